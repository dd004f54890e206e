/** How much memory a problem takes: whether it has to be divided, and whether it fits the machine at all. */
import { channelCount, totalOrder } from "../coupling/coupling.ts";
import { checkFits } from "../simd/arena.ts";
import { machineBytes } from "../simd/address-space.ts";
import { MEMORY_LIMIT, MemoryLimitError, sizeText } from "../simd/memory.ts";
import { headBytes } from "../tree/tagged-set.ts";
import { farFieldBytesPerPoint, MEMORY_IN_A_CELL, SUBDOMAIN_BYTES } from "../tuning.ts";
import type { Problem } from "./problem.ts";
import { recordLayout } from "./records.ts";

/** A process numbers its points with 32-bit integers. */
const MOST_POINTS = 2 ** 31 - 1;

/** The points of every rank, with the targets counted only if they are separate. */
export function totalPoints({ ranks, targets, sourceCount, targetCount }: Problem): number {
  return ranks.total(sourceCount + (targets ? targetCount : 0));
}

/** About what a point takes in an arena. Its head is copied for sorting, and the far field then reuses that space. */
function arenaBytesPerPoint({ coupling, cell }: Problem, tolerance: number): number {
  const { dim } = coupling;
  const farField = channelCount(coupling) * farFieldBytesPerPoint(dim, totalOrder(coupling), tolerance);
  return (cell ? MEMORY_IN_A_CELL : 1) * (recordLayout(coupling).bytes + Math.max(headBytes(8 * dim), farField));
}

/** The subdomains that each rank needs, for its share of the points to fit in their arenas at a tolerance. */
export function subdomainsFor(problem: Problem, tolerance: number): number {
  const bytes = totalPoints(problem) / problem.ranks.size * arenaBytesPerPoint(problem, tolerance);
  const needed = bytes <= SUBDOMAIN_BYTES.undivided ? 1 : Math.ceil(bytes / SUBDOMAIN_BYTES.divided);
  return Math.max(needed, problem.leastSubdomains ?? 1);
}

/** Refuses so many bytes in one process if the machine has fewer. */
export function checkMachineHolds(bytes: number): void {
  // Deno asks for permission to look, so only a problem that outgrows one arena does.
  if (bytes <= MEMORY_LIMIT || bytes <= machineBytes()) return;
  throw new MemoryLimitError(
    `the problem needs about ${sizeText(bytes)} of memory, and this machine has ${sizeText(machineBytes())}`,
  );
}

/** Refuses a problem that is too large for this machine, before any of its points is read. */
export function checkProblemFits(problem: Problem): void {
  const { ranks, coupling, sourceCount, targetCount, eps } = problem;
  // Outside the arenas, a point has the caller's own numbers, and about as many again on their way in and out.
  const bytesPerPoint = arenaBytesPerPoint(problem, eps) + 2 * recordLayout(coupling).bytes;
  const bytes = totalPoints(problem) / ranks.size * bytesPerPoint;
  checkMachineHolds(bytes);

  if (Math.max(sourceCount, targetCount) <= MOST_POINTS) return;
  throw new MemoryLimitError(
    `the problem needs about ${sizeText(bytes)} of memory, and a process can have at most ${MOST_POINTS} points`,
  );
}

/** Refuses a problem whose points could not even be sorted in one arena. The paper's plain algorithms stop there. */
export function checkFitsUndivided({ coupling, targets, sourceCount, targetCount }: Problem): void {
  const records = (targets ? sourceCount + targetCount : sourceCount) * recordLayout(coupling).bytes;
  checkFits(records + Math.max(sourceCount, targetCount) * headBytes(8 * coupling.dim));
}
