/** Step 0 of §3.5: puts the points in the arena, and sorts them into a tree. */
import { memoize, range } from "../math/arrays.ts";
import { buildHalo, finishImages, isLargeEnoughToSplit, writeLowParts } from "../periodic/halo.ts";
import { type Frame, rootBox, writeScaled } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { type RecordLayout, recordLayout, type SortedPoints } from "../problem/records.ts";
import type { Arena } from "../simd/arena.ts";
import type { Executor } from "../simd/executor.ts";
import { firstBandwidth, type Precision } from "../splitting/precision.ts";
import { smoothnessTest } from "../splitting/smooth.ts";
import { type Clustering, sortIntoClusters } from "../tree/clusters.ts";
import type { SortBuffers } from "../tree/partition.ts";
import { PointSet } from "../tree/point-set.ts";
import { sortIntoTree, type SplitRule } from "../tree/sort.ts";
import { Tree } from "../tree/tree.ts";
import { bestOccupancy, CLUSTER_SIZE, leafSizeFor, pairsWorthABox } from "../tuning.ts";
import { rootStretch, roundedStretch } from "./root-size.ts";

/** A tree, and the points that have been sorted into it. */
export interface Sorting {
  readonly tree: Tree;
  readonly points: SortedPoints;
  readonly leafSize: number;
  /** The level at which the kernel is smooth (§4.1) and the tree stops, or Infinity if the tree reaches none. */
  readonly smoothLevel: number;
  /** The level at which a periodic sum is split, or 0 in free space. */
  readonly top: number;
}

/** What is to be sorted, and how. */
export interface SortRequest {
  readonly positions: Positions;
  readonly frame: Frame;
  /** Whether coincident points have been merged. */
  readonly isMerged: boolean;
  /** Whether the root stays a leaf, as it does when every pair is taken directly. */
  readonly rootOnly: boolean;
  /** How many vectors share the near field, which makes larger leaves pay. */
  readonly vectors: number;
  readonly threads: number;
}

/**
 * `precision` is the tightest that the tree is to serve. Returns nothing if more points coincide than a leaf may hold.
 * They must then be merged, and sorted again.
 */
export function sortPoints(
  executor: Executor,
  problem: Problem,
  request: SortRequest,
  precision: Precision,
): Sorting | undefined {
  const { arena } = executor;
  const { kernel, cell } = problem;
  const { dim } = kernel;
  const { positions, frame, isMerged, rootOnly } = request;
  const { lowParts } = positions;

  const layout = recordLayout({ ...problem, dim, hasLowParts: lowParts !== undefined });
  const sets = writePoints(arena, layout, request);
  const largest = largestOf(sets);

  // The sizes suit the usual tolerance, which is ten times the tightest.
  const c = firstBandwidth(problem.splitting, { ...precision, tolerance: 10 * precision.tolerance });
  const sizes = chooseSizes(problem, request, largest, c);
  const { leafSize, excusedPairs } = sizes;
  const stretch = roundedStretch(sizes.stretch, frame);

  // In a periodic sum, the root holds the halo of images too.
  const halo = cell && buildHalo(arena, problem, cell, { positions, frame, sets }, stretch, c);
  const images = halo?.images;
  const top = halo?.top ?? 0;
  const { corner, side } = halo ?? rootBox(frame, stretch);
  const tree = new Tree(dim, corner, side);

  const isSmoothAt = rootOnly ? () => false : smoothnessTest(kernel, c, precision);
  const isSmooth = memoize((level: number) => isSmoothAt(frame.unit * tree.sideAt(level)));
  const maySplit = (level: number, box: number): boolean =>
    !isSmooth(level) && (!halo || isLargeEnoughToSplit(tree, box));
  const rule: SplitRule = { leafSize, excusedPairs, maySplit, top, isMerged };

  const recordsEnd = arena.top;
  const buffers = reserveSortBuffers(arena, dim, Math.max(largest.count, images?.set.count ?? 0));
  if (!sortIntoTree(tree, sets, rule, buffers, images?.set)) return undefined;

  const smoothLevel = isSmooth(tree.depth) ? tree.depth : Infinity;
  // The sort's buffers are free meanwhile, so this may work in their place.
  arena.top = recordsEnd;
  if (!rootOnly) {
    sortIntoClusters(executor, request.threads, tree, leavesToCluster(tree, smoothLevel, sets, images?.set));
  }

  // Sorting moves only the coordinates, so their low parts are written once the order is final.
  lowParts?.forEach((parts, i) => writeLowParts({ layout, set: sets[i] }, parts, 1 / frame.unit));
  if (images) finishImages(images, buffers);

  // Give the buffers back to the arena.
  arena.top = recordsEnd;

  const points = { layout, sources: sets[0], targets: sets.at(-1)!, images };
  return { tree, points, leafSize, smoothLevel, top };
}

