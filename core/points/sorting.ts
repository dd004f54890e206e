/** Step 0 of §3.5: puts points in an arena, and sorts them into a tree. */
import type { SortedSubdomain } from "../decomposition/links.ts";
import { range } from "../math/arrays.ts";
import { storeImages } from "../periodic/halo-images.ts";
import { writeLowParts } from "../periodic/halo.ts";
import { writeScaled } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import { type PointGroup, type RecordLayout, recordLayout, reserveSet } from "../problem/records.ts";
import type { Executor } from "../simd/executor.ts";
import { type Clustering, sortIntoClusters } from "../tree/clusters.ts";
import { generatedPartition } from "../tree/generated-partition.ts";
import type { PointSet } from "../tree/point-set.ts";
import { sortIntoTree, type SplitRule } from "../tree/sort.ts";
import { readTags, type TaggedSet, writeTags } from "../tree/tagged-set.ts";
import type { Tree } from "../tree/tree.ts";
import { CLUSTER_SIZE } from "../tuning.ts";
import { chooseRoot, type Root, type SortRequest } from "./root.ts";

/** A tree, and the points that have been sorted into it. */
export interface Sorting extends SortedSubdomain, Pick<Root, "leafSize" | "top"> {
  readonly executor: Executor;
}

/** Points whose records are in an arena, but not yet in order. */
export interface Unsorted {
  readonly executor: Executor;
  readonly layout: RecordLayout;
  /** The sources, and then the targets if they are separate. */
  readonly sets: readonly PointSet[];
  readonly lowParts?: Positions["lowParts"];
  /** Their records are tagged already. */
  readonly images?: PointGroup;
}

/** Sorts an undivided sum. Returns nothing if more points coincide than a leaf may hold, and so must be merged first. */
export function sortPoints(executor: Executor, request: SortRequest, mayBeShort = true): Sorting | undefined {
  const { arena } = executor;
  const start = arena.top;
  const { positions: { clouds, lowParts }, frame } = request;
  const layout = layoutOf(request);
  const sets = clouds.map((cloud) => reserveSet(arena, layout, cloud.length / layout.dim));
  sets.forEach(({ records, stride }, i) => writeScaled(frame, clouds[i], records, stride));

  const root = chooseRoot(request, {
    sets: () => sets,
    subdomains: 1,
    freeBytes: arena.capacity - arena.top,
    mayBeShort,
  });
  const { halo } = root;
  const images = halo && { layout: halo.images.layout, set: storeImages(arena, halo.images, halo.capacity) };

  const unsorted = { executor, layout, sets, lowParts, images };
  const tree = root.newTree();
  if (!growTree(tree, unsorted, request, root)) return undefined;
  if (!halo?.isShortPath || tree.depth <= root.top) return finishSorting(tree, unsorted, request, root);

  // The cell has proved too crowded for the short path.
  arena.reset(start);
  return sortPoints(executor, request, false);
}

/** The records of the caller's points. */
export function layoutOf({ problem, positions }: SortRequest): RecordLayout {
  return recordLayout({ ...problem.coupling, hasLowParts: positions.lowParts !== undefined });
}

/** An image's tag comes after its low parts, which so move with it. */
export function taggedImages({ layout, set }: PointGroup): TaggedSet {
  return { set, tag: layout.strengths };
}

/** Every set, with the images last. The tags of the caller's points follow their coordinates. */
function taggedSets({ layout, sets, images }: Unsorted): TaggedSet[] {
  const own = sets.map((set) => ({ set, tag: 8 * layout.dim }));
  return images ? [...own, taggedImages(images)] : own;
}

/**
 * Sorts the points into the leaves of a new tree, or returns false if some must be merged first. For one subdomain of
 * several, `isSharedBranch` tells the boxes that all of them split.
 */
export function growTree(
  tree: Tree,
  unsorted: Unsorted,
  { threads, isMerged }: SortRequest,
  root: Root,
  isSharedBranch?: (box: number) => boolean,
): boolean {
  const { executor, sets, images } = unsorted;
  const { leafSize, excusedPairs, top } = root;
  const rule: SplitRule = {
    leafSize,
    excusedPairs,
    isMerged,
    isPartial: isSharedBranch !== undefined,
    maySplit: (level, box) => !root.isSmooth(level) && root.canHalve(tree, box),
    mustSplit: (level, box) => level < top || (isSharedBranch?.(box) ?? false),
  };

  const tagged = taggedSets(unsorted);
  tagged.slice(0, sets.length).forEach(writeTags);
  const recordsEnd = executor.arena.top;
  const partition = generatedPartition({ executor, threads, tree, sets: tagged, leafSize });
  const isSorted = sortIntoTree(tree, sets, rule, partition, images?.set);
  executor.arena.reset(recordsEnd);
  return isSorted;
}

/** Orders the points within their leaves, once the tree has its full depth. */
export function finishSorting(tree: Tree, unsorted: Unsorted, request: SortRequest, root: Root): Sorting {
  const { executor, layout, sets, lowParts, images } = unsorted;
  const { threads, allPairs, frame } = request;
  const smoothLevel = root.smoothLevel(tree.depth);

  const recordsEnd = executor.arena.top;
  if (!allPairs) sortIntoClusters(executor, threads, tree, leavesToCluster(tree, smoothLevel, unsorted));
  executor.arena.reset(recordsEnd);

  taggedSets(unsorted).forEach(readTags);
  lowParts?.forEach((parts, i) => writeLowParts({ layout, set: sets[i] }, parts, 1 / frame.unit));

  const points = { layout, sources: sets[0], targets: sets.at(-1)!, images };
  return { executor, tree, points, leafSize: root.leafSize, smoothLevel, top: root.top };
}

/** The leaves whose points the near field takes in clusters. Those from the smooth level on have no near field. */
function leavesToCluster(tree: Tree, smoothLevel: number, unsorted: Unsorted): Clustering[] {
  const { sets, images } = unsorted;
  const leaves = range(tree.count).filter((box) => tree.isLeaf(box) && tree.level(box) < smoothLevel);

  // Images search for their neighbours only among targets in finer boxes, so elsewhere they need no clusters.
  const hasFinerTargets = (box: number): boolean => !tree.isLeaf(box) && sets.at(-1)!.size(box) > 0;
  const needsClusters = (leaf: number): boolean =>
    tree.level(leaf) < tree.depth && images!.set.size(leaf) > CLUSTER_SIZE &&
    tree.colleagues(leaf).some(hasFinerTargets);
  return taggedSets(unsorted).map((tagged) => {
    return { ...tagged, leaves: tagged.set === images?.set ? leaves.filter(needsClusters) : leaves };
  });
}
