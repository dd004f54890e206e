/** Refuses a problem that is too large for memory, before any of its points is read. */
import { checkFits } from "../simd/arena.ts";
import { headBytes } from "../tree/tagged-set.ts";
import type { Problem } from "./problem.ts";
import { recordLayout } from "./records.ts";

/** The least memory that sorting takes, in bytes: a record for every point, and a buffer for the larger set. */
function sortingBytes({ coupling, targets, sourceCount, targetCount }: Problem): number {
  const { dim } = coupling;
  const recordCount = targets ? sourceCount + targetCount : sourceCount;
  const records = recordCount * recordLayout(coupling).bytes;
  const buffers = Math.max(sourceCount, targetCount) * headBytes(8 * dim);
  return records + buffers;
}

export function checkProblemFits(problem: Problem): void {
  checkFits(sortingBytes(problem));
}
