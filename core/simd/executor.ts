/**
 * Runs recorded jobs. An executor is an arena together with the threads that work on it. One that has been released is
 * reused by the next plan, because fresh memory is slow to touch.
 */
import { Arena } from "./arena.ts";
import { assemble, HEARTBEAT, type RunTask } from "./module.ts";
import { type Job, type Program, TASK_WORDS } from "./program.ts";
import { type Thread, waitForChange } from "./threads.ts";
import { type Assignment, CONTROL, work } from "./work.ts";
import { dropFailedWorkers, recycleWorkers, takeWorkers, terminateWorkers } from "./worker-pool.ts";

/** A program whose threads would take more scratch than this in all runs on fewer of them. */
const MOST_SCRATCH_BYTES = 5e8;

/**
 * The longest single wait for the workers. The timeout is measured by counting such waits, and not by the clock, so
 * that a process that was suspended does not take its workers for dead.
 */
const POLL_MILLISECONDS = 50;

/**
 * The executors that have been released, the newest last. The list has no cap, because dropping an entry would free
 * nothing: a weak reference keeps its target alive until the caller yields, and a loop of sums may never do so.
 */
const released: { readonly reference: WeakRef<Executor>; readonly capacity: number }[] = [];

/** How many of the newest released executors keep their workers: as many as a restarted plan is likely to need. */
const RELEASED_WITH_WORKERS = 2;

/** Terminates the workers of an executor that has been garbage collected. */
const workerFinalizer = new FinalizationRegistry(recycleWorkers);

let nextModuleId = 0;

/** A module, instantiated on an executor's memory. */
interface Instantiated {
  readonly module: WebAssembly.Module;
  readonly moduleId: number;
  /** The dispatcher of the calling thread's instance of the module. */
  readonly runTask: RunTask;
}

/** A program that is assembled and ready to run. */
interface LoadedProgram extends Instantiated {
  /** The address of each thread's scratch, the calling thread's first. */
  readonly scratches: number[];
}

/** Waits briefly for a word of the control block to change from `value`. Throws once the workers seem dead. */
type Wait = (word: number, value: number) => void;

export class Executor {
  readonly arena: Arena = new Arena();
  readonly #ownWorkers: Thread[] = [];
  /** The executor whose workers this one uses until it is released, if not its own. */
  #lender?: Executor;
  /** The timeout: how long the workers may go without finishing a call before a job fails. */
  timeoutMilliseconds = 30_000;
  /** The most threads that have been asked for since it was acquired. */
  #threadsAsked = 1;
  #loaded = new WeakMap<Program, LoadedProgram>();
  /** These outlive a release, as the next plan is likely to need the same modules. */
  readonly #instances = new WeakMap<WebAssembly.Module, Instantiated>();
  /** Whether a worker has stopped responding. It may still be writing to the arena, which must not be used again. */
  #hasTimedOut = false;

  /** The released executor with the largest memory, and among equals the newest. If none still exists, a new one. */
  static acquire(): Executor {
    released.sort((a, b) => a.capacity - b.capacity);
    while (released.length > 0) {
      const executor = released.pop()!.reference.deref();
      if (executor) return executor;
    }
    return new Executor();
  }

  /** Has `make` build an object that owns an executor. If it throws or returns nothing, the executor is released. */
  static build<T>(make: (executor: Executor) => T): T {
    return Executor.buildSeveral(1, ([executor]) => make(executor));
  }

  /** The same for several, which never run at once. So all use the workers of the first, which must be released last. */
  static buildSeveral<T>(count: number, make: (executors: Executor[]) => T): T {
    const executors: Executor[] = [];
    let owner: T | undefined;
    try {
      while (executors.length < count) executors.push(Executor.acquire());
      for (const executor of executors.slice(1)) executor.#lender = executors[0];
      owner = make(executors);
      return owner;
    } finally {
      if (owner === undefined) executors.toReversed().forEach((executor) => executor.release());
    }
  }

  /** Acquires an executor for the duration of `use`. */
  static borrow<T>(use: (executor: Executor) => T): T {
    const executor = Executor.acquire();
    try {
      return use(executor);
    } finally {
      executor.release();
    }
  }

