/** The runtime's threads: Node's kind on Node, Deno and Bun, and web workers in a browser. */
import { workerSource } from "./work.ts";

export interface Thread {
  postMessage(message: unknown): void;
  terminate(): void;
  /** Settles once the worker is listening, or has failed to start. */
  ready(): Promise<void>;
}

interface NodeWorker extends Omit<Thread, "ready"> {
  on(event: "message" | "error", listener: (error: unknown) => void): void;
  ref(): void;
  unref(): void;
}

interface WebWorker extends Omit<Thread, "ready"> {
  addEventListener(event: "message" | "error", listener: (error: unknown) => void): void;
}

/** Everything is looked up when it is needed, so that the library loads anywhere, and a bundler sees no import. */
const host = globalThis as {
  readonly navigator?: { readonly hardwareConcurrency?: number };
  readonly process?: { getBuiltinModule?(name: string): unknown };
  readonly crossOriginIsolated?: boolean;
  readonly Worker?: new (url: string) => WebWorker;
};

export function coreCount(): number {
  if (host.navigator?.hardwareConcurrency) return host.navigator.hardwareConcurrency;
  const os = host.process?.getBuiltinModule?.("node:os") as { availableParallelism(): number } | undefined;
  return os?.availableParallelism() ?? 1;
}

/** A page can share memory with workers only if it is cross-origin isolated. */
export function hasThreads(): boolean {
  return host.process?.getBuiltinModule !== undefined || host.crossOriginIsolated === true && host.Worker !== undefined;
}

/** A worker that dies inside a task fails that job. One that never starts, or dies between jobs, has cost nothing. */
function threadOf(
  worker: Omit<Thread, "ready">,
  listen: WebWorker["addEventListener"],
  ready: (started: Promise<void>) => Promise<void>,
): Thread {
  const started = new Promise<void>((resolve, reject) => {
    listen("message", () => resolve());
    listen("error", (cause) => reject(new Error("a worker thread could not start", { cause })));
  });
  started.catch(() => {});
  worker.postMessage(0);
  return {
    postMessage: (message) => worker.postMessage(message),
    terminate: () => void worker.terminate(),
    ready: () => ready(started),
  };
}

/** Starts a worker that does not keep the process alive. */
export function startThread(): Thread {
  const builtin = host.process?.getBuiltinModule?.("node:worker_threads") as {
    Worker: new (source: string, options: object) => NodeWorker;
  } | undefined;
  if (!builtin) {
    const url = URL.createObjectURL(new Blob([workerSource("self")], { type: "text/javascript" }));
    const worker = new host.Worker!(url);
    URL.revokeObjectURL(url);
    return threadOf(worker, (event, listener) => worker.addEventListener(event, listener), (started) => started);
  }
  const worker = new builtin.Worker(workerSource('process.getBuiltinModule("node:worker_threads").parentPort'), {
    eval: true,
  });
  // Only while someone waits for it to start does it hold the process open.
  const thread = threadOf(worker, (event, listener) => worker.on(event, listener), (started) => {
    worker.ref();
    return started.finally(() => worker.unref());
  });
  worker.unref();
  return thread;
}

let isWaitAllowed = true;

/** Waits until a word changes from `value`, and returns whether it did in time. A page's main thread can only spin. */
export function waitForChange(words: Int32Array, index: number, value: number, milliseconds: number): boolean {
  try {
    if (isWaitAllowed) return Atomics.wait(words, index, value, milliseconds) !== "timed-out";
  } catch {
    isWaitAllowed = false;
  }
  for (const end = performance.now() + milliseconds; performance.now() < end;) {
    if (Atomics.load(words, index) !== value) return true;
  }
  return false;
}
