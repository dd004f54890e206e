/**
 * How threads share a job: each takes the next task from an atomic counter. The calling thread works too, and
 * waits only for tasks that have been taken, so a worker that is slow to start delays nothing.
 *
 * A worker runs `work` and `serve` from their source text, which needs no file and no permission. So those two must
 * refer to nothing outside themselves, not even to a constant of this module.
 */
import type { RunTask } from "./module.ts";

/** The layout of a job's control block, an array of 32-bit words that the threads share. The values are indices. */
export const CONTROL = {
  /** The next task to be taken. */
  next: 0,
  /** The number of tasks that have finished. */
  done: 1,
  /** Set to 1 when any thread fails, after which no task is started. */
  stopped: 2,
  /** The number of workers that are inside the job. */
  working: 3,
  /** The length of a failed worker's error message. */
  errorLength: 4,
  /** The start of that message, which has one UTF-16 code unit to a word and may fill the rest of the block. */
  error: 5,
  /** The length of the block. */
  words: 256,
} as const;

/** What a thread is given for each job. */
export interface Assignment {
  readonly module: WebAssembly.Module;
  /** Tells a worker when it already has an instance of this module. */
  readonly moduleId: number;
  readonly memory: WebAssembly.Memory;
  readonly bytesInUse: number;
  readonly control: Int32Array;
  /** The index of each word of `control`. It is sent along because a worker cannot see `CONTROL`. */
  readonly word: typeof CONTROL;
  /** The address of the job's task table, whose layout is given at `Job.tasks`. */
  readonly taskTable: number;
  readonly taskCount: number;
  /** The address of this thread's scratch. */
  readonly scratch: number;
}

/**
 * Takes tasks and runs them, until none is left or the job is stopped. `waitAtBarrier` should sleep until another task
 * finishes, and `onTaskDone` is called after each of this thread's tasks. Both get the number of tasks that are done.
 */
export function work(
  assignment: Assignment,
  runTask: RunTask,
  waitAtBarrier: (done: number) => void,
  onTaskDone?: (done: number) => void,
): void {
  const TASK_WORDS = 3;
  // A thread spins at a barrier before it sleeps, because most barriers lift sooner than a sleeping thread would wake.
  const SPINS_BEFORE_SLEEP = 20000;
  const { memory, bytesInUse, control, word, taskTable, taskCount, scratch } = assignment;

  // A worker's view of the memory may predate its last growth. Growing by nothing renews the view.
  if (memory.buffer.byteLength < bytesInUse) memory.grow(0);
  const table = new Int32Array(memory.buffer, taskTable, TASK_WORDS * taskCount);

  while (true) {
    const task = Atomics.add(control, word.next, 1);
    if (task >= taskCount) return;
    const firstCall = table[TASK_WORDS * task];
    const callsEnd = table[TASK_WORDS * task + 1];
    const tasksBeforeBarrier = table[TASK_WORDS * task + 2];

    for (let spins = 0;; spins++) {
      if (Atomics.load(control, word.stopped)) return;
      const done = Atomics.load(control, word.done);
      if (done >= tasksBeforeBarrier) break;
      if (spins > SPINS_BEFORE_SLEEP) waitAtBarrier(done);
    }

    runTask(firstCall, callsEnd, scratch);

    const done = Atomics.add(control, word.done, 1) + 1;
    Atomics.notify(control, word.done);
    onTaskDone?.(done);
  }
}

/**
 * A worker's main function. It does its share of each job that `listen` delivers, and reports a failure through the
 * control block. `doWork` is the function `work`, which it cannot refer to by name.
 */
function serve(listen: (onAssignment: (assignment: Assignment) => void) => void, doWork: typeof work): void {
  const LONGEST_SLEEP_MILLISECONDS = 100;
  let loadedModuleId = -1;
  let runTask: RunTask;

  listen((assignment) => {
    const { module, moduleId, memory, control, word } = assignment;
    Atomics.add(control, word.working, 1);

    try {
      if (moduleId !== loadedModuleId) {
        const instance = new WebAssembly.Instance(module, { env: { memory } });
        runTask = instance.exports.run as RunTask;
        loadedModuleId = moduleId;
      }
      doWork(assignment, runTask, (done) => {
        Atomics.wait(control, word.done, done, LONGEST_SLEEP_MILLISECONDS);
      });
    } catch (error) {
      const message = String(error).slice(0, word.words - word.error);
      for (let i = 0; i < message.length; i++) control[word.error + i] = message.charCodeAt(i);
      Atomics.store(control, word.errorLength, message.length);

      Atomics.store(control, word.stopped, 1);
      Atomics.notify(control, word.done);
    }

    Atomics.sub(control, word.working, 1);
  });
}

/**
 * The source text of a worker. `port` is the text of an expression for the worker's end of the message channel.
 *
 * The worker answers an empty message with "ready", and only that answer shows that it can take a job. It is not enough
 * that its script has run, because Chromium holds messages back for a while after that.
 */
export function workerSource(port: string): string {
  return `const port = ${port};
    const listen = (onAssignment) => port.addEventListener("message", ({ data }) => {
      if (data) onAssignment(data);
      else port.postMessage("ready");
    });
    (${serve})(listen, ${work});`;
}
