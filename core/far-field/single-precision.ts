/**
 * Whether a far field may be in single precision, at about twice the speed. Its result is checked like any other. If
 * rounding makes it miss eps, the controller tightens the tolerance, which brings back the doubles.
 */
import { powerOfTwoNear } from "../math/arrays.ts";
import { DOUBLE, type Lanes, LEAST_SINGLE_SIDE, SINGLE } from "../simd/lanes.ts";
import type { TunedSplitting } from "../splitting/tune.ts";

/** The passes round by up to about 1e-6 of the terms, and a tolerance is about twenty times their usual error. */
const LEAST_TOLERANCE = 1e-5;

/** The most that the kernel's amplitudes may differ between levels, for all to be within the range of singles. */
const MOST_RANGE = 2 ** 40;

/** `leastSide` is that of the smallest box, in the tree's unit. */
export function farFieldLanes(splitting: TunedSplitting, tolerance: number, leastSide: number): Lanes {
  const { series, top, differences } = splitting;
  const amplitudes = [top, top + differences.length].map((level) => series.scale(level).amplitude[0]);
  const isInRange = Math.max(...amplitudes) < MOST_RANGE * Math.min(...amplitudes);
  // The slack allows for rounding in a tolerance that is meant to be the least.
  return 1.01 * tolerance >= LEAST_TOLERANCE && leastSide >= LEAST_SINGLE_SIDE && isInRange ? SINGLE : DOUBLE;
}

/** The potential that a 1 in a local expansion stands for. It keeps singles within their range. */
export function expansionUnit({ series, top }: TunedSplitting, lanes: Lanes): number {
  return lanes === DOUBLE ? 1 : powerOfTwoNear(series.scale(top).amplitude[0]);
}
