/** The sum taken pair by pair, in O(N²) time: the reference for everything else. */
import type { KernelFacts } from "../kernels/kernel.ts";
import { asDoubles } from "../math/arrays.ts";
import { place, type Positions } from "../periodic/placement.ts";
import { checkStrengths, type Field, resultOf, type Strengths } from "../points/field.ts";
import {
  checkCoordinates,
  checkProblem,
  type DipoleSumOptions,
  type Problem,
  type SumOptions,
  type SumResult,
} from "../points/problem.ts";
import { distanceOf, FieldSum } from "./field-sum.ts";
import { periodicEwald } from "./periodic-ewald.ts";

/** The field of the sources at the targets, in free space. */
export function sumPairs(
  kernel: KernelFacts,
  [sources, targets = sources]: readonly Float64Array[],
  strengths: Strengths,
  order: number,
  onProgress?: (fraction: number) => void,
): Field {
  const { dim, atZero = 0 } = kernel, count = targets.length / dim, sourceCount = sources.length / dim;
  const sum = new FieldSum(dim, order, count, strengths);
  for (let i = 0; i < count; i++) {
    const x = targets[dim * i], y = targets[dim * i + 1], z = dim === 3 ? targets[3 * i + 2] : 0;
    for (let j = 0; j < sourceCount; j++) {
      const dx = x - sources[dim * j], dy = y - sources[dim * j + 1], dz = dim === 3 ? z - sources[3 * j + 2] : 0;
      const r = distanceOf(dx, dy, dz);
      if (r > 0) sum.addPair(kernel, i, j, dx, dy, dz, r);
      else sum.addCoincident(i, j, atZero);
    }
    onProgress?.((i + 1) / count);
  }
  return sum.field();
}

/** The field to rounding, in free space or in a cell. */
export function exactField(
  { kernel, cell, order }: Pick<Problem, "kernel" | "cell" | "order">,
  positions: Positions,
  strengths: Strengths,
  onProgress?: (fraction: number) => void,
): Field {
  return cell
    ? periodicEwald({ kernel, cell, positions, order }, strengths, onProgress)
    : sumPairs(kernel, positions.clouds, strengths, order, onProgress);
}

/** A problem's points, checked, and moved into its cell if it has one. */
export function positionsOf(problem: Problem): Positions {
  checkCoordinates(problem);
  const { sources, targets, cell } = problem, clouds = (targets ? [sources, targets] : [sources]).map(asDoubles);
  return cell ? place(cell, clouds) : { clouds };
}

export function sumDirectly(problem: Problem, options: SumOptions | DipoleSumOptions): SumResult {
  const { onProgress } = problem, positions = positionsOf(problem), strengths = checkStrengths(problem, options);
  const report = onProgress && ((fraction: number): void => onProgress(fraction, "near"));
  return resultOf(problem, exactField(problem, positions, strengths, report));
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
  return sumDirectly(checkProblem("directSum", options, ["charges"]), options);
}
