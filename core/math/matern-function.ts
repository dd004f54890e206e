/**
 * The Matérn function f_ν(z) = 2^(1−ν) z^ν K_ν(z) / Γ(ν), for any ν > 0.
 *
 * It is a mixture of Gaussians: f_ν(z) is the mean of exp(−z²/4T), where T has the gamma distribution of shape ν.
 */
import { besselKPair } from "./bessel-k.ts";
import { gamma } from "./gamma.ts";

/** Above this order ν, integrating the mixture is cheaper than the recurrence in ν, and cannot overflow. */
const LARGE_ORDER = 50;

/** Beyond this z, exp(−z) underflows, and so the Bessel functions are zero. */
const UNDERFLOW_ARGUMENT = 800;

/** z is clamped to this range. The Bessel functions overflow below it, and the upper end keeps z finite. */
const MIN_ARGUMENT = 1e-200;
const MAX_ARGUMENT = 1e300;

function clamped(f: (z: number) => number): (z: number) => number {
  return (z) => f(Math.min(Math.max(z, MIN_ARGUMENT), MAX_ARGUMENT));
}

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
export function logGammaDensity(nu: number): (u: number) => number {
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
export function covariance(nu: number): (z: number) => number {
  return clamped(nu > LARGE_ORDER ? byMixture(nu) : byRecurrence(nu));
}

/** z ↦ f_ν′(z) = −2^(1−ν) z^ν K_(ν−1)(z) / Γ(ν). */
export function covarianceSlope(nu: number): (z: number) => number {
  if (nu > 1) {
    const oneOrderLower = covariance(nu - 1);
    return clamped((z) => -z * oneOrderLower(z) / (2 * (nu - 1)));
  }

  // K_(ν−1) equals K_(1−ν). As a pair needs |μ| ≤ ½, that is the second of the pair at −ν, or the first at 1 − ν.
  const besselK = besselKPair(nu < 0.5 ? -nu : 1 - nu);
  const member = nu < 0.5 ? 1 : 0;
  const scale = 2 / gamma(nu);
  return clamped((z) => z > UNDERFLOW_ARGUMENT ? 0 : -scale * (z / 2) ** nu * besselK(z)[member]);
}

/** z ↦ z^2k (z⁻¹ d/dz)^k f_ν, which is (−1)^k 2^(1−ν) z^(ν+k) K_(ν−k)(z) / Γ(ν). */
export function covarianceFactor(nu: number, k: number): (z: number) => number {
  if (k === 0) return covariance(nu);
  if (k === 1) {
    const slope = covarianceSlope(nu);
    return clamped((z) => z * slope(z));
  }

  // While the order stays positive, each z⁻¹ d/dz only lowers it by one. The products are ordered against overflow.
  if (nu > 1) {
    const oneOrderLower = covarianceFactor(nu - 1, k - 1);
    return clamped((z) => -z * (z * oneOrderLower(z)) / (2 * (nu - 1)));
  }

  // From there on, the Bessel functions' recurrence adds terms of one sign.
  const [twoBefore, before] = [covarianceFactor(nu, k - 2), covarianceFactor(nu, k - 1)];
  return clamped((z) => z * (z * twoBefore(z)) + 2 * (nu - k + 1) * before(z));
}

/** Γ(ν + d/2)/Γ(ν), for a whole d. It is finite where both of those overflow. */
export function gammaRatio(nu: number, d: number): number {
  if (d >= 2) return (nu + d / 2 - 1) * gammaRatio(nu, d - 2);
  if (d === 0) return 1;
  return Math.sqrt(nu + 0.5) * Math.exp(nu * Math.log1p(0.5 / nu) - 0.5) * densityPeak(nu) / densityPeak(nu + 0.5);
}
