/** Sorts points into the tree (§3.2), splitting boxes until no leaf holds too many. */
import type { Buckets, Partition } from "./partition.ts";
import type { PointSet } from "./point-set.ts";
import type { Tree } from "./tree.ts";

/** When a box is split. */
export interface SplitRule {
  /** n_s: the most points of any one set that a leaf should hold. */
  readonly leafSize: number;
  /** Whether a box may be split for holding too many points. One that may not stays a leaf, however many it holds. */
  maySplit(level: number, box: number): boolean;
  /** Whether a box is split whatever it holds. By default none is. */
  mustSplit?(level: number, box: number): boolean;
  /** Whether a box may have targets near it that this tree does not hold. */
  readonly isPartial?: boolean;
  /**
   * Whether coincident points have been merged. Any that still coincide come from different ranks, or differ in ways that
   * the tree cannot see.
   */
  readonly isMerged?: boolean;
  /**
   * A leaf is excused from level restriction if it forms no more than this many pairs of points with the colleague that
   * is refined beside it. With 0, the tree is strictly restricted.
   */
  readonly excusedPairs: number;
}

/**
 * Grows the tree from its root, and sorts the points into it. `own` holds the sources, and then the targets if they are
 * separate. `images` are further sources, which cause splitting only where there are targets near them. `partition`
 * must sort those sets, in that order.
 *
 * Returns false, and leaves the tree unfinished, on meeting more than `leafSize` coincident points that have not been
 * merged, since no splitting could part them.
 */
export function sortIntoTree(
  tree: Tree,
  own: readonly PointSet[],
  rule: SplitRule,
  partition: Partition,
  images?: PointSet,
): boolean {
  const { leafSize, isMerged, isPartial, maySplit, mustSplit } = rule;
  const splitter = new Splitter(tree, images ? [...own, images] : own, rule, partition);
  const targets = own.at(-1)!;

  const isPile = (box: number, set: PointSet): boolean => set.size(box) > leafSize && allCoincide(tree.dim, box, set);
  const canThin = (box: number, set: PointSet): boolean => set.size(box) > leafSize && !isPile(box, set);
  const hasTooManyImages = (box: number): boolean =>
    images !== undefined && canThin(box, images) &&
    (isPartial || tree.colleagues(box).some((other) => targets.size(other) > 0));
  const isCrowded = (box: number): boolean => own.some((set) => canThin(box, set)) || hasTooManyImages(box);

  // Level by level, so that a box's colleagues exist by the time that they are looked at.
  for (let level = 0; level <= tree.depth; level++) {
    const boxes = tree.levels[level];
    if (!isMerged && boxes.some((box) => own.some((set) => isPile(box, set)) && maySplit(level, box))) return false;
    splitter.split(boxes.filter((box) => mustSplit?.(level, box) || isCrowded(box) && maySplit(level, box)));
  }
  return true;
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

/** Splits leaves, and shares their points out among their children. */
class Splitter {
  readonly #sets: readonly PointSet[];
  readonly #partition: Partition;
  /** One sort serves several levels. By box, its buckets, if its points are already sorted among its descendants. */
  readonly #presorted: (Buckets | undefined)[] = [undefined];

  constructor(readonly tree: Tree, sets: readonly PointSet[], readonly rule: SplitRule, partition: Partition) {
    this.#sets = sets;
    this.#partition = partition;
  }

  /** Splits some leaves of one level, and then the coarser leaves that level restriction demands. */
  split(leaves: readonly number[]): void {
    const { tree, rule } = this;
    const unsorted = leaves.filter((leaf) => !this.#presorted[leaf]);
    if (unsorted.length > 0) this.#partition(unsorted).forEach((buckets, i) => this.#presorted[unsorted[i]] = buckets);

    const tooCoarse = new Set<number>();
    for (const box of leaves) {
      for (const child of this.#addChildren(box)) {
        // Such a leaf is a colleague of the box's parent.
        for (const leaf of tree.tooCoarseFor(child)) {
          const pairs = this.#pointsIn(leaf) * this.#pointsIn(tree.parent(box));
          if (pairs > rule.excusedPairs) tooCoarse.add(leaf);
        }
      }
    }
    if (tooCoarse.size > 0) this.split([...tooCoarse]);
  }

  /** Creates the children that hold any points, and returns them. */
  #addChildren(box: number): number[] {
    const { tree } = this;
    const buckets = this.#presorted[box]!;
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

  /** The most points that any one set has in a box. */
  #pointsIn(box: number): number {
    const sets = this.#sets;
    let most = 0;
    for (let i = 0; i < sets.length; i++) most = Math.max(most, sets[i].size(box));
    return most;
  }
}
