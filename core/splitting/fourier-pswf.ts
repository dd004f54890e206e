/**
 * Splitting in Fourier space (§4.6) with the prolate spheroidal wave function (PSWF) ψ, for the Green's function of
 * −Δ + λ². With lengths in radii, the mollified kernel is M̂ = ψ(ω/c)/ω², where ω² = k² + λ².
 *
 * As ψ is its own transform, the residual is R̂ = (1 − ψ(ω/c))/ω² = ∫₀¹ (1 − Φ(t)) sin(ωt)/ω dt, where Φ is the
 * normalised integral of ψ. The factor sin(ωt)/ω is the Klein–Gordon propagator at time t, which is known in physical
 * space and vanishes for r > t. So R is one smooth integral over t = r cosh v, and its support is exact.
 */
import { changeFrom, type KernelFacts } from "../kernels/kernel.ts";
import { memoize } from "../math/arrays.ts";
import { besselJ } from "../math/bessel-j.ts";
import type { EvenSeries } from "../math/chebyshev.ts";
import { Prolate } from "../math/prolate.ts";
import { bandlimitedRule, gaussRule, integrate, joinRules } from "../math/quadrature.ts";
import { inverseFactorTransform } from "../math/radial-transform.ts";
import { bandlimitedSeries, greensTransformAt, type Route, ZERO_SERIES } from "./route.ts";

export function fourierRoute(kernel: KernelFacts, c: number): Route {
  // The first factor is good enough by differentiating, which is quicker.
  const route = fourierRouteWithSlope(kernel, c);
  return { ...route, factor: (radius, k) => k > 1 ? route.factor!(radius, k) : undefined };
}

/** The same route, with even the first factor from the transform. It is for a kernel that is built on M's slope. */
export function fourierRouteWithSlope(kernel: KernelFacts, c: number): Route {
  const { lambda, sign } = kernel.greens!;
  const psi = new Prolate(c);

  /** R(x · radius), for 0 < x < 1. */
  function residual(radius: number, x: number): number {
    const screening = lambda * radius;

    // The time t = x cosh v runs from x to 1. The propagator depends on it through the phase, screening · √(t² − x²).
    const rule = gaussRule(8 * Math.ceil(2 + c / 8), 0, Math.acosh(1 / x));
    const integrateOverTime = (propagator: (phase: number) => number): number =>
      integrate((v) => (1 - psi.step(x * Math.cosh(v))) * propagator(screening * x * Math.sinh(v)), rule);

    if (kernel.dim === 2) return sign * integrateOverTime(Math.cos);

    // In 3D the propagator is a delta function on the light cone t = x, and a Bessel function inside it.
    const onLightCone = (1 - psi.step(x)) / (x * radius);
    return onLightCone - lambda * integrateOverTime((phase) => besselJ(1, phase));
  }

  const overBand = joinRules(gaussRule(20, 0, 1), bandlimitedRule(3 * c, 1, c));
  const inverseTransform = memoize((k: number) => inverseFactorTransform(kernel.dim, k, overBand));

  /** The k-th radial factor of M, by inverting its transform over the band 0 ≤ κ ≤ c. */
  function factorFromTransform(radius: number, k: number): EvenSeries {
    const { strength, screening } = greensTransformAt(kernel, radius);
    const transform = (kappa: number): number =>
      strength * psi.filter(Math.hypot(kappa, screening)) / (kappa ** 2 + screening ** 2);
    return bandlimitedSeries(inverseTransform(k)(transform), c);
  }

  return {
    name: "PSWF in Fourier space (§4.6)",
    mollify(radius) {
      // With this much screening, ω is outside the band for every k.
      if (lambda * radius >= c) return ZERO_SERIES;

      const change = changeFrom(kernel, radius);
      return bandlimitedSeries((x) => change(x * radius) - residual(radius, x), c);
    },
    factor: factorFromTransform,
    filter: (radius, kappa) => psi.filter(Math.hypot(kappa, lambda * radius)),
  };
}
