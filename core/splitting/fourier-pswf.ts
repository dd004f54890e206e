/**
 * PSWF splitting in Fourier space (§4.6), for the Green's function of −Δ + λ²: M̂ = ψ(ω/c)/ω², ω² = k² + λ².
 *
 * As ψ is its own transform, R̂ = (1 − ψ(ω/c))/ω² = ∫₀¹ (1 − Φ(t)) sin(ωt)/ω dt. The last factor is the
 * Klein–Gordon propagator, which is known in physical space and vanishes for r > t. So R is one smooth
 * integral over t = r cosh v, and its support is exact.
 */
import { changeFrom, type KernelFacts } from "../kernels/kernel.ts";
import { memoize } from "../math/arrays.ts";
import { besselJ } from "../math/bessel-j.ts";
import type { EvenSeries } from "../math/chebyshev.ts";
import { Prolate } from "../math/prolate.ts";
import { bandlimitedRule, gaussRule, integrate, joinRules } from "../math/quadrature.ts";
import { inverseFactorTransform } from "../math/radial-transform.ts";
import { bandlimitedSeries, CONSTANT, greensAt, type Route } from "./route.ts";

export function fourierRoute(kernel: KernelFacts, c: number): Route {
  const { lambda, sign } = kernel.greens!;
  const psi = new Prolate(c);

  function residual(radius: number, x: number): number {
    const screening = lambda * radius;
    const overTime = (propagator: (phase: number) => number): number =>
      integrate(
        (v) => (1 - psi.step(x * Math.cosh(v))) * propagator(screening * x * Math.sinh(v)),
        gaussRule(8 * Math.ceil(2 + c / 8), 0, Math.acosh(1 / x)),
      );
    if (kernel.dim === 2) return sign * overTime(Math.cos);
    return (1 - psi.step(x)) / (x * radius) - lambda * overTime((phase) => besselJ(1, phase));
  }

  // M's higher factors come from its transform.
  const band = joinRules(gaussRule(20, 0, 1), bandlimitedRule(3 * c, 1, c));
  const inverses = memoize((k: number) => inverseFactorTransform(kernel.dim, k, band));
  function factor(radius: number, k: number): EvenSeries {
    const { strength, screening } = greensAt(kernel, radius);
    const ofM = inverses(k)((kappa) =>
      strength * psi.filter(Math.hypot(kappa, screening)) / (kappa ** 2 + screening ** 2)
    );
    return bandlimitedSeries(ofM, c);
  }

  return {
    name: "PSWF in Fourier space (§4.6)",
    mollify(radius) {
      if (lambda * radius >= c) return CONSTANT;
      const rise = changeFrom(kernel, radius);
      return bandlimitedSeries((x) => rise(x * radius) - residual(radius, x), c);
    },
    factor: (radius, k) => k > 1 ? factor(radius, k) : undefined,
    filter: (radius, kappa) => psi.filter(Math.hypot(kappa, lambda * radius)),
  };
}
