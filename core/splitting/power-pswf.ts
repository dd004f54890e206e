/** PSWF splitting of r^−α (§4.5), which is §3.7 for α = 1, and the alternative for 1/r² (§4.5.1). */
import type { KernelFacts } from "../kernels/kernel.ts";
import { EvenSeries } from "../math/chebyshev.ts";
import { Prolate } from "../math/prolate.ts";
import type { Route } from "./route.ts";

/**
 * m(x) = x^−α ∫₀ˣ t^(α−1) f(t) dt, returned as m(x)/m(1) − 1. It solves x m′ + α m = f, which is triangular
 * in Chebyshev coefficients: x T_n′ = n T_n + 2n (T_(n−2) + T_(n−4) + …), with T_0 halved.
 */
function weightedMean(f: EvenSeries, alpha: number): number[] {
  const m = [...f.coefficients];
  let above = 0;
  let tail = 0;
  for (let j = m.length - 1; j > 0; j--) {
    m[j] = (m[j] - above) / (2 * j + alpha);
    above += 4 * j * m[j];
    tail += m[j];
  }
  const atOne = (m[0] - above / 2) / alpha + tail;
  return [-tail, ...m.slice(1)].map((a) => a / atOne);
}

function scaleInvariant(kernel: KernelFacts, shape: number[]): Route["mollify"] {
  return (radius) => new EvenSeries(shape.map((a) => a * kernel.value(radius)));
}

/** M(r) = Φ(r)/r^α, with Φ(r) = ∫₀ʳ t^(α−1) ψ(t) dt / c₀. */
export function powerRoute(kernel: KernelFacts, c: number): Route {
  const psi = new Prolate(c);
  return {
    name: "PSWF for a power (§4.5)",
    mollify: scaleInvariant(kernel, weightedMean(psi, kernel.exponent!)),
    // Only for 1/r in 3D is M a convolution of K.
    filter: kernel.greens && ((_, kappa) => psi.filter(kappa)),
  };
}

/** M(r) = (1 − ψ(r))/r², which is the same mean, taken of −ψ′(r)/r. */
export function inverseSquareRoute(kernel: KernelFacts, c: number): Route {
  return {
    name: "PSWF for 1/r² (§4.5.1)",
    mollify: scaleInvariant(kernel, weightedMean(new Prolate(c).slopeOverX(), 2)),
  };
}
