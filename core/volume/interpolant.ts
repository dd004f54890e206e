/**
 * Interpolates a volume potential (§3.6) between its nodes, and estimates the error of that. The density's tree need not
 * resolve u, which is not even smooth where ρ ends at a face.
 */
import type { Grid } from "../density/density.ts";
import { LeafSeries } from "../density/series.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { memoize } from "../math/arrays.ts";
import { nodalBasis } from "../math/legendre.ts";
import { NONE } from "../tree/tree.ts";
import { massWithin } from "./kernel-response.ts";
import { MeshSum } from "./mesh-sum.ts";
import { forEachEntry, meshesOf } from "./meshes.ts";

/**
 * The range allowed for the decay of a leaf's coefficients, which is the ratio of each two degrees to the two before.
 * The upper limit keeps the sum of the missing degrees finite, and the lower one distrusts a sudden drop.
 */
const SLOWEST_DECAY = 0.9;
const FASTEST_DECAY = 0.1;

/** At the domain's boundary the coefficients may fall only as a power, so this factor takes the place of the decay. */
const BOUNDARY_FACTOR = 10;

/** The field at some points, interleaved, and an estimated bound on each point's error. */
export interface Interpolated {
  readonly field: Float64Array;
  readonly errors: Float64Array;
}

/** The leaf that holds the point that starts at `at`, or `NONE` if it is outside the domain. */
function leafAt({ tree, domain: { dim, extents } }: Grid, points: Float64Array, at: number): number {
  for (let axis = 0; axis < dim; axis++) {
    if (points[at + axis] < 0 || points[at + axis] > extents[axis]) return NONE;
  }

  let box = 0;
  while (box !== NONE && !tree.isLeaf(box)) {
    let octant = 0;
    for (let axis = 0; axis < dim; axis++) {
      if (points[at + axis] > tree.centreHigh(box, axis)) octant |= 1 << axis;
    }
    box = tree.child(box, octant);
  }
  return box;
}

/** The points in each leaf as a linked list, in their own order: the first by box, and the next by point. */
function listByLeaf(grid: Grid, points: Float64Array): { first: Int32Array; next: Int32Array } {
  const { dim } = grid.domain;
  const first = new Int32Array(grid.tree.count).fill(NONE);
  const next = new Int32Array(points.length / dim);
  for (let i = next.length - 1; i >= 0; i--) {
    const leaf = leafAt(grid, points, dim * i);
    if (leaf === NONE) continue;
    next[i] = first[leaf];
    first[leaf] = i;
  }
  return { first, next };
}

/** An estimated bound on the error of a leaf's series, or with `derivative` 1 on that of its gradient. */
function errorOf({ sizeFrom, order, intervals }: LeafSeries, extents: readonly number[], derivative: 0 | 1): number {
  // The missing degrees are taken to fall as the last ones did, and are summed as a geometric series.
  const highest = sizeFrom[order - 2];
  const previous = sizeFrom[order - 4] - highest;
  const decay = Math.min(SLOWEST_DECAY, highest / previous || 0);
  const isAtBoundary = intervals.some(({ low, width }, axis) => low === 0 || low + width >= extents[axis]);
  const firstMissing = highest * (isAtBoundary ? BOUNDARY_FACTOR : Math.max(FASTEST_DECAY, decay));

  // Differentiating a polynomial can magnify it by about the square of its degree, over the interval's width.
  const shortestSide = Math.min(...intervals.map(({ width }) => width));
  return firstMissing / (1 - decay) * (order ** 2 / shortestSide) ** derivative;
}

/**
 * Whether the kernel has most of its near weight within the gap between a leaf's faces and its outermost nodes. If the
 * density changes at a face, u then has a layer there that the nodes know nothing of.
 */
function hidesLayer(kernel: KernelFacts, gap: number): boolean {
  return massWithin(kernel, gap) > massWithin(kernel, 4 * gap) / 3;
}

export class Interpolant {
  readonly #grid: Grid;
  readonly #seriesOf: (leaf: number) => LeafSeries;
  /** By an interval's width, the depth of the layer at its ends, or 0 if there can be none. */
  readonly #layerDepth: (width: number) => number;

  constructor(kernel: KernelFacts, grid: Grid, atNodes: Float64Array) {
    const { gap } = nodalBasis(grid.order);
    this.#grid = grid;
    this.#seriesOf = memoize((leaf) => new LeafSeries(grid, leaf, atNodes));
    this.#layerDepth = memoize((width) => hidesLayer(kernel, gap * width * grid.domain.side) ? gap * width : 0);
  }

  /**
   * The potential at interleaved points, or with `derivative` 1 its gradient, all in the tree's units. Points outside the
   * domain, and those in a layer, have an infinite error.
   */
  at(points: Float64Array, derivative: 0 | 1): Interpolated {
    const grid = this.#grid;
    const { dim, extents } = grid.domain;
    const sum = new MeshSum(dim, grid.order, derivative);
    const { components } = sum;
    const { first, next } = listByLeaf(grid, points);
    const field = new Float64Array(components * next.length);
    const errors = new Float64Array(next.length).fill(Infinity);

    for (const leaf of grid.leaves) {
      const members: number[] = [];
      for (let i = first[leaf]; i !== NONE; i = next[i]) members.push(i);
      if (members.length === 0) continue;

      const series = this.#seriesOf(leaf);
      const { intervals } = series;
      for (const mesh of meshesOf({ dim, records: points, stride: dim }, members)) {
        sum.factors.forEach((factors, axis) => {
          factors.select(0, mesh.axes[axis].length);
          mesh.axes[axis].forEach((x, row) => factors.setPolynomials(row, x, intervals[axis]));
        });
        const onMesh = new Float64Array(components * mesh.size);
        sum.addTo(onMesh, mesh, series, grid.order, 1);
        forEachEntry(mesh, components, (at, i, k) => field[components * i + k] = onMesh[at]);
      }

      const error = errorOf(series, extents, derivative);
      for (const i of members) errors[i] = error;
      intervals.forEach(({ low, width }, axis) => {
        const depth = this.#layerDepth(width);
        const isInLayer = (x: number): boolean => Math.min(x - low, low + width - x) < depth;
        if (depth > 0) { for (const i of members) if (isInLayer(points[dim * i + axis])) errors[i] = Infinity; }
      });
    }
    return { field, errors };
  }
}
