/** The sum taken pair by pair, in O(N²) time: the reference for everything else. */
import type { KernelFacts } from "../kernels/kernel.ts";
import { asDoubles, roundingOf } from "../math/arrays.ts";
import {
  checkCharges,
  checkCoordinates,
  checkProblem,
  checkResult,
  type Problem,
  type SumOptions,
  type SumResult,
} from "../points/problem.ts";

/** The field of the sources at the targets. Each sum carries its rounding errors along. */
export function sumPairs(
  kernel: KernelFacts,
  sources: Float64Array,
  charges: Float64Array,
  targets: Float64Array,
  withGradient: boolean,
  onProgress?: (fraction: number) => void,
): SumResult {
  const { dim, atZero = 0 } = kernel, count = targets.length / dim;
  const potential = new Float64Array(count), gradient = new Float64Array(withGradient ? targets.length : 0);
  // A gradient's three sums, and then what each has lost.
  const slopes = [0, 0, 0, 0, 0, 0],
    addSlope = (axis: number, term: number): void => {
      slopes[3 + axis] += roundingOf(slopes[axis], term);
      slopes[axis] += term;
    };

  for (let i = 0; i < count; i++) {
    const x = targets[dim * i], y = targets[dim * i + 1], z = dim === 3 ? targets[3 * i + 2] : 0;
    let u = 0, lost = 0;
    slopes.fill(0);
    for (let j = 0; j < charges.length; j++) {
      const q = charges[j];
      if (q === 0) continue;
      const dx = x - sources[dim * j], dy = y - sources[dim * j + 1], dz = dim === 3 ? z - sources[3 * j + 2] : 0;
      const square = dx * dx + dy * dy + dz * dz;
      const r = square > 1e-290 && square < 1e290 ? Math.sqrt(square) : Math.hypot(dx, dy, dz);
      const term = q * (r === 0 ? atZero : kernel.value(r));
      lost += roundingOf(u, term);
      u += term;
      if (!withGradient || r === 0) continue;
      const slope = q * kernel.derivative(r);
      addSlope(0, slope * (dx / r));
      addSlope(1, slope * (dy / r));
      addSlope(2, slope * (dz / r));
    }
    potential[i] = u + lost;
    if (withGradient) {
      for (let axis = 0; axis < dim; axis++) gradient[dim * i + axis] = slopes[axis] + slopes[3 + axis];
    }
    onProgress?.((i + 1) / count);
  }
  return withGradient ? { potential, gradient } : { potential };
}

export function sumDirectly(problem: Problem, charges: ArrayLike<number>): SumResult {
  const { kernel, sources, targets = sources, gradient, onProgress } = problem;
  checkCoordinates(problem);
  checkCharges(charges, problem.sourceCount);
  const report = onProgress && ((fraction: number): void => onProgress(fraction, "near"));
  return checkResult(sumPairs(kernel, asDoubles(sources), asDoubles(charges), asDoubles(targets), gradient, report));
}

/**
 * The exact sum, to rounding, in time proportional to sources × targets. It takes the options of `dmkSum`, and
 * ignores those that only tune it.
 *
 * @example
 * ```ts
 * const { potential } = directSum({ kernel: laplace({ dim: 3 }), sources: [0, 0, 0, 2, 0, 0], charges: [1, 4] });
 * // potential is [2, 0.5]
 * ```
 */
export function directSum(options: SumOptions): SumResult {
  return sumDirectly(checkProblem("directSum", options, ["charges"]), options.charges);
}
