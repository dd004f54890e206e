/**
 * A splitting for users to study: every term of the telescoping series (§3.2, §4) and its Fourier transform, in the
 * kernel's own units.
 */
import { checkChoice, checkEps, checkNumber, checkOptions, checkPositive, checkWhole } from "../arguments.ts";
import { checkKernel, type Kernel } from "../kernels/kernel.ts";
import { range } from "../math/arrays.ts";
import { bandlimitedRule, integrate, integrateToZero } from "../math/quadrature.ts";
import { sphericalWave } from "../math/radial-transform.ts";
import { firstBandwidth } from "./precision.ts";
import type { SplittingFamily } from "./route.ts";
import { smoothnessTest } from "./smooth.ts";
import type { TelescopingSeries } from "./telescope.ts";
import { tuneSplitting } from "./tune.ts";

/** The largest `depth` that may be asked for. */
const MAX_DEPTH = 400;

/** The options of `splitKernel`. */
export interface SplitOptions {
  kernel: Kernel;
  /** The error of each term's plane waves, relative to the kernel's size at that term's scale. By default 1e-6. */
  eps?: number;
  /** What smooths the kernel: by default a prolate spheroidal wave function (PSWF), or else a Gaussian. */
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
  /** The deepest level. */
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
  /** The transform of W_0. */
  windowedTransform(k: number): number;
  /** The transform of D_l. */
  differenceTransform(level: number, k: number): number;
  /** The transform of R_l. It exists only for a kernel that is integrable at the origin. */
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
  const precision = { tolerance: checkEps(options.eps), order: 0 };
  const family = checkChoice("splitting", options.splitting ?? "pswf", ["pswf", "gaussian"]);
  const side = checkPositive("side", options.side ?? 1);
  const depth = checkWhole("depth", options.depth ?? 8, 0, MAX_DEPTH);

  // From the first level at which K is smooth, the differences vanish and need no tuning.
  const isSmooth = smoothnessTest(kernel, firstBandwidth(family, precision), precision);
  const smoothLevel = range(depth + 1).find((level) => isSmooth(side * 2 ** -level)) ?? Infinity;
  const { series } = tuneSplitting({ kernel, family, side, smoothLevel }, Math.min(depth, smoothLevel), precision);

  return inKernelUnits(series, depth);
}

function checkNonNegative(name: string, value: number): number {
  return checkNumber(name, value, "at least 0", (x) => x >= 0);
}

/** Presents a series, whose terms are functions of x = r/r_l, as functions of r and k that check their arguments. */
function inKernelUnits(series: TelescopingSeries, depth: number): Splitting {
  const { c } = series;
  const { kernel, side } = series.problem;
  const { dim } = kernel;

  // With no offset, the window has no constant, and its transform describes all of W_0.
  const window = series.windowing(series.scale(0), 0);

  function radius(level: number): number {
    checkWhole("level", level, 0, depth);
    return side * 2 ** -level;
  }

  /** x = r/r_l. */
  function scaledDistance(level: number, r: number): number {
    checkNonNegative("r", r);
    return r / radius(level);
  }

  /** D_l as a function of x. */
  function scaledDifference(level: number): (x: number) => number {
    checkWhole("level", level, 0, depth - 1);
    return series.difference(level).at;
  }

  /** The integrand over x of the transform of f at k. */
  function transformIntegrand(level: number, k: number, f: (x: number) => number): (x: number) => number {
    return (x) => radius(level) ** dim * f(x) * sphericalWave(dim, checkNonNegative("k", k) * radius(level), x);
  }

  function mollified(level: number, r: number): number {
    const x = scaledDistance(level, r);
    const scale = series.scale(level);
    return x >= 1 ? kernel.value(r) : scale.base + scale.mollified(x);
  }

  function windowed(r: number): number {
    const x = scaledDistance(0, r);
    if (x <= Math.sqrt(dim)) return mollified(0, r);
    if (x >= window.support) return 0;

    // Between the root's diagonal and the end of its support, W_0 is found by inverting its transform.
    const rule = bandlimitedRule(2 * window.support, 0, window.band);
    const integral = integrate((kappa) => window.transform(kappa) * sphericalWave(dim, x, kappa), rule);
    return integral / (2 * Math.PI) ** dim;
  }

  function difference(level: number, r: number): number {
    const D = scaledDifference(level);
    return D(scaledDistance(level, r));
  }

  function residual(level: number, r: number): number {
    const x = scaledDistance(level, r);
    return x >= 1 ? 0 : series.scale(level).residual(x);
  }

  function windowedTransform(k: number): number {
    const kappa = checkNonNegative("k", k) * side;
    return kappa > window.band ? 0 : side ** dim * window.transform(kappa);
  }

  function differenceTransform(level: number, k: number): number {
    const integrand = transformIntegrand(level, k, scaledDifference(level));
    const band = 2 * c + k * radius(level);

    // M_(l+1) joins K at x = ½, so each half has its own rule.
    return integrate(integrand, bandlimitedRule(band, 0, 0.5)) + integrate(integrand, bandlimitedRule(band, 0.5, 1));
  }

  function residualTransform(level: number, k: number): number {
    const band = c + checkNonNegative("k", k) * radius(level);
    const scale = series.scale(level);
    const integrand = transformIntegrand(level, k, (x) => scale.residual(x));

    const transform = integrateToZero(integrand, band);
    if (Number.isNaN(transform)) {
      throw new RangeError("the residual kernel has no Fourier transform, as it is not integrable at r = 0");
    }
    return transform;
  }

  return {
    route: series.route.name,
    bandwidth: c,
    depth,
    radius,
    mollified,
    windowed,
    difference,
    residual,
    windowedTransform,
    differenceTransform,
    residualTransform,
  };
}
