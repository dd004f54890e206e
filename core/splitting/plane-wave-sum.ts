/** A smooth kernel as a sum of plane waves, Σ w_m exp(i h m·x): the trapezoidal rule on its transform (§3.2). */
import { maxAbs, norm, tabulate } from "../math/arrays.ts";
import type { Magnitudes } from "./amplitude.ts";
import { TYPICAL_ERROR } from "./precision.ts";
import type { SmoothKernel } from "./telescope.ts";

export class PlaneWaveSum {
  /** h, per box side. */
  readonly spacing: number;
  /** The modes fill the ball |m|² ≤ `limit`. */
  readonly limit: number;
  /** w_m, indexed by |m|². The kernel's constant is not included. */
  readonly weights: Float64Array;
  /** The errors of the sum, and those of leaving the whole kernel out, measured along a diagonal. */
  readonly error: Magnitudes;
  readonly size: Magnitudes;
  /** The largest value of the kernel, less its constant. */
  readonly peak: number;

  /** The errors are measured in every derivative up to `order`. */
  constructor(readonly kernel: SmoothKernel, order = 0) {
    const { dim } = kernel.scales[0].kernel;
    const h = this.spacing = 2 * Math.PI / kernel.period;
    const limit = this.limit = Math.floor((kernel.band / h) ** 2);
    const weights = this.weights = new Float64Array(limit + 1);

    // On the diagonal, the waves with equal m_1 + … + m_d coincide. `line` holds their total weights.
    const line = new Float64Array(Math.ceil(Math.sqrt(dim * limit)) + 1);
    const known = new Uint8Array(limit + 1);
    const visit = (axesLeft: number, square: number, sum: number): void => {
      const most = Math.floor(Math.sqrt(limit - square));
      for (let m = -most; m <= most; m++) {
        const total = square + m * m;
        if (axesLeft > 1) {
          visit(axesLeft - 1, total, sum + m);
          continue;
        }
        if (!known[total]) weights[total] = kernel.transform(h * Math.sqrt(total)) / kernel.period ** dim;
        known[total] = 1;
        line[Math.abs(sum + m)] += weights[total];
      }
    };
    visit(dim, 0, 0);

    // The error peaks at the origin, and on either side of the seams where M_(l+1) and M_l meet K.
    const perSide = 2 * Math.ceil(0.4 * kernel.band);
    const k = h / Math.sqrt(dim);
    const samples = [0.5 - 1e-12, 1 - 1e-12, ...tabulate(Math.floor(kernel.reach * perSide) + 1, (j) => j / perSide)];
    const exact = tabulate(order + 1, (n) => samples.map((x) => kernel.at(x, n)));
    // A plan expects the typical error to be a small fraction of the worst. One that is spread out counts for more.
    const shells = samples.map((x, j) => j < 2 || x > 1 ? 0 : x ** ((dim - 1) / 2));
    const effective = (errors: number[]): number =>
      Math.max(
        maxAbs(errors),
        norm(errors.map((error, j) => error * shells[j])) / norm(shells) / TYPICAL_ERROR,
      );
    this.peak = maxAbs(exact[0]);
    this.size = exact.map((values, n) => effective(values.map((value) => n === 0 ? value + kernel.constant : value)));
    this.error = exact.map((values, n) => {
      const wave = n % 2 === 0 ? Math.cos : Math.sin;
      const sign = n % 4 === 1 || n % 4 === 2 ? -1 : 1;
      const amplitudes = line.map((weight, s) => sign * weight * (s * k) ** n);
      return effective(samples.map((x, j) => amplitudes.reduce((rest, a, s) => rest - a * wave(s * k * x), values[j])));
    });
  }
}
