/** Which sums plain code takes over where the runtime refuses the memory for generated loops. */
import { isPlainSumBearable } from "../direct/cost.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";

/** The pairs of 50,000 points, or of 10,000 if the kernel needs Bessel functions. They take up to about a minute. */
const MOST_PAIRS = { cheap: 2.5e9, costly: 1e8 } as const;

/** Whether a slow sum in plain code is better than a refusal. A given leaf size asks for the tree. */
export function isPlainWithoutMemory(problem: Problem, positions: Positions): boolean {
  const { kernel, cell, leafSize, sourceCount, targetCount } = problem;
  if (leafSize !== undefined) return false;

  const mostPairs = kernel.isCostly ? MOST_PAIRS.costly : MOST_PAIRS.cheap;
  return (!cell && sourceCount * targetCount <= mostPairs) || isPlainSumBearable(problem, positions);
}
