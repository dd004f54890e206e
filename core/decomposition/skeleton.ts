/**
 * The top of the tree (§3.2), which every rank holds. Its leaves are the blocks that subdomains are made of. It is grown
 * from counts alone, so no point has to move before its subdomain is known.
 */
import { range } from "../math/arrays.ts";
import type { Ranks } from "../ranks/ranks.ts";
import type { Rows } from "../tree/point-set.ts";
import type { SplitRule } from "../tree/sort.ts";
import { NONE, type Tree } from "../tree/tree.ts";

/** A box that is still crowded at this level is taken to hold coincident points, unless those have been merged. */
const SUSPECT_LEVEL = 40;

/** Points are taken so many at a time. V8 may leave one long call in its slower tier, which takes four times as long. */
const CHUNK = 2 ** 13;

/**
 * Points are labelled by cells, which exist before their boxes do. The root is cell 0, and the cells of a box's octants
 * start at this number.
 */
function firstCellIn(tree: Tree, box: number): number {
  return 1 + tree.octants * box;
}

function cellOf(tree: Tree, box: number): number {
  return box === 0 ? 0 : firstCellIn(tree, tree.parent(box)) + tree.octant(box);
}

/** Points whose coordinates come to the tree's unit when they are multiplied by a factor for each axis. */
export interface ScalableRows extends Rows {
  readonly factors: Float64Array;
}

/** Some leaves that are being split, by their place i in a list. */
interface Splits {
  readonly dim: number;
  /** The place of a cell's box, or NONE. */
  readonly placeByCell: Int32Array;
  readonly firstCells: Int32Array;
  /** The two parts of their centres' coordinates, at [dim * i + axis]. */
  readonly highs: Float64Array;
  readonly lows: Float64Array;
}

function splitsOf(tree: Tree, leaves: readonly number[]): Splits {
  const { dim } = tree;
  const placeByCell = new Int32Array(firstCellIn(tree, tree.count)).fill(NONE);
  leaves.forEach((box, i) => placeByCell[cellOf(tree, box)] = i);
  return {
    dim,
    placeByCell,
    firstCells: Int32Array.from(leaves, (box) => firstCellIn(tree, box)),
    highs: new Float64Array(leaves.flatMap((box) => range(dim).map((axis) => tree.centreHigh(box, axis)))),
    lows: new Float64Array(leaves.flatMap((box) => range(dim).map((axis) => tree.centreLow(box, axis)))),
  };
}

/** Moves those leaves' points to the cells of their octants. Returns the counts, at [octants * i + octant]. */
function descend(splits: Splits, set: ScalableRows, cells: Int32Array): Int32Array {
  const counts = new Int32Array(splits.firstCells.length << splits.dim);
  for (let start = 0; start < cells.length; start += CHUNK) {
    const chunk = { ...set, records: set.records.subarray(set.stride * start) };
    descendChunk(splits, chunk, cells.subarray(start, start + CHUNK), counts);
  }
  return counts;
}

function descendChunk(
  { dim, placeByCell, firstCells, highs, lows }: Splits,
  set: ScalableRows,
  cells: Int32Array,
  counts: Int32Array,
): void {
  // The loop over axes is unrolled for speed. In 2D the last axis is the second, which sets its bit twice.
  const { records, stride, factors } = set;
  const last = dim - 1;
  const xFactor = factors[0];
  const yFactor = factors[1];
  const lastFactor = factors[last];
  for (let point = 0; point < cells.length; point++) {
    const i = placeByCell[cells[point]];
    if (i === NONE) continue;

    const at = stride * point;
    const centre = dim * i;
    const x = +(xFactor * records[at] - highs[centre] >= lows[centre]);
    const y = +(yFactor * records[at + 1] - highs[centre + 1] >= lows[centre + 1]);
    const z = +(lastFactor * records[at + last] - highs[centre + last] >= lows[centre + last]);
    const octant = x | y << 1 | z << last;
    cells[point] = firstCells[i] + octant;
    counts[(i << dim) + octant]++;
  }
}

export class Skeleton {
  /** By set, and then by box, the points that all the ranks have there. */
  readonly counts: number[][];
  readonly #ranks: Ranks;
  readonly #sets: readonly ScalableRows[];
  /** By set, the cell of each of this rank's points. */
  readonly #cells: Int32Array[];

  /** `tree` is only a root so far. `sets` has this rank's points. */
  constructor(readonly tree: Tree, ranks: Ranks, sets: readonly ScalableRows[]) {
    this.#ranks = ranks;
    this.#sets = sets;
    this.#cells = sets.map(({ count }) => new Int32Array(count));
    this.counts = sets.map(({ count }) => [ranks.total(count)]);
  }

  /** The most points that any one set has in a box. */
  pointsIn(box: number): number {
    return Math.max(...this.counts.map((ofSet) => ofSet[box]));
  }

  /** Splits boxes by a rule, whose leaves are the blocks. Returns false if coincident points must be merged first. */
  grow(rule: SplitRule): boolean {
    const { tree } = this;
    const isCrowded = (box: number): boolean =>
      this.pointsIn(box) > rule.leafSize && rule.maySplit(tree.level(box), box);
    const tooCoarseFor = (box: number): number[] =>
      tree.tooCoarseFor(box).filter((leaf) => {
        return this.pointsIn(leaf) * this.pointsIn(tree.parent(tree.parent(box))) > rule.excusedPairs;
      });

    let boxes = [0].filter(isCrowded);
    while (boxes.length > 0) {
      if (tree.depth === SUSPECT_LEVEL && !rule.isMerged) return false;
      const children = this.#split(boxes);
      boxes = [...new Set([...children.filter(isCrowded), ...children.flatMap(tooCoarseFor)])];
    }
    return true;
  }

  /** For each set, `labelOf` the block that each of this rank's points is in. It can be called only once. */
  labelPoints(labelOf: (block: number) => number): Int32Array[] {
    const { tree } = this;
    const labels = new Int32Array(firstCellIn(tree, tree.count));
    for (let box = 0; box < tree.count; box++) labels[cellOf(tree, box)] = labelOf(box);

    for (const cells of this.#cells) {
      for (let point = 0; point < cells.length; point++) cells[point] = labels[cells[point]];
    }
    return this.#cells;
  }

  /** Creates those children of some leaves that hold any rank's points, and returns them. */
  #split(leaves: readonly number[]): number[] {
    const { tree } = this;
    const splits = splitsOf(tree, leaves);
    const counts = this.#sets.map((set, s) => this.#ranks.sum(new Float64Array(descend(splits, set, this.#cells[s]))));

    const children: number[] = [];
    for (let at = 0; at < tree.octants * leaves.length; at++) {
      if (counts.every((ofSet) => ofSet[at] === 0)) continue;
      children.push(tree.addChild(leaves[Math.floor(at / tree.octants)], at % tree.octants));
      counts.forEach((ofSet, s) => this.counts[s].push(ofSet[at]));
    }
    return children;
  }
}
