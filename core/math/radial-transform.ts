/** The Fourier transform of a radial function in two or three dimensions (appendix A.2). */
import { dotDoubles, memoize } from "./arrays.ts";
import { besselJ } from "./bessel-j.ts";
import type { Rule } from "./quadrature.ts";

/** The integral of exp(i k·x) over the sphere |x| = r. */
export function sphericalWave(dim: number, k: number, r: number): number {
  if (dim === 2) return 2 * Math.PI * r * besselJ(0, k * r);
  return 4 * Math.PI * r * (k === 0 ? r : Math.sin(k * r) / k);
}

/** Takes a radial profile f(r) to its transform f̂(k). */
export type RadialTransform = (profile: (r: number) => number) => (k: number) => number;

/**
 * The transform by a given quadrature in r. The waves for each k are kept, since every level of a splitting
 * asks for the same ones.
 */
export function radialTransform(dim: number, { nodes, weights }: Rule): RadialTransform {
  const waves = memoize((k: number) => new Float64Array(nodes.map((r, i) => weights[i] * sphericalWave(dim, k, r))));
  return (profile) => {
    const values = new Float64Array(nodes.map((r) => profile(r)));
    return (k) => dotDoubles(waves(k), values);
  };
}
