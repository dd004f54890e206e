/**
 * A smooth kernel as a sum of plane waves, Σ w_m exp(i h m·x) over integer vectors m, which is the trapezoidal rule on
 * its Fourier integral (§3.2). The sum's error is measured too. Lengths are in box sides.
 */
import { maxAbs, norm, tabulate } from "../math/arrays.ts";
import type { Magnitudes } from "./amplitude.ts";
import { TYPICAL_ERROR } from "./precision.ts";
import type { SmoothTerm } from "./telescope.ts";

/**
 * The error peaks at the origin, and on either side of the seams at x = ½ and x = 1, where M_(l+1) and M_l join K.
 * These distances lie just inside the seams.
 */
const SEAM_SAMPLES = [0.5 - 1e-12, 1 - 1e-12];

export class PlaneWaveSum {
  /** h, the spacing of the modes in Fourier space. */
  readonly spacing: number;
  /** The modes fill the ball |m|² ≤ `limit`. */
  readonly limit: number;
  /** w_m, indexed by |m|². The kernel's constant is not included. */
  readonly weights: Float64Array;
  /** The error of the sum, measured along a diagonal. */
  readonly error: Magnitudes;
  /** The error of leaving the whole kernel out, measured in the same way. */
  readonly size: Magnitudes;
  /** The largest magnitude of the kernel, without its constant. */
  readonly peak: number;

  /** The errors are measured in every derivative up to `order`. */
  constructor(readonly kernel: SmoothTerm, order = 0) {
    const { dim } = kernel.scales[0].kernel;
    this.spacing = 2 * Math.PI / kernel.period;
    this.limit = Math.floor((kernel.band / this.spacing) ** 2);

    const { weights, diagonalWeights } = weighModes(kernel, dim, this.spacing, this.limit);
    this.weights = weights;

    // exact[n][j] is the kernel's n-th derivative at distances[j].
    const distances = sampleDistances(kernel);
    const exact = tabulate(order + 1, (n) => distances.map((x) => kernel.at(x, n)));
    const measure = errorMeasure(distances, dim);

    this.peak = maxAbs(exact[0]);
    this.size = exact.map((values, n) => measure(n === 0 ? values.map((value) => value + kernel.constant) : values));

    const diagonalSpacing = this.spacing / Math.sqrt(dim);
    this.error = exact.map((values, n) => {
      const errorAt = diagonalError(diagonalWeights, diagonalSpacing, n);
      return measure(distances.map((x, j) => errorAt(x, values[j])));
    });
  }
}

/**
 * Visits the modes with |m|² ≤ `limit`, and returns their `weights`, indexed by |m|².
 *
 * On the diagonal, all the waves with the same m_1 + … + m_d coincide, so the sum is a cosine series there. Its
 * coefficients are returned too: `diagonalWeights[s]` is the total weight of the modes with |m_1 + … + m_d| = s.
 */
function weighModes(
  kernel: SmoothTerm,
  dim: number,
  spacing: number,
  limit: number,
): { weights: Float64Array; diagonalWeights: Float64Array } {
  const weights = new Float64Array(limit + 1);
  const isKnown = new Uint8Array(limit + 1);
  const diagonalWeights = new Float64Array(Math.ceil(Math.sqrt(dim * limit)) + 1);

  /** Runs over the components of m that are left, given the sum of squares and the sum of those already chosen. */
  function visit(axesLeft: number, squareSoFar: number, sumSoFar: number): void {
    const largest = Math.floor(Math.sqrt(limit - squareSoFar));
    for (let m = -largest; m <= largest; m++) {
      const square = squareSoFar + m * m;
      const sum = sumSoFar + m;
      if (axesLeft > 1) {
        visit(axesLeft - 1, square, sum);
        continue;
      }

      if (!isKnown[square]) {
        weights[square] = kernel.transform(spacing * Math.sqrt(square)) / kernel.period ** dim;
        isKnown[square] = 1;
      }
      diagonalWeights[Math.abs(sum)] += weights[square];
    }
  }

  visit(dim, 0, 0);
  return { weights, diagonalWeights };
}

/** The distances at which errors are measured: first `SEAM_SAMPLES`, and then a grid from 0 to the kernel's reach. */
function sampleDistances(kernel: SmoothTerm): number[] {
  // That is about five samples to the shortest wave. An even number puts samples on the seams at ½ and 1 themselves.
  const perSide = 2 * Math.ceil(0.4 * kernel.band);
  const grid = tabulate(Math.floor(kernel.reach * perSide) + 1, (j) => j / perSide);
  return [...SEAM_SAMPLES, ...grid];
}

/**
 * Returns the function that reduces the errors at `distances` to one number, which is normally the worst of them.
 *
 * A plan expects the root mean square error to be only `TYPICAL_ERROR` times that number. An error that is spread out
 * over the unit ball would break that expectation, so it counts for more than its worst value.
 */
function errorMeasure(distances: number[], dim: number): (errors: number[]) => number {
  // Squared, these weigh each point of the grid by the area of its spherical shell.
  const shellWeights = distances.map((x, j) => {
    const isOnGridInBall = j >= SEAM_SAMPLES.length && x <= 1;
    return isOnGridInBall ? x ** ((dim - 1) / 2) : 0;
  });

  return (errors) => {
    const rootMeanSquare = norm(errors.map((error, j) => error * shellWeights[j])) / norm(shellWeights);
    return Math.max(maxAbs(errors), rootMeanSquare / TYPICAL_ERROR);
  };
}

/** Returns the function that subtracts the n-th derivative of Σ_s weights[s] cos(s · spacing · x) from `exact`. */
function diagonalError(weights: Float64Array, spacing: number, n: number): (x: number, exact: number) => number {
  // The derivatives of the cosine cycle through cos, −sin, −cos and sin.
  const wave = n % 2 === 0 ? Math.cos : Math.sin;
  const sign = n % 4 === 1 || n % 4 === 2 ? -1 : 1;
  const amplitudes = weights.map((weight, s) => sign * weight * (s * spacing) ** n);

  return (x, exact) => {
    let error = exact;
    for (let s = 0; s < amplitudes.length; s++) error -= amplitudes[s] * wave(s * spacing * x);
    return error;
  };
}
