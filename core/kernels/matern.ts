/** The Matérn covariance f_ν(z), with z = √(2ν) r/length. */
import { checkPositive } from "../arguments.ts";
import { memoize, tabulate } from "../math/arrays.ts";
import { covariance, covarianceFactor, covarianceSlope, gammaRatio, logGammaDensity } from "../math/matern-function.ts";
import { HIGHEST_ORDER } from "./derivatives.ts";
import { defineKernel, type Dimension, identify, type Kernel } from "./kernel.ts";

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
  const slope = covarianceSlope(nu);
  const factors = tabulate(HIGHEST_ORDER + 1, (k) => covarianceFactor(nu, k));
  const [f] = factors;
  const oneOrderHigher = covariance(nu + 1);
  const density = logGammaDensity(nu);
  const integralIn = memoize((dim: number) => gammaRatio(nu, dim) * (2 * Math.sqrt(Math.PI) / rate) ** dim);

  return defineKernel({
    ...identity,
    value: (r) => f(rate * r),
    derivative: (r) => rate * slope(rate * r),
    factor: (k, r) => factors[k](rate * r),
    atZero: 1,
    curvature: nu > 1 ? -nu / (nu - 1) / length / length : undefined,
    isCostly: true,
    // exp(−z²/4T) is exp(−r²t²) where u = −2 log(√2 · length · t).
    gaussianWeight: (t) => 2 * density(-2 * Math.log(Math.SQRT2 * length * t)),
    weightWidth: 1 / Math.sqrt(1 + nu),
    transform: (k, dim) => integralIn(dim) * Math.exp(-(nu + dim / 2) * Math.log1p((k / rate) ** 2)),
    // It falls like exp(−z) for a small ν, and like exp(−z²/4ν) for a large one.
    reach: 40 / rate + 9 * length,
    antiderivative: (r) => -length * length * oneOrderHigher(rate * r),
  });
}
