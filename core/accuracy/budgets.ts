/** How eps is shared out among the parts of a sum. The factors are empirical. */
import { TYPICAL_ERROR } from "../splitting/precision.ts";

/** The tolerance that meets `eps` overall, for many well-spread points whose charges do not cancel. */
export function firstTolerance(eps: number): number {
  return 0.8 * eps;
}

/** Where a sum cancels, the error that may remain, relative to the magnitudes of its terms with K's n-th derivative. */
export function errorFloor(n: number): number {
  return n < 2 ? 1e-14 : 1e-13;
}

/** How many times the Bragg peaks of ordered points may magnify the far field's errors, which lie in a narrow band. */
export const RESONANCE = 6;

/**
 * How much tighter the first tolerance should be, to spare a second run. Ordered points may resonate. In a cell they are
 * usually neutral on a small scale too, and a background cancels most of a sum.
 */
export function firstMargin(isOrdered: boolean, cell?: { background: boolean }): number {
  return isOrdered ? RESONANCE * (cell ? 4 : 1) : cell?.background ? 4 : 1;
}

/**
 * How many times the residual tables' errors may exceed what they would come to with random signs. Among ordered points,
 * many pairs are at one distance. A Hessian's factors also err in its trace, which no symmetry cancels.
 */
export function nearCoherence(order: number, isOrdered: boolean): number {
  return (order > 1 ? 3 : 1) * (isOrdered ? 5 : 1);
}

/** The share of the tolerance for the residual tables. Their error is relative to pairs that can dominate the sum. */
export const NEAR_FIELD_SHARE = 0.5;

/** The near field's error over the worst relative error of its tables, times the norm of its terms. */
export const TERM_ERROR = 1.5;

/**
 * The root mean square error over the tolerance, for points in so many places. The last term is for a charge's
 * error at its own place, where all the dropped Chebyshev terms add with one sign, and at a corner most of all.
 */
export function typicalError(places: number): number {
  return Math.max(TYPICAL_ERROR, 6 * places ** -0.7, 80 * places ** -2);
}

/** The most pairs to take one by one when even the tightest engine cannot vouch for its result. */
export const LAST_RESORT_PAIRS = 3e7;

/** The box code's. Errors per pair average out in an integral far more than in a sum. */
export const VOLUME = {
  /** The first tolerance, over eps, by dimension. In 2D, no level's kernel is much smaller than another's. */
  firstShare: { 2: 0.04, 3: 0.12 },
  /** The share of the tolerance for the Gaussians' tails that are ignored. */
  nearShare: 0.3,
  /** The root mean square errors, over their bounds. */
  typicalFar: { 2: 0.35, 3: 0.2 },
  typicalNear: 0.5,
  /** The tolerance for points that are integrated one by one, over that for the nodes. */
  pointShare: 0.1,
  /** The share of eps that interpolating between nodes may take. */
  interpolationShare: 0.5,
} as const;
