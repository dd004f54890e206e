/** The sum taken pair by pair, in O(N²) time: the reference for everything else. */
import type { KernelFacts } from "../kernels/kernel.ts";
import { additionError } from "../math/arrays.ts";
import { checkStrengths, type Field, resultOf, type Strengths } from "../problem/field.ts";
import type { Positions } from "../problem/placement.ts";
import {
  checkProblem,
  type DipoleSumOptions,
  positionsOf,
  type Problem,
  type SumOptions,
  type SumResult,
} from "../problem/problem.ts";
import { FieldSum, vectorLength } from "./field-sum.ts";
import { periodicEwald, type Report } from "./periodic-ewald.ts";

/** The potential of charges, and its gradient if `order` is 1. Each sum carries its rounding errors along. */
function sumCharges(
  kernel: KernelFacts,
  [sources, targets = sources]: readonly Float64Array[],
  { charges }: Strengths,
  order: number,
  onProgress?: Report,
): Field {
  const { dim, atZero = 0 } = kernel;
  const count = targets.length / dim;
  const potential = new Float64Array(count);
  const gradient = new Float64Array(order * targets.length);
  // A gradient's three sums, and then what each has lost.
  const slopes = [0, 0, 0, 0, 0, 0];
  const addSlope = (axis: number, term: number): void => {
    slopes[3 + axis] += additionError(slopes[axis], term);
    slopes[axis] += term;
  };

  for (let i = 0; i < count; i++) {
    const x = targets[dim * i];
    const y = targets[dim * i + 1];
    const z = dim === 3 ? targets[3 * i + 2] : 0;
    let u = 0;
    let lost = 0;
    slopes.fill(0);
    for (let j = 0; j < charges.length; j++) {
      const q = charges[j];
      if (q === 0) continue;
      const dx = x - sources[dim * j];
      const dy = y - sources[dim * j + 1];
      const dz = dim === 3 ? z - sources[3 * j + 2] : 0;
      const r = vectorLength(dx, dy, dz);
      const term = q * (r === 0 ? atZero : kernel.value(r));
      lost += additionError(u, term);
      u += term;
      if (order === 0 || r === 0) continue;
      const slope = q * kernel.derivative(r);
      addSlope(0, slope * (dx / r));
      addSlope(1, slope * (dy / r));
      addSlope(2, slope * (dz / r));
    }
    potential[i] = u + lost;
    for (let axis = 0; axis < order * dim; axis++) gradient[dim * i + axis] = slopes[axis] + slopes[3 + axis];
    onProgress?.((i + 1) / count);
  }
  return order === 0 ? [potential] : [potential, gradient];
}

/** The same with dipoles or Hessians, at about half the speed. Their kernels are singular, so a coincident pair adds nothing. */
function sumInGeneral(
  kernel: KernelFacts,
  [sources, targets = sources]: readonly Float64Array[],
  strengths: Strengths,
  order: number,
  onProgress?: Report,
): Field {
  const { dim } = kernel;
  const sum = new FieldSum(dim, order, targets.length / dim, strengths);
  for (let i = 0; i < sum.count; i++) {
    const x = targets[dim * i];
    const y = targets[dim * i + 1];
    const z = dim === 3 ? targets[3 * i + 2] : 0;
    for (let j = 0; j < strengths.charges.length; j++) {
      const dx = x - sources[dim * j];
      const dy = y - sources[dim * j + 1];
      const dz = dim === 3 ? z - sources[3 * j + 2] : 0;
      const r = vectorLength(dx, dy, dz);
      if (r > 0) sum.addPair(kernel, i, j, dx, dy, dz, r);
    }
    onProgress?.((i + 1) / sum.count);
  }
  return sum.field();
}

/** The field to rounding, in free space or in a cell. */
export function exactField(
  { kernel, cell, order }: Pick<Problem, "kernel" | "cell" | "order">,
  positions: Positions,
  strengths: Strengths,
  onProgress?: Report,
): Field {
  if (cell) return periodicEwald({ kernel, cell, positions, order }, strengths, onProgress);
  return (order < 2 && !strengths.dipoles ? sumCharges : sumInGeneral)(
    kernel,
    positions.clouds,
    strengths,
    order,
    onProgress,
  );
}

export function sumDirectly(problem: Problem, options: SumOptions | DipoleSumOptions): SumResult {
  const { onProgress } = problem;
  const positions = positionsOf(problem);
  const strengths = checkStrengths(problem, options);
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
