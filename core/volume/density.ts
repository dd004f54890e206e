/** A density on a level-restricted tree: in each leaf, the polynomial through its values at Legendre nodes (§3.6). */
import { checkFinite, lengthOf, show } from "../arguments.ts";
import type { Dimension } from "../kernels/kernel.ts";
import { range } from "../math/arrays.ts";
import { derivativeFunctional, legendreValues, nodalBasis } from "../math/legendre.ts";
import { contractWith, tabulateGrid } from "../math/tensor.ts";
import type { Tree } from "../tree/tree.ts";
import { type Domain, type Interval, intervalsOf, pointIn } from "./domain.ts";

/** The nodes of a tree: `order` to an axis in each leaf, the last axis fastest, leaf after leaf. */
export class Grid {
  readonly leaves: number[];
  readonly nodesPerLeaf: number;
  readonly nodeCount: number;
  /** Per box, its place among the leaves. */
  readonly leafIndex: Int32Array;

  constructor(readonly domain: Domain, readonly tree: Tree, readonly order: number) {
    this.leaves = range(tree.count).filter((box) => tree.isLeaf(box));
    this.nodesPerLeaf = order ** tree.dim;
    this.nodeCount = this.leaves.length * this.nodesPerLeaf;
    this.leafIndex = new Int32Array(tree.count);
    this.leaves.forEach((leaf, i) => this.leafIndex[leaf] = i);
  }

  intervals(box: number): Interval[] {
    return intervalsOf(this.tree, box, this.domain);
  }

  /** One leaf's part of an array over all the nodes. */
  on(leaf: number, values: Float64Array): Float64Array {
    const start = this.nodesPerLeaf * this.leafIndex[leaf];
    return values.subarray(start, start + this.nodesPerLeaf);
  }

  /** A copy of the caller's values at the nodes, once checked. */
  checkValues(values: ArrayLike<number>): Float64Array {
    if (lengthOf("values", values) !== this.nodeCount) {
      throw new RangeError(
        `values must have one entry per node, ${this.nodeCount} in all, but its length is ${values.length}`,
      );
    }
    checkFinite("values", values);
    return new Float64Array(values);
  }
}

/** A leaf's Legendre series at x, and then its gradient if wanted. */
export function seriesAt(
  coefficients: Float64Array,
  intervals: readonly Interval[],
  order: number,
  x: ArrayLike<number>,
  gradient: boolean,
): number[] {
  const P = intervals.map(({ low, width }, axis) => legendreValues(order, 2 * (x[axis] - low) / width - 1));
  const slopes = gradient
    ? P.map((each, axis) => derivativeFunctional(each).map((a) => 2 * a / intervals[axis].width))
    : undefined;
  return contractWith(coefficients, P, slopes);
}

/** A density as `resolveDensity` returns it. */
export interface Density {
  readonly dim: Dimension;
  /** The nodes along each axis of a leaf, q. */
  readonly order: number;
  readonly nodeCount: number;
  readonly leafCount: number;
  /** The deepest level, the root's being 0. */
  readonly depth: number;
  /** ρ at the nodes. */
  readonly values: Float64Array;
  /** The nodes' coordinates, interleaved. */
  nodes(): Float64Array;
  /** The nodes' quadrature weights: Σ w_i f(x_i) is the integral of f over the box. */
  weights(): Float64Array;
  /** Another density on the same tree, from its values at the nodes. */
  withValues(values: ArrayLike<number>): Density;
}

const grids = new WeakMap<Density, Grid>();

/** The grid of a density that a caller passed. */
export function gridOf(density: unknown): Grid {
  const grid = grids.get(density as Density);
  if (grid) return grid;
  throw new TypeError(`density must come from resolveDensity, but is ${show(density)}`);
}

export function densityOn(grid: Grid, values: Float64Array): Density {
  const { domain: { dim, min, side }, order, leaves, nodeCount, nodesPerLeaf } = grid;
  const basis = nodalBasis(order);
  const lengths = range(dim).fill(order);
  /** `width` numbers for each node, from a leaf's intervals and a node's index. */
  const overNodes = (width: number, f: (intervals: Interval[], index: readonly number[]) => number): Float64Array => {
    const all = new Float64Array(width * nodeCount);
    leaves.forEach((leaf, i) => {
      const intervals = grid.intervals(leaf);
      all.set(tabulateGrid([...lengths, width], (index) => f(intervals, index)), i * width * nodesPerLeaf);
    });
    return all;
  };
  const density: Density = Object.freeze({
    dim,
    order,
    nodeCount,
    leafCount: leaves.length,
    depth: grid.tree.depth,
    values,
    nodes: () =>
      overNodes(dim, (intervals, index) => {
        const axis = index[dim];
        return min[axis] + side * pointIn(intervals[axis], basis.nodes[index[axis]]);
      }),
    weights: () =>
      overNodes(
        1,
        (intervals, index) =>
          intervals.reduce((w, { width }, axis) => w * side * width / 2 * basis.weights[index[axis]], 1),
      ),
    withValues: (others: ArrayLike<number>) => densityOn(grid, grid.checkValues(others)),
  });
  grids.set(density, grid);
  return density;
}
