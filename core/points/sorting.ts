/** Step 0 of §3.5: puts the points in the arena, and sorts them into a tree. */
import { channelCount } from "../coupling/coupling.ts";
import { holdsCore } from "../kernels/kernel.ts";
import { memoize, range } from "../math/arrays.ts";
import { buildHalo, isLargeEnoughToSplit, writeLowParts } from "../periodic/halo.ts";
import { type Frame, rootBox, writeScaled } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { type RecordLayout, recordLayout, type SortedPoints } from "../problem/records.ts";
import type { Arena } from "../simd/arena.ts";
import type { Executor } from "../simd/executor.ts";
import { firstBandwidth, type Precision } from "../splitting/precision.ts";
import { smoothnessTest } from "../splitting/smooth.ts";
import { type Clustering, sortIntoClusters } from "../tree/clusters.ts";
import { generatedPartition } from "../tree/generated-partition.ts";
import { PointSet } from "../tree/point-set.ts";
import { sortIntoTree, type SplitRule } from "../tree/sort.ts";
import { readTags, type TaggedSet, writeTags } from "../tree/tagged-set.ts";
import { Tree } from "../tree/tree.ts";
import { bestOccupancy, CLUSTER_SIZE, leafSizeFor, mustRootFitTightly, pairsWorthABox } from "../tuning.ts";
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
  /** Whether a periodic sum has proved too crowded for the short path. */
  readonly isCrowded?: boolean;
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
  const { positions, frame, isMerged, rootOnly, threads } = request;
  const { lowParts } = positions;

  const layout = recordLayout({ ...problem.coupling, hasLowParts: lowParts !== undefined });
  const start = arena.top;
  const sets = writePoints(arena, layout, request);
  const largest = largestOf(sets);

  // The sizes suit the usual tolerance, which is ten times the tightest.
  const c = firstBandwidth(problem.splitting, { ...precision, tolerance: 10 * precision.tolerance });
  const sizes = chooseSizes(problem, request, largest, c);
  const { leafSize, excusedPairs } = sizes;
  const stretch = roundedStretch(sizes.stretch, frame);

  // In a periodic sum, the root holds the halo of images too.
  const haloOptions = {
    side: stretch * (frame.extent || 1),
    extent: roundedStretch(1, frame) * (frame.extent || 1),
    c,
    order: precision.order,
    leafSize,
    mayBeShort: !request.isCrowded,
  };
  const halo = cell && buildHalo(arena, problem, cell, { positions, frame, sets }, haloOptions);
  const images = halo?.images;
  const top = halo?.top ?? 0;
  const { corner, side } = halo ?? rootBox(frame, stretch);
  const tree = new Tree(dim, corner, side);

  const isSmoothAt = rootOnly ? () => false : smoothnessTest(kernel, c, precision);
  const isSmooth = memoize((level: number) => isSmoothAt(frame.unit * tree.sideAt(level)));
  const maySplit = (level: number, box: number): boolean =>
    !isSmooth(level) && holdsCore(kernel, frame.unit * tree.sideAt(level + 1)) &&
    (!halo || isLargeEnoughToSplit(tree, box));
  const rule: SplitRule = { leafSize, excusedPairs, maySplit, top, isMerged };

  // The tags of the caller's points follow their coordinates. An image's comes after its low parts, which so move with it.
  const own = sets.map((set) => ({ set, tag: 8 * dim }));
  own.forEach(writeTags);
  const taggedImages = images && { set: images.set, tag: images.layout.strengths };
  const tagged = taggedImages ? [...own, taggedImages] : own;

  const recordsEnd = arena.top;
  const partition = generatedPartition({ executor, threads, tree, sets: tagged, leafSize });
  if (!sortIntoTree(tree, sets, rule, partition, images?.set)) return undefined;
  if (halo?.isShortPath && tree.depth > top) {
    arena.reset(start);
    return sortPoints(executor, problem, { ...request, isCrowded: true }, precision);
  }
  arena.reset(recordsEnd);

  const smoothLevel = isSmooth(tree.depth) ? tree.depth : Infinity;
  if (!rootOnly) sortIntoClusters(executor, threads, tree, leavesToCluster(tree, smoothLevel, own, taggedImages));
  arena.reset(recordsEnd);

  tagged.forEach(readTags);
  lowParts?.forEach((parts, i) => writeLowParts({ layout, set: sets[i] }, parts, 1 / frame.unit));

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

  const { dim, wavenumber = 0 } = problem.kernel;
  const phase = wavenumber * frame.unit * frame.extent;
  const occupancy = bestOccupancy(dim, c, { points: largest.count, vectors, channels: channelCount(problem.coupling) });
  return {
    leafSize: leafSizeFor(dim, occupancy),
    excusedPairs: pairsWorthABox(occupancy),
    stretch: mustRootFitTightly(dim, phase, largest.count) ? 1 : rootStretch(largest, frame, occupancy),
  };
}

/** The leaves whose points the near field takes in clusters. Those at the smooth level have no near field. */
function leavesToCluster(tree: Tree, smoothLevel: number, own: readonly TaggedSet[], images?: TaggedSet): Clustering[] {
  const leaves = range(tree.count).filter((box) => tree.isLeaf(box) && tree.level(box) !== smoothLevel);
  const ofOwn = own.map((each) => ({ ...each, leaves }));
  if (!images) return ofOwn;

  // Images search for their neighbours only among targets in finer boxes, so elsewhere they need no clusters.
  const targets = own.at(-1)!.set;
  const hasFinerTargets = (box: number): boolean => !tree.isLeaf(box) && targets.size(box) > 0;
  const needsClusters = (leaf: number): boolean =>
    tree.level(leaf) < tree.depth && images.set.size(leaf) > CLUSTER_SIZE &&
    tree.colleagues(leaf).some(hasFinerTargets);
  return [...ofOwn, { ...images, leaves: leaves.filter(needsClusters) }];
}
