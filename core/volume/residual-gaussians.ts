/**
 * The residual kernel R as a sum of Gaussians w exp(−t²r²) (§3.6.2, §4.4), which lets its integrals separate by axis.
 * The kernel is a mixture of Gaussians, and the splitting gives those whose rate t is below a threshold δ to the
 * mollified kernel M. Those above δ are therefore exactly R.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { memoize, tabulate } from "../math/arrays.ts";
import { gaussRule, integrate } from "../math/quadrature.ts";
import { sphericalWave } from "../math/radial-transform.ts";
import { cutoffRate, type Route } from "../splitting/route.ts";
import type { Scale } from "../splitting/scale.ts";
import { constantWindowRoute } from "../splitting/smooth.ts";
import { type Gaussian, nodesPerOctave, sumOfGaussiansRoute } from "../splitting/sum-of-gaussians.ts";

/** The octaves of rate that are listed: the narrowest Gaussian in the list has 2⁻⁶⁴ of the width of the widest. */
const OCTAVES = 64;

/**
 * The terms of the asymptotic correction. The paper's three, up to Δ²ρ, suit a resolved density. A plan takes any
 * polynomial, whose derivatives are huge at the outermost nodes, and it takes this many to bring those to rounding.
 */
const ASYMPTOTIC_TERMS = 6;

/** A Gaussian of the residual. */
export interface ResidualTerm extends Gaussian {
  /** The distance beyond which this Gaussian and all the narrower ones can be ignored. */
  readonly reach: number;
  /**
   * Sums over the same Gaussians of |their integrals|: alone, times t, and over 4t². They bound what those Gaussians
   * make of a density's size, in the potential and in the gradient, and of its Laplacian.
   */
  readonly tail: { readonly potential: number; readonly gradient: number; readonly spread: number };
}

/** The residual of one level. Lengths are in units of its radius, the distance beyond which it is taken as zero. */
export interface ResidualGaussians {
  /** In order of increasing rate, so the widest comes first. */
  readonly terms: readonly ResidualTerm[];
  /** The integral of the error: what is ignored beyond the terms' reach, and what the sum misses of R near its edge. */
  readonly error: number;
  /**
   * The coefficients of the asymptotic correction. The terms from index `first` on, together with the Gaussians too
   * narrow to be listed, act on a polynomial ρ as Σ c_k Δ^k ρ.
   */
  asymptotics(first: number): number[];
}

/** Refuses a kernel that has no volume potential, or none that can be computed. */
export function checkIntegrable(kernel: KernelFacts): void {
  if ((kernel.exponent ?? 0) >= kernel.dim) {
    throw new RangeError(`${kernel.name} has no volume potential: r^−α is integrable only for α below the dimension`);
  }
  if (!kernel.gaussianWeight && kernel.gaussianRate === undefined) {
    throw new RangeError(
      `a volume potential needs a kernel that is a known mixture of Gaussians, and ${kernel.name} is not one`,
    );
  }
}

/** The way of splitting a kernel whose residual is the one that `residualGaussians` lists. */
export function volumeRoute(kernel: KernelFacts, c: number): Route {
  const isOneGaussian = kernel.gaussianRate !== undefined;
  return isOneGaussian ? constantWindowRoute(kernel, c) : sumOfGaussiansRoute(kernel, c);
}

/** The kernel's Gaussians with rates above δ, in order of increasing rate, and in units of the scale's radius. */
function narrowGaussians({ kernel, radius }: Scale, c: number): Gaussian[] {
  const threshold = cutoffRate(c);

  // A kernel that is itself a Gaussian belongs wholly to R or wholly to M.
  if (kernel.gaussianRate !== undefined) {
    const rate = kernel.gaussianRate * radius;
    return rate > threshold ? [{ weight: 1, rate }] : [];
  }

  // Otherwise, continue above δ the trapezoidal rule in log t that the splitting uses below it.
  const perOctave = nodesPerOctave(kernel, c);
  return tabulate(OCTAVES * perOctave, (i) => {
    const rate = threshold * 2 ** ((i + 0.5) / perOctave);
    return { rate, weight: Math.LN2 / perOctave * kernel.gaussianWeight!(rate / radius) };
  });
}

