/** The library's one asynchronous call. */
import { checkRunOptions } from "../arguments.ts";
import { Executor } from "./executor.ts";
import { MemoryRefusedError } from "./memory.ts";
import { coreCount } from "./threads.ts";
import { prestartWorkers } from "./worker-pool.ts";

/** Whether a sum can have a memory that threads share. The memory that this makes is kept for the first sum. */
function hasSharedMemory(): boolean {
  try {
    return Executor.borrow(({ arena }) => arena.isShared);
  } catch (error) {
    if (error instanceof MemoryRefusedError) return false;
    throw error;
  }
}

/**
 * Starts worker threads ahead of the first sum, and resolves to the number of threads that a sum can then use, the
 * caller's among them. A browser starts a worker only while the page is idle, so there the first sum runs on one thread
 * unless this has been awaited. Elsewhere it is never needed.
 *
 * @example
 * ```ts
 * const threads = await startThreads(); // 1 where workers or shared memory cannot be had
 * ```
 */
export async function startThreads(threads: number = coreCount()): Promise<number> {
  checkRunOptions({ threads });
  return hasSharedMemory() ? await prestartWorkers(threads) : 1;
}
