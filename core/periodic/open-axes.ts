/**
 * The Green's function across a slab or a wire, that is, along its one or two open (non-periodic) axes.
 *
 * For a wave exp(iκ·x) along the periodic axes, the operator −Δ + λ² becomes −Δ + μ² on the open ones, with
 * μ² = κ² + λ². As in §4.7, its Green's function G is cut off beyond the points, which makes the transform smooth
 * enough for the trapezoidal rule. Lengths are in units of the distance to the cut.
 */
import { memoize } from "../math/arrays.ts";
import { besselJ } from "../math/bessel-j.ts";
import { besselKPair } from "../math/bessel-k.ts";
import { integrateToZero } from "../math/quadrature.ts";

/** Below this argument, x K₁(x) is 1 to double precision. */
const BESSEL_K_TINY = 1e-100;

/** Beyond this argument, K₀ and K₁ underflow. */
const BESSEL_K_UNDERFLOW = 800;

/** G cut off: it is continued beyond the cut by its value there. */
export interface CutGreens {
  /** The value of G at the cut. */
  readonly atCut: number;
  /** The Fourier transform of G − `atCut`, which falls to zero at the cut and stays zero beyond it. */
  transform(k: number): number;
}

/** Whether a transform's closed form would lose its digits to cancellation, so that it must be integrated instead. */
function closedFormCancels(k: number, mu: number): boolean {
  return k === 0 && mu < 1;
}

/** On one open axis z, G = exp(−μ|z|)/2μ, or −|z|/2 if μ = 0. */
function acrossSlab(mu: number): CutGreens {
  const decay = Math.exp(-mu);
  return {
    atCut: mu === 0 ? -0.5 : decay / (2 * mu),
    transform(k) {
      if (closedFormCancels(k, mu)) return integrateToZero((z) => z * Math.exp(-mu * z), 1);
      const sinc = k === 0 ? 1 : Math.sin(k) / k;
      return (1 - decay * (Math.cos(k) + mu * sinc)) / (k * k + mu * mu);
    },
  };
}

/** On two open axes, at a distance s from the wire, G = K₀(μs)/2π, or −log(s/period)/2π if μ = 0. */
function acrossWire(period: number): (mu: number) => CutGreens {
  const besselK = besselKPair(0);
  const xK1 = (x: number): number => {
    if (x < BESSEL_K_TINY) return 1;
    if (x > BESSEL_K_UNDERFLOW) return 0;
    return x * besselK(x)[1];
  };
  // Every μ asks for the same wavenumbers.
  const besselJAt = memoize((k: number) => ({
    J0: besselJ(0, k),
    J1OverK: k === 0 ? 0.5 : besselJ(1, k) / k,
  }));

  return (mu) => {
    // K₀(0) is infinite, but the transform takes it only as μ² K₀(μ), which tends to zero.
    const K0 = mu === 0 || mu > BESSEL_K_UNDERFLOW ? 0 : besselK(mu)[0];
    const muK1 = xK1(mu);
    return {
      atCut: (mu === 0 ? Math.log(period) : K0) / (2 * Math.PI),
      transform(k) {
        if (closedFormCancels(k, mu)) return integrateToZero((s) => s * xK1(mu * s) / 2, 1);
        const { J0, J1OverK } = besselJAt(k);
        return (1 - muK1 * J0 - mu * mu * K0 * J1OverK) / (k * k + mu * mu);
      },
    };
  };
}

/** Returns the cut Green's function for any μ, on one or two open axes. Only a wire's depends on its `period`. */
export function cutGreens(openAxes: number, period: number): (mu: number) => CutGreens {
  return memoize(openAxes === 1 ? acrossSlab : acrossWire(period));
}
