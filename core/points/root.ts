/** Step 0 of §3.5, before any point is sorted: the root box, and the rule by which boxes are split. */
import { channelCount } from "../coupling/coupling.ts";
import { holdsCore } from "../kernels/kernel.ts";
import { memoize, range } from "../math/arrays.ts";
import { chooseHalo, type Halo, isLargeEnoughToSplit } from "../periodic/halo.ts";
import { type Frame, rootBox } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { firstBandwidth, type Precision } from "../splitting/precision.ts";
import { smoothnessTest } from "../splitting/smooth.ts";
import type { Rows } from "../tree/point-set.ts";
import { Tree } from "../tree/tree.ts";
import { bestOccupancy, leafSizeFor, mustRootFitTightly, pairsWorthABox } from "../tuning.ts";
import { rootStretch, roundedStretch } from "./root-size.ts";

/** What is to be sorted, and how. */
export interface SortRequest {
  readonly problem: Problem;
  /** This rank's points. */
  readonly positions: Positions;
  readonly frame: Frame;
  /** The tightest that the tree is to serve. */
  readonly precision: Precision;
  /** Whether coincident points have been merged. */
  readonly isMerged: boolean;
  /** Whether every pair is taken directly, so that the root stays a leaf. */
  readonly allPairs: boolean;
  /** How many vectors share the near field, which makes larger leaves pay. */
  readonly vectors: number;
  readonly threads: number;
}

/** The sizes that shape a tree. See `SplitRule`. */
interface TreeSizes {
  readonly leafSize: number;
  readonly excusedPairs: number;
  /** The best number of points in a parent of leaves. */
  readonly occupancy: number;
}

/** What all the subdomains of a sum have in common. */
export interface Root extends TreeSizes {
  /** The level at which a periodic sum is split, or 0 in free space. */
  readonly top: number;
  readonly halo?: Halo;
  /** A tree that has only its root. */
  newTree(): Tree;
  /** Whether a box's children would be neither too small for the kernel's core nor lost in rounding. */
  canHalve(tree: Tree, box: number): boolean;
  /** Whether the kernel is smooth (§4.1) on the boxes of a level. */
  isSmooth(level: number): boolean;
  /** The first level of a tree so deep at which it is, or Infinity. The leaves have no near field from there on. */
  smoothLevel(depth: number): number;
}

/** What the halo of a periodic sum is made from, and must allow for. */
interface HaloRequest {
  /** This rank's clouds, in the frame's unit. */
  sets(): readonly Rows[];
  readonly subdomains: number;
  readonly freeBytes: number;
  readonly mayBeShort: boolean;
}

/** Every rank gets the same root. */
export function chooseRoot(request: SortRequest, { sets, ...limits }: HaloRequest): Root {
  const { problem, positions, frame, precision, allPairs } = request;
  const { kernel, cell } = problem;

  // The sizes suit the usual tolerance, which is ten times the tightest.
  const c = firstBandwidth(problem.splitting, { ...precision, tolerance: 10 * precision.tolerance });
  const { stretch: wantedStretch, ...sizes } = chooseSizes(request, c);
  const stretch = roundedStretch(wantedStretch, frame);

  // In a periodic sum, the root holds the halo of images too.
  const halo = cell && chooseHalo(problem, cell, { positions, frame, sets: sets() }, {
    ...limits,
    side: stretch * (frame.extent || 1),
    extent: roundedStretch(1, frame) * (frame.extent || 1),
    c,
    order: precision.order,
    leafSize: sizes.leafSize,
  });
  const top = halo?.top ?? 0;
  const { corner, side } = halo ?? rootBox(frame, stretch);
  const sideAt = (level: number): number => frame.unit * side * 2 ** -level;

  const isSmoothAt = allPairs ? () => false : smoothnessTest(kernel, c, precision);
  const isSmooth = memoize((level: number) => isSmoothAt(sideAt(level)));
  return {
    ...sizes,
    top,
    halo,
    newTree: () => new Tree(kernel.dim, corner, side),
    canHalve: (tree, box) =>
      holdsCore(kernel, sideAt(tree.level(box) + 1)) && (!halo || isLargeEnoughToSplit(tree, box)),
    isSmooth,
    smoothLevel: (depth) => range(depth + 1).slice(top).find(isSmooth) ?? Infinity,
  };
}

/**
 * The cost model chooses the sizes for the bandwidth c, unless the leaf size is already settled. `stretch` is the root's
 * side over the points' extent.
 */
function chooseSizes(request: SortRequest, c: number): TreeSizes & { stretch: number } {
  const { problem: { kernel, coupling, ranks, leafSize }, positions: { clouds }, frame, allPairs, vectors } = request;
  const { dim, wavenumber = 0 } = kernel;
  const counts = clouds.map((cloud) => ranks.total(cloud.length / dim));
  const points = Math.max(...counts);
  const occupancy = bestOccupancy(dim, c, { points, vectors, channels: channelCount(coupling) });

  const fixedLeafSize = allPairs ? points : leafSize;
  if (fixedLeafSize !== undefined) return { leafSize: fixedLeafSize, excusedPairs: 0, occupancy, stretch: 1 };

  const phase = wavenumber * frame.unit * frame.extent;
  const largest = clouds[counts.indexOf(points)];
  return {
    leafSize: leafSizeFor(dim, occupancy),
    excusedPairs: pairsWorthABox(occupancy),
    occupancy,
    stretch: mustRootFitTightly(dim, phase, points) ? 1 : rootStretch(largest, frame, occupancy, ranks),
  };
}
