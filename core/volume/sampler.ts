/** Samples a density on a box, and says how well a polynomial holds it there. */
import { show } from "../arguments.ts";
import { memoize, norm, range, tabulate } from "../math/arrays.ts";
import { legendreValues, nodalBasis } from "../math/legendre.ts";
import { applySeparable, tabulateGrid } from "../math/tensor.ts";
import { type Domain, type Interval, pointIn, volumeOf } from "./domain.ts";

export type DensityFunction = (x: number, y: number, z: number) => number;

/** The points along each axis of the scan, a lattice over the whole box that catches what coarse nodes miss. */
export const SCAN_POINTS = { 2: 1024, 3: 128 } as const;

/** Sizes are L² norms over the box, in the tree's units. */
export interface Sample {
  readonly values: Float64Array;
  readonly size: number;
  readonly error: number;
  readonly isScanned: boolean;
}

/** The positions in a cube of coefficients that have one of the two highest degrees along some axis. */
function highestDegrees(dim: number, order: number): number[] {
  const isHigh = tabulateGrid(range(dim).fill(order), (index) => +(Math.max(...index) >= order - 2));
  return range(isHigh.length).filter((at) => isHigh[at]);
}

export class Sampler {
  readonly #density: DensityFunction;
  readonly #domain: Domain;
  readonly #order: number;
  /** To coefficients whose squares sum to the mean square. */
  readonly #toOrthonormal: Float64Array[];
  readonly #highest: number[];

  constructor(density: DensityFunction, domain: Domain, order: number) {
    this.#density = density;
    this.#domain = domain;
    this.#order = order;
    this.#toOrthonormal = nodalBasis(order).toCoefficients.map((row, n) => row.map((a) => a / Math.sqrt(2 * n + 1)));
    this.#highest = highestDegrees(domain.dim, order);
  }

  /** A point of the tree, as the caller would write it. */
  describe(point: readonly number[]): string {
    const { min, side } = this.#domain;
    return `(${point.map((x, axis) => Number((min[axis] + side * x).toPrecision(7))).join(", ")})`;
  }

  /** The error is the part in the two highest degrees. */
  sample(intervals: Interval[]): Sample {
    const { nodes } = nodalBasis(this.#order);
    const values = this.#onGrid(intervals.map((interval) => nodes.map((xi) => pointIn(interval, xi))));
    const coefficients = applySeparable(intervals.map(() => this.#toOrthonormal), values);
    const root = Math.sqrt(volumeOf(intervals));
    const tail = norm(this.#highest.map((at) => coefficients[at]));
    return { values, size: root * norm(coefficients), error: root * tail, isScanned: false };
  }

  /** Raises a sample's error to its misfit at the scan's points, if that is larger. */
  scan(intervals: Interval[], sample: Sample): Sample {
    const misfit = Math.sqrt(volumeOf(intervals)) * this.#misfit(intervals, sample.values);
    return { ...sample, error: Math.max(sample.error, misfit), isScanned: true };
  }

  readonly #interpolation = memoize((count: number): Float64Array[] =>
    tabulate(count, (i) => nodalBasis(this.#order).onNodes(legendreValues(this.#order, (2 * i + 1) / count - 1)))
  );

  /** The root mean square misfit at the scan's points, in a box whose own nodes are further apart than those. */
  #misfit(intervals: Interval[], values: Float64Array): number {
    const counts = intervals.map(({ width }) => Math.ceil(SCAN_POINTS[this.#domain.dim] * width));
    if (Math.max(...counts) <= this.#order) return 0;
    const exact = this.#onGrid(
      intervals.map((interval, axis) =>
        tabulate(counts[axis], (i) => pointIn(interval, (2 * i + 1) / counts[axis] - 1))
      ),
    );
    const fitted = applySeparable(counts.map(this.#interpolation), values);
    for (let i = 0; i < exact.length; i++) fitted[i] -= exact[i];
    return norm(fitted) / Math.sqrt(exact.length);
  }

  #onGrid(axes: number[][]): Float64Array {
    const { min, side, dim } = this.#domain;
    const density = this.#density as (...point: number[]) => number;
    const [xs, ys, zs = [0]] = axes.map((points, axis) => points.map((x) => min[axis] + side * x));
    const values = new Float64Array(xs.length * ys.length * zs.length);
    let at = 0;
    for (const x of xs) {
      for (const y of ys) {
        for (const z of zs) {
          const value = dim === 3 ? density(x, y, z) : density(x, y);
          if (!Number.isFinite(value)) {
            throw new RangeError(
              `density must return a finite number, but is ${show(value)} at (${[x, y, z].slice(0, dim).join(", ")})`,
            );
          }
          values[at++] = value;
        }
      }
    }
    return values;
  }
}
