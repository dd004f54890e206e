/** Assembles routines into a WebAssembly module. Its one export, the dispatcher, makes the recorded calls of a task. */
import { keeping, keptWith } from "../math/kept.ts";
import { I32 } from "./expression.ts";
import { ROUTINE_BITS } from "./program.ts";
import { advance, invoke, repeatWhile, type Routine, routine, store, variable, when } from "./routine.ts";
import { compile } from "./watr.ts";

/** The address of a word that is incremented after every call. While it changes, the threads are slow but not dead. */
export const HEARTBEAT = 0;

/** Makes the calls recorded from address `first` up to `end`. `scratch` is the address of this thread's scratch. */
export type RunTask = (first: number, end: number, scratch: number) => void;

/** Generates the call of `callee` that is recorded at address `call`. See `ROUTINE_BITS` for a call's layout. */
function invokeRecorded(callee: Routine, call: I32, header: I32, scratch: I32): void {
  const args = callee.parameters.map((name, i) => {
    const isInScratch = header.shiftRight(ROUTINE_BITS + i).and(1);
    const recorded = I32.load(call, 4 + 4 * i);
    return [name, recorded.plus(isInScratch.times(scratch))];
  });
  invoke(callee, Object.fromEntries(args));
}

/** Generates the `RunTask` function. A routine's number is its index in `routines`. */
function dispatcher(routines: readonly Routine[]): Routine {
  return routine("run", ["next", "end", "scratch"], ({ next, end, scratch }) => {
    repeatWhile(next.below(end), () => {
      const header = variable(I32.load(next));
      const routineNumber = header.and(2 ** ROUTINE_BITS - 1);

      for (const [number, callee] of routines.entries()) {
        when(routineNumber.equals(number), () => {
          invokeRecorded(callee, next, header, scratch);
          advance(next, 4 + 4 * callee.parameters.length);
        });
      }

      const heartbeat = I32.of(HEARTBEAT);
      store(heartbeat, 0, I32.load(heartbeat).plus(1));
    });
  });
}

/** A number for each routine, which is quicker to look up than its text. */
const routineNumbers = new WeakMap<Routine, number>();
let nextRoutineNumber = 0;

function numberOf(routine: Routine): number {
  if (!routineNumbers.has(routine)) routineNumbers.set(routine, nextRoutineNumber++);
  return routineNumbers.get(routine)!;
}

/** Reuse pays twice, as a module that has run is optimised. */
const compiled = keeping((text: string) => new WebAssembly.Module(compile(text)));

/** A whole number in WebAssembly's variable-length form: seven bits to a byte, the lowest first. */
function encoded(value: number): number[] {
  return value < 128 ? [value] : [128 + value % 128, ...encoded(value >> 7)];
}

/** The section that lets a profiler show the routines' names. */
function nameSection(routines: readonly Routine[]): string {
  const sized = (bytes: number[]): number[] => [...encoded(bytes.length), ...bytes];
  const names = routines.flatMap(({ name }, i) => [...encoded(i), ...sized([...new TextEncoder().encode(name)])]);
  const ofFunctions = [1, ...sized([...encoded(routines.length), ...names])];
  return `(@custom "name" "${ofFunctions.map((byte) => `\\${byte.toString(16).padStart(2, "0")}`).join("")}")`;
}

/**
 * A routine and all that it invokes, at every depth. They are told apart by their text, because a routine that has
 * dropped out of a cache is generated anew, while older callers still hold the first copy.
 */
function reachableFrom(first: Routine): Routine[] {
  // Iterating over a map also visits what is added meanwhile.
  const byText = new Map([[first.text, first]]);
  for (const caller of byText.values()) {
    for (const callee of caller.callees) byText.set(callee.text, callee);
  }
  return [...byText.values()];
}

function textOf(routines: readonly Routine[], isShared: boolean): string {
  const reachable = reachableFrom(dispatcher(routines));
  return `(module (import "env" "memory" (memory 1 65536 ${isShared ? "shared" : ""}))
    ${reachable.map((each) => each.text).join("\n")}
    ${nameSection(reachable)}
    (export "run" (func $run)))`;
}

/** The module that holds `routines`, everything that they invoke, and their dispatcher, which it exports as `run`. */
export function assemble(routines: readonly Routine[], { isShared }: { isShared: boolean }): WebAssembly.Module {
  return keptWith(assemble, [routines.map(numberOf), isShared], () => compiled(textOf(routines, isShared)));
}