/** Gives each point a record in the arena, with its coordinates in the frame's unit. Each cloud becomes one set. */
function writePoints(arena: Arena, layout: RecordLayout, { positions, frame }: SortRequest): PointSet[] {
  const { clouds } = positions;
  const counts = clouds.map((cloud) => cloud.length / layout.dim);
  const addresses = counts.map((count) => arena.reserve(count * layout.bytes));
  arena.commit();

  const stride = layout.bytes / Float64Array.BYTES_PER_ELEMENT;
  return counts.map((count, i) => {
    const records = arena.doubles(addresses[i], stride * count);
    writeScaled(frame, clouds[i], records, stride);
    return new PointSet(records, stride, count);
  });
}

/** The set with the most points, or the sources if there is a tie. */
function largestOf(sets: readonly PointSet[]): PointSet {
  const [sources, targets = sources] = sets;
  return targets.count > sources.count ? targets : sources;
}

/** The sizes that shape a tree. */
interface TreeSizes extends Pick<SplitRule, "leafSize" | "excusedPairs"> {
  /** The root's side over the points' extent. */
  readonly stretch: number;
}

/** The cost model chooses the sizes for the bandwidth c, unless the leaf size is already settled. */
function chooseSizes(
  problem: Problem,
  { frame, rootOnly, vectors }: SortRequest,
  largest: PointSet,
  c: number,
): TreeSizes {
  const fixedLeafSize = rootOnly ? largest.count : problem.leafSize;
  if (fixedLeafSize !== undefined) return { leafSize: fixedLeafSize, excusedPairs: 0, stretch: 1 };

  const { dim } = problem.kernel;
  const occupancy = bestOccupancy(dim, c, vectors);
  return {
    leafSize: leafSizeFor(dim, occupancy),
    excusedPairs: pairsWorthABox(occupancy),
    stretch: rootStretch(largest, frame, occupancy),
  };
}

/** Buffers in the arena for sorting up to `count` points. */
function reserveSortBuffers(arena: Arena, dim: number, count: number): SortBuffers {
  const coordinatesAt = arena.reserve(Float64Array.BYTES_PER_ELEMENT * dim * count);
  const orderAt = arena.reserve(Int32Array.BYTES_PER_ELEMENT * count);
  const keysAt = arena.reserve(Uint16Array.BYTES_PER_ELEMENT * count);
  arena.commit();

  return {
    coordinates: arena.doubles(coordinatesAt, dim * count),
    order: arena.ints(orderAt, count),
    keys: new Uint16Array(arena.memory.buffer, keysAt, count),
  };
}

/** The leaves whose points the near field takes in clusters. Those at the smooth level have no near field. */
function leavesToCluster(tree: Tree, smoothLevel: number, sets: readonly PointSet[], images?: PointSet): Clustering[] {
  const leaves = range(tree.count).filter((box) => tree.isLeaf(box) && tree.level(box) !== smoothLevel);
  const ofOwn = sets.map((set) => ({ set, leaves }));
  if (!images) return ofOwn;

  // Images search for their neighbours only among targets in finer boxes, so elsewhere they need no clusters.
  const targets = sets.at(-1)!;
  const hasFinerTargets = (box: number): boolean => !tree.isLeaf(box) && targets.size(box) > 0;
  const needsClusters = (leaf: number): boolean =>
    tree.level(leaf) < tree.depth && images.size(leaf) > CLUSTER_SIZE && tree.colleagues(leaf).some(hasFinerTargets);
  return [...ofOwn, { set: images, leaves: leaves.filter(needsClusters) }];
}
