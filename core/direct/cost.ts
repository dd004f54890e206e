/** When the direct sum in plain code is the way to go. These choices decide only speed. */
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { plainSumLimits } from "../tuning.ts";
import { estimateEwaldSeconds } from "./periodic-ewald.ts";

type Sum = Pick<Problem, "kernel" | "cell" | "order">;

/** The numbers of sources and of targets. */
function countsOf({ kernel }: Sum, { clouds }: Positions): [sources: number, targets: number] {
  return [clouds[0].length / kernel.dim, clouds.at(-1)!.length / kernel.dim];
}

/** Whether the plain sum has at most so many pairs or, in a cell, takes at most so many seconds. */
function isWithin(problem: Sum, positions: Positions, most: { pairs: number; ewaldSeconds: number }): boolean {
  const { cell } = problem;
  const [sources, targets] = countsOf(problem, positions);
  if (!cell || sources * targets === 0) return sources * targets <= most.pairs;
  // The first test spares a large problem the pass over its points that the estimate takes.
  return sources + targets <= 4e6 * most.ewaldSeconds &&
    estimateEwaldSeconds({ ...problem, cell, positions }) <= most.ewaldSeconds;
}

/** Whether the plain sum beats generated loops. */
export function isPlainSumQuickest(problem: Sum, positions: Positions): boolean {
  return isWithin(problem, positions, plainSumLimits(problem.kernel.isCostly ?? false));
}

/** Whether it takes well under a second, so that it can stand in wherever generated loops fall short. */
export function isPlainSumQuick(problem: Sum, positions: Positions): boolean {
  const [sources, targets] = countsOf(problem, positions);
  return isWithin(problem, positions, { pairs: 1e6 + 12 * (sources + targets), ewaldSeconds: 0.05 });
}

/** Whether it takes no more than seconds, which is better than a refusal. */
export function isPlainSumBearable(problem: Sum, positions: Positions): boolean {
  const [sources] = countsOf(problem, positions);
  return isWithin(problem, positions, { pairs: Math.max(3e7, 64 * sources), ewaldSeconds: 10 });
}
