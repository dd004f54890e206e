/** The polynomial through the values at one leaf's nodes (§3.6), as a Legendre series. Lengths are in the tree's units. */
import { memoize, range } from "../math/arrays.ts";
import { nodalBasis } from "../math/legendre.ts";
import { applySeparable, tabulateGrid } from "../math/tensor.ts";
import type { Grid } from "./density.ts";
import type { Interval } from "./domain.ts";

/** For each coefficient of a leaf of this grid, its highest degree along any axis. */
const degreesOf = memoize((dim: number) =>
  memoize((order: number) => tabulateGrid(range(dim).fill(order), (index) => Math.max(...index)))
);

export class LeafSeries {
  readonly intervals: readonly Interval[];
  readonly order: number;
  /** Entry m is Σ |c| over the terms of degree m or more along some axis, which bounds their sum. The last is 0. */
  readonly sizeFrom: Float64Array;
  /** A cube whose side is the order, with the last axis fastest. */
  readonly coefficients: Float64Array;

  /** `values` is over all the grid's nodes. */
  constructor(grid: Grid, leaf: number, values: Float64Array) {
    const { order } = grid;
    this.order = order;
    this.intervals = grid.intervals(leaf);
    const matrices = this.intervals.map(() => nodalBasis(order).toCoefficients);
    const coefficients = applySeparable(matrices, grid.valuesOn(leaf, values));
    this.coefficients = coefficients;

    const degrees = degreesOf(matrices.length)(order);
    this.sizeFrom = new Float64Array(order + 1);
    for (let at = 0; at < coefficients.length; at++) this.sizeFrom[degrees[at]] += Math.abs(coefficients[at]);
    for (let m = order - 1; m >= 0; m--) this.sizeFrom[m] += this.sizeFrom[m + 1];
  }

  /** A bound on any k-th derivative. Each one magnifies P_m by at most m (m + 1) over the interval's width. */
  derivativeBound(k: number): number {
    const shortestSide = Math.min(...this.intervals.map(({ width }) => width));
    let bound = 0;
    for (let m = 1; m < this.order; m++) {
      bound += (this.sizeFrom[m] - this.sizeFrom[m + 1]) * (m * (m + 1) / shortestSide) ** k;
    }
    return bound;
  }
}
