/** The library's one asynchronous call. */
import { checkRunOptions } from "../arguments.ts";
import { coreCount } from "./threads.ts";
import { prestartWorkers } from "./worker-pool.ts";

/**
 * Starts worker threads ahead of the first sum, and resolves to the number of threads that a sum can then use, the
 * caller's among them. A browser starts a worker only while the page is idle, so there the first sum runs on one thread
 * unless this has been awaited. Elsewhere it is never needed.
 *
 * @example
 * ```ts
 * const threads = await startThreads(); // 1 on a page that is not cross-origin isolated
 * ```
 */
export async function startThreads(threads: number = coreCount()): Promise<number> {
  checkRunOptions({ threads });
  return await prestartWorkers(threads);
}
