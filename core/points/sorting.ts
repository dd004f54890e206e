/** Step 0 of §3.5: puts the points in the arena, and sorts them into a tree. */
import { memoize } from "../math/arrays.ts";
import type { Arena } from "../simd/arena.ts";
import type { Precision } from "../splitting/amplitude.ts";
import { smoothnessTest } from "../splitting/smooth.ts";
import { sortIntoClusters } from "../tree/clusters.ts";
import { PointSet } from "../tree/point-set.ts";
import { sortIntoTree } from "../tree/sort.ts";
import { Tree } from "../tree/tree.ts";
import { bestOccupancy, CLUSTER, firstBandwidth, leafSizeFor, pairsWorthABox, typicalError } from "../tuning.ts";
import { type Clouds, type Frame, rootBox, writeScaled } from "./frame.ts";
import type { Problem } from "./problem.ts";
import { recordLayout, type SortedPoints } from "./records.ts";
import { rootStretch } from "./root-size.ts";

export interface Sorting {
  readonly tree: Tree;
  readonly points: SortedPoints;
  readonly leafSize: number;
  /** The level at which the kernel is smooth and the tree stops, or Infinity if it gets to none. */
  readonly smoothLevel: number;
}

/** The least memory that sorting takes, in bytes. */
export function sortingBytes({ kernel: { dim }, gradient, targets, sourceCount, targetCount }: Problem): number {
  const records = (targets ? sourceCount + targetCount : sourceCount) * recordLayout(dim, gradient).bytes;
  return records + Math.max(sourceCount, targetCount) * (8 * dim + 6);
}

/** Returns nothing if it meets a pile of coincident points. With `rootOnly`, the root stays a leaf. */
export function sortPoints(
  arena: Arena,
  problem: Problem,
  { clouds, frame }: { clouds: Clouds; frame: Frame },
  precision: Precision,
  rootOnly: boolean,
): Sorting | undefined {
  const { kernel } = problem,
    { dim } = kernel,
    layout = recordLayout(dim, problem.gradient),
    stride = layout.bytes >> 3;
  const counts = clouds.map((cloud) => cloud.length / dim), most = Math.max(...counts);
  const addresses = counts.map((count) => arena.reserve(count * layout.bytes)), recordsEnd = arena.top;
  const spareAt = [8 * dim, 4, 2].map((bytes) => arena.reserve(bytes * most));
  arena.commit();
  const sets = counts.map((count, i) => new PointSet(arena.doubles(addresses[i], stride * count), stride, count));
  sets.forEach((set, i) => writeScaled(frame, clouds[i], set.records, stride));

  const c = firstBandwidth(problem.splitting, precision), occupancy = bestOccupancy(dim, c);
  const leafSize = rootOnly ? most : problem.leafSize ?? leafSizeFor(dim, occupancy);
  const isModelled = !rootOnly && problem.leafSize === undefined;
  const { corner, side } = rootBox(frame, isModelled ? rootStretch(sets[counts.indexOf(most)], frame, occupancy) : 1);
  const tree = new Tree(dim, corner, side);

  // The engine may tighten the tolerance by this much once it has seen the tree.
  const strictest = { ...precision, tolerance: precision.tolerance * typicalError(Infinity) };
  const isSmoothAt = rootOnly ? () => false : smoothnessTest(kernel, c, strictest);
  const isSmooth = memoize((level: number) => isSmoothAt(frame.unit * tree.sideAt(level)));
  const spare = {
    coordinates: arena.doubles(spareAt[0], dim * most),
    order: arena.ints(spareAt[1], most),
    keys: new Uint16Array(arena.memory.buffer, spareAt[2], most),
  };
  const excusedPairs = isModelled ? pairsWorthABox(occupancy) : 0;
  if (!sortIntoTree(tree, sets, { leafSize, excusedPairs, maySplit: (level) => !isSmooth(level) }, spare)) {
    return undefined;
  }
  arena.top = recordsEnd;

  const smoothLevel = isSmooth(tree.depth) ? tree.depth : Infinity;
  for (let box = 0; box < tree.count; box++) {
    if (rootOnly || !tree.isLeaf(box) || tree.level(box) === smoothLevel) continue;
    for (const set of sets) sortIntoClusters(set, dim, set.start(box), set.end(box), CLUSTER);
  }
  return { tree, points: { layout, sources: sets[0], targets: sets.at(-1)! }, leafSize, smoothLevel };
}
