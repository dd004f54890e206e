/** Sorts points into the tree (§3.2), splitting boxes until no leaf holds too many. */
import { levelsToSort, partition, type SortBuffers } from "./partition.ts";
import type { PointSet } from "./point-set.ts";
import { NONE, type Tree } from "./tree.ts";

function allCoincide(dim: number, box: number, set: PointSet): boolean {
  const { records, stride } = set;
  const first = stride * set.start(box);
  for (let at = first + stride; at < stride * set.end(box); at += stride) {
    for (let axis = 0; axis < dim; axis++) if (records[at + axis] !== records[first + axis]) return false;
  }
  return true;
}

/** When a box is split. */
export interface SplitRule {
  /** n_s: the most points of any one set that a leaf should hold. */
  readonly leafSize: number;
  /** Whether a box of this level may be split for what it holds. Where not, leaves hold any number. */
  maySplit(level: number, box: number): boolean;
  /** Every box above this level is split. */
  readonly top?: number;
  /** Whether coincident points have been merged. Any that still coincide differ in ways that the tree cannot see. */
  readonly isMerged?: boolean;
  /**
   * A leaf is excused from level restriction if it forms no more than this many pairs with the colleague that is
   * refined beside it. With 0, the tree is strictly restricted.
   */
  readonly excusedPairs: number;
}

/**
 * Grows the tree from its root. Returns false, leaving it unfinished, on meeting more than `leafSize`
 * coincident points, which no splitting could part. `images` are further sources, which cause splitting only where
 * there are targets to feel them. The targets are the last of `own`.
 */
export function sortIntoTree(
  tree: Tree,
  own: readonly PointSet[],
  rule: SplitRule,
  spare: SortBuffers,
  images?: PointSet,
): boolean {
  const sets = images ? [...own, images] : own;
  const targets = own.at(-1)!;
  const { top = 0 } = rule;
  const sizeOf = (box: number): number => Math.max(own[0].size(box), targets.size(box), images?.size(box) ?? 0);

  // For a leaf whose points are already sorted further down: where its descendants' buckets are, in each set.
  const presorted: ({ bounds: Int32Array[]; first: number; buckets: number } | undefined)[] = [];

  function sortBelow(box: number): NonNullable<typeof presorted[number]> {
    const levels = levelsToSort(tree, box, sizeOf(box), rule.leafSize);
    return {
      bounds: sets.map((set) => partition(tree, box, levels, set, spare)),
      first: 0,
      buckets: tree.octants ** levels,
    };
  }

  function split(box: number): void {
    if (!tree.isLeaf(box)) return;
    const sorted = presorted[box] ?? sortBelow(box);
    const { bounds } = sorted;
    const buckets = sorted.buckets / tree.octants;
    const children: number[] = [];
    for (let octant = 0, first = sorted.first; octant < tree.octants; octant++, first += buckets) {
      if (bounds.every((at) => at[first] === at[first + buckets])) continue;
      const child = tree.addChild(box, octant);
      sets.forEach((set, i) => set.setRange(child, bounds[i][first], bounds[i][first + buckets]));
      presorted[child] = buckets > 1 ? { bounds, first, buckets } : undefined;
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
    const box = waiting.pop()!;
    const level = tree.level(box);
    if (level >= top) {
      const crowded = own.filter((set) => set.size(box) > rule.leafSize);
      if (crowded.length === 0 || !rule.maySplit(level, box)) continue;
      if (!rule.isMerged && crowded.some((set) => allCoincide(tree.dim, box, set))) return false;
    }
    split(box);
    for (let octant = tree.octants - 1; octant >= 0; octant--) {
      if (tree.child(box, octant) !== NONE) waiting.push(tree.child(box, octant));
    }
  }
  if (!images) return true;

  // Level by level, so that a box's colleagues exist.
  for (let level = top; level <= tree.depth; level++) {
    for (const box of tree.levels[level]) {
      if (images.size(box) <= rule.leafSize || !tree.isLeaf(box) || !rule.maySplit(level, box)) continue;
      const isFelt = tree.colleagues(box).some((other) => targets.size(other) > 0);
      if (isFelt && !allCoincide(tree.dim, box, images)) split(box);
    }
  }
  return true;
}
