/** The Fourier transform of a radial function in two or three dimensions (appendix A.2). */
import { dotDoubles, memoize, range } from "./arrays.ts";
import { besselJ } from "./bessel-j.ts";
import { bandlimitedRule, type Rule } from "./quadrature.ts";

/** The integral of exp(i k·x) over the sphere |x| = r. */
export function sphericalWave(dim: number, k: number, r: number): number {
  if (dim === 2) return 2 * Math.PI * r * besselJ(0, k * r);
  return 4 * Math.PI * r * (k === 0 ? r : Math.sin(k * r) / k);
}

/** Takes a radial profile f(r) to its transform f̂(k). */
export type RadialTransform = (profile: (r: number) => number) => (k: number) => number;

/** ∫ f(s) wave(t, s) ds by a given rule. The waves for each t are kept, since every level of a splitting asks for the same ones. */
function against(wave: (t: number, s: number) => number, { nodes, weights }: Rule): RadialTransform {
  const waves = memoize((t: number) => new Float64Array(nodes.map((s, i) => weights[i] * wave(t, s))));
  return (profile) => {
    const values = new Float64Array(nodes.map((s) => profile(s)));
    return (t) => dotDoubles(waves(t), values);
  };
}

/** The transform by a given quadrature in r. */
export function radialTransform(dim: number, rule: Rule): RadialTransform {
  return against((k, r) => sphericalWave(dim, k, r), rule);
}

/**
 * Takes f̂(k) to (r⁻¹ d/dr)^n f for r ≤ 1, by a given quadrature in k. That is (−2π)^n times the inverse transform in
 * 2n more dimensions, where Poisson's integral gives the mean of a plane wave over a sphere.
 */
export function inverseFactorTransform(dim: number, n: number, rule: Rule): RadialTransform {
  const { nodes, weights } = bandlimitedRule(Math.max(...rule.nodes) + dim + 2 * n, 0, Math.PI / 2);
  const sines = nodes.map(Math.sin);
  const measure = nodes.map((angle, i) => weights[i] * Math.cos(angle) ** (dim + 2 * n - 2));
  const scale = range(n).reduce(
    (product, j) => -product / (dim + 2 * j),
    (2 * Math.PI) ** -dim / measure.reduce((a, b) => a + b),
  );
  return against((r, k) => {
    let sum = 0;
    for (let i = 0; i < sines.length; i++) sum += measure[i] * Math.cos(k * r * sines[i]);
    return scale * sum * k ** (2 * n) * sphericalWave(dim, 0, k);
  }, rule);
}
