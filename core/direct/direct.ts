/**
 * The sum u_i = Σ_j K(x_i − y_j) q_j, taken pair by pair in O(N²) time. It is the reference for everything else, so
 * its sums are compensated: each keeps what rounding has lost from it, and adds that back at the end.
 */
import { additionError } from "../math/arrays.ts";
import { checkStrengths, type Field, type FieldAndVirial, resultOf, type Strengths } from "../problem/field.ts";
import { directProgress } from "../problem/phases.ts";
import type { Positions } from "../problem/placement.ts";
import {
  checkProblem,
  type DipoleSumOptions,
  positionsOf,
  type Problem,
  type SumOptions,
  type SumResult,
} from "../problem/problem.ts";
import { sumsForVirial, Virial } from "../problem/virial.ts";
import { ALONE } from "../ranks/ranks.ts";
import type { Report } from "./ewald-modes.ts";
import { type DirectProblem, excludedPairs } from "./excluded-pairs.ts";
import { FieldSum, vectorLength } from "./field-sum.ts";
import { type EwaldProblem, periodicEwald } from "./periodic-ewald.ts";

type FreeSpaceProblem = Omit<EwaldProblem, "cell">;

/** The potential of charges, and its gradient if `order` is 1. This is the common case, so it has a loop of its own. */
function sumCharges(problem: FreeSpaceProblem, [charges]: Strengths, onProgress?: Report): Field {
  const { kernel, positions, order } = problem;
  const { dim, atZero = 0 } = kernel;
  const [sources, targets = sources] = positions.clouds;
  const count = targets.length / dim;
  const potential = new Float64Array(count);
  const gradient = new Float64Array(order * targets.length);

  // One target's gradient: the sum for an axis is at [axis], and what rounding has lost from it at [3 + axis].
  const gradientSums = [0, 0, 0, 0, 0, 0];
  const addToGradient = (axis: number, term: number): void => {
    gradientSums[3 + axis] += additionError(gradientSums[axis], term);
    gradientSums[axis] += term;
  };

  for (let i = 0; i < count; i++) {
    const x = targets[dim * i];
    const y = targets[dim * i + 1];
    const z = dim === 3 ? targets[3 * i + 2] : 0;
    let sum = 0;
    let lost = 0;
    gradientSums.fill(0);

    for (let j = 0; j < charges.length; j++) {
      const q = charges[j];
      if (q === 0) continue;

      const dx = x - sources[dim * j];
      const dy = y - sources[dim * j + 1];
      const dz = dim === 3 ? z - sources[3 * j + 2] : 0;
      const r = vectorLength(dx, dy, dz);

      const term = q * (r === 0 ? atZero : kernel.value(r));
      lost += additionError(sum, term);
      sum += term;
      if (order === 0 || r === 0) continue;

      const slope = q * kernel.derivative(r);
      addToGradient(0, slope * (dx / r));
      addToGradient(1, slope * (dy / r));
      addToGradient(2, slope * (dz / r));
    }

    potential[i] = sum + lost;
    if (order > 0) {
      for (let axis = 0; axis < dim; axis++) gradient[dim * i + axis] = gradientSums[axis] + gradientSums[3 + axis];
    }
    onProgress?.((i + 1) / count);
  }
  return order === 0 ? [potential] : [potential, gradient];
}

/** The field with dipoles, Hessians or exclusions, at about half the speed of `sumCharges`. */
function sumInGeneral(problem: FreeSpaceProblem, strengths: Strengths, onProgress?: Report): Field {
  const { kernel, positions, order } = problem;
  const { dim } = kernel;
  const [sources, targets = sources] = positions.clouds;
  const sum = new FieldSum(dim, order, targets.length / dim, strengths);
  const forExcluded = excludedPairs(problem, positions);
  /** For each target, the latest source that it is excluded from. */
  const excludedFrom = new Int32Array(sum.count).fill(-1);

  for (let j = 0; j < strengths[0].length; j++) {
    forExcluded(j, (i, d, scale) => {
      sum.addScaled(kernel, i, j, d, scale);
      excludedFrom[i] = j;
    });

    for (let i = 0; i < sum.count; i++) {
      if (excludedFrom[i] === j) continue;
      const dx = targets[dim * i] - sources[dim * j];
      const dy = targets[dim * i + 1] - sources[dim * j + 1];
      const dz = dim === 3 ? targets[3 * i + 2] - sources[3 * j + 2] : 0;
      const r = vectorLength(dx, dy, dz);
      if (r > 0) sum.addPair(kernel, i, j, dx, dy, dz, r);
      else sum.addCoincident(i, j, kernel.atZero ?? 0, kernel.curvature ?? 0, 1);
    }
    onProgress?.((j + 1) / strengths[0].length);
  }
  return sum.field();
}

/** The field, exact but for rounding, in free space or in a periodic cell. */
export function exactField(
  { kernel, cell, order, exclusions }: DirectProblem,
  positions: Positions,
  strengths: Strengths,
  onProgress?: Report,
): Field {
  const problem = { kernel, positions, order, exclusions };
  if (cell) return periodicEwald({ ...problem, cell }, strengths, onProgress);

  const isCommonCase = order < 2 && strengths.length === 1 && !exclusions;
  return (isCommonCase ? sumCharges : sumInGeneral)(problem, strengths, onProgress);
}

/** A problem's field, exact but for rounding. */
export type ExactField = (problem: Problem, positions: Positions, strengths: Strengths, onProgress?: Report) => Field;

/** A direct sum, for inputs that have been checked. It takes this rank's points alone. */
export function sumDirectly(
  fieldOf: ExactField,
  shared: Problem,
  positions: Positions,
  strengths: Strengths,
): FieldAndVirial {
  const problem = { ...shared, ranks: ALONE };
  const report = directProgress(problem.onProgress);
  if (!problem.hasVirial) return { field: fieldOf(problem, positions, strengths, report) };

  const sums = sumsForVirial(problem, positions);
  const fields = sums.map((sum, i) =>
    fieldOf(sum, positions, strengths, report && ((fraction) => report((i + fraction) / sums.length)))
  );
  return { field: fields[0], virial: new Virial(problem, positions, strengths[0]).from(fields) };
}

/**
 * The exact sum, to rounding, in time proportional to sources × targets. It takes the options of `dmkSum`, and
 * ignores those that only tune it. With a lattice, it is a plain Ewald sum.
 *
 * @example
 * ```ts
 * const { potential } = directSum({ kernel: laplace({ dim: 3 }), sources: [0, 0, 0, 2, 0, 0], charges: [1, 4] });
 * // potential is [2, 0.5]
 * ```
 */
export function directSum(options: SumOptions | DipoleSumOptions): SumResult {
  const problem = checkProblem("directSum", options, ["charges"]);
  return resultOf(problem, sumDirectly(exactField, problem, positionsOf(problem), checkStrengths(problem, options)));
}
