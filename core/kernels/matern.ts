/**
 * The Matérn covariance f_ν(z) = 2^(1−ν) z^ν K_ν(z) / Γ(ν), with z = √(2ν) r/length.
 *
 * It is a mixture of Gaussians: f_ν(z) is the mean of exp(−z²/4T), where T has the gamma distribution of shape ν.
 */
import { checkPositive } from "../arguments.ts";
import { besselKPair } from "../math/bessel-k.ts";
import { gamma } from "../math/gamma.ts";
import { defineKernel, type Dimension, identify, type Kernel } from "./kernel.ts";

/** Above this order ν, integrating the mixture is cheaper than the recurrence in ν, and cannot overflow. */
const LARGE_ORDER = 50;

/** Beyond this z, exp(−z) underflows, and so the Bessel functions are zero. */
const UNDERFLOW_ARGUMENT = 800;

/** z is clamped to this range. The Bessel functions overflow below it, and the upper end keeps z finite. */
const MIN_ARGUMENT = 1e-200;
const MAX_ARGUMENT = 1e300;

/** exp(u) − 1 − u, without cancellation. */
function exponentialRemainder(u: number): number {
  if (Math.abs(u) > 0.5) return Math.expm1(u) - u;

  // The Taylor series u²/2! + … + u¹⁷/17!, by Horner's rule.
  let sum = 0;
  for (let k = 17; k >= 2; k--) sum = (1 + sum) * u / k;
  return sum * u;
}

/** ν^ν exp(−ν) / Γ(ν). For large ν, whose factors would overflow, it comes from Stirling's series. */
function densityPeak(nu: number): number {
  if (nu <= LARGE_ORDER - 1) return nu ** nu * Math.exp(-nu) / gamma(nu);

  const stirling = 1 / (12 * nu) - 1 / (360 * nu ** 3) + 1 / (1260 * nu ** 5) - 1 / (1680 * nu ** 7);
  return Math.sqrt(nu / (2 * Math.PI)) * Math.exp(-stirling);
}

/** The probability density of u = log(T/ν), where T has the gamma distribution of shape ν. It peaks at u = 0. */
function logGammaDensity(nu: number): (u: number) => number {
  const peak = densityPeak(nu);
  return (u) => peak * Math.exp(-nu * exponentialRemainder(u));
}

/** f_ν as the mean of exp(−z²/4T), by the trapezoidal rule in u = log(T/ν). */
function byMixture(nu: number): (z: number) => number {
  const density = logGammaDensity(nu);
  return (z) => {
    // The integrand peaks at `centre`, where its logarithm has this curvature. The nodes are spaced to suit that peak.
    const curvature = Math.hypot(nu, z);
    const centre = Math.log1p(z / nu * z / (2 * (curvature + nu)));
    const step = 0.6 / Math.sqrt(curvature);

    // z²/4T is `exponent` · exp(−u).
    const exponent = z / nu * z / 4;
    let sum = 0;
    for (let j = -20; j <= 16; j++) {
      sum += density(centre + j * step) * Math.exp(-exponent * Math.exp(-centre - j * step));
    }

    // A huge z overflows and gives NaN, where the true value is zero.
    return step * sum || 0;
  };
}

/**
 * f_ν by the recurrence f_(ν+1) = f_ν + z² f_(ν−1) / (4ν(ν − 1)), which is stable because it only adds. It starts from
 * the orders μ and μ + 1, where μ is ν less the nearest integer.
 */
function byRecurrence(nu: number): (z: number) => number {
  const steps = Math.round(nu);
  const mu = nu - steps;
  const besselK = besselKPair(mu);
  const scale = 2 / gamma(1 + mu);

  return (z) => {
    if (z > UNDERFLOW_ARGUMENT) return 0;

    // `current` is f at the order reached so far. `previous` is f_(order−1) / (order − 1), finite at order 1 too.
    const [lower, upper] = besselK(z);
    const factor = scale * (z / 2) ** mu;
    let previous = factor * lower;
    let current = factor * upper * z / 2;
    if (steps === 0) return mu * previous;

    for (let n = 1; n < steps; n++) {
      const order = mu + n;
      const next = current + z * z * previous / (4 * order);
      previous = current / order;
      current = next;
    }
    return current;
  };
}

/** z ↦ f_ν(z). */
function covariance(nu: number): (z: number) => number {
  return nu > LARGE_ORDER ? byMixture(nu) : byRecurrence(nu);
}

/** z ↦ f_ν′(z) = −2^(1−ν) z^ν K_(ν−1)(z) / Γ(ν). */
function covarianceSlope(nu: number): (z: number) => number {
  if (nu > 1) {
    const oneOrderLower = covariance(nu - 1);
    return (z) => -z * oneOrderLower(z) / (2 * (nu - 1));
  }

  // K_(ν−1) equals K_(1−ν). As a pair needs |μ| ≤ ½, that is the second of the pair at −ν, or the first at 1 − ν.
  const besselK = besselKPair(nu < 0.5 ? -nu : 1 - nu);
  const member = nu < 0.5 ? 1 : 0;
  const scale = 2 / gamma(nu);
  return (z) => z > UNDERFLOW_ARGUMENT ? 0 : -scale * (z / 2) ** nu * besselK(z)[member];
}

/**
 * The Matérn kernel of any smoothness ν > 0. It is 1 at r = 0, and its argument is √(2ν) r/length.
 *
 * @example
 * ```ts
 * matern({ dim: 2, nu: 0.5, length: 1 }).value(2); // exp(-2)
 * ```
 */
export function matern(options: { dim: Dimension; nu: number; length: number }): Kernel {
  const identity = identify("matern", options, ["nu", "length"]);
  const nu = checkPositive("nu", options.nu);
  const length = checkPositive("length", options.length);

  const rate = Math.sqrt(2 * nu) / length;
  const argument = (r: number): number => Math.min(Math.max(rate * r, MIN_ARGUMENT), MAX_ARGUMENT);
  const f = covariance(nu);
  const slope = covarianceSlope(nu);
  const density = logGammaDensity(nu);

  return defineKernel({
    ...identity,
    value: (r) => f(argument(r)),
    derivative: (r) => rate * slope(argument(r)),
    atZero: 1,
    isCostly: true,
    // exp(−z²/4T) is exp(−r²t²) where u = −2 log(√2 · length · t).
    gaussianWeight: (t) => 2 * density(-2 * Math.log(Math.SQRT2 * length * t)),
    weightWidth: 1 / Math.sqrt(1 + nu),
  });
}
