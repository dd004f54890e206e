/** Gives a sum its frame, threads and arenas, and has its points sorted into them. */
import { channelCount, totalOrder } from "../coupling/coupling.ts";
import type { Ghosts } from "../decomposition/ghosts.ts";
import { IN_PLACE, type Shipping } from "../decomposition/shipping.ts";
import type { SortedSum } from "../direct/generated-pairs.ts";
import { holdsCore } from "../kernels/kernel.ts";
import { WideRecords } from "../near-field/wide-records.ts";
import type { Field } from "../problem/field.ts";
import { checkSeparation, frameOf } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { Executor } from "../simd/executor.ts";
import { coreCount } from "../simd/threads.ts";
import { isAllPairsQuicker, MOST_POINTS_IN_ONE_LEAF, threadsWorthStarting } from "../tuning.ts";
import { dividePoints, type Division } from "./division.ts";
import type { SortRequest } from "./root.ts";
import { type Sorting, sortPoints } from "./sorting.ts";

/** One subdomain, as an engine's passes are built from it. An undivided sum has no other. */
export interface Subdomain extends SortedSum, Sorting {
  readonly problem: Problem;
  /** Whether to take every pair in the near field, with K itself and no far field. */
  readonly allPairs: boolean;
  /** The records for taking several vectors' near fields at once, if the points were sorted for that. */
  readonly wide?: WideRecords;
}

/** This rank's subdomains, and what joins them to one another and to the caller's points. */
export interface Setup {
  readonly subdomains: readonly Subdomain[];
  readonly shipping: Shipping;
  readonly ghosts?: Ghosts;
}

/** Brings the subdomains' fields back to this rank's targets. Returns nothing if any subdomain of any rank has none. */
export function collectField(
  { subdomains, shipping }: Setup,
  fields: readonly (Field | undefined)[],
): Field | undefined {
  const { ranks, coupling } = subdomains[0].problem;
  if (ranks.some(fields.includes(undefined))) return undefined;
  return coupling.parts.map(({ components }, part) => {
    return shipping.fromTargets(fields.map((field) => field![part]), components.length);
  });
}

export interface SetupOptions {
  /** The tightest tolerance that it is to serve. */
  readonly tightest: number;
  /** How many vectors an engine takes at once. Only an undivided sum takes several. */
  readonly vectors: number;
  /** The subdomains of each rank. */
  readonly perRank: number;
  /** Whether coincident points have been merged. */
  readonly isMerged: boolean;
}

function isDivided({ ranks }: Problem, { perRank }: SetupOptions): boolean {
  return ranks.areSeveral || perRank > 1;
}

function sortRequest(problem: Problem, positions: Positions, options: SetupOptions): SortRequest {
  const { kernel, coupling, cell, eps, ranks } = problem;
  const { dim, wavenumber = 0 } = kernel;
  const { tightest, isMerged } = options;
  const frame = frameOf(dim, positions.clouds, { period: Math.max(0, ...cell?.sides ?? []), ranks });
  checkSeparation(dim, positions.clouds, frame, ranks);

  const [sourceCount, targetCount] = positions.clouds.map((cloud) => ranks.total(cloud.length / dim));
  const points = sourceCount + (targetCount ?? 0);
  const extent = frame.unit * frame.extent;
  const mayBeOneLeaf = problem.leafSize === undefined &&
    (!isDivided(problem, options) || points <= MOST_POINTS_IN_ONE_LEAF);
  const isQuicker = isAllPairsQuicker({ dim, eps, phase: wavenumber * extent }, sourceCount, targetCount);
  const worthwhile = threadsWorthStarting(dim, 10 * tightest, channelCount(coupling) * points / ranks.size);

  return {
    problem,
    positions,
    frame,
    precision: { tolerance: tightest, order: totalOrder(coupling) },
    isMerged,
    allPairs: !cell && (mayBeOneLeaf && isQuicker || !holdsCore(kernel, extent)),
    // A linear plan keeps to one tree, however many vectors come.
    vectors: problem.isLinear ? 1 : options.vectors,
    threads: Math.min(problem.threads ?? coreCount(), worthwhile),
  };
}

function undivided(executor: Executor, request: SortRequest): Division | undefined {
  const sorting = sortPoints(executor, request);
  return sorting && { sortings: [sorting], shipping: IN_PLACE };
}

/** Returns nothing if the points need merging first. The caller releases the subdomains' executors. */
export function setUp(problem: Problem, positions: Positions, options: SetupOptions): Setup | undefined {
  const request = sortRequest(problem, positions, options);
  const { frame, threads, allPairs } = request;
  const { kernel, coupling, cell, ranks } = problem;

  return Executor.buildSeveral(options.perRank, (executors) =>
    ranks.together(() => {
      executors[0].startWorkers(threads);
      const division = isDivided(problem, options)
        ? dividePoints(executors, request)
        : undivided(executors[0], request);
      if (!division) return undefined;

      const subdomains = division.sortings.map((sorting): Subdomain => {
        const { executor, points } = sorting;
        const wide = options.vectors > 1 ? new WideRecords(executor.arena, points, options.vectors) : undefined;
        return { ...sorting, threads, problem, kernel, coupling, cell, frame, allPairs, wide };
      });
      return { subdomains, shipping: division.shipping, ghosts: division.ghosts };
    }));
}
