/**
 * Sorts the points of boxes among their descendants, by a counting sort (§3.2). A point's key is the Morton code of its
 * descendant: the octants on the way down to it, d bits each, with the first in the highest bits. A bucket is the points
 * that have one key.
 *
 * This is the plain version, which goes one level down. `generated-partition.ts` has the fast one.
 */
import type { PointSet } from "./point-set.ts";
import type { Tree } from "./tree.ts";

/** The buckets that a box owns, among those that were made for it or for an ancestor. */
export interface Buckets {
  /** For each set, the points of bucket k run from `bounds[k]` up to `bounds[k + 1]`. */
  readonly bounds: readonly Int32Array[];
  /** The box owns `count` buckets, from `first` on. */
  readonly first: number;
  readonly count: number;
}

/** Sorts the points of each box, in every set, one or more levels down. */
export type Partition = (boxes: readonly number[]) => Buckets[];

/** The octant of each of a box's points. A deep box's centre needs both its high and its low part. */
function octantsOf(tree: Tree, box: number, set: PointSet): Uint8Array {
  const { records, stride } = set;
  const start = set.start(box);
  const octants = new Uint8Array(set.size(box));
  for (let axis = 0; axis < tree.dim; axis++) {
    const high = tree.centreHigh(box, axis);
    const low = tree.centreLow(box, axis);
    for (let i = 0; i < octants.length; i++) {
      const isInUpperHalf = records[stride * (start + i) + axis] - high >= low;
      octants[i] |= +isInUpperHalf << axis;
    }
  }
  return octants;
}

/** Sorts a box's points by their octant, and returns the buckets' bounds. It moves the coordinates and `set.order`. */
export function sortByOctant(tree: Tree, box: number, set: PointSet): Int32Array {
  const { dim } = tree;
  const { records, stride, order } = set;
  const start = set.start(box);
  const octants = octantsOf(tree, box, set);

  const bounds = new Int32Array(tree.octants + 1);
  for (let i = 0; i < octants.length; i++) bounds[octants[i] + 1]++;
  bounds[0] = start;
  for (let octant = 1; octant <= tree.octants; octant++) bounds[octant] += bounds[octant - 1];

  const oldRecords = records.slice(stride * start, stride * set.end(box));
  const oldOrder = order.slice(start, set.end(box));
  const nextFree = bounds.slice();
  for (let i = 0; i < octants.length; i++) {
    const to = nextFree[octants[i]]++;
    order[to] = oldOrder[i];
    for (let axis = 0; axis < dim; axis++) records[stride * to + axis] = oldRecords[stride * i + axis];
  }
  return bounds;
}

export function plainPartition(tree: Tree, sets: readonly PointSet[]): Partition {
  return (boxes) =>
    boxes.map((box) => ({ bounds: sets.map((set) => sortByOctant(tree, box, set)), first: 0, count: tree.octants }));
}
