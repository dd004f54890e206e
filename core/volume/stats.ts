/** The statistics that a volume plan (§3.6) reports. */
import type { Phase } from "../problem/phases.ts";

/** The choices behind a volume plan, and the measurements of its latest `apply`. */
export interface VolumeStats {
  readonly threads: number;
  /** The bandwidth c of the Gaussian splitting. */
  readonly bandwidth: number;
  /** The shared memory that the plan holds. */
  readonly bytes: number;
  /** The time taken to make the plan, and by each phase of the latest `apply`. */
  readonly seconds: Readonly<Record<"plan" | Phase | "check", number>>;
  /** The estimate of the relative ℓ2 error at the nodes. It is above `eps` only where rounding error limits it. */
  readonly estimatedError: number;
  /** How often the evaluation had to start again more precisely, because the integral cancelled. */
  readonly refinements: number;
}
