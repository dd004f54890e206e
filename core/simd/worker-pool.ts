/** The workers that `startThreads` starts ahead of time, from which executors take theirs. */
import { hasThreads, startThread, type Thread } from "./threads.ts";

/** Workers that have been started, and that no executor has taken yet. */
const idleWorkers: Thread[] = [];

/** How many workers `startThreads` last asked for. */
let poolSize = 0;

/** Starts the workers for `threads` threads, the caller's among them. Resolves to how many threads are then ready. */
export async function prestartWorkers(threads: number): Promise<number> {
  if (!hasThreads()) return 1;

  poolSize = threads - 1;
  while (idleWorkers.length < poolSize) idleWorkers.push(startThread());
  await Promise.all(idleWorkers.map((worker) => worker.ready()));
  return threads;
}

/** An idle worker if there is one, and otherwise a new one. */
export function takeWorker(): Thread {
  return idleWorkers.pop() ?? startThread();
}

/** Terminates the workers, and empties the array. */
export function terminateWorkers(workers: Thread[]): void {
  for (const worker of workers.splice(0)) worker.terminate();
}

/**
 * Terminates an executor's workers, and starts as many new ones, up to the pool's size. The old ones cannot go back to
 * the pool, because a worker keeps alive the last memory that it used.
 */
export function recycleWorkers(workers: Thread[]): void {
  const count = workers.length;
  terminateWorkers(workers);
  for (let i = 0; i < count && idleWorkers.length < poolSize; i++) idleWorkers.push(startThread());
}
