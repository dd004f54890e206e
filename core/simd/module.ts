/** Assembles routines into a WebAssembly module. Its one export, the dispatcher, makes the recorded calls of a task. */
import { I32 } from "./expression.ts";
import { ROUTINE_BITS } from "./program.ts";
import { advance, invoke, repeatWhile, type Routine, routine, store, variable, when } from "./routine.ts";
import { compile } from "./watr.ts";

/** The address of a word that is incremented after every call. While it changes, the threads are slow but not dead. */
export const HEARTBEAT = 0;

/** Makes the calls recorded from address `first` up to `end`. `scratch` is the address of this thread's scratch. */
export type RunTask = (first: number, end: number, scratch: number) => void;

/** Compiled modules by their text, least recently used first. Reuse pays, as a module that has run is optimised. */
const moduleCache = new Map<string, WebAssembly.Module>();
const MODULE_CACHE_SIZE = 32;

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

function compileCached(text: string): WebAssembly.Module {
  const module = moduleCache.get(text) ?? new WebAssembly.Module(compile(text));

  // A map keeps its keys in order of insertion, so inserting again marks this module as the most recently used.
  moduleCache.delete(text);
  moduleCache.set(text, module);
  if (moduleCache.size > MODULE_CACHE_SIZE) {
    const [leastRecent] = moduleCache.keys();
    moduleCache.delete(leastRecent);
  }
  return module;
}

/** The module that holds `routines`, everything that they invoke, and their dispatcher, which it exports as `run`. */
export function assemble(routines: readonly Routine[], { isShared }: { isShared: boolean }): WebAssembly.Module {
  // Iterating over a set also visits what is added meanwhile, so this finds the callees at every depth.
  const reachable = new Set([dispatcher(routines)]);
  for (const caller of reachable) {
    for (const callee of caller.callees) reachable.add(callee);
  }

  const functions = [...reachable].map((each) => each.text);
  return compileCached(`(module (import "env" "memory" (memory 1 65536 ${isShared ? "shared" : ""}))
    ${functions.join("\n")}
    (export "run" (func $run)))`);
}
