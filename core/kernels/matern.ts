/** The Matérn covariance f_ν(z) = 2^(1−ν) z^ν K_ν(z) / Γ(ν), with z = √(2ν) r/length. */
import { checkPositive } from "../arguments.ts";
import { besselKPair } from "../math/bessel-k.ts";
import { gamma } from "../math/gamma.ts";
import { defineKernel, type Dimension, identify, type Kernel } from "./kernel.ts";

/** Above this order, the mixture is cheaper than the recurrence and cannot overflow. */
const LARGE_ORDER = 50;

/** exp(u) − 1 − u, without cancellation. */
function exponentialRemainder(u: number): number {
  if (Math.abs(u) > 0.5) return Math.expm1(u) - u;
  let sum = 0;
  for (let k = 17; k >= 2; k--) sum = (1 + sum) * u / k;
  return sum * u;
}

/** The density of u = log(T/ν), where T has the gamma distribution of shape ν. */
function logGammaDensity(nu: number): (u: number) => number {
  const stirling = 1 / (12 * nu) - 1 / (360 * nu ** 3) + 1 / (1260 * nu ** 5) - 1 / (1680 * nu ** 7);
  const peak = nu > LARGE_ORDER - 1
    ? Math.sqrt(nu / (2 * Math.PI)) * Math.exp(-stirling)
    : nu ** nu * Math.exp(-nu) / gamma(nu);
  return (u) => peak * Math.exp(-nu * exponentialRemainder(u));
}

/** f_ν(z) is the mean of exp(−z²/4T): the trapezoidal rule, about the integrand's peak. */
function byMixture(nu: number): (z: number) => number {
  const density = logGammaDensity(nu);
  return (z) => {
    const curvature = Math.hypot(nu, z);
    const step = 0.6 / Math.sqrt(curvature);
    const centre = Math.log1p(z / nu * z / (2 * (curvature + nu)));
    const exponent = z / nu * z / 4;
    let sum = 0;
    for (let u = -20; u <= 16; u++) {
      sum += density(centre + u * step) * Math.exp(-exponent * Math.exp(-centre - u * step));
    }
    return step * sum || 0;
  };
}

/** Climbs from the two lowest orders by f_(ν+1) = f_ν + z² f_(ν−1) / (4ν(ν − 1)), which only adds. */
function byRecurrence(nu: number): (z: number) => number {
  const steps = Math.round(nu);
  const mu = nu - steps;
  const K = besselKPair(mu);
  const scale = 2 / gamma(1 + mu);
  return (z) => {
    if (z > 800) return 0;
    const [lower, upper] = K(z);
    const factor = scale * (z / 2) ** mu;
    // `scaled` is f_(order−1) / (order − 1), which is finite at order 1 too.
    let scaled = factor * lower;
    let f = factor * upper * z / 2;
    if (steps === 0) return mu * scaled;
    for (let n = 1; n < steps; n++) {
      const next = f + z * z * scaled / (4 * (mu + n));
      scaled = f / (mu + n);
      f = next;
    }
    return f;
  };
}

function shape(nu: number): (z: number) => number {
  return nu > LARGE_ORDER ? byMixture(nu) : byRecurrence(nu);
}

/** f_ν′(z) = −2^(1−ν) z^ν K_(ν−1)(z) / Γ(ν). */
function shapeSlope(nu: number): (z: number) => number {
  if (nu > 1) {
    const lower = shape(nu - 1);
    return (z) => -z * lower(z) / (2 * (nu - 1));
  }
  const K = besselKPair(nu < 0.5 ? -nu : 1 - nu);
  const scale = 2 / gamma(nu);
  return (z) => z > 800 ? 0 : -scale * (z / 2) ** nu * K(z)[nu < 0.5 ? 1 : 0];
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
  const f = shape(nu);
  const slope = shapeSlope(nu);
  const density = logGammaDensity(nu);
  // The Bessel functions overflow below z = 1e-200.
  const argument = (r: number): number => Math.min(Math.max(rate * r, 1e-200), 1e300);
  return defineKernel({
    ...identity,
    value: (r) => f(argument(r)),
    derivative: (r) => rate * slope(argument(r)),
    atZero: 1,
    gaussianWeight: (t) => 2 * density(-2 * Math.log(Math.SQRT2 * length * t)),
    weightWidth: 1 / Math.sqrt(1 + nu),
  });
}
