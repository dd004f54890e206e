/** Assembles routines into a module, whose one export makes the calls of a task. */
import compile from "watr/compile";
import { I32 } from "./expression.ts";
import { SCRATCH_FLAGS } from "./program.ts";
import { advance, invoke, repeatWhile, type Routine, routine, store, variable, when } from "./routine.ts";

/** The address of a word that changes with every call, by which a slow thread is told from a dead one. */
export const HEARTBEAT = 0;

/** Makes the calls recorded from `first` to `end`, with the given scratch block. */
export type RunTask = (first: number, end: number, scratch: number) => void;

/** The most recent modules, by their text. A module that has run is already optimised. */
const recent = new Map<string, WebAssembly.Module>();
const KEPT_MODULES = 32;

function dispatcher(routines: readonly Routine[]): Routine {
  return routine("run", ["next", "end", "scratch"], ({ next, end, scratch }) => {
    repeatWhile(next.below(end), () => {
      const head = variable(I32.load(next));
      routines.forEach((callee, number) =>
        when(head.and(2 ** SCRATCH_FLAGS - 1).equals(number), () => {
          const args = callee.parameters.map((name, i) => {
            const base = head.shiftRight(SCRATCH_FLAGS + i).and(1).times(scratch);
            return [name, I32.load(next, 4 + 4 * i).plus(base)];
          });
          invoke(callee, Object.fromEntries(args));
          advance(next, 4 + 4 * args.length);
        })
      );
      store(I32.of(HEARTBEAT), 0, I32.load(I32.of(HEARTBEAT)).plus(1));
    });
  });
}

export function assemble(routines: readonly Routine[]): WebAssembly.Module {
  const all = new Set([dispatcher(routines)]);
  for (const caller of all) caller.callees.forEach((callee) => all.add(callee));
  const text = `(module (import "env" "memory" (memory 1 65536 shared))
    ${[...all].map((each) => each.text).join("\n")}
    (export "run" (func $run)))`;

  const module = recent.get(text) ?? new WebAssembly.Module(compile(text));
  recent.delete(text);
  recent.set(text, module);
  if (recent.size > KEPT_MODULES) recent.delete(recent.keys().next().value!);
  return module;
}
