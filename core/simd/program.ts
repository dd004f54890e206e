/**
 * A pass, recorded at plan time. A task is a list of calls that one thread makes in order. The tasks between
 * two barriers write to different places, so the result does not depend on which thread takes which.
 */
import { aligned, type Arena } from "./arena.ts";
import type { Routine } from "./routine.ts";

/** Addresses from here up are in the scratch block of whichever thread makes the call. */
const SCRATCH = 2 ** 32;

/** A call is a word with the routine's number, and above it one bit per argument in scratch; then the arguments. */
export const SCRATCH_FLAGS = 8;

/** A recorded pass. Per task, `tasks` has its first call, the end of its last, and the tasks that it waits for. */
export interface Job {
  readonly tasks: number;
  readonly count: number;
}

/** Everything that a plan will run: its routines, and the scratch that each thread needs for them. */
export class Program {
  readonly routines: Routine[] = [];
  scratchBytes = 0;

  constructor(readonly arena: Arena) {}

  /** Sets aside a block in every thread's scratch. */
  scratch(bytes: number): number {
    const address = SCRATCH + this.scratchBytes;
    this.scratchBytes += aligned(bytes);
    return address;
  }

  /** Records a job. `write` makes its calls, and marks where its tasks end and where its barriers are. */
  record(write: (recorder: Recorder) => void): Job {
    const recorder = new Recorder(this.routines);
    write(recorder);
    return recorder.save(this.arena);
  }
}

export class Recorder {
  readonly #routines: Routine[];
  readonly #words: number[] = [];
  readonly #tasks: number[] = [];
  #taskStart = 0;
  #waitsFor = 0;

  constructor(routines: Routine[]) {
    this.#routines = routines;
  }

  call<Parameter extends string>(routine: Routine<Parameter>, args: Record<Parameter, number>): void {
    if (!this.#routines.includes(routine)) this.#routines.push(routine);
    const head = this.#words.push(this.#routines.indexOf(routine)) - 1;
    for (let i = 0; i < routine.parameters.length; i++) {
      const value = args[routine.parameters[i]];
      if (value >= SCRATCH) this.#words[head] |= 1 << (SCRATCH_FLAGS + i);
      this.#words.push(value | 0);
    }
  }

  endTask(): void {
    if (this.#words.length > this.#taskStart) this.#tasks.push(this.#taskStart, this.#words.length, this.#waitsFor);
    this.#taskStart = this.#words.length;
  }

  /** Later tasks start only when all earlier ones have finished. */
  barrier(): void {
    this.endTask();
    this.#waitsFor = this.#tasks.length / 3;
  }

  save(arena: Arena): Job {
    this.endTask();
    const calls = arena.put(new Int32Array(this.#words));
    const tasks = new Int32Array(this.#tasks).map((value, i) => i % 3 < 2 ? calls + 4 * value : value);
    return { tasks: arena.put(tasks), count: tasks.length / 3 };
  }
}
