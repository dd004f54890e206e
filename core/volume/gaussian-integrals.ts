/** The one-dimensional integrals of a Gaussian against the Legendre polynomials of an interval (§3.6.2). */
import { derivativeFunctional, legendreValues } from "../math/legendre.ts";
import { gaussRule } from "../math/quadrature.ts";

/** exp(−z²) is below 1e-17 beyond this. */
const VISIBLE = 6.3;

/**
 * ∫ exp(−t²(x − y)²) P_n dy over an interval, for n < order. The target is given by its distances past the
 * interval's two ends, x − low and x − high, since a narrow Gaussian needs whichever is small to full precision.
 */
export function gaussianIntegrals(
  order: number,
  t: number,
  pastLow: number,
  pastHigh: number,
  width: number,
): Float64Array {
  const sums = new Float64Array(order);
  const P = new Float64Array(order);
  // In z = y − x.
  const from = Math.max(-pastLow, -VISIBLE / t);
  const to = Math.min(-pastHigh, VISIBLE / t);
  if (from >= to) return sums;
  const isWhole = from === -pastLow && to === -pastHigh;
  const half = (isWhole ? width : to - from) / 2;
  const { nodes, weights } = gaussRule(4 * Math.ceil((order / 2 + 4 * t * half + 8) / 4));
  for (let i = 0; i < nodes.length; i++) {
    const z = from + half * (1 + nodes[i]);
    const weight = half * weights[i] * Math.exp(-t * z * t * z);
    legendreValues(order, isWhole ? nodes[i] : 2 * (z + pastLow) / width - 1, P);
    for (let n = 0; n < order; n++) sums[n] += weight * P[n];
  }
  return sums;
}

/** Their derivatives in x, by parts, which cancels nothing however narrow the Gaussian. */
export function gaussianIntegralSlopes(
  integrals: Float64Array,
  t: number,
  pastLow: number,
  pastHigh: number,
  width: number,
): Float64Array {
  const atLow = Math.exp(-((t * pastLow) ** 2));
  const atHigh = Math.exp(-((t * pastHigh) ** 2));
  return derivativeFunctional(integrals).map((inner, n) => 2 / width * inner + (n % 2 === 0 ? atLow : -atLow) - atHigh);
}
