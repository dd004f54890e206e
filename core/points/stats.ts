/** What a plan tells of itself. */
import type { Phase } from "../problem/phases.ts";
import type { Problem } from "../problem/problem.ts";
import type { Engine } from "./engine.ts";

/** The choices behind a plan, and the course of its latest `apply`. */
export interface PlanStats {
  /** `"direct"` if the problem is so small that every pair is taken. The tree's figures are then zero. */
  readonly method: "dmk" | "direct";
  readonly sources: number;
  readonly targets: number;
  readonly threads: number;
  /** The route of the paper's §4 that splits the kernel. */
  readonly splitting: string;
  /** The bandwidth c. */
  readonly bandwidth: number;
  /** Plane waves across the ball of modes, N_1. */
  readonly modes: number;
  /** Polynomial terms along an axis, p, in a box with children and in a leaf. */
  readonly order: number;
  readonly leafOrder: number;
  /** Polynomial terms in all, in a box with children. */
  readonly terms: number;
  readonly leafSize: number;
  /** The deepest level, the root's being 0. */
  readonly depth: number;
  readonly boxes: number;
  readonly leaves: number;
  /** In a periodic sum, the images in the tree, and the modes of the reciprocal lattice. */
  readonly images: number;
  readonly latticeModes: number;
  /** The shared memory that the plan holds. */
  readonly bytes: number;
  /** The time to make the plan, and that of each phase of the latest `apply`. */
  readonly seconds: Readonly<Record<"plan" | Phase, number>>;
  /** The latest `apply`'s estimate of its relative ℓ2 error. It is above `eps` only at the rounding floor. */
  readonly estimatedError: number;
  /** How often the latest `apply` had to start again more precisely, because its sums cancelled. */
  readonly refinements: number;
}

/** @internal */
export function planStats(
  problem: Problem,
  engines: readonly Engine[],
  outcome: Pick<PlanStats, "seconds" | "estimatedError" | "refinements">,
): PlanStats {
  const { splitting, farField, smoothPart, setup }: Partial<Engine> = engines[0] ?? {};
  const sorting = splitting && setup?.sorting;
  const lattice = splitting && (splitting.differences[0] ?? splitting.window).waves;
  return {
    method: splitting ? "dmk" : "direct",
    sources: problem.sourceCount,
    targets: problem.targetCount,
    threads: setup?.threads ?? 1,
    splitting: splitting?.series.route.name ?? "none",
    bandwidth: splitting?.series.c ?? 0,
    modes: lattice ? 2 * Math.floor(Math.sqrt(lattice.limit)) + 1 : 0,
    order: 2 * (farField?.full.shape.width ?? 0),
    leafOrder: 2 * (farField?.reduced.shape.width ?? 0),
    terms: (farField?.full.bytes ?? 0) / Float64Array.BYTES_PER_ELEMENT,
    leafSize: sorting?.leafSize ?? 0,
    depth: sorting?.tree.depth ?? 0,
    boxes: sorting?.tree.count ?? 0,
    leaves: sorting?.tree.leafCount ?? 0,
    images: sorting?.points.images?.set.count ?? 0,
    latticeModes: smoothPart?.modes ?? 0,
    bytes: engines.reduce((sum, engine) => sum + engine.setup.executor.arena.top, 0),
    ...outcome,
  };
}
