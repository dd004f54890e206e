/** What a volume plan tells of itself. */
import type { Phase } from "../problem/phases.ts";

/** The choices behind a volume plan, and the course of its latest `apply`. */
export interface VolumeStats {
  readonly threads: number;
  /** The bandwidth c of the Gaussian splitting. */
  readonly bandwidth: number;
  /** The shared memory that the plan holds. */
  readonly bytes: number;
  readonly seconds: Readonly<Record<"plan" | Phase, number>>;
  /** The estimate of the relative ℓ2 error at the nodes. It is above `eps` only at the rounding floor. */
  readonly estimatedError: number;
  /** How often the evaluation had to start again more precisely, because the integral cancelled. */
  readonly refinements: number;
}
