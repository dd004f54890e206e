/**
 * Splitting by an integral representation K(r) = ∫ s(t) exp(−r²t²) dt (§4.3). The mollified kernel M keeps the wide
 * Gaussians, those with t < δ. For 1/r that is Ewald's erf(δr)/r of §3.1.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import type { EvenSeries } from "../math/chebyshev.ts";
import { gaussRule } from "../math/quadrature.ts";
import { cutoffRate, type Route } from "./route.ts";
import { type Gaussian, mollifiedByGaussians } from "./sum-of-gaussians.ts";

/** Discretises the integral below δ by a Gauss rule in log t on each octave. It yields the octaves without end. */
function* wideGaussians(kernel: KernelFacts, c: number, radius: number): Generator<Gaussian[]> {
  let topRate = cutoffRate(c) / radius;
  while (true) {
    // Gaussians that are much wider than the radius vary little across it, and need fewer nodes.
    const nodeCount = topRate * radius > 0.5 ? 20 : 12;
    const { nodes, weights } = gaussRule(nodeCount, -Math.LN2, 0);
    yield nodes.map((u, i) => {
      const rate = topRate * Math.exp(u);
      return { rate, weight: weights[i] * kernel.gaussianWeight!(rate) };
    });
    topRate /= 2;
  }
}

export function integralRoute(kernel: KernelFacts, c: number): Route {
  const { greens } = kernel;
  const factor = (radius: number, k: number): EvenSeries =>
    mollifiedByGaussians(wideGaussians(kernel, c, radius), radius, c, k);

  return {
    name: "integral over Gaussians (§4.3)",
    mollify: (radius) => factor(radius, 0),
    factor,
    // For a Green's function, M is K convolved with a Gaussian (§4.6).
    filter: greens && ((radius, kappa) => Math.exp(-(kappa ** 2 + (greens.lambda * radius) ** 2) / (2 * c))),
  };
}
