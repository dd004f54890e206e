/** Refuses a problem that is too large for memory, before any of its points is read. */
import { checkFits } from "../simd/arena.ts";
import type { Problem } from "./problem.ts";
import { recordLayout } from "./records.ts";

/** The least memory that sorting takes, in bytes. */
function sortingBytes(problem: Problem): number {
  const { kernel: { dim }, order, hasDipoles, targets, sourceCount, targetCount } = problem;
  const records = (targets ? sourceCount + targetCount : sourceCount) * recordLayout({ dim, order, hasDipoles }).bytes;
  return records + Math.max(sourceCount, targetCount) * (8 * dim + 6);
}

export function checkProblemFits(problem: Problem): void {
  checkFits(sortingBytes(problem));
}
