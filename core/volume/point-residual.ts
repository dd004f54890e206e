/** The residual's integral at one arbitrary point (§3.6.2), which may be on a face or as close to one as it likes. */
import { range } from "../math/arrays.ts";
import { contractWith } from "../math/tensor.ts";
import type { Precision } from "../splitting/precision.ts";
import { seriesAt } from "./density.ts";
import type { Interval } from "./domain.ts";
import { gaussianIntegrals, gaussianIntegralSlopes } from "./gaussian-integrals.ts";
import type { ResidualGaussians } from "./residual-gaussians.ts";

/** A leaf of the density, and the residual between it and the point. */
export interface NearbyLeaf {
  readonly intervals: readonly Interval[];
  coefficients(): Float64Array;
  readonly residual: ResidualGaussians;
  readonly radius: number;
}

/** t times a distance beyond which a Gaussian is below rounding. */
const GONE = 6;

/** The potential, and then its gradient if wanted. */
export function residualAtPoint(
  x: ArrayLike<number>,
  leaves: readonly NearbyLeaf[],
  order: number,
  { tolerance, order: derivative }: Precision,
): number[] {
  const gradient = derivative > 0;
  const total = range(gradient ? 1 + x.length : 1).fill(0);
  const add = (weight: number, parts: number[]): void => parts.forEach((part, k) => total[k] += weight * part);

  for (const { intervals, coefficients, residual, radius } of leaves) {
    const axes = intervals.map(({ low, width }, axis) => ({
      pastLow: x[axis] - low,
      pastHigh: x[axis] - (low + width),
      width,
    }));
    const distance = Math.hypot(...axes.map(({ pastLow, pastHigh }) => Math.max(0, -pastLow, pastHigh)));
    if (distance >= radius) continue;
    const toFaces = axes.flatMap(({ pastLow, pastHigh }) => [Math.abs(pastLow), Math.abs(pastHigh)]);
    const clearance = Math.min(...toFaces);
    const narrowest = Math.min(...axes.map(({ width }) => width));

    let g = 0;
    for (; g < residual.terms.length; g++) {
      const { weight, rate, reach } = residual.terms[g];
      const t = rate / radius;
      // Once a Gaussian sees no face and a nearly linear ρ, or is negligible, the rest only multiply ρ.
      if (
        t * distance > GONE || t * clearance > GONE && (t * narrowest / order) ** 2 * tolerance > 1 ||
        reach === 0 && !gradient
      ) {
        break;
      }
      const rows = axes.map(({ pastLow, pastHigh, width }) => gaussianIntegrals(order, t, pastLow, pastHigh, width));
      const slopes = gradient
        ? axes.map(({ pastLow, pastHigh, width }, axis) =>
          gaussianIntegralSlopes(rows[axis], t, pastLow, pastHigh, width)
        )
        : undefined;
      add(weight, contractWith(coefficients(), rows, slopes));
    }
    if (distance > 0) continue;
    const share = 0.5 ** toFaces.filter((gap) => gap === 0).length;
    add(
      share * residual.asymptotics(g)[0] * radius ** x.length,
      seriesAt(coefficients(), intervals, order, x, gradient),
    );
  }
  return total;
}
