/** What a plan tells of itself. */
import type { Phase } from "../problem/phases.ts";
import type { Problem } from "../problem/problem.ts";
import type { Engine } from "./engine.ts";
import type { Sorting } from "./sorting.ts";

/** The choices behind a plan's latest `apply`, and how it went. Before the first, they are those for random charges. */
export interface PlanStats {
  /** `"direct"` if every pair was taken, because the problem is small or as a last resort. The tree's figures are then zero. */
  readonly method: "dmk" | "direct";
  readonly sources: number;
  readonly targets: number;
  readonly threads: number;
  /** The pieces that this process holds the sum in. With a communicator, every count is of this rank's own. */
  readonly subdomains: number;
  /** The route of the paper's §4 that splits the kernel. */
  readonly splitting: string;
  /** The bandwidth c. */
  readonly bandwidth: number;
  /** Plane waves across the ball of modes, N_1. */
  readonly modes: number;
  /** Polynomial terms along an axis, p, in a box with children and in a leaf: the root and the deepest, if they vary. */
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
  /** The time to make the plan and its engines so far, and that of each phase and of the checks in the latest `apply`. */
  readonly seconds: Readonly<Record<"plan" | Phase | "check", number>>;
  /** The relative ℓ2 error of the worst part, as measured and with a margin. It is above `eps` only at the floor. */
  readonly estimatedError: number;
  /** How often the latest `apply` had to start again, because a result missed `eps`. */
  readonly refinements: number;
}

/** What an evaluation adds to the figures of the engine that served it. */
type RunStats = Pick<PlanStats, "threads" | "subdomains" | "bytes" | "seconds" | "estimatedError" | "refinements">;

/** @internal */
export function planStats(problem: Problem, engine: Engine | undefined, outcome: RunStats): PlanStats {
  const { splitting, farField, smoothPart } = engine?.passes[0] ?? {};
  const sortings = engine && splitting ? engine.passes.map(({ subdomain }) => subdomain) : [];
  const totalOf = (count: (sorting: Sorting) => number): number => sortings.reduce((sum, each) => sum + count(each), 0);
  const waves = splitting && (splitting.differences[0] ?? splitting.windows[0]).waves;
  const full = farField?.layouts[0].full;
  const reduced = farField?.layouts.at(-1)?.reduced;
  return {
    method: splitting ? "dmk" : "direct",
    sources: problem.sourceCount,
    targets: problem.targetCount,
    splitting: splitting?.series.route.name ?? "none",
    bandwidth: splitting?.series.c ?? 0,
    modes: waves ? 2 * Math.floor(Math.sqrt(waves.limit)) + 1 : 0,
    order: 2 * (full?.shape.width ?? 0),
    leafOrder: 2 * (reduced?.shape.width ?? 0),
    terms: full ? full.bytes / full.format.lanes.bytes : 0,
    leafSize: sortings.at(0)?.leafSize ?? 0,
    depth: sortings.at(0)?.tree.depth ?? 0,
    boxes: totalOf(({ tree }) => tree.count),
    leaves: totalOf(({ tree }) => tree.leafCount),
    images: totalOf(({ points }) => points.images?.set.count ?? 0),
    latticeModes: smoothPart?.modes ?? 0,
    ...outcome,
  };
}
