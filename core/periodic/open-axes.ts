/**
 * The Green's function across a slab or a wire. A wave exp(iκ·x) along the periodic axes leaves −Δ + μ² on the one or
 * two open ones, with μ² = κ² + λ². As in §4.7, its Green's function G is cut off beyond the points, which makes the
 * transform smooth enough for the trapezoidal rule. Lengths are in units of the distance to the cut.
 */
import { memoize } from "../math/arrays.ts";
import { besselJ } from "../math/bessel-j.ts";
import { besselKPair } from "../math/bessel-k.ts";
import { integrateToZero } from "../math/quadrature.ts";

/** G is `atCut` everywhere, plus a function that falls to zero at the cut and has this transform. */
export interface CutGreens {
  readonly atCut: number;
  transform(k: number): number;
}

/** G = exp(−μ|z|)/2μ, or −|z|/2. */
function acrossSlab(mu: number): CutGreens {
  const decay = Math.exp(-mu);
  return {
    atCut: mu === 0 ? -0.5 : decay / (2 * mu),
    transform: (k) =>
      k === 0 && mu < 1
        ? integrateToZero((z) => z * Math.exp(-mu * z), 1)
        : (1 - decay * (Math.cos(k) + mu * (k === 0 ? 1 : Math.sin(k) / k))) / (k * k + mu * mu),
  };
}

/** G = K₀(μs)/2π, or −log(s/period)/2π. */
function acrossWire(period: number): (mu: number) => CutGreens {
  const K = besselKPair(0);
  const J = memoize((k: number) => [besselJ(0, k), k === 0 ? 0.5 : besselJ(1, k) / k]);
  const xK1 = (x: number): number => x < 1e-100 ? 1 : x > 800 ? 0 : x * K(x)[1];
  return (mu) => {
    const K0 = mu === 0 || mu > 800 ? 0 : K(mu)[0];
    const slope = xK1(mu);
    return {
      atCut: (mu === 0 ? Math.log(period) : K0) / (2 * Math.PI),
      transform: (k) =>
        k === 0 && mu < 1
          ? integrateToZero((s) => s * xK1(mu * s) / 2, 1)
          : (1 - slope * J(k)[0] - mu * mu * K0 * J(k)[1]) / (k * k + mu * mu),
    };
  };
}

/** Returns the cut Green's function for any μ. */
export function cutGreens(openAxes: number, period: number): (mu: number) => CutGreens {
  return memoize(openAxes === 1 ? acrossSlab : acrossWire(period));
}
