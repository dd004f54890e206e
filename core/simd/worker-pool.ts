/** The workers that `startThreads` starts ahead of time, from which executors take theirs. */
import { freeAddressSpace } from "./address-space.ts";
import { hasThreads, startThread, type Thread } from "./threads.ts";

/** The address space allowed for a worker. One takes about a fifth of it, and the rest is left to the heap. */
const BYTES_PER_WORKER = 512 * 2 ** 20;

/** Workers that have been started, and that no executor has taken yet. */
const idleWorkers: Thread[] = [];

/** How many workers `startThreads` last asked for. */
let poolSize = 0;

/** Whether a worker has failed to start. No more are tried until `startThreads`, as a page reports each violation. */
let isRefused = false;

/** Starts `count` workers, or as many as can be had. */
function newWorkers(count: number): Thread[] {
  if (count <= 0 || isRefused || !hasThreads()) return [];

  const workers: Thread[] = [];
  const affordable = Math.min(count, Math.floor(freeAddressSpace() / BYTES_PER_WORKER));
  try {
    while (workers.length < affordable) workers.push(startThread(() => isRefused = true));
  } catch {
    // Node's permission model and a Trusted Types policy refuse at once. A worker-src policy does so by an event.
    isRefused = true;
  }
  return workers;
}

/** Removes the workers that have failed from the array. */
export function dropFailedWorkers(workers: Thread[]): void {
  for (const worker of workers.splice(0)) {
    if (worker.state === "failed") worker.terminate();
    else workers.push(worker);
  }
}

/** Starts the workers for `threads` threads, the caller's among them. Resolves to how many threads are then ready. */
export async function prestartWorkers(threads: number): Promise<number> {
  isRefused = false;
  poolSize = threads - 1;
  dropFailedWorkers(idleWorkers);
  idleWorkers.push(...newWorkers(poolSize - idleWorkers.length));

  const workers = idleWorkers.slice();
  await Promise.all(workers.map((worker) => worker.settled()));
  return Math.min(threads, 1 + workers.filter((worker) => worker.state === "usable").length);
}

/** `count` workers, or as many as can be had: the idle ones, and then new ones. */
export function takeWorkers(count: number): Thread[] {
  dropFailedWorkers(idleWorkers);
  const idle = idleWorkers.splice(0, count);
  return [...idle, ...newWorkers(count - idle.length)];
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
  const count = Math.min(workers.length, poolSize - idleWorkers.length);
  terminateWorkers(workers);
  idleWorkers.push(...newWorkers(count));
}
