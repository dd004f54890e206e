/** A density on a level-restricted tree: in each leaf, the polynomial through its values at Legendre nodes (§3.6). */
import { checkFinite, lengthOf, show } from "../arguments.ts";
import type { Dimension } from "../kernels/kernel.ts";
import { range } from "../math/arrays.ts";
import { nodalBasis } from "../math/legendre.ts";
import { tabulateGrid } from "../math/tensor.ts";
import type { Tree } from "../tree/tree.ts";
import { type Domain, type Interval, intervalsOf, pointIn } from "./domain.ts";

/**
 * The nodes of a tree. Each leaf has a tensor-product grid of Gauss–Legendre nodes, `order` along each axis. An array
 * over the nodes goes leaf after leaf, and within a leaf the last axis varies fastest.
 */
export class Grid {
  /** The boxes that are leaves, in the order in which their nodes are stored. */
  readonly leaves: number[];
  readonly nodesPerLeaf: number;
  readonly nodeCount: number;
  /** For each box that is a leaf, its index in `leaves`. */
  readonly leafIndex: Int32Array;

  constructor(readonly domain: Domain, readonly tree: Tree, readonly order: number) {
    this.leaves = range(tree.count).filter((box) => tree.isLeaf(box));
    this.nodesPerLeaf = order ** tree.dim;
    this.nodeCount = this.leaves.length * this.nodesPerLeaf;

    this.leafIndex = new Int32Array(tree.count);
    for (let i = 0; i < this.leaves.length; i++) this.leafIndex[this.leaves[i]] = i;
  }

  /** The part of a box that lies in the domain, along each axis. A leaf's nodes span these intervals. */
  intervals(box: number): Interval[] {
    return intervalsOf(this.tree, box, this.domain);
  }

  /** A view of one leaf's part of an array over all the nodes. */
  valuesOn(leaf: number, values: Float64Array): Float64Array {
    const start = this.nodesPerLeaf * this.leafIndex[leaf];
    return values.subarray(start, start + this.nodesPerLeaf);
  }

  /** Checks the caller's values at the nodes, and returns a copy. */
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

/** For each box, the number of nodes in all the leaves under it. */
export function nodesPerBox(tree: Tree, nodesPerLeaf: number): Float64Array {
  const nodes = new Float64Array(tree.count);
  // A child's number is above its parent's, so each count is complete before it is passed up.
  for (let box = tree.count - 1; box >= 0; box--) {
    if (tree.isLeaf(box)) nodes[box] = nodesPerLeaf;
    if (box > 0) nodes[tree.parent(box)] += nodes[box];
  }
  return nodes;
}

/** A density as `resolveDensity` and `densityFromGrid` return it. */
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

/** The grid behind each density. Keeping it here hides it from callers, and tells a real density from a lookalike. */
const grids = new WeakMap<Density, Grid>();

/** The grid of a density that a caller passed. */
export function gridOf(density: unknown): Grid {
  const grid = grids.get(density as Density);
  if (grid) return grid;
  throw new TypeError(`density must come from resolveDensity or densityFromGrid, but is ${show(density)}`);
}

/**
 * Computes `components` numbers for each node, and interleaves them. `f` gets the intervals of the node's leaf, and an
 * index: the node's number along each axis, followed by the number of the component.
 */
function tabulateNodes(
  grid: Grid,
  components: number,
  f: (intervals: Interval[], index: readonly number[]) => number,
): Float64Array {
  const lengths = [...range(grid.domain.dim).fill(grid.order), components];
  const result = new Float64Array(components * grid.nodeCount);
  grid.leaves.forEach((leaf, i) => {
    const intervals = grid.intervals(leaf);
    const onLeaf = tabulateGrid(lengths, (index) => f(intervals, index));
    result.set(onLeaf, i * components * grid.nodesPerLeaf);
  });
  return result;
}

/** The nodes' coordinates, interleaved, in the caller's units. */
function nodeCoordinates(grid: Grid): Float64Array {
  const { dim, min, side } = grid.domain;
  const { nodes } = nodalBasis(grid.order);
  return tabulateNodes(grid, dim, (intervals, index) => {
    const axis = index[dim];
    return min[axis] + side * pointIn(intervals[axis], nodes[index[axis]]);
  });
}

/** The nodes' quadrature weights, in the caller's units. */
function nodeWeights(grid: Grid): Float64Array {
  const { dim, side } = grid.domain;
  const { weights } = nodalBasis(grid.order);
  return tabulateNodes(grid, 1, (intervals, index) => {
    let product = 1;
    for (let axis = 0; axis < dim; axis++) product = product * side * intervals[axis].width / 2 * weights[index[axis]];
    return product;
  });
}

/** The density with the given values at a grid's nodes. */
export function densityOn(grid: Grid, values: Float64Array): Density {
  const density: Density = Object.freeze({
    dim: grid.domain.dim,
    order: grid.order,
    nodeCount: grid.nodeCount,
    leafCount: grid.leaves.length,
    depth: grid.tree.depth,
    values,
    nodes: () => nodeCoordinates(grid),
    weights: () => nodeWeights(grid),
    withValues: (others: ArrayLike<number>) => densityOn(grid, grid.checkValues(others)),
  });
  grids.set(density, grid);
  return density;
}
