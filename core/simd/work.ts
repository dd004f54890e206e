/**
 * How threads share a job: each takes the next task from an atomic counter. The calling thread works too, and
 * waits only for tasks that have been taken, so a worker that is slow to start delays nothing.
 *
 * A worker runs these two functions from their source text, which needs no file and no permission. So they
 * refer to nothing outside themselves.
 */
import type { RunTask } from "./module.ts";

/** The words of a job's control block. The text of a worker's error follows them. */
export const CONTROL = { next: 0, done: 1, stopped: 2, working: 3, errorLength: 4, error: 5, words: 256 } as const;

/** What a worker is sent for each job. */
export interface Assignment {
  readonly module: WebAssembly.Module;
  /** Tells the worker when it already has an instance of this module. */
  readonly moduleId: number;
  readonly memory: WebAssembly.Memory;
  /** How much of it is in use. */
  readonly bytes: number;
  readonly control: Int32Array;
  readonly at: typeof CONTROL;
  readonly tasks: number;
  readonly count: number;
  readonly scratch: number;
}

/** Runs tasks until none is left. `pause` is called while a barrier holds, and `finished` after each task. */
export function work(
  { memory, bytes, control, at, tasks, count, scratch }: Assignment,
  run: RunTask,
  pause: (done: number) => void,
  finished?: (done: number) => void,
): void {
  // A worker's view of the memory may predate its last growth; growing by nothing renews it.
  if (memory.buffer.byteLength < bytes) memory.grow(0);
  const table = new Int32Array(memory.buffer, tasks, 3 * count);
  for (let task = Atomics.add(control, at.next, 1); task < count; task = Atomics.add(control, at.next, 1)) {
    for (let spins = 0;; spins++) {
      if (Atomics.load(control, at.stopped)) return;
      const done = Atomics.load(control, at.done);
      if (done >= table[3 * task + 2]) break;
      // Most barriers lift sooner than a sleeping thread would wake.
      if (spins > 20000) pause(done);
    }
    run(table[3 * task], table[3 * task + 1], scratch);
    const done = Atomics.add(control, at.done, 1) + 1;
    Atomics.notify(control, at.done);
    finished?.(done);
  }
}

/** A worker's life: it does its share of each job, and reports a failure through the control block. */
function serve(listen: (take: (job: Assignment) => void) => void, share: typeof work): void {
  let moduleId = -1;
  let run: RunTask;
  listen((job) => {
    const { control, at } = job;
    Atomics.add(control, at.working, 1);
    try {
      if (job.moduleId !== moduleId) {
        run = new WebAssembly.Instance(job.module, { env: { memory: job.memory } }).exports.run as RunTask;
        moduleId = job.moduleId;
      }
      share(job, run, (done) => void Atomics.wait(control, at.done, done, 100));
    } catch (error) {
      const text = String(error).slice(0, at.words - at.error);
      for (let i = 0; i < text.length; i++) control[at.error + i] = text.charCodeAt(i);
      Atomics.store(control, at.errorLength, text.length);
      Atomics.store(control, at.stopped, 1);
      Atomics.notify(control, at.done);
    }
    Atomics.sub(control, at.working, 1);
  });
}

/**
 * A worker's program. `port` is the source of an expression for its end of the channel. It answers an empty message, and
 * only then is it known to be ready: Chromium holds messages back for a while after a worker's script has run.
 */
export function workerSource(port: string): string {
  return `const port = ${port};
    const listen = (take) => port.addEventListener("message", ({ data }) => data ? take(data) : port.postMessage("ready"));
    (${serve})(listen, ${work});`;
}
