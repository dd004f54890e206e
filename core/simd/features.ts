/** What this runtime's WebAssembly can do beyond fixed-width SIMD. */
import { compile } from "./watr.ts";

/** Returns a function that tells whether the runtime accepts a module. The runtime is asked only once. */
function probe(text: string): () => boolean {
  let isValid: boolean | undefined;
  return () => isValid ??= WebAssembly.validate(compile(text) as BufferSource);
}

/** Whether the runtime accepts `relaxed_madd`. */
export const hasFusedMultiplyAdd: () => boolean = probe(`(module (func (param v128) (result v128)
  (f64x2.relaxed_madd (local.get 0) (local.get 0) (local.get 0))))`);

/** Whether a module may import a shared memory. */
export const acceptsSharedMemory: () => boolean = probe(`(module (import "env" "memory" (memory 1 1 shared)))`);

/**
 * Whether the engine is JavaScriptCore, as in Bun and Safari, whose errors have a `line`. On x64 it builds each shuffle's
 * pattern afresh, which is much slower than moving two doubles one by one.
 */
export const HAS_SLOW_SHUFFLES: boolean = "line" in new Error();
