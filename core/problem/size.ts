/** Refuses a problem that is too large for memory, before any of its points is read. */
import { checkFits } from "../simd/arena.ts";
import { sortBufferBytes } from "../tree/partition.ts";
import type { Problem } from "./problem.ts";
import { recordLayout } from "./records.ts";

/** The least memory that sorting takes, in bytes: a record for every point, and buffers for the larger set. */
function sortingBytes({ kernel, order, hasDipoles, targets, sourceCount, targetCount }: Problem): number {
  const { dim } = kernel;
  const recordCount = targets ? sourceCount + targetCount : sourceCount;
  const records = recordCount * recordLayout({ dim, order, hasDipoles }).bytes;
  const buffers = Math.max(sourceCount, targetCount) * sortBufferBytes(dim);
  return records + buffers;
}

export function checkProblemFits(problem: Problem): void {
  checkFits(sortingBytes(problem));
}
