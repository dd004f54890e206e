/**
 * A route is one of the ways in §4 to split a kernel. Each provides the mollified kernel M, which is smooth and equals
 * K beyond a given radius. Distances x = r/radius and wavenumbers κ = k · radius are scaled by that radius.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { EvenSeries } from "../math/chebyshev.ts";

/** The function that does the smoothing: a prolate spheroidal wave function (PSWF), or a Gaussian. */
export type SplittingFamily = "pswf" | "gaussian";

/**
 * The bandwidth that reduces the error by one e-fold, a factor of e. The error falls like exp(−c) with a PSWF, and like
 * exp(−c/2) with a Gaussian (§3.7).
 */
export const BANDWIDTH_PER_E_FOLD = { pswf: 1, gaussian: 2 } as const;

/** An even function of x, for 0 ≤ x ≤ 1. It must be an `EvenSeries` if its factors are to be found by differentiating. */
export type Profile = Pick<EvenSeries, "at">;

/** One way to mollify one kernel, with the Fourier transform of M confined to the band κ ≤ c. */
export interface Route {
  readonly name: string;
  /** What is wrong with a kernel that this route cannot split, if that is not a jump, a kink or an oscillation. */
  readonly failure?: string;
  /** M(x · radius) − K(radius), for 0 ≤ x ≤ 1. Leaving out the constant keeps a flat kernel's variation exact. */
  mollify(radius: number): Profile;
  /**
   * The radial factor (x⁻¹ d/dx)^k of `mollify(radius)`, if the route has a better way to it than differentiating.
   * Differentiating a series that was fitted to values magnifies their rounding near x = 1, by the square of its degree
   * each time.
   */
  factor?(radius: number, k: number): Profile | undefined;
  /** Ĝ(κ/radius), if M is K convolved with some G that vanishes beyond `radius`. */
  filter?(radius: number, kappa: number): number;
  /** The κ from which the transform of D_l is better taken from that filter than by quadrature, if the route knows. */
  readonly filterFrom?: number;
  /** The band at a radius, if it is wider than c. */
  band?(radius: number): number;
}

/** Makes a route for a bandwidth c, and for a sum that takes derivatives up to `order`. */
export type MakeRoute = (kernel: KernelFacts, c: number, order: number) => Route;

/** For the Green's function of −Δ + λ², the transform of K(x · radius) is `strength`/(κ² + `screening`²). */
export function greensTransformAt(kernel: KernelFacts, radius: number): { strength: number; screening: number } {
  const { lambda, sign } = kernel.greens!;
  return {
    strength: sign * (kernel.dim === 3 ? 4 * Math.PI / radius : 2 * Math.PI),
    screening: lambda * radius,
  };
}

/** Interpolates an even function of bandwidth c, such as a mollified kernel, to double precision on [0, 1]. */
export function bandlimitedSeries(f: (x: number) => number, c: number): EvenSeries {
  // The coefficients start to fall at degree c, and are negligible after a margin that grows as its cube root.
  const degree = c + 10 * Math.cbrt(c);
  return EvenSeries.fit(f, Math.ceil(degree / 2));
}

/** What `mollify` returns for a K that has died away within the radius: M is then the constant K(radius). */
export const ZERO_SERIES: EvenSeries = new EvenSeries([0]);

/**
 * δ · radius, for the narrowest Gaussian exp(−δ²r²) that M keeps. That Gaussian is as small at the radius as its
 * transform is at the edge of the band: both have fallen by exp(−c/2).
 */
export function cutoffRate(c: number): number {
  return Math.sqrt(c / 2);
}
