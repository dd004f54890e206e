/**
 * Nonuniform fast Fourier transforms (§3.1) between points of the box [−½, ½]^d and the modes exp(i h m·x), |m_a| ≤ n.
 * A PSWF spreads each point onto a fine grid, an FFT transforms the grid, and dividing by the PSWF's transform undoes
 * the spreading. Complex arrays are interleaved, with the last axis fastest.
 */
import FFT from "fft.js";
import { range, tabulate } from "../math/arrays.ts";
import { Prolate } from "../math/prolate.ts";

/** Some points of a box: how many, and each one's coordinate along an axis. */
export interface Points {
  readonly count: number;
  coordinate(point: number, axis: number): number;
}

export class Nufft {
  /** The modes along an axis, 2n + 1. Mode m is at index m + n. */
  readonly modes: number;
  readonly #fft: FFT;
  readonly #psi: Prolate;
  /** The grid's spacing, and the number of its points that a point is spread to along an axis. */
  readonly #step: number;
  readonly #width: number;
  /** The box fills only part of the period, so only the grid's points from −reach to reach are kept. */
  readonly #reach: number;
  readonly #corrections: number[];

  constructor(readonly dim: number, period: number, n: number, tolerance: number) {
    this.modes = 2 * n + 1;
    // Less oversampling magnifies the rounding error, which only the last digits feel.
    const size = 2 ** Math.ceil(Math.log2((tolerance < 1e-11 ? 2 : 1.4) * this.modes + 8));
    const oversampling = size / this.modes;
    const width = this.#width = Math.ceil(Math.log(10 / tolerance) / (Math.PI * Math.sqrt(1 - 1 / oversampling)));
    this.#fft = new FFT(size);
    this.#psi = new Prolate(Math.PI * width * (1 - 0.5 / oversampling));
    this.#step = period / size;
    this.#reach = Math.ceil(0.5 / this.#step + width / 2) + 1;
    this.#corrections = tabulate(
      this.modes,
      (i) => 1 / (width * this.#psi.mass * this.#psi.filter(Math.PI * width * (i - n) / size)),
    );
  }

  /** Type 1: Σ_j q_j exp(−i h m·y_j), for every mode. */
  toModes(points: Points, charge: (point: number) => number): Float64Array {
    const grid = new Float64Array(2 * (2 * this.#reach + 1) ** this.dim);
    for (let j = 0; j < points.count; j++) {
      const q = charge(j);
      this.#forEachRow(points, j, (at, weight, last) => {
        for (let k = 0; k < last.length; k++) grid[2 * (at + k)] += q * weight * last[k];
      });
    }
    return range(this.dim).reduce<Float64Array>((array) => this.#transformLastAxis(array, true), grid);
  }

  /** Type 2: the real part of Σ_m a_m exp(i h m·x_i), for every point. */
  atPoints(points: Points, coefficients: Float64Array): Float64Array {
    const grid = range(this.dim).reduce((array) => this.#transformLastAxis(array, false), coefficients);
    const values = new Float64Array(points.count);
    for (let i = 0; i < points.count; i++) {
      this.#forEachRow(points, i, (at, weight, last) => {
        let sum = 0;
        for (let k = 0; k < last.length; k++) sum += grid[2 * (at + k)] * last[k];
        values[i] += weight * sum;
      });
    }
    return values;
  }

  /** Visits the rows of the grid around a point, with the window's value across each row and its values along it. */
  #forEachRow(points: Points, point: number, visit: (at: number, weight: number, last: number[]) => void): void {
    const width = this.#width;
    const length = 2 * this.#reach + 1;
    const axes = tabulate(this.dim, (axis) => {
      const x = points.coordinate(point, axis) / this.#step;
      const first = Math.ceil(x - width / 2);
      return { first: first + this.#reach, window: tabulate(width, (k) => this.#psi.at(2 * (first + k - x) / width)) };
    });
    const descend = (axis: number, at: number, weight: number): void => {
      const { first, window } = axes[axis];
      if (axis === this.dim - 1) return visit(length * at + first, weight, window);
      for (let k = 0; k < width; k++) descend(axis + 1, length * at + first + k, weight * window[k]);
    };
    descend(0, 0, 1);
  }

  /** Transforms the last axis, from the grid to the modes or back, and moves it to the front. */
  #transformLastAxis(array: Float64Array, isForward: boolean): Float64Array {
    const { size } = this.#fft;
    const points = 2 * this.#reach + 1;
    const [inputs, outputs] = isForward ? [points, this.modes] : [this.modes, points];
    const lines = array.length / (2 * inputs);
    const result = new Float64Array(2 * outputs * lines);
    const line = new Float64Array(2 * size);
    const spectrum = new Float64Array(2 * size);
    // Both kinds of index run from −half to half, and wrap round in the FFT. Reversing the input reverses its sign.
    const slot = (i: number, count: number, sign: number): number => 2 * (sign * (i - (count >> 1)) & size - 1);
    for (let l = 0; l < lines; l++) {
      line.fill(0);
      for (let i = 0; i < inputs; i++) {
        const at = slot(i, inputs, isForward ? 1 : -1);
        const factor = isForward ? 1 : this.#corrections[i];
        line[at] += factor * array[2 * (inputs * l + i)];
        line[at + 1] += factor * array[2 * (inputs * l + i) + 1];
      }
      this.#fft.transform(spectrum, line);
      for (let o = 0; o < outputs; o++) {
        const at = slot(o, outputs, 1);
        const factor = isForward ? this.#corrections[o] : 1;
        result[2 * (lines * o + l)] = factor * spectrum[at];
        result[2 * (lines * o + l) + 1] = factor * spectrum[at + 1];
      }
    }
    return result;
  }
}
