/**
 * The splitting for Helmholtz's kernel, whose transform has a pole on |k| = κ. It follows §4.6, with the window
 * ψ(t) cos κt in place of the prolate spheroidal wave function (PSWF) ψ. With lengths in radii, its transform is
 *
 *     φ̂(k) = (ψ((k − κ)/c) + ψ((k + κ)/c)) / (1 + ψ(2κ/c)),
 *
 * and M̂ = φ̂ K̂. As φ̂(κ) = 1, the residual has no pole. It is real, and vanishes beyond the radius. The band is c + κ.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { memoize } from "../math/arrays.ts";
import { interpolated } from "../math/piecewise.ts";
import { Prolate } from "../math/prolate.ts";
import { gaussRule, joinRules, type Rule } from "../math/quadrature.ts";
import { sphericalWave } from "../math/radial-transform.ts";
import { regularWave, scaledSingularWave } from "../math/standing-waves.ts";
import type { Profile, Route } from "./route.ts";

/** Below this κ, M − K(radius) no longer depends on it, to double precision. */
const LEAST_WAVENUMBER = 1e-9;

/** Bands are rounded up to multiples of this beyond c, so that all the deep levels share one lattice of modes. */
const BAND_STEP = 0.5;

/**
 * A rule over the band, in t = k − κ, for the principal value at t = 0. The first panel is symmetric about that pole and
 * has no node on it. Each further one is as long as its distance from the pole.
 */
function principalValueRule(c: number, kappa: number): Rule {
  const panel = (from: number, to: number): Rule => gaussRule(16 + 2 * Math.ceil(0.75 * (to - from)), from, to);
  const reach = Math.min(kappa, c);
  const panels = [panel(-reach, reach)];
  for (let from = reach; from < c; from *= 2) panels.push(panel(from, Math.min(2 * from, c)));
  return joinRules(...panels);
}

export function modulatedRoute({ dim, wavenumber }: KernelFacts, c: number): Route {
  const psi = new Prolate(c);
  const kappaAt = (radius: number): number => Math.max(LEAST_WAVENUMBER, wavenumber! * radius);
  const band = (radius: number): number => c + BAND_STEP * Math.ceil(kappaAt(radius) / BAND_STEP);

  /** φ̂(κ + t). */
  const filterAt = (kappa: number, t: number): number =>
    (psi.filter(t) + psi.filter(2 * kappa + t)) / (1 + psi.filter(2 * kappa));

  /** The real part of M at unit radius, as a sum of regular waves: each one's wavenumber k, and its amplitude. */
  const wavesAt = memoize((kappa: number) => {
    const { nodes, weights } = principalValueRule(c, kappa);
    const strength = (dim === 3 ? 4 * Math.PI : 2 * Math.PI) / (2 * Math.PI) ** dim;
    return nodes.map((t, i) => {
      const transform = strength * filterAt(kappa, t) / (t * (2 * kappa + t));
      return { k: kappa + t, amplitude: weights[i] * transform * sphericalWave(dim, 0, kappa + t) };
    });
  });

  function factor(radius: number, n: number): Profile {
    const kappa = kappaAt(radius);
    const waves = wavesAt(kappa);
    const atRadius = n === 0 ? scaledSingularWave(dim, 0, kappa) : 0;

    function at(x: number): number {
      let sum = 0;
      for (const { k, amplitude } of waves) sum += amplitude * k ** (2 * n) * regularWave(dim, n, k * x);
      return (sum - atRadius) / radius ** (dim - 2);
    }
    return { at: interpolated(at, band(radius)) };
  }

  return {
    name: "modulated PSWF in Fourier space (after §4.6)",
    mollify: (radius) => factor(radius, 0),
    factor,
    filter: (radius, k) => filterAt(kappaAt(radius), k - kappaAt(radius)),
    band,
  };
}
