/** What this runtime's WebAssembly can do beyond fixed-width SIMD. */
import compile from "watr/compile";

let fused: boolean | undefined;

/** Whether `relaxed_madd` is accepted. */
export function hasFusedMultiplyAdd(): boolean {
  return fused ??= WebAssembly.validate(
    compile(`(module (func (param v128) (result v128)
      (f64x2.relaxed_madd (local.get 0) (local.get 0) (local.get 0))))`) as BufferSource,
  );
}
