/**
 * Splitting by an integral representation K(r) = ∫ s(t) exp(−r²t²) dt (§4.3): M keeps the Gaussians with
 * t < δ. For 1/r that is Ewald's erf(δr)/r of §3.1.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import type { EvenSeries } from "../math/chebyshev.ts";
import { gaussRule } from "../math/quadrature.ts";
import { gaussianRate, type Route } from "./route.ts";
import { type Gaussian, mollifiedByGaussians } from "./sum-of-gaussians.ts";

/** Gauss's rule on each octave of t below δ, in log t. */
function* wideGaussians(kernel: KernelFacts, c: number, radius: number): Generator<Gaussian[]> {
  for (let top = gaussianRate(c) / radius;; top /= 2) {
    const { nodes, weights } = gaussRule(top * radius > 0.5 ? 20 : 12, -Math.LN2, 0);
    yield nodes.map((u, i) => {
      const rate = top * Math.exp(u);
      return { rate, weight: weights[i] * kernel.gaussianWeight!(rate) };
    });
  }
}

export function integralRoute(kernel: KernelFacts, c: number): Route {
  const { greens } = kernel;
  const factor = (radius: number, k = 0): EvenSeries =>
    mollifiedByGaussians(wideGaussians(kernel, c, radius), radius, c, k);
  return {
    name: "integral over Gaussians (§4.3)",
    mollify: (radius) => factor(radius),
    factor,
    filter: greens && ((radius, kappa) => Math.exp(-(kappa ** 2 + (greens.lambda * radius) ** 2) / (2 * c))),
  };
}
