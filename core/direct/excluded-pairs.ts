/**
 * The terms of the excluded pairs. A direct sum skips them as it goes, so that one of any size leaves no trace. An engine
 * takes every pair, and they are then subtracted.
 */
import { Separations } from "../periodic/nearest-image.ts";
import type { Field, Strengths } from "../problem/field.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { FieldSum } from "./field-sum.ts";

/** What a direct sum needs to know of a problem. */
export type DirectProblem = Pick<Problem, "kernel" | "cell" | "order" | "exclusions">;

/** Gets an excluded target, the separation x − y of the pair, which it must not keep, and the pair's scale. */
type Visitor = (target: number, d: Float64Array, scale: number) => void;

/** Returns the function that visits each excluded pair of one source. */
export function excludedPairs(
  { kernel, cell, exclusions }: DirectProblem,
  positions: Positions,
): (source: number, visit: Visitor) => void {
  if (!exclusions) return () => {};
  const { starts, targets, scales } = exclusions;
  const separations = new Separations(kernel.dim, positions, cell);
  return (source, visit) => {
    for (let entry = starts[source]; entry < starts[source + 1]; entry++) {
      visit(targets[entry], separations.between(targets[entry], source), scales[entry]);
    }
  };
}

/** What must be added to the field of all the pairs, to leave the excluded ones at their scales. */
export function exclusionCorrection(
  problem: DirectProblem,
  positions: Positions,
  strengths: Strengths,
): Field | undefined {
  const { kernel, order, exclusions } = problem;
  if (!exclusions) return undefined;

  const sum = new FieldSum(kernel.dim, order, positions.clouds.at(-1)!.length / kernel.dim, strengths);
  const forExcluded = excludedPairs(problem, positions);
  for (let j = 0; j < strengths[0].length; j++) {
    forExcluded(j, (i, d, scale) => sum.addScaled(kernel, i, j, d, scale - 1));
  }
  return sum.field();
}
