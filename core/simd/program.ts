/**
 * A pass, recorded at plan time. A task is a list of calls that one thread makes in order. The tasks between
 * two barriers write to different places, so the result does not depend on which thread takes which.
 */
import { grown } from "../math/arrays.ts";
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

/** A list of words that grows. */
export class WordList {
  length = 0;
  #words = new Int32Array(1024);

  push(word: number): void {
    if (this.length === this.#words.length) this.#words = grown(this.#words, 2 * this.length);
    this.#words[this.length++] = word;
  }

  get contents(): Int32Array {
    return this.#words.subarray(0, this.length);
  }
}

export class Recorder {
  readonly #routines: Routine[];
  readonly #words = new WordList();
  readonly #tasks = new WordList();
  #taskStart = 0;
  #waitsFor = 0;

  constructor(routines: Routine[]) {
    this.#routines = routines;
  }

  /** The arguments come in the order of the routine's parameters. A plan records too many calls to name them. */
  call(routine: Routine, ...args: number[]): void {
    if (args.length !== routine.parameters.length) throw new Error(`${routine.name} takes ${routine.parameters}`);
    let head = this.#routines.indexOf(routine);
    if (head < 0) head = this.#routines.push(routine) - 1;
    for (let i = 0; i < args.length; i++) if (args[i] >= SCRATCH) head |= 1 << (SCRATCH_FLAGS + i);
    this.#words.push(head);
    for (let i = 0; i < args.length; i++) this.#words.push(args[i]);
  }

  endTask(): void {
    if (this.#words.length === this.#taskStart) return;
    this.#tasks.push(this.#taskStart);
    this.#tasks.push(this.#taskStart = this.#words.length);
    this.#tasks.push(this.#waitsFor);
  }

  /** Later tasks start only when all earlier ones have finished. */
  barrier(): void {
    this.endTask();
    this.#waitsFor = this.#tasks.length / 3;
  }

  save(arena: Arena): Job {
    this.endTask();
    const calls = arena.put(this.#words.contents);
    const tasks = this.#tasks.contents.map((value, i) => i % 3 < 2 ? calls + 4 * value : value);
    return { tasks: arena.put(tasks), count: tasks.length / 3 };
  }
}
