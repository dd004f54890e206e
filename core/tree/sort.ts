/** Sorts points into the tree (§3.2), splitting boxes until no leaf holds too many. */
import { levelsToSort, partition, type SortBuffers } from "./partition.ts";
import type { PointSet } from "./point-set.ts";
import { NONE, type Tree } from "./tree.ts";

/** When a box is split. */
export interface SplitRule {
  /** n_s: the most points of any one set that a leaf should hold. */
  readonly leafSize: number;
  /** Whether a box may be split for holding too many points. One that may not stays a leaf, however many it holds. */
  maySplit(level: number, box: number): boolean;
  /** Every box coarser than this level is split, whatever it holds. By default 0. */
  readonly top?: number;
  /** Whether coincident points have been merged. Any that still coincide differ in ways that the tree cannot see. */
  readonly isMerged?: boolean;
  /**
   * A leaf is excused from level restriction if it forms no more than this many pairs of points with the colleague that
   * is refined beside it. With 0, the tree is strictly restricted.
   */
  readonly excusedPairs: number;
}

/**
 * Grows the tree from its root, and sorts the points into it. `own` holds the sources, and then the targets if they are
 * separate. `images` are further sources, which cause splitting only where there are targets near them.
 *
 * Returns false, and leaves the tree unfinished, on meeting more than `leafSize` coincident points that have not been
 * merged, since no splitting could part them.
 */
export function sortIntoTree(
  tree: Tree,
  own: readonly PointSet[],
  rule: SplitRule,
  buffers: SortBuffers,
  images?: PointSet,
): boolean {
  const splitter = new Splitter(tree, images ? [...own, images] : own, rule, buffers);
  if (!refineForOwnPoints(splitter, own)) return false;
  if (images) refineForImages(splitter, images, own.at(-1)!);
  return true;
}

/** Splits the boxes that hold too many sources or targets. Returns false on meeting too many that coincide. */
function refineForOwnPoints(splitter: Splitter, own: readonly PointSet[]): boolean {
  const { tree, rule } = splitter;
  const { top = 0 } = rule;

  // Depth first, so that a box's points stay in cache while its descendants are sorted.
  const stack = [0];
  while (stack.length > 0) {
    const box = stack.pop()!;
    const level = tree.level(box);
    if (level >= top) {
      const crowded = own.filter((set) => set.size(box) > rule.leafSize);
      if (crowded.length === 0 || !rule.maySplit(level, box)) continue;
      if (!rule.isMerged && crowded.some((set) => allCoincide(tree.dim, box, set))) return false;
    }

    splitter.split(box);
    for (let octant = tree.octants - 1; octant >= 0; octant--) {
      const child = tree.child(box, octant);
      if (child !== NONE) stack.push(child);
    }
  }
  return true;
}

/** Splits the leaves that hold too many images, where some colleague holds targets. */
function refineForImages(splitter: Splitter, images: PointSet, targets: PointSet): void {
  const { tree, rule } = splitter;
  const { top = 0 } = rule;

  // Level by level, so that a box's colleagues exist by the time that they are looked at.
  for (let level = top; level <= tree.depth; level++) {
    for (const box of tree.levels[level]) {
      if (images.size(box) <= rule.leafSize || !tree.isLeaf(box) || !rule.maySplit(level, box)) continue;
      const hasTargetsNear = tree.colleagues(box).some((other) => targets.size(other) > 0);
      if (hasTargetsNear && !allCoincide(tree.dim, box, images)) splitter.split(box);
    }
  }
}

/** Whether all of a box's points are in one place. */
function allCoincide(dim: number, box: number, set: PointSet): boolean {
  const { records, stride } = set;
  const first = stride * set.start(box);
  const end = stride * set.end(box);
  for (let at = first + stride; at < end; at += stride) {
    for (let axis = 0; axis < dim; axis++) {
      if (records[at + axis] !== records[first + axis]) return false;
    }
  }
  return true;
}

/** The buckets that a box owns, among those that `partition` made for it or for an ancestor. */
interface Buckets {
  /** For each set, the bounds of all the buckets, as `partition` returned them. */
  readonly bounds: readonly Int32Array[];
  /** The box owns `count` buckets, from `first` on. */
  readonly first: number;
  readonly count: number;
}

/** Splits leaves, and shares their points out among their children. */
class Splitter {
  readonly #sets: readonly PointSet[];
  readonly #buffers: SortBuffers;
  /** One sort serves several levels. By box, its buckets, if its points are already sorted among its descendants. */
  readonly #presorted: (Buckets | undefined)[] = [];

  constructor(readonly tree: Tree, sets: readonly PointSet[], readonly rule: SplitRule, buffers: SortBuffers) {
    this.#sets = sets;
    this.#buffers = buffers;
  }

  /** Splits a box if it is a leaf, and then the leaves that level restriction demands. */
  split(box: number): void {
    const { tree, rule } = this;
    if (!tree.isLeaf(box)) return;

    for (const child of this.#addChildren(box)) {
      // Such a leaf is a colleague of the box's parent.
      for (const leaf of tree.tooCoarseFor(child)) {
        const pairs = this.#pointsIn(leaf) * this.#pointsIn(tree.parent(box));
        if (pairs > rule.excusedPairs) this.split(leaf);
      }
    }
  }

  /** Creates the children that hold any points, and returns them. */
  #addChildren(box: number): number[] {
    const { tree } = this;
    const buckets = this.#presorted[box] ?? this.#sortBelow(box);
    const { bounds } = buckets;
    const perChild = buckets.count / tree.octants;

    const children: number[] = [];
    for (let octant = 0; octant < tree.octants; octant++) {
      const first = buckets.first + octant * perChild;
      const end = first + perChild;
      const isEmpty = bounds.every((ofSet) => ofSet[first] === ofSet[end]);
      if (isEmpty) continue;

      const child = tree.addChild(box, octant);
      this.#sets.forEach((set, i) => set.setRange(child, bounds[i][first], bounds[i][end]));
      this.#presorted[child] = perChild > 1 ? { bounds, first, count: perChild } : undefined;
      children.push(child);
    }
    return children;
  }

  /** Sorts a box's points among its descendants, one or more levels down. */
  #sortBelow(box: number): Buckets {
    const { tree, rule } = this;
    const levels = levelsToSort(tree, box, this.#pointsIn(box), rule.leafSize);
    const bounds = this.#sets.map((set) => partition(tree, box, levels, set, this.#buffers));
    return { bounds, first: 0, count: tree.octants ** levels };
  }

  /** The most points that any one set has in a box. */
  #pointsIn(box: number): number {
    const sets = this.#sets;
    let most = 0;
    for (let i = 0; i < sets.length; i++) most = Math.max(most, sets[i].size(box));
    return most;
  }
}
