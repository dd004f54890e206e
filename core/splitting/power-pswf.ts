/**
 * Splitting of r^−α with the prolate spheroidal wave function (PSWF) ψ (§4.5), which is §3.7 for α = 1, and the
 * alternative splitting of 1/r² (§4.5.1).
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { EvenSeries } from "../math/chebyshev.ts";
import { Prolate } from "../math/prolate.ts";
import type { Route } from "./route.ts";

/**
 * The weighted mean m(x) = x^−α ∫₀ˣ t^(α−1) f(t) dt. It returns the coefficients of T_0, T_2, … in m(x)/m(1) − 1.
 *
 * m solves x m′ + α m = f. That equation is triangular in Chebyshev coefficients, because
 * x T_n′ = n T_n + 2n (T_(n−2) + T_(n−4) + …), with T_0 halved.
 */
function weightedMean(f: EvenSeries, alpha: number): number[] {
  const m = [...f.coefficients];

  // Back substitution, from the highest degree n = 2j down. `fromAbove` is what the higher degrees add to x m′.
  let fromAbove = 0;
  let nonConstantSum = 0;
  for (let j = m.length - 1; j > 0; j--) {
    m[j] = (m[j] - fromAbove) / (2 * j + alpha);
    fromAbove += 4 * j * m[j];
    nonConstantSum += m[j];
  }
  const constant = (m[0] - fromAbove / 2) / alpha;

  // Every T_n is 1 at x = 1, so m(1) is the sum of the coefficients, and m − m(1) has the constant −`nonConstantSum`.
  const atOne = constant + nonConstantSum;
  return [-nonConstantSum, ...m.slice(1)].map((a) => a / atOne);
}

/** A power looks the same at every scale, so one series for M(x · radius)/K(radius) − 1 serves every radius. */
function scaleInvariant(kernel: KernelFacts, coefficients: number[]): Route["mollify"] {
  return (radius) => new EvenSeries(coefficients.map((a) => a * kernel.value(radius)));
}

/** M(r) = Φ(r)/r^α, with Φ(r) = ∫₀ʳ t^(α−1) ψ(t) dt / c₀, where c₀ makes Φ(1) = 1. */
export function powerRoute(kernel: KernelFacts, c: number): Route {
  const psi = new Prolate(c);
  return {
    name: "PSWF for a power (§4.5)",
    mollify: scaleInvariant(kernel, weightedMean(psi, kernel.exponent!)),
    // Only for 1/r in 3D is M a convolution of K.
    filter: kernel.greens && ((_radius, kappa) => psi.filter(kappa)),
  };
}

/** M(r) = (1 − ψ(r))/r², which is the weighted mean of −ψ′(r)/r with α = 2. Dividing by m(1) takes care of the sign. */
export function inverseSquareRoute(kernel: KernelFacts, c: number): Route {
  const psi = new Prolate(c);
  return {
    name: "PSWF for 1/r² (§4.5.1)",
    mollify: scaleInvariant(kernel, weightedMean(psi.slopeOverX(), 2)),
  };
}
