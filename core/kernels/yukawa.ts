/** The Green's function of −Δ + λ² (§4.4.1, §4.6). */
import { checkNumber } from "../arguments.ts";
import { besselKPair } from "../math/bessel-k.ts";
import { LOGARITHM_FACTORS } from "./derivatives.ts";
import { defineKernel, type Dimension, identify, type Kernel } from "./kernel.ts";
import { laplace } from "./laplace.ts";

/** The k-th factor from the first two. They are (−z)^k K_(ν+k)(z), but for a common multiple, and recur as it does. */
function climb(k: number, z: number, lower: number, upper: number, nu: number): number {
  for (let n = 1; n < k; n++) [lower, upper] = [upper, z * z * lower - 2 * (nu + n) * upper];
  return upper;
}

/**
 * The Yukawa, or screened Coulomb, kernel: exp(−λr)/r in 3D, K₀(λr) in 2D. In 3D, λ = 0 gives `laplace`.
 *
 * @example
 * ```ts
 * yukawa({ dim: 3, lambda: 6 }).value(1); // exp(-6)
 * ```
 */
export function yukawa(options: { dim: Dimension; lambda: number }): Kernel {
  const identity = identify("yukawa", options, ["lambda"]);
  const lambda = identity.dim === 3
    ? checkNumber("lambda", options.lambda, "a finite number of at least 0", (x) => x >= 0)
    : checkNumber("lambda", options.lambda, "a finite number above 0 in 2D, as K0(0) is infinite", (x) => x > 0);
  if (lambda === 0) return laplace({ dim: 3 });

  const common = { ...identity, greens: { lambda, sign: 1 as const }, weightWidth: 1 };
  const screening = (t: number): number => Math.exp(-((lambda / (2 * t)) ** 2));
  if (identity.dim === 3) {
    return defineKernel({
      ...common,
      value: (r) => Math.exp(-lambda * r) / r,
      derivative: (r) => -(lambda + 1 / r) * Math.exp(-lambda * r) / r,
      factor: (k, r) => {
        const z = Math.min(lambda * r, 800);
        return climb(k, z, 1, -(1 + z), 0.5) * Math.exp(-z) / r;
      },
      gaussianWeight: (t) => 2 / Math.sqrt(Math.PI) * t * screening(t),
    });
  }
  // Below TINY, K₀ is a logarithm to double precision, and λr itself may underflow.
  const K = besselKPair(0);
  const TINY = 1e-100;
  const constant = K(TINY)[0] + Math.log(TINY) - Math.log(lambda);
  return defineKernel({
    ...common,
    value: (r) => lambda * r < TINY ? constant - Math.log(r) : K(Math.min(lambda * r, 800))[0],
    derivative: (r) => lambda * r < TINY ? -1 / r : -lambda * K(Math.min(lambda * r, 800))[1],
    factor: (k, r) => {
      if (lambda * r < TINY) return -LOGARITHM_FACTORS[k];
      const z = Math.min(lambda * r, 800);
      const [K0, K1] = K(z);
      return climb(k, z, K0, -z * K1, 0);
    },
    gaussianWeight: screening,
  });
}
