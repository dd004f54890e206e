/** What this runtime's WebAssembly can do beyond fixed-width SIMD. */
import compile from "watr/compile";

/** A module that is valid only where relaxed SIMD is supported. */
const MULTIPLY_ADD_PROBE = `(module (func (param v128) (result v128)
  (f64x2.relaxed_madd (local.get 0) (local.get 0) (local.get 0))))`;

let isProbeValid: boolean | undefined;

/** Whether the runtime accepts `relaxed_madd`. It is asked only once. */
export function hasFusedMultiplyAdd(): boolean {
  isProbeValid ??= WebAssembly.validate(compile(MULTIPLY_ADD_PROBE) as BufferSource);
  return isProbeValid;
}
