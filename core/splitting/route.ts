/** What every route of §4 provides: a smooth kernel M that equals K beyond a given radius. */
import type { KernelFacts } from "../kernels/kernel.ts";
import { EvenSeries } from "../math/chebyshev.ts";

/** The function that does the smoothing. */
export type SplittingFamily = "pswf" | "gaussian";

/** The error falls like exp(−c) with a PSWF, and like exp(−c/2) with a Gaussian (§3.7). */
export const BANDWIDTH_PER_E_FOLD = { pswf: 1, gaussian: 2 } as const;

/** One way to mollify one kernel, with the Fourier transform of M confined to |k| · radius ≤ c. */
export interface Route {
  readonly name: string;
  /** M(x · radius) − K(radius), for 0 ≤ x ≤ 1. Leaving out the constant keeps a flat kernel's variation exact. */
  mollify(radius: number): EvenSeries;
  /**
   * (x⁻¹ d/dx)^k of that, if it is better found afresh. Differentiating a series that was fitted to values magnifies
   * their rounding near x = 1, by the square of its degree each time.
   */
  factor?(radius: number, k: number): EvenSeries | undefined;
  /** Ĝ(κ/radius), where M is K convolved with some G that vanishes beyond `radius`. */
  filter?(radius: number, kappa: number): number;
}

/** For the Green's function of −Δ + λ², the transform of K(x · radius) is `strength`/(κ² + `screening`²). */
export function greensAt({ dim, greens }: KernelFacts, radius: number): { strength: number; screening: number } {
  return {
    strength: greens!.sign * (dim === 3 ? 4 * Math.PI / radius : 2 * Math.PI),
    screening: greens!.lambda * radius,
  };
}

/** Interpolates a mollified kernel of bandwidth c to double precision. */
export function bandlimitedSeries(f: (x: number) => number, c: number): EvenSeries {
  return EvenSeries.fit(f, Math.ceil((c + 10 * Math.cbrt(c)) / 2));
}

/** The mollified kernel of a K that has died away within the radius. */
export const CONSTANT: EvenSeries = new EvenSeries([0]);

/** δ · radius for the Gaussian exp(−δ²r²) that is as small at the radius as its transform is at c/radius. */
export function gaussianRate(c: number): number {
  return Math.sqrt(c / 2);
}
