/** Vectors whose components are sums of two doubles, so that moving a point does not blur it against its neighbours. */
import { additionError } from "./arrays.ts";

/** What rounding loses from a × b, exactly (Dekker). */
export function productError(a: number, b: number): number {
  const splitA = 134217729 * a;
  const aHigh = splitA - (splitA - a);
  const aLow = a - aHigh;
  const splitB = 134217729 * b;
  const bHigh = splitB - (splitB - b);
  const bLow = b - bHigh;
  return aLow * bLow - (a * b - aHigh * bHigh - aLow * bHigh - aHigh * bLow);
}

/** Component a is high[a] + low[a], and high[a] is the double nearest to it. */
export class DoubleDoubleVector {
  readonly high: Float64Array;
  readonly low: Float64Array;

  constructor(readonly dim: number) {
    this.high = new Float64Array(dim);
    this.low = new Float64Array(dim);
  }

  /** Takes the components from `at` on. */
  read(high: Float64Array, low?: Float64Array, at = 0): this {
    for (let a = 0; a < this.dim; a++) {
      this.high[a] = high[at + a];
      this.low[a] = low ? low[at + a] : 0;
    }
    return this;
  }

  write(high: Float64Array, low: Float64Array, at: number): void {
    for (let a = 0; a < this.dim; a++) {
      high[at + a] = this.high[a];
      low[at + a] = this.low[a];
    }
  }

  /** Adds factor × (high + low) to one component. */
  addTo(a: number, factor: number, high: number, low = 0): void {
    if (factor === 0 || high === 0) return;
    const product = factor * high;
    const sum = this.high[a] + product;
    const rest = additionError(this.high[a], product) + productError(factor, high) + (this.low[a] + factor * low);
    this.high[a] = sum + rest;
    this.low[a] = additionError(sum, rest);
  }

  addMultiple(factor: number, { high, low }: DoubleDoubleVector): this {
    for (let a = 0; a < this.dim; a++) this.addTo(a, factor, high[a], low[a]);
    return this;
  }

  /** Becomes the product of a matrix, given by rows, and another vector. */
  setProduct(rows: readonly Float64Array[], { high, low }: DoubleDoubleVector): this {
    for (let a = 0; a < this.dim; a++) {
      this.high[a] = this.low[a] = 0;
      for (let b = 0; b < this.dim; b++) this.addTo(a, rows[a][b], high[b], low[b]);
    }
    return this;
  }
}
