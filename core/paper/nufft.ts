/**
 * Nonuniform fast Fourier transforms (§3.1) between points of the box [−½, ½]^d and the modes exp(i h m·x), where
 * |m_a| ≤ n and h = 2π/period. A PSWF window spreads each point onto a fine grid, an FFT transforms the grid, and
 * dividing by the window's transform (deconvolution) undoes the spreading.
 *
 * Grids and modes are complex arrays, with real and imaginary parts interleaved and the last axis varying fastest.
 */
import FFT from "npm:fft.js@4.0.4";
import { tabulate } from "../math/arrays.ts";
import { Prolate } from "../math/prolate.ts";

/** Some points of a box: how many, and each one's coordinate along an axis. */
export interface Points {
  readonly count: number;
  coordinate(point: number, axis: number): number;
}

/**
 * Is called for a row of grid nodes along the last axis, which starts at node `start`. The window's value at the row's
 * k-th node is `weight * window[k]`.
 */
type RowVisitor = (start: number, weight: number, window: number[]) => void;

export class Nufft {
  /** The modes along an axis, 2n + 1. Mode m is at index m + n. */
  readonly modes: number;
  readonly #fft: FFT;
  readonly #window: Prolate;
  /** The distance between the grid's nodes. */
  readonly #spacing: number;
  /** The nodes along an axis that each point is spread to. */
  readonly #width: number;
  /** The box fills only part of the period, so only the nodes from −reach to reach are stored along an axis. */
  readonly #reach: number;
  /** The inverse of the window's transform, for each mode along an axis. */
  readonly #deconvolution: number[];

  constructor(readonly dim: number, period: number, n: number, tolerance: number) {
    this.modes = 2 * n + 1;

    // Less oversampling makes smaller FFTs but magnifies the rounding error, which only the tightest tolerances feel.
    const leastOversampling = tolerance < 1e-11 ? 2 : 1.4;
    const size = 2 ** Math.ceil(Math.log2(leastOversampling * this.modes + 8));
    const oversampling = size / this.modes;
    this.#fft = new FFT(size);
    this.#spacing = period / size;

    // The error falls like exp(−decayPerNode · width), and is held to a tenth of the tolerance.
    const decayPerNode = Math.PI * Math.sqrt(1 - 1 / oversampling);
    const width = Math.ceil(Math.log(10 / tolerance) / decayPerNode);
    this.#width = width;
    this.#reach = Math.ceil(0.5 / this.#spacing + width / 2) + 1;

    // The window's band ends where the first alias of the modes begins.
    const window = new Prolate(Math.PI * width * (1 - 0.5 / oversampling));
    this.#window = window;
    this.#deconvolution = tabulate(this.modes, (i) => {
      const transform = width * window.mass * window.filter(Math.PI * width * (i - n) / size);
      return 1 / transform;
    });
  }

  /** Type 1: Σ_j q_j exp(−i h m·y_j), for every mode. */
  toModes(points: Points, charge: (point: number) => number): Float64Array {
    let array = this.#spread(points, charge);
    for (let axis = 0; axis < this.dim; axis++) array = this.#transformLastAxis(array, "toModes");
    return array;
  }

  /** Type 2: the real part of Σ_m a_m exp(i h m·x_i), for every point. */
  atPoints(points: Points, coefficients: Float64Array): Float64Array {
    let array = coefficients;
    for (let axis = 0; axis < this.dim; axis++) array = this.#transformLastAxis(array, "toGrid");
    return this.#interpolate(points, array);
  }

  /** The nodes that are stored along an axis. */
  get #nodes(): number {
    return 2 * this.#reach + 1;
  }

  /** Returns a grid with each point's charge spread over the nodes around it. */
  #spread(points: Points, charge: (point: number) => number): Float64Array {
    const grid = new Float64Array(2 * this.#nodes ** this.dim);
    for (let j = 0; j < points.count; j++) {
      const q = charge(j);
      this.#forEachRow(points, j, (start, weight, window) => {
        for (let k = 0; k < window.length; k++) grid[2 * (start + k)] += q * weight * window[k];
      });
    }
    return grid;
  }

  /** The adjoint of spreading: for each point, the grid's real part, weighted by the window around that point. */
  #interpolate(points: Points, grid: Float64Array): Float64Array {
    const values = new Float64Array(points.count);
    for (let i = 0; i < points.count; i++) {
      this.#forEachRow(points, i, (start, weight, window) => {
        let sum = 0;
        for (let k = 0; k < window.length; k++) sum += grid[2 * (start + k)] * window[k];
        values[i] += weight * sum;
      });
    }
    return values;
  }

  /** Visits the rows of the grid that the window around a point covers. */
  #forEachRow(points: Points, point: number, visit: RowVisitor): void {
    const width = this.#width;
    const nodes = this.#nodes;

    // The window is a product over the axes. For each: the first stored node that it covers, and its values from there.
    const axes = tabulate(this.dim, (axis) => {
      const x = points.coordinate(point, axis) / this.#spacing;
      const first = Math.ceil(x - width / 2);
      const window = tabulate(width, (k) => this.#window.at(2 * (first + k - x) / width));
      return { first: first + this.#reach, window };
    });

    // `outerIndex` and `weight` are the grid's index and the window's value over the axes before this one.
    const descend = (axis: number, outerIndex: number, weight: number): void => {
      const { first, window } = axes[axis];
      const start = nodes * outerIndex + first;
      if (axis === this.dim - 1) return visit(start, weight, window);
      for (let k = 0; k < width; k++) descend(axis + 1, start + k, weight * window[k]);
    };
    descend(0, 0, 1);
  }

  /**
   * Transforms the last axis, from the grid to the modes or back, deconvolves along it, and moves it to the front.
   * After d calls, every axis has been transformed and is back in its place.
   */
  #transformLastAxis(array: Float64Array, direction: "toModes" | "toGrid"): Float64Array {
    const { size } = this.#fft;
    const isForward = direction === "toModes";
    const inputs = isForward ? this.#nodes : this.modes;
    const outputs = isForward ? this.modes : this.#nodes;
    const lines = array.length / (2 * inputs);

    // Nodes and modes are both numbered from −half to half, and wrap round modulo the FFT's size, a power of two.
    const slotOf = (signedIndex: number): number => 2 * (signedIndex & (size - 1));
    const inputHalf = inputs >> 1;
    const outputHalf = outputs >> 1;
    // One forward FFT serves both ways, since reversing its input changes the sign of its exponent.
    const inputSign = isForward ? 1 : -1;

    const result = new Float64Array(2 * outputs * lines);
    const fftInput = new Float64Array(2 * size);
    const fftOutput = new Float64Array(2 * size);
    for (let line = 0; line < lines; line++) {
      fftInput.fill(0);
      for (let i = 0; i < inputs; i++) {
        const from = 2 * (inputs * line + i);
        const to = slotOf(inputSign * (i - inputHalf));
        const factor = isForward ? 1 : this.#deconvolution[i];
        fftInput[to] += factor * array[from];
        fftInput[to + 1] += factor * array[from + 1];
      }

      this.#fft.transform(fftOutput, fftInput);

      for (let i = 0; i < outputs; i++) {
        const from = slotOf(i - outputHalf);
        const to = 2 * (lines * i + line);
        const factor = isForward ? this.#deconvolution[i] : 1;
        result[to] = factor * fftOutput[from];
        result[to + 1] = factor * fftOutput[from + 1];
      }
    }
    return result;
  }
}
