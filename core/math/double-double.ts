/**
 * Vectors in double-double arithmetic, where each component is an unevaluated sum of two doubles. A point that is
 * moved or rotated in this form keeps its distances to close neighbours, which rounding to one double would spoil.
 */
import { additionError } from "./arrays.ts";

/** 2²⁷ + 1, which splits a double into two halves so short that their products are exact. */
const SPLITTER = 134217729;

/** The exact rounding error of a × b: the true product less the computed one (Dekker's two-product). */
export function productError(a: number, b: number): number {
  const splitA = SPLITTER * a;
  const aHigh = splitA - (splitA - a);
  const aLow = a - aHigh;

  const splitB = SPLITTER * b;
  const bHigh = splitB - (splitB - b);
  const bLow = b - bHigh;

  return aLow * bLow - (a * b - aHigh * bHigh - aLow * bHigh - aHigh * bLow);
}

/** The component along an axis is high[axis] + low[axis], and high[axis] is the double nearest to it. */
export class DoubleDoubleVector {
  readonly high: Float64Array;
  readonly low: Float64Array;

  constructor(readonly dim: number) {
    this.high = new Float64Array(dim);
    this.low = new Float64Array(dim);
  }

  /** Loads the `dim` components that start at `offset` in the arrays. Without `low`, the low parts are zero. */
  read(high: Float64Array, low?: Float64Array, offset = 0): this {
    for (let axis = 0; axis < this.dim; axis++) {
      this.high[axis] = high[offset + axis];
      this.low[axis] = low ? low[offset + axis] : 0;
    }
    return this;
  }

  /** Stores the components in the arrays, starting at `offset`. */
  write(high: Float64Array, low: Float64Array, offset: number): void {
    for (let axis = 0; axis < this.dim; axis++) {
      high[offset + axis] = this.high[axis];
      low[offset + axis] = this.low[axis];
    }
  }

  /** Adds factor × (high + low) to one component. */
  addTo(axis: number, factor: number, high: number, low = 0): void {
    if (factor === 0 || high === 0) return;

    const product = factor * high;
    const sum = this.high[axis] + product;
    const roundingErrors = additionError(this.high[axis], product) + productError(factor, high);
    const remainder = roundingErrors + (this.low[axis] + factor * low);

    this.high[axis] = sum + remainder;
    this.low[axis] = additionError(sum, remainder);
  }

  /** Adds `factor` times another vector. */
  addMultiple(factor: number, vector: DoubleDoubleVector): this {
    const { high, low } = vector;
    for (let axis = 0; axis < this.dim; axis++) this.addTo(axis, factor, high[axis], low[axis]);
    return this;
  }

  /** Sets this vector to the product of a matrix, given by rows, and another vector. */
  setProduct(rows: readonly Float64Array[], vector: DoubleDoubleVector): this {
    const { high, low } = vector;
    for (let row = 0; row < this.dim; row++) {
      this.high[row] = 0;
      this.low[row] = 0;
      for (let column = 0; column < this.dim; column++) this.addTo(row, rows[row][column], high[column], low[column]);
    }
    return this;
  }
}
