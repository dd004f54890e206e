/** One interface to threads: `node:worker_threads` on Node, Deno and Bun, and web workers in a browser. */
import { workerSource } from "./work.ts";

/** What both kinds of worker have in common. */
interface BareWorker {
  postMessage(message: unknown): void;
  terminate(): void;
}

export interface Thread extends BareWorker {
  /** Resolves once the worker is listening, and rejects if it fails to start. */
  ready(): Promise<void>;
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
  if (host.process?.getBuiltinModule !== undefined) return true;
  return host.crossOriginIsolated === true && host.Worker !== undefined;
}

/** Sends a new worker the empty message. The promise resolves when it answers, and rejects if it fails first. */
function handshake(worker: BareWorker, addListener: AddListener): Promise<void> {
  const answered = new Promise<void>((resolve, reject) => {
    addListener("message", () => resolve());
    addListener("error", (cause) => reject(new Error("a worker thread could not start", { cause })));
  });

  // Only a worker that dies inside a task fails a job. If it never starts, or dies between jobs, the other threads do
  // its share. So the rejection is ignored unless someone awaits `ready`.
  answered.catch(() => {});

  worker.postMessage(0);
  return answered;
}

function asThread(worker: BareWorker, ready: () => Promise<void>): Thread {
  return {
    postMessage: (message) => worker.postMessage(message),
    terminate: () => void worker.terminate(),
    ready,
  };
}

function startWebWorker(): Thread {
  const script = new Blob([workerSource("self")], { type: "text/javascript" });
  const url = URL.createObjectURL(script);
  const worker = new host.Worker!(url);
  URL.revokeObjectURL(url);

  const answered = handshake(worker, (event, listener) => worker.addEventListener(event, listener));
  return asThread(worker, () => answered);
}

function startNodeWorker(workerThreads: NodeWorkerThreads): Thread {
  const source = workerSource('process.getBuiltinModule("node:worker_threads").parentPort');
  const worker = new workerThreads.Worker(source, { eval: true });
  const answered = handshake(worker, (event, listener) => worker.on(event, listener));

  // The worker holds the process open only while someone waits for it to start.
  worker.unref();
  return asThread(worker, () => {
    worker.ref();
    return answered.finally(() => worker.unref());
  });
}

/** Starts a worker that does not keep the process alive. */
export function startThread(): Thread {
  const workerThreads = host.process?.getBuiltinModule?.("node:worker_threads") as NodeWorkerThreads | undefined;
  return workerThreads ? startNodeWorker(workerThreads) : startWebWorker();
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
