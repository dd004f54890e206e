/** The one-dimensional integrals of a Gaussian against the Legendre polynomials of an interval (§3.6.2). */
import { derivativeFunctional, legendreValues } from "../math/legendre.ts";
import { gaussRule } from "../math/quadrature.ts";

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

/**
 * The derivatives in x of the `integrals` that `gaussianIntegrals` returned for the same arguments. Integrating by
 * parts moves the derivative on to P_n, which avoids cancellation however narrow the Gaussian is.
 */
export function gaussianIntegralSlopes(
  integrals: Float64Array,
  t: number,
  pastLow: number,
  pastHigh: number,
  width: number,
): Float64Array {
  const gaussianAtLow = Math.exp(-((t * pastLow) ** 2));
  const gaussianAtHigh = Math.exp(-((t * pastHigh) ** 2));
  return derivativeFunctional(integrals).map((againstSlope, n) => {
    // P_n is (−1)^n at the lower end, and 1 at the upper.
    const lowerEnd = n % 2 === 0 ? gaussianAtLow : -gaussianAtLow;
    return 2 / width * againstSlope + lowerEnd - gaussianAtHigh;
  });
}
