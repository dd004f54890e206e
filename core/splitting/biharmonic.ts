/**
 * The splitting for Stokes flow, after af Klinteberg, Greengard, Jiang and Tornberg (arXiv:2509.21471). The Stokeslet is
 * (Δ I − ∇∇) B, where the biharmonic kernel B has B′ = r G. So any splitting G = M + R gives one of B, by B_M′ = r M, and
 * with it a mollified Stokeslet that has no divergence.
 *
 * What is split here is the Stokeslet's trace K (see `kernels/stokes.ts`), whose mollified kernel is ½ ΔB_M up to a
 * constant. If M is G with the filter φ(k), that is K with the filter γ = φ − ½ k φ′.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { memoize } from "../math/arrays.ts";
import type { EvenSeries } from "../math/chebyshev.ts";
import { Prolate } from "../math/prolate.ts";
import {
  bandlimitedSeries,
  cutoffRate,
  type MakeRoute,
  type Profile,
  type Route,
  type SplittingFamily,
} from "./route.ts";
import { type Mollifier, Scale } from "./scale.ts";

function filterOf(family: SplittingFamily, c: number): (kappa: number) => number {
  if (family === "gaussian") return (kappa) => (1 + kappa ** 2 / (2 * c)) * Math.exp(-(kappa ** 2) / (2 * c));
  const psi = new Prolate(c);
  return (kappa) => kappa < c ? psi.at(kappa / c) - kappa / c * psi.slope(kappa / c) / 2 : 0;
}

/** Below this κ, the difference of two filters cancels. */
const LEAST_FILTERED = 4;

/** From this δx on, the recurrence below no longer cancels. */
const TAIL_START = 2;

/**
 * Gaussians' M, for the direct sum. The series of a high factor is rounded relative to its peak, which is up to a million
 * times its tail. So in the tail, each follows from the one before, by parts.
 */
function withExactTails(route: Route, G: KernelFacts, c: number): Mollifier {
  const delta = cutoffRate(c);
  function factor(radius: number, k: number): Profile {
    const series = route.factor!(radius, k)!;
    if (k < 2) return series;

    const previous = factor(radius, k - 1);
    const ofNarrowest = G.gaussianWeight!(delta / radius) * (-2 * delta * delta) ** (k - 1);
    const inTail = (x: number): number =>
      (ofNarrowest * Math.exp(-((delta * x) ** 2)) - (G.dim - 4 + 2 * k) * previous.at(x)) / (x * x);
    return { at: (x) => delta * x < TAIL_START ? series.at(x) : inTail(x) };
  }
  return { mollify: route.mollify, factor };
}

/** `ofLaplace` splits G, with the given family. */
export function biharmonicRoute(family: SplittingFamily, ofLaplace: MakeRoute): MakeRoute {
  return ({ dim, stokesletOf }, c, order) => {
    const G = stokesletOf!;
    const route = ofLaplace(G, c, order + 1);
    const mollifier = family === "gaussian" ? withExactTails(route, G, c) : route;
    const underlying = memoize((radius: number) => new Scale(G, radius, mollifier));

    function factor(radius: number, k: number): EvenSeries {
      const [own, next] = [k, k + 1].map((each) => underlying(radius).innerFactor(each));
      // Both series leave out their kernel's value at the radius.
      const constant = k === 0 ? radius * G.derivative(radius) : 0;
      return bandlimitedSeries((x) => ((dim + 2 * k) * own.at(x) + x * x * next.at(x) - constant) / 2, c);
    }

    const filter = filterOf(family, c);
    return {
      name: `biharmonic, from ${route.name}`,
      mollify: (radius) => factor(radius, 0),
      factor,
      filter: (_radius, kappa) => filter(kappa),
      // In 2D, M is fitted to values, and a quadrature would pass their rounding on to every mode.
      filterFrom: dim === 2 ? LEAST_FILTERED : undefined,
      underlying,
    };
  };
}
