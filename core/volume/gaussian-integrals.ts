/** The one-dimensional integrals of a Gaussian against the Legendre polynomials of an interval (§3.6.2). */
import type { Interval } from "../density/domain.ts";
import { tabulate } from "../math/arrays.ts";
import { erfc } from "../math/erfc.ts";
import { legendreValues } from "../math/legendre.ts";
import { gaussRule } from "../math/quadrature.ts";
import type { AxisFactors } from "./mesh-sum.ts";

/** exp(−z²) is below 1e-17 beyond this z, so the integrals stop there. */
const CUTOFF = 6.3;

/**
 * The number of quadrature nodes for the integrals over a range of the given half-width: `order / 2` for the
 * polynomial, four for each length 1/t in the half-width, and a margin. Rounding up to a multiple of four keeps the
 * number of different rules small.
 */
function quadratureNodes(order: number, t: number, halfWidth: number): number {
  return 4 * Math.ceil((order / 2 + 4 * t * halfWidth + 8) / 4);
}

/**
 * ∫ exp(−t²(x − y)²) P_n(y) dy over an interval [low, high], for each n < order, with P_n scaled to that interval.
 *
 * The target x is given twice, as `pastLow` = x − low and `pastHigh` = x − high, because a narrow Gaussian needs
 * whichever of them is small to full precision.
 */
export function gaussianIntegrals(
  order: number,
  t: number,
  pastLow: number,
  pastHigh: number,
  width: number,
): Float64Array {
  const integrals = new Float64Array(order);
  const P = new Float64Array(order);

  // The range of z = y − x that is both in the interval and within the Gaussian's cutoff.
  const from = Math.max(-pastLow, -CUTOFF / t);
  const to = Math.min(-pastHigh, CUTOFF / t);
  if (from >= to) return integrals;
  const isWholeInterval = from === -pastLow && to === -pastHigh;
  const halfWidth = (isWholeInterval ? width : to - from) / 2;

  const { nodes, weights } = gaussRule(quadratureNodes(order, t, halfWidth));
  for (let i = 0; i < nodes.length; i++) {
    const z = from + halfWidth * (1 + nodes[i]);
    const weight = halfWidth * weights[i] * Math.exp(-t * z * t * z);
    const xi = isWholeInterval ? nodes[i] : 2 * (z + pastLow) / width - 1;
    legendreValues(order, xi, P);
    for (let n = 0; n < order; n++) integrals[n] += weight * P[n];
  }
  return integrals;
}

/** exp(−z²), or zero beyond the cutoff. */
function gaussianAt(z: number): number {
  return Math.abs(z) > CUTOFF ? 0 : Math.exp(-z * z);
}

/** ∫ exp(−z²) dz from a to b. Where both are on one side of zero, it is a difference of two tails. */
function gaussianBetween(a: number, b: number): number {
  if (b < 0) return gaussianBetween(-b, -a);
  const fromA = a < -CUTOFF ? 2 : a > CUTOFF ? 0 : erfc(a);
  const fromB = b > CUTOFF ? 0 : erfc(b);
  return Math.sqrt(Math.PI) / 2 * (fromA - fromB);
}

/**
 * The least t times the interval's half-width at which the recurrence below magnifies rounding errors by at most
 * exp(`logGrowth`). They grow as P_n does at δ beyond the interval, by exp(n√(2δ)), until the Gaussian cuts that off.
 */
function leastStableRate(terms: number, logGrowth: number): number {
  const overhang = (logGrowth / (0.75 * terms)) ** 2 / 2;
  return (terms ** 2 / (2 * overhang ** 3)) ** 0.25;
}

/** Those integrals and their derivatives in x, as a mesh's factors. */
export class GaussianFactors {
  /** By the number of terms. */
  readonly #leastStableRates: number[];

  /** The integrals may err by `tolerance` times the Gaussian's integral over the whole line. */
  constructor(order: number, tolerance: number) {
    const logGrowth = Math.log(Math.max(1, tolerance / Number.EPSILON));
    this.#leastStableRates = tabulate(order + 1, (terms) => leastStableRate(terms, logGrowth));
  }

  /**
   * Sets the first `terms` entries of a row.
   *
   * Integrating by parts moves the derivative on to P_n, which gives the slopes without cancellation however narrow the
   * Gaussian is. As (y − x) times the Gaussian is a multiple of its derivative, each slope then gives the next integral.
   * That recurrence is much quicker than quadrature, and is used wherever it is stable enough.
   */
  set(factors: AxisFactors, row: number, x: number, { low, width }: Interval, t: number, terms: number): void {
    const { values, slopes } = factors;
    const start = factors.order * row;
    const pastLow = x - low;
    const pastHigh = x - (low + width);
    const halfWidth = width / 2;

    const isStable = t * halfWidth >= this.#leastStableRates[terms];
    if (isStable) values[start] = gaussianBetween(t * pastHigh, t * pastLow) / t;
    else values.set(gaussianIntegrals(terms, t, pastLow, pastHigh, width), start);

    const atLow = gaussianAt(t * pastLow);
    const atHigh = gaussianAt(t * pastHigh);
    const xi = pastLow / halfWidth - 1;
    const perSlope = 1 / (2 * t * t * halfWidth);

    // The integrals against P_n′ and P_(n−1)′, by P_(n+1)′ = P_(n−1)′ + (2n + 1) P_n.
    let againstSlope = 0;
    let againstPreviousSlope = 0;
    for (let n = 0, at = start; n < terms; n++, at++) {
      // P_n is (−1)^n at the lower end, and 1 at the upper.
      slopes[at] = againstSlope / halfWidth + (n % 2 === 0 ? atLow : -atLow) - atHigh;
      if (isStable && n + 1 < terms) {
        const againstXiP = xi * values[at] + perSlope * slopes[at];
        values[at + 1] = ((2 * n + 1) * againstXiP - (n > 0 ? n * values[at - 1] : 0)) / (n + 1);
      }
      const next = againstPreviousSlope + (2 * n + 1) * values[at];
      againstPreviousSlope = againstSlope;
      againstSlope = next;
    }
  }
}