/**
 * From each listed Gaussian's integral over all space, the tails: entry i is the integral of Gaussian i and all the
 * narrower ones. One more entry at the end is for the unlisted Gaussians alone.
 */
function tailIntegrals(integrals: readonly number[], kernel: KernelFacts, c: number): number[] {
  // For a power r^−α, the integrals go on beyond the list as a geometric series.
  let unlisted = 0;
  if (kernel.exponent !== undefined) {
    const logRatio = (kernel.dim - kernel.exponent) * Math.LN2 / nodesPerOctave(kernel, c);
    unlisted = integrals.at(-1)! / Math.expm1(logRatio);
  }

  const tails = [unlisted];
  for (const integral of integrals.toReversed()) tails.unshift(tails[0] + integral);
  return tails;
}

/** The integral of |R − Σ Gaussians| over the outer part of the residual's ball, from a quarter of its radius on. */
function edgeMisfit(scale: Scale, gaussians: readonly Gaussian[]): number {
  function misfitOnSphere(x: number): number {
    let misfit = scale.residual(x);
    for (const { weight, rate } of gaussians) misfit -= weight * Math.exp(-((rate * x) ** 2));

    const sphereArea = sphericalWave(scale.kernel.dim, 0, x);
    return Math.abs(misfit) * sphereArea;
  }
  return integrate(misfitOnSphere, gaussRule(16, 0.25, 1));
}

/** The Gaussians of a scale's residual, for a splitting of bandwidth c. `tolerance` sets how far each must reach. */
export function residualGaussians(scale: Scale, c: number, tolerance: number): ResidualGaussians {
  const { kernel } = scale;
  const gaussians = narrowGaussians(scale, c);
  const integrals = gaussians.map(({ weight, rate }) => weight * (Math.sqrt(Math.PI) / rate) ** kernel.dim);
  const tails = tailIntegrals(integrals, kernel, c);

  // What may be ignored is measured against the integral of R, plus a little of K's integral beyond R's radius.
  const beyondRadius = Math.min(Math.abs(scale.base), scale.amplitude[0]) / 10;
  const negligible = tolerance * (Math.abs(tails[0]) + beyondRadius);

  // A term reaches as far as it takes exp(−t²r²) to make its tail negligible, and never beyond the radius.
  const terms = gaussians.map((gaussian, i) => {
    // The logarithm is NaN if the residual has underflowed to zero.
    const eFolds = Math.max(0, Math.log(Math.abs(tails[i]) / negligible) || 0);
    const tail = { potential: Math.abs(tails[i]), gradient: 0, spread: 0 };
    return { ...gaussian, reach: Math.min(1, Math.sqrt(eFolds) / gaussian.rate), tail };
  });
  for (let i = terms.length - 1; i >= 0; i--) {
    const { rate, tail } = terms[i];
    tail.gradient = Math.abs(integrals[i]) * rate + (terms[i + 1]?.tail.gradient ?? 0);
    tail.spread = Math.abs(integrals[i]) / (4 * rate * rate) + (terms[i + 1]?.tail.spread ?? 0);
  }

  // The mean of ρ under a Gaussian is Σ (Δ/4t²)^k ρ / k!, which starts ρ + Δρ/4t² + Δ²ρ/32t⁴.
  const asymptotics = memoize((first: number) => {
    const coefficients = tabulate(ASYMPTOTIC_TERMS, (k) => k === 0 ? tails[first] : 0);
    for (let i = first; i < gaussians.length; i++) {
      let term = integrals[i];
      for (let k = 1; k < ASYMPTOTIC_TERMS; k++) {
        term /= 4 * gaussians[i].rate ** 2 * k;
        coefficients[k] += term;
      }
    }
    return coefficients;
  });

  return { terms, error: negligible + edgeMisfit(scale, gaussians), asymptotics };
}
