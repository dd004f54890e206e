/** An arena with the threads that work on it. One that is released is reused, as fresh memory is slow to touch. */
import { Arena } from "./arena.ts";
import { assemble, HEARTBEAT, type RunTask } from "./module.ts";
import type { Job, Program } from "./program.ts";
import { hasThreads, startThread, type Thread, waitForChange } from "./threads.ts";
import { type Assignment, CONTROL, work } from "./work.ts";

/** A wait is cut into naps and counted, so that a suspended process does not look like a dead worker. */
const NAP_MILLISECONDS = 50;

function stopAll(workers: Thread[]): void {
  for (const worker of workers.splice(0)) worker.terminate();
}

/**
 * The executors that have been released, the newest last. None is dropped from here unused, because a weak reference
 * keeps its target alive until the caller yields, and a loop of sums may never do so.
 */
const spares: WeakRef<Executor>[] = [];
/** How many of them keep their workers: as many as a plan that starts again is likely to need. */
const STAFFED_SPARES = 2;
/** Workers that `startThreads` has readied, and that no executor has taken yet. */
const idle: Thread[] = [];
let modulesLoaded = 0;
let wanted = 0;

/** A worker holds on to the last memory that it used, so it goes with its executor, and is replaced if it was asked for. */
function retire(workers: Thread[]): void {
  const count = workers.length;
  stopAll(workers);
  for (let i = 0; i < count && idle.length < wanted; i++) idle.push(startThread());
}

const abandoned = new FinalizationRegistry(retire);

/** Has workers for so many threads ready before any plan needs them. */
export async function readyThreads(threads: number): Promise<number> {
  if (!hasThreads()) return 1;
  wanted = threads - 1;
  while (idle.length < wanted) idle.push(startThread());
  await Promise.all(idle.map((thread) => thread.ready()));
  return threads;
}

export class Executor {
  readonly arena: Arena = new Arena();
  readonly workers: Thread[] = [];
  /** How long the workers may show no sign of life before a job fails. */
  patienceMilliseconds = 30_000;
  #loaded?: { module: WebAssembly.Module; moduleId: number; run: RunTask; scratches: number[] };
  /** Whether a worker may still be writing to the arena. */
  #isUnsafe = false;

  static acquire(): Executor {
    let executor: Executor | undefined;
    while (!executor && spares.length > 0) executor = spares.pop()!.deref();
    return executor ?? new Executor();
  }

  /** Makes something that keeps the executor. If that fails or makes nothing, the executor is released. */
  static build<T>(make: (executor: Executor) => T): T {
    const executor = Executor.acquire();
    let made: T | undefined;
    try {
      return made = make(executor);
    } finally {
      if (made === undefined) executor.release();
    }
  }

  /** Lends an executor for the length of one call. */
  static borrow<T>(use: (executor: Executor) => T): T {
    const executor = Executor.acquire();
    try {
      return use(executor);
    } finally {
      executor.release();
    }
  }

  private constructor() {
    abandoned.register(this, this.workers);
  }

  /** Makes this a spare, which lasts until the garbage collector wants its memory. */
  release(): void {
    if (this.#isUnsafe) return;
    retire(spares.at(-STAFFED_SPARES)?.deref()?.workers ?? []);
    this.arena.reset();
    this.#loaded = undefined;
    spares.push(new WeakRef(this));
  }

  /** Starts workers, so that `threads` are ready by the first job. Returns how many there will be. */
  startWorkers(threads: number): number {
    if (!hasThreads()) return 1;
    while (this.workers.length < threads - 1) this.workers.push(idle.pop() ?? startThread());
    return threads;
  }

  /** Readies a program whose jobs have all been recorded. */
  load(program: Program, threads: number): void {
    const scratches = Array.from(
      { length: this.startWorkers(threads) },
      () => this.arena.reserve(program.scratchBytes),
    );
    this.arena.commit();
    const module = assemble(program.routines);
    const { exports } = new WebAssembly.Instance(module, { env: { memory: this.arena.memory } });
    this.#loaded = { module, moduleId: modulesLoaded++, run: exports.run as RunTask, scratches };
  }

  /** Runs a job to its end, or throws. `onProgress` gets the fraction of its tasks that are done. */
  run({ tasks, count }: Job, onProgress?: (fraction: number) => void): void {
    if (this.#isUnsafe) throw new Error("a worker thread stopped responding earlier; create a new plan");
    if (count === 0) return;
    const { module, moduleId, run, scratches } = this.#loaded!;
    // A page that is not isolated has no SharedArrayBuffer, and no workers to share with.
    const Buffer = scratches.length > 1 ? SharedArrayBuffer : ArrayBuffer;
    const control = new Int32Array(new Buffer(4 * CONTROL.words));
    const [mine, ...theirs] = scratches.map((scratch): Assignment => (
      {
        module,
        moduleId,
        memory: this.arena.memory,
        bytes: this.arena.top,
        control,
        at: CONTROL,
        tasks,
        count,
        scratch,
      }
    ));
    if (count > 1) theirs.forEach((assignment, i) => this.workers[i].postMessage(assignment));

    const nap = this.#watchdog(control);
    try {
      work(mine, run, (done) => nap(CONTROL.done, done), onProgress && ((done) => onProgress(done / count)));
      for (let done; (done = Atomics.load(control, CONTROL.done)) < count;) {
        if (Atomics.load(control, CONTROL.stopped)) throw workerFailure(control);
        nap(CONTROL.done, done);
      }
    } catch (error) {
      Atomics.store(control, CONTROL.stopped, 1);
      Atomics.notify(control, CONTROL.done);
      for (let working; !this.#isUnsafe && (working = Atomics.load(control, CONTROL.working)) > 0;) {
        nap(CONTROL.working, working);
      }
      throw error;
    }
  }

  /** Returns a short wait for a control word to change, which throws once the workers seem dead. */
  #watchdog(control: Int32Array): (word: number, value: number) => void {
    const heartbeat = this.arena.ints(HEARTBEAT, 1);
    let lastBeat = 0;
    let silence = 0;
    return (word, value) => {
      if (waitForChange(control, word, value, NAP_MILLISECONDS)) return;
      const beat = Atomics.load(heartbeat, 0);
      silence = beat === lastBeat ? silence + NAP_MILLISECONDS : 0;
      lastBeat = beat;
      if (silence < this.patienceMilliseconds) return;
      this.#isUnsafe = true;
      stopAll(this.workers);
      throw new Error(`a worker thread failed: it did nothing for ${silence / 1000} s`);
    };
  }
}

function workerFailure(control: Int32Array): Error {
  const text = control.subarray(CONTROL.error, CONTROL.error + Atomics.load(control, CONTROL.errorLength));
  return new Error(`a worker thread failed: ${String.fromCharCode(...text)}`);
}
