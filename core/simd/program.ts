/**
 * Records a plan's passes as lists of calls to generated routines, so that they can be run many times.
 *
 * A task is a list of calls that one thread makes in order. A job is one pass: a list of tasks, with barriers among
 * them. The tasks between two barriers write to different places, so the result does not depend on which thread takes
 * which.
 */
import { grown } from "../math/arrays.ts";
import { aligned, type Arena } from "./arena.ts";
import type { Routine } from "./routine.ts";

/**
 * Every thread has its own working space in the arena, its scratch. The address SCRATCH + k stands for offset k in the
 * scratch of whichever thread makes the call. No real address is that high.
 */
const SCRATCH = 2 ** 32;

/**
 * A call is recorded as a 32-bit header and then one word for each argument. The header's lowest ROUTINE_BITS bits are
 * the routine's number. Above them, bit ROUTINE_BITS + i is set if argument i is an offset into the scratch.
 */
export const ROUTINE_BITS = 8;

/** The words in one row of a job's task table. `work` in `work.ts` cannot import this, and has its own copy. */
export const TASK_WORDS = 3;

/** A recorded pass. */
export interface Job {
  readonly program: Program;
  /**
   * The address of the task table, which has three words to a task: the address of its first call, the address just
   * past its last, and the number of tasks that must have finished before it starts.
   */
  readonly tasks: number;
  /** The number of tasks. */
  readonly count: number;
}

/** Everything that a plan will run: its routines, and the scratch that each thread needs for them. */
export class Program {
  /** The routines that the recorded jobs call. A routine's number is its index here. */
  readonly routines: Routine[] = [];
  scratchBytes = 0;

  constructor(readonly arena: Arena) {}

  /** Reserves `bytes` in every thread's scratch. The address that it returns is valid only as a call's argument. */
  scratch(bytes: number): number {
    const address = SCRATCH + this.scratchBytes;
    this.scratchBytes += aligned(bytes);
    return address;
  }

  /** Records a job. `write` lists its calls, and marks where its tasks end and where its barriers are. */
  record(write: (recorder: Recorder) => void): Job {
    const recorder = new Recorder(this.routines);
    write(recorder);
    return { program: this, ...recorder.save(this.arena) };
  }
}

/** A growable list of 32-bit words. */
export class WordList {
  length = 0;
  #words = new Int32Array(1024);

  push(word: number): void {
    this.extend(1)[this.length - 1] = word;
  }

  /** Adds a few words for the caller to fill in, at the end of the list in the array that it returns. */
  extend(count: number): Int32Array {
    this.length += count;
    if (this.length > this.#words.length) this.#words = grown(this.#words, 4 * this.length);
    return this.#words;
  }

  /** The words so far, as a view and not a copy. */
  get contents(): Int32Array {
    return this.#words.subarray(0, this.length);
  }
}

/** Collects the calls, tasks and barriers of one job. */
export class Recorder {
  readonly #routines: Routine[];
  /** The calls one after another, each laid out as `ROUTINE_BITS` describes. */
  readonly #calls = new WordList();
  /** The task table (see `Job.tasks`), with indices into `#calls` where it will have addresses. */
  readonly #tasks = new WordList();
  /** The index in `#calls` at which the current task starts. */
  #taskStart = 0;
  #tasksBeforeBarrier = 0;

  /** `routines` is the program's list. A routine is added to it when it is first called. */
  constructor(routines: Routine[]) {
    this.#routines = routines;
  }

  /**
   * Adds a call to the current task. The arguments come in the order of the routine's parameters, because a plan
   * records too many calls to afford an object of named arguments for each.
   */
  call(routine: Routine, ...args: number[]): void {
    if (args.length !== routine.parameters.length) throw new Error(`${routine.name} takes ${routine.parameters}`);

    const start = this.#calls.length;
    const words = this.#calls.extend(1 + args.length);
    let header = this.#numberOf(routine);
    for (let i = 0; i < args.length; i++) {
      if (args[i] >= SCRATCH) header |= 1 << (ROUTINE_BITS + i);
      // A word keeps only 32 bits, which turns a scratch address into its offset.
      words[start + 1 + i] = args[i];
    }
    words[start] = header;
  }

  /** Ends the current task, unless it has no calls. */
  endTask(): void {
    const taskEnd = this.#calls.length;
    if (taskEnd === this.#taskStart) return;

    this.#tasks.push(this.#taskStart);
    this.#tasks.push(taskEnd);
    this.#tasks.push(this.#tasksBeforeBarrier);
    this.#taskStart = taskEnd;
  }

  /** Ends the current task. Later tasks start only when all earlier ones have finished. */
  barrier(): void {
    this.endTask();
    this.#tasksBeforeBarrier = this.#tasks.length / TASK_WORDS;
  }

  /** Ends the current task, and puts the calls and the task table in the arena. */
  save(arena: Arena): Omit<Job, "program"> {
    this.endTask();
    const callsAddress = arena.put(this.#calls.contents);

    const table = this.#tasks.contents.slice();
    for (let row = 0; row < table.length; row += TASK_WORDS) {
      table[row] = callsAddress + 4 * table[row];
      table[row + 1] = callsAddress + 4 * table[row + 1];
    }
    return { tasks: arena.put(table), count: table.length / TASK_WORDS };
  }

  #numberOf(routine: Routine): number {
    const index = this.#routines.indexOf(routine);
    if (index >= 0) return index;

    this.#routines.push(routine);
    return this.#routines.length - 1;
  }
}
