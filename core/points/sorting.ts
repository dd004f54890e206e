/** Step 0 of §3.5: puts the points in the arena, and sorts them into a tree. */
import { typicalError } from "../accuracy/budgets.ts";
import { memoize } from "../math/arrays.ts";
import { buildHalo, finishImages, isCoarseEnough, writeLows } from "../periodic/halo.ts";
import { type Frame, rootBox, writeScaled } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { recordLayout, type SortedPoints } from "../problem/records.ts";
import type { Arena } from "../simd/arena.ts";
import { firstBandwidth, type Precision } from "../splitting/precision.ts";
import { smoothnessTest } from "../splitting/smooth.ts";
import { sortIntoClusters } from "../tree/clusters.ts";
import { PointSet } from "../tree/point-set.ts";
import { sortIntoTree } from "../tree/sort.ts";
import { Tree } from "../tree/tree.ts";
import { bestOccupancy, CLUSTER, leafSizeFor, pairsWorthABox } from "../tuning.ts";
import { rootStretch } from "./root-size.ts";

export interface Sorting {
  readonly tree: Tree;
  readonly points: SortedPoints;
  readonly leafSize: number;
  /** The level at which the kernel is smooth and the tree stops, or Infinity if it gets to none. */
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
  /** Whether the root stays a leaf. */
  readonly rootOnly: boolean;
}

/** Returns nothing if it meets a pile of coincident points. */
export function sortPoints(
  arena: Arena,
  problem: Problem,
  request: SortRequest,
  precision: Precision,
): Sorting | undefined {
  const { kernel, cell } = problem;
  const { dim } = kernel;
  const { positions, frame, isMerged, rootOnly } = request;
  const { clouds, lowParts } = positions;
  const layout = recordLayout({ ...problem, dim, hasLows: lowParts !== undefined });
  const stride = layout.bytes >> 3;
  const counts = clouds.map((cloud) => cloud.length / dim);
  const most = Math.max(...counts);
  const addresses = counts.map((count) => arena.reserve(count * layout.bytes));
  arena.commit();
  const sets = counts.map((count, i) => new PointSet(arena.doubles(addresses[i], stride * count), stride, count));
  sets.forEach((set, i) => writeScaled(frame, clouds[i], set.records, stride));

  const c = firstBandwidth(problem.splitting, precision);
  const occupancy = bestOccupancy(dim, c);
  const leafSize = rootOnly ? most : problem.leafSize ?? leafSizeFor(dim, occupancy);
  const isModelled = !rootOnly && problem.leafSize === undefined;
  const stretch = isModelled ? rootStretch(sets[counts.indexOf(most)], frame, occupancy) : 1;
  const halo = cell && buildHalo(arena, problem, cell, { positions, frame, sets }, stretch, c);
  const { images, top = 0 } = halo ?? {};
  const { corner, side } = halo ?? rootBox(frame, stretch);
  const tree = new Tree(dim, corner, side);

  // The engine may tighten the tolerance by this much once it has seen the tree.
  const strictest = { ...precision, tolerance: precision.tolerance * typicalError(Infinity) };
  const isSmoothAt = rootOnly ? () => false : smoothnessTest(kernel, c, strictest);
  const isSmooth = memoize((level: number) => isSmoothAt(frame.unit * tree.sideAt(level)));
  const maySplit = (level: number, box: number): boolean => halo ? isCoarseEnough(tree, box) : !isSmooth(level);

  const recordsEnd = arena.top;
  const room = Math.max(most, images?.set.count ?? 0);
  const spareAt = [8 * dim, 4, 2].map((bytes) => arena.reserve(bytes * room));
  arena.commit();
  const spare = {
    coordinates: arena.doubles(spareAt[0], dim * room),
    order: arena.ints(spareAt[1], room),
    keys: new Uint16Array(arena.memory.buffer, spareAt[2], room),
  };
  const excusedPairs = isModelled ? pairsWorthABox(occupancy) : 0;
  if (!sortIntoTree(tree, sets, { leafSize, excusedPairs, maySplit, top, isMerged }, spare, images?.set)) {
    return undefined;
  }

  const smoothLevel = isSmooth(tree.depth) ? tree.depth : Infinity;
  const targets = sets.at(-1)!;
  const isFinerTarget = (box: number): boolean => !tree.isLeaf(box) && targets.size(box) > 0;
  for (let box = 0; box < tree.count; box++) {
    if (rootOnly || !tree.isLeaf(box) || tree.level(box) === smoothLevel) continue;
    // Images go looking for their neighbours only among finer boxes.
    const searching = images && images.set.size(box) > CLUSTER && tree.colleagues(box).some(isFinerTarget)
      ? [...sets, images.set]
      : sets;
    for (const set of searching) sortIntoClusters(set, dim, set.start(box), set.end(box), CLUSTER);
  }
  lowParts?.forEach((parts, i) => writeLows({ layout, set: sets[i] }, parts, 1 / frame.unit));
  if (images) finishImages(images, spare);
  arena.top = recordsEnd;
  return { tree, points: { layout, sources: sets[0], targets, images }, leafSize, smoothLevel, top };
}
