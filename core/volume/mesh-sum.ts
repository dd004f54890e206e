/**
 * Sums Σ c_ijk a_i(x) b_j(y) c_k(z) on a mesh, one axis at a time, for a leaf's Legendre coefficients c_ijk. The factors
 * are the polynomials themselves, or their integrals against a Gaussian (§3.6.2).
 */
import type { Interval } from "../density/domain.ts";
import type { LeafSeries } from "../density/series.ts";
import { tabulate } from "../math/arrays.ts";
import { legendreValues } from "../math/legendre.ts";
import type { Mesh } from "./meshes.ts";

/** One axis's factors and their derivatives, at a run of the mesh's coordinates. Each coordinate has a row of `order`. */
export class AxisFactors {
  first = 0;
  count = 0;
  values: Float64Array;
  slopes: Float64Array;
  readonly #P: Float64Array;

  constructor(readonly order: number) {
    this.values = new Float64Array(order);
    this.slopes = new Float64Array(order);
    this.#P = new Float64Array(order);
  }

  /** Chooses the run, whose rows must then be set. */
  select(first: number, end: number): void {
    this.first = first;
    this.count = end - first;
    if (this.count * this.order <= this.values.length) return;
    this.values = new Float64Array(this.count * this.order);
    this.slopes = new Float64Array(this.count * this.order);
  }

  /** Sets a row to the interval's Legendre polynomials at x, times a weight. */
  setPolynomials(row: number, x: number, { low, width }: Interval, weight = 1): void {
    const { order, values, slopes } = this;
    const P = legendreValues(order, 2 * (x - low) / width - 1, this.#P);
    for (let n = 0, at = order * row; n < order; n++, at++) {
      values[at] = weight * P[n];
      // P_n′ = P_(n−2)′ + (2n − 1) P_(n−1).
      slopes[at] = (n > 1 ? slopes[at - 2] : 0) + (n > 0 ? (2 * n - 1) * values[at - 1] * 2 / width : 0);
    }
  }
}

/** Lines of `terms` numbers in an array: `count` of them from `start` on, `stride` apart. */
interface Lines {
  readonly array: Float64Array;
  readonly start: number;
  readonly stride: number;
  readonly count: number;
  readonly terms: number;
}

/** Writes each line's dot product with the row at `rowStart` into `result`, from `at` on. */
function dotLines(lines: Lines, rows: Float64Array, rowStart: number, result: Float64Array, at: number): void {
  const { array, start, stride, count, terms } = lines;
  let line = 0;
  // Four lines at a time run twice as fast, as no addition has to wait for the one before.
  for (; line + 4 <= count; line += 4) {
    let first = 0;
    let second = 0;
    let third = 0;
    let fourth = 0;
    for (let k = 0, from = start + stride * line; k < terms; k++, from++) {
      const factor = rows[rowStart + k];
      first += factor * array[from];
      second += factor * array[from + stride];
      third += factor * array[from + 2 * stride];
      fourth += factor * array[from + 3 * stride];
    }
    result[at + line] = first;
    result[at + line + 1] = second;
    result[at + line + 2] = third;
    result[at + line + 3] = fourth;
  }
  for (; line < count; line++) {
    let sum = 0;
    for (let k = 0; k < terms; k++) sum += rows[rowStart + k] * array[start + stride * line + k];
    result[at + line] = sum;
  }
}

export class MeshSum {
  readonly factors: readonly AxisFactors[];
  /** The field's components: 1 for a value, or one for each axis of a gradient. */
  readonly components: number;
  /** What is left after each axis has been summed over. */
  readonly #partialSums: Float64Array[];

  constructor(dim: number, order: number, derivative: number) {
    this.factors = tabulate(dim, () => new AxisFactors(order));
    this.components = derivative ? dim : 1;
    this.#partialSums = tabulate(dim, () => new Float64Array(0));
  }

  /** Adds `weight` times the sum over the degrees below `terms`. `field` has an array over the mesh for each component. */
  addTo(field: Float64Array, mesh: Mesh, series: LeafSeries, terms: number, weight: number): void {
    const { factors } = this;
    const last = factors.length - 1;
    const lineLength = factors[last].count;
    const isFlat = last === 1;

    for (let component = 0; component < this.components; component++) {
      const sums = this.#sum(series, terms, this.components > 1 ? component : undefined);
      let from = 0;
      for (let i = 0; i < (isFlat ? 1 : factors[0].count); i++) {
        const plane = isFlat ? 0 : (factors[0].first + i) * mesh.axes[1].length;
        for (let j = 0; j < factors[last - 1].count; j++) {
          const line = (plane + factors[last - 1].first + j) * mesh.axes[last].length;
          const to = component * mesh.size + line + factors[last].first;
          for (let k = 0; k < lineLength; k++) field[to + k] += weight * sums[from++];
        }
      }
    }
  }

  /** The sums over the selected runs. Each step sums over the last axis, and puts that axis's coordinates first. */
  #sum({ coefficients, order }: LeafSeries, terms: number, slopeAxis?: number): Float64Array {
    const dim = this.factors.length;
    let array = coefficients;
    let lineCount = dim === 2 ? terms : terms * terms;

    for (let axis = dim - 1; axis >= 0; axis--) {
      const { count, values, slopes } = this.factors[axis];
      const rows = axis === slopeAxis ? slopes : values;
      if (this.#partialSums[axis].length < count * lineCount) {
        this.#partialSums[axis] = new Float64Array(count * lineCount);
      }
      const result = this.#partialSums[axis];

      // The coefficients have gaps where the higher degrees are, so they are taken a plane at a time.
      const hasGaps = array === coefficients;
      const together = hasGaps ? terms : lineCount;
      for (let plane = 0; plane * together < lineCount; plane++) {
        const lines = { array, start: plane * order * order, stride: hasGaps ? order : terms, count: together, terms };
        for (let row = 0; row < count; row++) {
          dotLines(lines, rows, order * row, result, lineCount * row + together * plane);
        }
      }
      array = result;
      lineCount = count * lineCount / terms;
    }
    return array;
  }
}
