/** The sum taken pair by pair, in O(N²) time: the reference for everything else. */
import type { KernelFacts } from "../kernels/kernel.ts";
import {
  checkCharges,
  checkCoordinates,
  checkProblem,
  checkResult,
  type SumOptions,
  type SumResult,
} from "../points/problem.ts";

/** The field of the sources at the targets. Each sum carries its rounding errors along (Knuth's two-sum). */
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
  const sums = new Float64Array(4), lost = new Float64Array(4);
  const add = (k: number, term: number): void => {
    const old = sums[k], sum = sums[k] = old + term, added = sum - old;
    lost[k] += (old - (sum - added)) + (term - added);
  };

  for (let i = 0; i < count; i++) {
    sums.fill(0);
    lost.fill(0);
    for (let j = 0; j < charges.length; j++) {
      const q = charges[j];
      if (q === 0) continue;
      const dx = targets[dim * i] - sources[dim * j], dy = targets[dim * i + 1] - sources[dim * j + 1];
      const dz = dim === 3 ? targets[3 * i + 2] - sources[3 * j + 2] : 0;
      const square = dx * dx + dy * dy + dz * dz;
      const r = square > 1e-290 && square < 1e290 ? Math.sqrt(square) : Math.hypot(dx, dy, dz);
      add(0, q * (r === 0 ? atZero : kernel.value(r)));
      if (!withGradient || r === 0) continue;
      const slope = q * kernel.derivative(r);
      add(1, slope * (dx / r));
      add(2, slope * (dy / r));
      add(3, slope * (dz / r));
    }
    potential[i] = sums[0] + lost[0];
    if (withGradient) { for (let k = 1; k <= dim; k++) gradient[dim * i + k - 1] = sums[k] + lost[k]; }
    onProgress?.((i + 1) / count);
  }
  return withGradient ? { potential, gradient } : { potential };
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
  const problem = checkProblem("directSum", options, ["charges"]), { kernel, gradient, onProgress } = problem;
  checkCoordinates(problem);
  checkCharges(options.charges, problem.sourceCount);
  const sources = new Float64Array(problem.sources),
    targets = problem.targets ? new Float64Array(problem.targets) : sources;
  const report = onProgress && ((fraction: number): void => onProgress(fraction, "near"));
  return checkResult(sumPairs(kernel, sources, new Float64Array(options.charges), targets, gradient, report));
}
