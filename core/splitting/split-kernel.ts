/** A splitting in the kernel's own units, for study: every term of the telescoping series, and its transform. */
import { checkChoice, checkEps, checkNumber, checkOptions, checkPositive, checkWhole } from "../arguments.ts";
import { checkKernel, type Kernel } from "../kernels/kernel.ts";
import { range } from "../math/arrays.ts";
import { bandlimitedRule, integrate, integrateToZero } from "../math/quadrature.ts";
import { sphericalWave } from "../math/radial-transform.ts";
import { firstBandwidth } from "./precision.ts";
import type { SplittingFamily } from "./route.ts";
import { smoothnessTest } from "./smooth.ts";
import { tuneSplitting } from "./tune.ts";

/** The options of `splitKernel`. */
export interface SplitOptions {
  kernel: Kernel;
  /** The error of each term's plane waves, relative to the kernel's size at that term's scale. By default 1e-6. */
  eps?: number;
  splitting?: SplittingFamily;
  /** The side of the root box, r_0. By default 1. */
  side?: number;
  /** The deepest level, L. By default 8. */
  depth?: number;
}

/**
 * K = W_0 + D_0 + … + D_(L−1) + R_L, for any L up to `depth` and any r across the root box. Transforms follow the
 * paper's convention, F̂(k) = ∫ exp(−i k·x) F(x) dx.
 */
export interface Splitting {
  /** The route of the paper's §4 that was taken. */
  readonly route: string;
  /** c: the transform of M_l is negligible beyond c/r_l. */
  readonly bandwidth: number;
  readonly depth: number;
  /** r_l, the side of a box at this level. D_l and R_l vanish beyond it. */
  radius(level: number): number;
  /** W_0(r). It equals M_0 across the root box, and vanishes two sides beyond the diagonal. */
  windowed(r: number): number;
  /** M_l(r) = K(r) − R_l(r), which is smooth. */
  mollified(level: number, r: number): number;
  /** D_l(r) = M_(l+1)(r) − M_l(r). */
  difference(level: number, r: number): number;
  /** R_l(r). For a singular kernel, R_l(0) is the self-interaction, −M_l(0). */
  residual(level: number, r: number): number;
  windowedTransform(k: number): number;
  differenceTransform(level: number, k: number): number;
  /** It exists only for a kernel that is integrable at the origin. */
  residualTransform(level: number, k: number): number;
}

/**
 * Splits a kernel as the sums do.
 *
 * @example
 * ```ts
 * const s = splitKernel({ kernel: laplace({ dim: 3 }), eps: 1e-9 });
 * s.windowed(0.2) + s.difference(0, 0.2) + s.residual(1, 0.2); // 1/0.2
 * ```
 */
export function splitKernel(options: SplitOptions): Splitting {
  checkOptions("splitKernel", options, ["kernel", "eps", "splitting", "side", "depth"]);
  const kernel = checkKernel(options.kernel);
  const { dim } = kernel;
  const precision = { tolerance: checkEps(options.eps), order: 0 };
  const family = checkChoice("splitting", options.splitting ?? "pswf", ["pswf", "gaussian"]);
  const side = checkPositive("side", options.side ?? 1);
  const depth = checkWhole("depth", options.depth ?? 8, 0, 400);

  const isSmooth = smoothnessTest(kernel, firstBandwidth(family, precision), precision);
  const smoothLevel = range(depth + 1).find((level) => isSmooth(side * 2 ** -level)) ?? Infinity;
  const { series } = tuneSplitting({ kernel, family, side, smoothLevel }, Math.min(depth, smoothLevel), precision);
  const { c } = series;
  const window = series.windowing(series.scale(0), 0);

  const radius = (level: number): number => side * 2 ** -checkWhole("level", level, 0, depth);
  const nonNegative = (name: string, x: number): number => checkNumber(name, x, "at least 0", (value) => value >= 0);
  const scaled = (level: number, r: number): number => nonNegative("r", r) / radius(level);
  const differenceAt = (level: number) => series.difference(checkWhole("level", level, 0, depth - 1)).at;
  /** The integrand of a transform, in x = r/r_l. */
  const againstWave = (level: number, k: number, f: (x: number) => number) => (x: number): number =>
    radius(level) ** dim * f(x) * sphericalWave(dim, nonNegative("k", k) * radius(level), x);

  function mollified(level: number, r: number): number {
    const x = scaled(level, r);
    const scale = series.scale(level);
    return x >= 1 ? kernel.value(r) : scale.base + scale.mollified(x);
  }

  return {
    route: series.route.name,
    bandwidth: c,
    depth,
    radius,
    mollified,
    windowed(r) {
      const x = scaled(0, r);
      if (x <= Math.sqrt(dim)) return mollified(0, r);
      if (x >= window.support) return 0;
      const rule = bandlimitedRule(2 * window.support, 0, window.band);
      return integrate((kappa) => window.transform(kappa) * sphericalWave(dim, x, kappa), rule) / (2 * Math.PI) ** dim;
    },
    difference: (level, r) => differenceAt(level)(scaled(level, r)),
    residual(level, r) {
      const x = scaled(level, r);
      return x >= 1 ? 0 : series.scale(level).residual(x);
    },
    windowedTransform: (k) => nonNegative("k", k) * side > window.band ? 0 : side ** dim * window.transform(k * side),
    differenceTransform(level, k) {
      const f = againstWave(level, k, differenceAt(level));
      const band = 2 * c + k * radius(level);
      return integrate(f, bandlimitedRule(band, 0, 0.5)) + integrate(f, bandlimitedRule(band, 0.5, 1));
    },
    residualTransform(level, k) {
      const band = c + nonNegative("k", k) * radius(level);
      const scale = series.scale(level);
      const transform = integrateToZero(againstWave(level, k, (x) => scale.residual(x)), band);
      if (!Number.isNaN(transform)) return transform;
      throw new RangeError("the residual kernel has no Fourier transform, as it is not integrable at r = 0");
    },
  };
}
