/** The Fourier transform of a radial function in two or three dimensions (appendix A.2). */
import { dotDoubles, memoize } from "./arrays.ts";
import { besselJ } from "./bessel-j.ts";
import { bandlimitedRule, type Rule } from "./quadrature.ts";

/** The integral of exp(i k·x) over the sphere |x| = r. */
export function sphericalWave(dim: number, k: number, r: number): number {
  if (dim === 2) return 2 * Math.PI * r * besselJ(0, k * r);
  return 4 * Math.PI * r * (k === 0 ? r : Math.sin(k * r) / k);
}

/** Takes a radial profile f(r) to its transform f̂(k), or a transform back to a profile. */
export type RadialTransform = (profile: (r: number) => number) => (k: number) => number;

/**
 * The transform that takes f to t ↦ ∫ f(s) wave(t, s) ds, by the given rule in s. The waves for each t are cached,
 * since every level of a splitting asks for the same ones.
 */
function integralTransform(wave: (t: number, s: number) => number, rule: Rule): RadialTransform {
  const { nodes, weights } = rule;
  const weightedWaves = memoize((t: number) => new Float64Array(nodes.map((s, i) => weights[i] * wave(t, s))));

  return (profile) => {
    const values = new Float64Array(nodes.map((s) => profile(s)));
    return (t) => dotDoubles(weightedWaves(t), values);
  };
}

/** The forward transform, by the given rule in r. */
export function radialTransform(dim: number, rule: Rule): RadialTransform {
  return integralTransform((k, r) => sphericalWave(dim, k, r), rule);
}

/**
 * Takes f̂(k) to (r⁻¹ d/dr)^n f for r ≤ 1, by the given rule in k.
 *
 * That is (−2π)^n times the inverse transform in D = dim + 2n dimensions. There, Poisson's integral gives the mean of a
 * plane wave over a sphere: it is the mean of cos(kr sin θ) over 0 ≤ θ ≤ π/2, with the weight cos^(D−2) θ.
 */
export function inverseFactorTransform(dim: number, n: number, rule: Rule): RadialTransform {
  const angles = bandlimitedRule(Math.max(...rule.nodes) + dim + 2 * n, 0, Math.PI / 2);
  const sines = angles.nodes.map(Math.sin);
  const measure = angles.nodes.map((angle, i) => angles.weights[i] * Math.cos(angle) ** (dim + 2 * n - 2));
  const totalMeasure = measure.reduce((a, b) => a + b);

  // Going from d to d + 2 dimensions multiplies a sphere's area by 2πk²/d. With the −2π, and the (2π)⁻² that the
  // inverse transform gains, that leaves −k²/d.
  let scale = (2 * Math.PI) ** -dim / totalMeasure;
  for (let j = 0; j < n; j++) scale = -scale / (dim + 2 * j);

  function wave(r: number, k: number): number {
    let sum = 0;
    for (let i = 0; i < sines.length; i++) sum += measure[i] * Math.cos(k * r * sines[i]);

    const sphereArea = sphericalWave(dim, 0, k);
    return scale * sum * k ** (2 * n) * sphereArea;
  }
  return integralTransform(wave, rule);
}
