/** Samples a density on a box of the tree, and estimates how well a polynomial approximates it there (§3.6). */
import { show } from "../arguments.ts";
import { memoize, norm, range, tabulate } from "../math/arrays.ts";
import { legendreValues, nodalBasis } from "../math/legendre.ts";
import { applySeparable, tabulateGrid } from "../math/tensor.ts";
import { type Domain, type Interval, pointIn, volumeOf } from "./domain.ts";

export type DensityFunction = (x: number, y: number, z: number) => number;

/**
 * The scan compares the polynomials with the density on an evenly spaced lattice over the whole domain, to catch what
 * falls between the nodes of a coarse leaf. This is its number of points along the longest side, by dimension.
 */
export const SCAN_POINTS = { 2: 1024, 3: 128 } as const;

/** The density on one box. Norms are L² norms over that box, in the tree's units. */
export interface Sample {
  /** ρ at the box's nodes, with the last axis fastest. */
  readonly values: Float64Array;
  /** The norm of the polynomial through those values. */
  readonly size: number;
  /** The estimated norm of its difference from ρ. */
  readonly error: number;
  /** Whether `error` takes account of the scan. */
  readonly isScanned: boolean;
}

/** The indices, in a cube of coefficients, of those that have one of the two highest degrees along some axis. */
function highestDegrees(dim: number, order: number): number[] {
  const degrees = tabulateGrid(range(dim).fill(order), (index) => Math.max(...index));
  return range(degrees.length).filter((at) => degrees[at] >= order - 2);
}

/** The scan's i-th point of `count` on [−1, 1]: the midpoint of the i-th of so many equal parts. */
function scanPoint(i: number, count: number): number {
  return (2 * i + 1) / count - 1;
}

export class Sampler {
  readonly #density: DensityFunction;
  readonly #domain: Domain;
  readonly #order: number;
  /** The matrix, by rows, from values at the nodes to Legendre coefficients whose squares sum to the mean square. */
  readonly #toOrthonormal: Float64Array[];
  /** The indices of the coefficients that serve as the error. */
  readonly #highestDegrees: number[];

  /** The matrix, by rows, that interpolates from the nodes of an interval to `count` scan points on it. */
  readonly #toScanPoints = memoize((count: number): Float64Array[] => {
    const basis = nodalBasis(this.#order);
    return tabulate(count, (i) => basis.onNodes(legendreValues(this.#order, scanPoint(i, count))));
  });

  constructor(density: DensityFunction, domain: Domain, order: number) {
    this.#density = density;
    this.#domain = domain;
    this.#order = order;
    this.#toOrthonormal = nodalBasis(order).toCoefficients.map((row, n) => row.map((a) => a / Math.sqrt(2 * n + 1)));
    this.#highestDegrees = highestDegrees(domain.dim, order);
  }

  /** Writes a point of the tree in the caller's coordinates, for a message. */
  describe(point: readonly number[]): string {
    const { min, side } = this.#domain;
    const coordinates = point.map((x, axis) => min[axis] + side * x);
    const rounded = coordinates.map((x) => Number(x.toPrecision(7)));
    return `(${rounded.join(", ")})`;
  }

  /** Samples the density at a box's nodes. The polynomial's part in the two highest degrees serves as the error. */
  sample(intervals: Interval[]): Sample {
    const { nodes } = nodalBasis(this.#order);
    const axes = intervals.map((interval) => nodes.map((xi) => pointIn(interval, xi)));
    const values = this.#densityOnGrid(axes);

    const coefficients = applySeparable(intervals.map(() => this.#toOrthonormal), values);
    const tail = norm(this.#highestDegrees.map((at) => coefficients[at]));
    const rootVolume = Math.sqrt(volumeOf(intervals));
    return { values, size: rootVolume * norm(coefficients), error: rootVolume * tail, isScanned: false };
  }

  /** Returns the sample with its error raised to the misfit at the scan's points, if that is larger. */
  scan(intervals: Interval[], sample: Sample): Sample {
    const misfit = Math.sqrt(volumeOf(intervals)) * this.#rmsMisfit(intervals, sample.values);
    return { ...sample, error: Math.max(sample.error, misfit), isScanned: true };
  }

  /**
   * The root mean square difference between a box's polynomial and the density, at the scan's points. It is taken as
   * zero for a box whose own nodes are at least as dense as those.
   */
  #rmsMisfit(intervals: Interval[], values: Float64Array): number {
    const counts = intervals.map(({ width }) => Math.ceil(SCAN_POINTS[this.#domain.dim] * width));
    if (Math.max(...counts) <= this.#order) return 0;

    const axes = counts.map((count, axis) => tabulate(count, (i) => pointIn(intervals[axis], scanPoint(i, count))));
    const exact = this.#densityOnGrid(axes);

    const misfits = applySeparable(counts.map(this.#toScanPoints), values);
    for (let i = 0; i < exact.length; i++) misfits[i] -= exact[i];
    return norm(misfits) / Math.sqrt(exact.length);
  }

  /** ρ on a tensor-product grid, with the last axis fastest. `axes` has each axis's points, in the tree's units. */
  #densityOnGrid(axes: number[][]): Float64Array {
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
            const point = [x, y, z].slice(0, dim).join(", ");
            throw new RangeError(`density must return a finite number, but is ${show(value)} at (${point})`);
          }
          values[at++] = value;
        }
      }
    }
    return values;
  }
}
