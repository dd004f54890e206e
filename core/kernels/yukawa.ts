/** The Green's function of −Δ + λ² (§4.4.1, §4.6). */
import { checkNumber } from "../arguments.ts";
import { besselKPair } from "../math/bessel-k.ts";
import { factorByRecurrence } from "../math/standing-waves.ts";
import { LOGARITHM_FACTORS } from "./derivatives.ts";
import { defineKernel, type Dimension, identify, type Kernel, type KernelFacts } from "./kernel.ts";
import { laplace } from "./laplace.ts";

/** z = λr is capped here, where exp(−z) has underflowed, so that powers of z cannot overflow. */
const MAX_ARGUMENT = 800;

/** Below this z, K₀(z) is a logarithm to double precision, and z = λr itself may underflow. */
const TINY_ARGUMENT = 1e-100;

/** The facts that differ between the two dimensions. */
type Formulas = Pick<KernelFacts, "value" | "derivative" | "factor" | "antiderivative" | "gaussianWeight" | "isCostly">;

/** exp(−λ²/4t²), the factor by which screening damps the weight of the Gaussian exp(−r²t²). */
function screening(lambda: number, t: number): number {
  return Math.exp(-((lambda / (2 * t)) ** 2));
}

/** exp(−λr)/r. */
function formulasIn3D(lambda: number): Formulas {
  return {
    value: (r) => Math.exp(-lambda * r) / r,
    derivative: (r) => -(lambda + 1 / r) * Math.exp(-lambda * r) / r,
    factor: (k, r) => {
      const z = Math.min(lambda * r, MAX_ARGUMENT);
      return factorByRecurrence(3, k, z * z, 1, -(1 + z)) * Math.exp(-z) / r;
    },
    antiderivative: (r) => -Math.exp(-lambda * r) / lambda,
    gaussianWeight: (t) => 2 / Math.sqrt(Math.PI) * t * screening(lambda, t),
  };
}

/** K₀(λr). */
function formulasIn2D(lambda: number): Formulas {
  const besselK = besselKPair(0);

  // For tiny arguments, K₀(λr) = constant − log r.
  const constant = besselK(TINY_ARGUMENT)[0] + Math.log(TINY_ARGUMENT) - Math.log(lambda);

  return {
    value: (r) => {
      const z = Math.min(lambda * r, MAX_ARGUMENT);
      return z < TINY_ARGUMENT ? constant - Math.log(r) : besselK(z)[0];
    },
    derivative: (r) => {
      const z = Math.min(lambda * r, MAX_ARGUMENT);
      return z < TINY_ARGUMENT ? -1 / r : -lambda * besselK(z)[1];
    },
    factor: (k, r) => {
      const z = Math.min(lambda * r, MAX_ARGUMENT);
      if (z < TINY_ARGUMENT) return -LOGARITHM_FACTORS[k];

      const [K0, K1] = besselK(z);
      return factorByRecurrence(2, k, z * z, K0, -z * K1);
    },
    antiderivative: (r) => {
      const z = Math.min(lambda * r, MAX_ARGUMENT);
      return -(z < TINY_ARGUMENT ? 1 : z * besselK(z)[1]) / lambda / lambda;
    },
    gaussianWeight: (t) => screening(lambda, t),
    isCostly: true,
  };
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

  const formulas = identity.dim === 3 ? formulasIn3D(lambda) : formulasIn2D(lambda);
  return defineKernel({ ...identity, greens: { lambda, sign: 1 }, weightWidth: 1, ...formulas });
}
