/**
 * The near field at one arbitrary point: the integral of the residual against the density (§3.6.2). The point may be on
 * a face of a leaf, or arbitrarily close to one.
 */
import { seriesAt } from "../density/density.ts";
import type { Interval } from "../density/domain.ts";
import { range } from "../math/arrays.ts";
import { contractWith } from "../math/tensor.ts";
import type { Precision } from "../splitting/precision.ts";
import { gaussianIntegrals, gaussianIntegralSlopes } from "./gaussian-integrals.ts";
import type { ResidualGaussians } from "./residual-gaussians.ts";

/** A leaf of the density, and the residual that acts between it and the point. Lengths are in the tree's units. */
export interface NearbyLeaf {
  readonly intervals: readonly Interval[];
  /** The Legendre coefficients of ρ. They are computed on demand, since the leaf may prove to be out of reach. */
  coefficients(): Float64Array;
  readonly residual: ResidualGaussians;
  /** The residual's radius. */
  readonly radius: number;
}

/** Where the point lies relative to a leaf's interval along one axis: x − low, x − high, and high − low. */
interface AxisOffsets {
  readonly pastLow: number;
  readonly pastHigh: number;
  readonly width: number;
}

/** A Gaussian exp(−t²r²) is below rounding error where t r is above this. */
const CUTOFF = 6;

/** The integral of exp(−t²|x − y|²) ρ(y) over a leaf, followed by its gradient in x if that is wanted. */
function integrateGaussian(
  coefficients: Float64Array,
  axes: readonly AxisOffsets[],
  order: number,
  t: number,
  wantsGradient: boolean,
): number[] {
  const integrals = axes.map(({ pastLow, pastHigh, width }) => gaussianIntegrals(order, t, pastLow, pastHigh, width));
  if (!wantsGradient) return contractWith(coefficients, integrals);

  const slopes = axes.map(({ pastLow, pastHigh, width }, axis) =>
    gaussianIntegralSlopes(integrals[axis], t, pastLow, pastHigh, width)
  );
  return contractWith(coefficients, integrals, slopes);
}

/** total += weight · parts. */
function addScaled(total: number[], weight: number, parts: readonly number[]): void {
  for (let k = 0; k < parts.length; k++) total[k] += weight * parts[k];
}

/**
 * The near field of the given leaves at x: the potential, followed by its gradient if `precision` asks for a
 * derivative. `order` is the number of nodes along each axis of a leaf.
 */
export function residualAtPoint(
  x: ArrayLike<number>,
  leaves: readonly NearbyLeaf[],
  order: number,
  precision: Precision,
): number[] {
  const wantsGradient = precision.order > 0;
  const total = range(wantsGradient ? 1 + x.length : 1).fill(0);

  for (const { intervals, coefficients, residual, radius } of leaves) {
    const axes = intervals.map(({ low, width }, axis) => ({
      pastLow: x[axis] - low,
      pastHigh: x[axis] - (low + width),
      width,
    }));
    // The distance to the leaf is zero inside it and on its faces.
    const distance = Math.hypot(...axes.map(({ pastLow, pastHigh }) => Math.max(0, -pastLow, pastHigh)));
    if (distance >= radius) continue;

    const toFaces = axes.flatMap(({ pastLow, pastHigh }) => [Math.abs(pastLow), Math.abs(pastHigh)]);
    const toNearestFace = Math.min(...toFaces);
    const shortestSide = Math.min(...axes.map(({ width }) => width));

    // Integrate the Gaussians one by one, the widest first. Stop at one that misses the leaf, or that meets no face and
    // sees a nearly linear ρ, or that is negligible.
    let next = 0;
    for (; next < residual.terms.length; next++) {
      const { weight, rate, reach } = residual.terms[next];
      const t = rate / radius;

      const missesLeaf = t * distance > CUTOFF;
      const missesFaces = t * toNearestFace > CUTOFF;
      const seesLinearDensity = (t * shortestSide / order) ** 2 * precision.tolerance > 1;
      const isNegligible = reach === 0 && !wantsGradient;
      if (missesLeaf || (missesFaces && seesLinearDensity) || isNegligible) break;

      addScaled(total, weight, integrateGaussian(coefficients(), axes, order, t, wantsGradient));
    }

    // The remaining Gaussians only multiply ρ(x) by their integral, so they count only in a leaf that holds x. Each
    // face that x lies on halves the share of them that falls in this leaf.
    if (distance > 0) continue;
    const share = 0.5 ** toFaces.filter((gap) => gap === 0).length;
    const tailIntegral = share * residual.asymptotics(next)[0] * radius ** x.length;
    addScaled(total, tailIntegral, seriesAt(coefficients(), intervals, order, x, wantsGradient));
  }
  return total;
}
