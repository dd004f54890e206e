/** Sorts points into the tree (§3.2), splitting boxes until no leaf holds too many. */
import { grown, NONE, type Tree } from "./tree.ts";

/** Points that are sorted in place. Point i starts at `records[stride * i]` with its coordinates. */
export class PointSet {
  /** Where each point was before sorting. */
  readonly order: Int32Array;
  /** Per box, its first point and the one after its last. */
  #ranges = new Int32Array(128);

  constructor(readonly records: Float64Array, readonly stride: number, readonly count: number) {
    this.order = new Int32Array(count);
    for (let i = 0; i < count; i++) this.order[i] = i;
    this.#ranges[1] = count;
  }

  start(box: number): number {
    return this.#ranges[2 * box];
  }
  end(box: number): number {
    return this.#ranges[2 * box + 1];
  }
  size(box: number): number {
    return this.end(box) - this.start(box);
  }
  setRange(box: number, start: number, end: number): void {
    if (2 * box >= this.#ranges.length) this.#ranges = grown(this.#ranges, 4 * box);
    this.#ranges[2 * box] = start;
    this.#ranges[2 * box + 1] = end;
  }
}

/** Room for sorting: d coordinates, an index and an octant for each point of the largest set. */
export interface Spare {
  readonly coordinates: Float64Array;
  readonly order: Int32Array;
  readonly octants: Uint8Array;
}

/** A counting sort of a box's points by octant. Returns where each octant starts, and where the last ends. */
function partition(tree: Tree, box: number, set: PointSet, spare: Spare): Int32Array {
  const { dim } = tree, { records, stride, order } = set, { coordinates, octants, order: oldOrder } = spare;
  const start = set.start(box), size = set.size(box), last = dim - 1;
  // Written out for speed. In 2D, z is y over again, and its bit is masked off.
  const x0 = tree.centreHigh(box, 0), y0 = tree.centreHigh(box, 1), z0 = tree.centreHigh(box, last);
  const x1 = tree.centreLow(box, 0), y1 = tree.centreLow(box, 1), z1 = tree.centreLow(box, last);
  const mask = tree.octants - 1, bounds = new Int32Array(tree.octants + 1);
  for (let i = 0, from = stride * start; i < size; i++, from += stride) {
    const x = coordinates[dim * i] = records[from];
    const y = coordinates[dim * i + 1] = records[from + 1];
    const z = coordinates[dim * i + last] = records[from + last];
    oldOrder[i] = order[start + i];
    bounds[1 + (octants[i] = (+(x - x0 >= x1) | +(y - y0 >= y1) << 1 | +(z - z0 >= z1) << 2) & mask)]++;
  }
  bounds[0] = start;
  for (let octant = 0; octant < tree.octants; octant++) bounds[octant + 1] += bounds[octant];
  const next = bounds.slice();
  for (let i = 0; i < size; i++) {
    const to = next[octants[i]]++;
    order[to] = oldOrder[i];
    records[stride * to] = coordinates[dim * i];
    records[stride * to + 1] = coordinates[dim * i + 1];
    records[stride * to + last] = coordinates[dim * i + last];
  }
  return bounds;
}

function allCoincide(dim: number, box: number, set: PointSet): boolean {
  const { records, stride } = set, first = stride * set.start(box);
  for (let at = first + stride; at < stride * set.end(box); at += stride) {
    for (let axis = 0; axis < dim; axis++) if (records[at + axis] !== records[first + axis]) return false;
  }
  return true;
}

/** When a box is split. */
export interface SplitRule {
  /** n_s: the most points of any one set that a leaf should hold. */
  readonly leafSize: number;
  /** Whether boxes of this level may be split. Where not, leaves hold any number. */
  maySplit(level: number): boolean;
  /**
   * A leaf is excused from level restriction if it forms no more than this many pairs with the colleague that is
   * refined beside it. With 0, the tree is strictly restricted.
   */
  readonly excusedPairs: number;
}

/**
 * Grows the tree from its root. Returns false, leaving it unfinished, on meeting more than `leafSize`
 * coincident points, which no splitting could part.
 */
export function sortIntoTree(tree: Tree, sets: readonly PointSet[], rule: SplitRule, spare: Spare): boolean {
  const sizeOf = (box: number): number => Math.max(sets[0].size(box), sets.at(-1)!.size(box));

  function split(box: number): void {
    if (!tree.isLeaf(box)) return;
    const bounds = sets.map((set) => partition(tree, box, set, spare));
    const children: number[] = [];
    for (let octant = 0; octant < tree.octants; octant++) {
      if (bounds.every((at) => at[octant] === at[octant + 1])) continue;
      const child = tree.addChild(box, octant);
      sets.forEach((set, i) => set.setRange(child, bounds[i][octant], bounds[i][octant + 1]));
      children.push(child);
    }
    for (const child of children) {
      for (const leaf of tree.tooCoarseFor(child)) {
        if (sizeOf(leaf) * sizeOf(tree.parent(box)) > rule.excusedPairs) split(leaf);
      }
    }
  }

  // Depth first, so that a box's points stay in cache while its descendants are sorted.
  for (const waiting = [0]; waiting.length > 0;) {
    const box = waiting.pop()!, crowded = sets.filter((set) => set.size(box) > rule.leafSize);
    if (crowded.length === 0 || !rule.maySplit(tree.level(box))) continue;
    if (crowded.some((set) => allCoincide(tree.dim, box, set))) return false;
    split(box);
    for (let octant = tree.octants - 1; octant >= 0; octant--) {
      if (tree.child(box, octant) !== NONE) waiting.push(tree.child(box, octant));
    }
  }
  return true;
}
