/** One interface to threads: `node:worker_threads` on Node, Deno and Bun, and web workers in a browser. */
import { workerSource } from "./work.ts";

/** What both kinds of worker have in common. */
interface BareWorker {
  postMessage(message: unknown): void;
  terminate(): void;
}

export interface Thread extends BareWorker {
  /** Only a usable worker is given jobs, and counted among a plan's threads. */
  state: "starting" | "usable" | "failed";
  /** Resolves once the worker is listening, or has failed to start. */
  settled(): Promise<void>;
}

type AddListener = (event: "message" | "error", listener: (payload: unknown) => void) => void;

interface NodeWorker extends BareWorker {
  on: AddListener;
  ref(): void;
  unref(): void;
}

interface NodeWorkerThreads {
  readonly Worker: new (source: string, options: object) => NodeWorker;
}

interface WebWorker extends BareWorker {
  addEventListener: AddListener;
}

/** Node's default reserves half a GiB of address space for a worker's compiled JavaScript, of which ours has little. */
const NODE_RESOURCE_LIMITS = { codeRangeSizeMb: 32 };

/** Everything is looked up when it is needed, so that the library loads anywhere, and a bundler sees no import. */
const host = globalThis as {
  readonly navigator?: { readonly hardwareConcurrency?: number };
  readonly process?: { getBuiltinModule?(name: string): unknown };
  readonly crossOriginIsolated?: boolean;
  readonly Worker?: new (url: string) => WebWorker;
};

/** The number of logical cores, or 1 if the runtime does not say. */
export function coreCount(): number {
  if (host.navigator?.hardwareConcurrency) return host.navigator.hardwareConcurrency;

  const os = host.process?.getBuiltinModule?.("node:os") as { availableParallelism(): number } | undefined;
  return os?.availableParallelism() ?? 1;
}

/** Whether there are workers that can share memory. A page has them only if it is cross-origin isolated. */
export function hasThreads(): boolean {
  if (typeof SharedArrayBuffer === "undefined" || typeof Atomics === "undefined") return false;
  if (host.process?.getBuiltinModule !== undefined) return true;
  return host.crossOriginIsolated === true && host.Worker !== undefined;
}

/** Sends a new worker the empty message, and follows its state from then on. */
function asThread(worker: BareWorker, addListener: AddListener, onFailedStart: () => void): Thread {
  let hasAnswered = false;
  const settled = new Promise<void>((resolve) => {
    addListener("message", () => {
      hasAnswered = true;
      thread.state = "usable";
      resolve();
    });
    // Only a worker that dies inside a task fails a job. If it never starts, or dies between jobs, the other threads do
    // its share.
    addListener("error", () => {
      if (!hasAnswered) onFailedStart();
      thread.state = "failed";
      resolve();
    });
  });

  const thread: Thread = {
    state: "starting",
    postMessage: (message) => worker.postMessage(message),
    terminate: () => void worker.terminate(),
    settled: () => settled,
  };
  worker.postMessage(0);
  return thread;
}

/** A web worker starts only while the page is idle, and a policy may yet refuse it. It is usable once it answers. */
function startWebWorker(onFailedStart: () => void): Thread {
  const script = new Blob([workerSource("self")], { type: "text/javascript" });
  const url = URL.createObjectURL(script);
  try {
    const worker = new host.Worker!(url);
    return asThread(worker, (event, listener) => worker.addEventListener(event, listener), onFailedStart);
  } finally {
    URL.revokeObjectURL(url);
  }
}

/** This kind starts while the calling thread is busy, and joins a job that is under way. It is usable at once. */
function startNodeWorker(workerThreads: NodeWorkerThreads, onFailedStart: () => void): Thread {
  const source = workerSource('process.getBuiltinModule("node:worker_threads").parentPort');
  const worker = new workerThreads.Worker(source, { eval: true, resourceLimits: NODE_RESOURCE_LIMITS });
  const thread = asThread(worker, (event, listener) => worker.on(event, listener), onFailedStart);
  thread.state = "usable";

  // The worker holds the process open only while someone waits for it to start.
  worker.unref();
  const { settled } = thread;
  thread.settled = () => {
    worker.ref();
    return settled().finally(() => worker.unref());
  };
  return thread;
}

/** Starts a worker that does not keep the process alive. A refusal either throws, or calls `onFailedStart` later. */
export function startThread(onFailedStart: () => void): Thread {
  const workerThreads = host.process?.getBuiltinModule?.("node:worker_threads") as NodeWorkerThreads | undefined;
  return workerThreads ? startNodeWorker(workerThreads, onFailedStart) : startWebWorker(onFailedStart);
}

/** Whether this thread may sleep in `Atomics.wait`. A page's main thread may not, and finds out by trying. */
let maySleep = true;

/** Waits for `words[index]` to change from `value`, and returns whether it did in time. It spins if it cannot sleep. */
export function waitForChange(words: Int32Array, index: number, value: number, milliseconds: number): boolean {
  if (maySleep) {
    try {
      return Atomics.wait(words, index, value, milliseconds) !== "timed-out";
    } catch {
      maySleep = false;
    }
  }

  const deadline = performance.now() + milliseconds;
  while (performance.now() < deadline) {
    if (Atomics.load(words, index) !== value) return true;
  }
  return false;
}