  private constructor() {
    workerFinalizer.register(this, this.#ownWorkers);
  }

  get workers(): Thread[] {
    return this.#lender?.workers ?? this.#ownWorkers;
  }

  /** Offers this executor for reuse, until the garbage collector takes its memory. */
  release(): void {
    this.#lender = undefined;
    if (this.#hasTimedOut) return;

    // This one joins the newest, which pushes an older one out of those that keep their workers.
    const displaced = released.at(-RELEASED_WITH_WORKERS)?.reference.deref();
    if (displaced) recycleWorkers(displaced.workers);

    this.arena.reset();
    this.#threadsAsked = 1;
    this.#loaded = new WeakMap();
    released.push({ reference: new WeakRef(this), capacity: this.arena.capacity });
  }

  /**
   * Starts workers, so that `threads` threads, the caller's among them, are ready by the first job. Returns how many
   * can be used, which is fewer where workers or shared memory cannot be had.
   */
  startWorkers(threads: number): number {
    // What could not be had is not asked for again, so that a plan's count of threads holds for all its programs.
    if (threads > this.#threadsAsked && this.arena.isShared) {
      this.#threadsAsked = threads;
      dropFailedWorkers(this.workers);
      this.workers.push(...takeWorkers(Math.max(0, threads - 1 - this.workers.length)));
    }
    return this.usableThreads(threads);
  }

  /** How many threads, the caller's among them, now run a program that was loaded for `threads`. */
  usableThreads(threads: number): number {
    return 1 + this.#usableWorkers(threads).length;
  }

  /**
   * Reserves each thread's scratch, commits the arena and assembles the program. A job that is recorded
   * later may call only the routines that the program had by now, and needs the arena committed again.
   */
  load(program: Program, threads: number): void {
    this.startWorkers(threads);
    const threadCount = Math.min(
      threads,
      1 + this.workers.length,
      Math.ceil(MOST_SCRATCH_BYTES / program.scratchBytes),
    );
    const scratches = Array.from({ length: threadCount }, () => this.arena.reserve(program.scratchBytes));
    this.arena.commit();

    const module = assemble(program.routines, this.arena);
    if (!this.#instances.has(module)) {
      const { exports } = new WebAssembly.Instance(module, { env: { memory: this.arena.memory } });
      this.#instances.set(module, { module, moduleId: nextModuleId, runTask: exports.run as RunTask });
      nextModuleId++;
    }
    this.#loaded.set(program, { ...this.#instances.get(module)!, scratches });
  }

  /** Runs a job to its end, or throws. `onProgress` gets the fraction of its tasks that are done. */
  run(job: Job, onProgress?: (fraction: number) => void): void {
    if (this.#hasTimedOut) throw new Error("a worker thread stopped responding earlier; create a new plan");
    if (job.count === 0) return;
    const { runTask, scratches } = this.#loaded.get(job.program)!;
    const workers = this.#usableWorkers(scratches.length);
    const onTaskDone = onProgress && ((done: number): void => onProgress(done / job.count));

    if (workers.length === 0 || job.count === 1) {
      // With no other thread, the tasks run in order. That needs neither a SharedArrayBuffer nor atomics.
      const table = this.arena.ints(job.tasks, TASK_WORDS * job.count);
      for (let task = 0; task < job.count; task++) {
        runTask(table[TASK_WORDS * task], table[TASK_WORDS * task + 1], scratches[0]);
        onTaskDone?.(task + 1);
      }
    } else {
      this.#runWithWorkers(job, workers, onTaskDone);
    }
  }

  #usableWorkers(threads: number): Thread[] {
    return this.workers.filter((worker) => worker.state === "usable").slice(0, threads - 1);
  }

  #runWithWorkers(job: Job, workers: Thread[], onTaskDone?: (done: number) => void): void {
    const { runTask } = this.#loaded.get(job.program)!;
    const control = new Int32Array(new SharedArrayBuffer(4 * CONTROL.words));
    const [forCaller, ...forWorkers] = this.#assignments(job, control);
    workers.forEach((worker, i) => worker.postMessage(forWorkers[i]));

    const wait = this.#watchdog(control);
    const waitAtBarrier = (done: number): void => wait(CONTROL.done, done);
    try {
      work(forCaller, runTask, waitAtBarrier, onTaskDone);
      waitForAllTasks(job, control, wait);
    } catch (error) {
      this.#cancel(control, wait);
      throw error;
    }
  }

  /** What each thread needs to take part in a job, the calling thread's first. */
  #assignments(job: Job, control: Int32Array): Assignment[] {
    const { module, moduleId, scratches } = this.#loaded.get(job.program)!;
    return scratches.map((scratch) => ({
      module,
      moduleId,
      memory: this.arena.memory,
      bytesInUse: this.arena.top,
      control,
      word: CONTROL,
      taskTable: job.tasks,
      taskCount: job.count,
      scratch,
    }));
  }

  /** Tells the workers to start no more tasks, and waits until they have left the job or have timed out. */
  #cancel(control: Int32Array, wait: Wait): void {
    Atomics.store(control, CONTROL.stopped, 1);
    Atomics.notify(control, CONTROL.done);

    while (!this.#hasTimedOut) {
      const working = Atomics.load(control, CONTROL.working);
      if (working <= 0) return;
      wait(CONTROL.working, working);
    }
  }

  /** Returns a job's `Wait`. It terminates the workers and throws if the heartbeat stands still for the timeout. */
  #watchdog(control: Int32Array): Wait {
    const heartbeat = this.arena.ints(HEARTBEAT, 1);
    let lastBeat = 0;
    let silentMilliseconds = 0;

    return (word, value) => {
      if (waitForChange(control, word, value, POLL_MILLISECONDS)) return;

      const beat = Atomics.load(heartbeat, 0);
      silentMilliseconds = beat === lastBeat ? silentMilliseconds + POLL_MILLISECONDS : 0;
      lastBeat = beat;
      if (silentMilliseconds < this.timeoutMilliseconds) return;

      this.#hasTimedOut = true;
      terminateWorkers(this.workers);
      throw new Error(`a worker thread failed: it did nothing for ${silentMilliseconds / 1000} s`);
    };
  }
}

/** Waits for the tasks that the workers have taken. Throws if one of them fails. */
function waitForAllTasks(job: Job, control: Int32Array, wait: Wait): void {
  while (true) {
    const done = Atomics.load(control, CONTROL.done);
    if (done >= job.count) return;
    if (Atomics.load(control, CONTROL.stopped)) throw workerFailure(control);
    wait(CONTROL.done, done);
  }
}

/** The error that a worker has written into the control block. */
function workerFailure(control: Int32Array): Error {
  const length = Atomics.load(control, CONTROL.errorLength);
  const characters = control.subarray(CONTROL.error, CONTROL.error + length);
  return new Error(`a worker thread failed: ${String.fromCharCode(...characters)}`);
}
