/** Calls a native DMK library (flatironinstitute/dmk) that the user has built, through its C interface. Deno only. */
import type { SumResult } from "../mod.ts";
import type { PointWorkload } from "./workloads.ts";

/** `pdmk_params`, which is passed by value: 120 bytes. */
const PARAMETERS = {
  struct: [
    "i32",
    "f64",
    "i32",
    "i32",
    "i32",
    "f64",
    "i32",
    "i32",
    "i32",
    "u32",
    "f64",
    "f64",
    "f64",
    "f64",
    "f64",
    "f64",
    "f64",
    "f64",
  ],
} as const;
const OFFSETS = { dim: 0, eps: 8, kernel: 16, atSources: 20, atTargets: 24, lambda: 32, leafSize: 44, logLevel: 48 };
const KERNEL_CODES: Record<string, number> = { yukawa: 0, laplace: 1, sqrtLaplace: 2 };
const OUTPUT_CODES = { potential: 1, withGradient: 2 };
const SILENT = 6;

const CREATE = {
  parameters: ["pointer", PARAMETERS, "i32", "buffer", "buffer", "pointer", "i32", "pointer"],
  result: "pointer",
} as const;
const EVALUATE = { parameters: ["pointer", "buffer", "pointer"], result: "i32" } as const;

/** Whether `peerSum` can do a workload. */
export function isForPeer({ kernel, cell, dipoles, hessian }: PointWorkload): boolean {
  return kernel in KERNEL_CODES && !cell && !dipoles && !hessian;
}

/**
 * Returns the native sum, plan included, at a given leaf size. It runs in single precision where that is enough. The
 * sum returns a function that puts its result in our form, so that this need not be timed.
 */
export function peerSum(
  path: string,
  { dim, kernel, eps, gradient }: PointWorkload,
  sources: Float64Array,
  charges: Float64Array,
): (leafSize: number) => () => SumResult {
  const { symbols } = Deno.dlopen(path, {
    pdmk_init_default_params: { parameters: ["buffer"], result: "void" },
    pdmk_tree_create: CREATE,
    pdmk_tree_createf: CREATE,
    pdmk_tree_eval: EVALUATE,
    pdmk_tree_evalf: EVALUATE,
    pdmk_tree_destroy: { parameters: ["pointer"], result: "void" },
  });
  const isSingle = eps >= 1e-3;
  const Numbers = isSingle ? Float32Array : Float64Array;
  // Its points lie in [0, 1).
  const points = new Numbers(sources.map((x) => Math.min(x + 0.5, 1 - 2 ** -24)));
  const strengths = new Numbers(charges);

  return (leafSize) => {
    const parameters = new Uint8Array(120);
    const view = new DataView(parameters.buffer);
    symbols.pdmk_init_default_params(parameters);
    const whole = {
      dim,
      kernel: KERNEL_CODES[kernel],
      atSources: gradient ? OUTPUT_CODES.withGradient : OUTPUT_CODES.potential,
      atTargets: OUTPUT_CODES.potential,
      leafSize,
      logLevel: SILENT,
    };
    for (const [field, value] of Object.entries(whole)) {
      view.setInt32(OFFSETS[field as keyof typeof OFFSETS], value, true);
    }
    view.setFloat64(OFFSETS.eps, eps, true);
    view.setFloat64(OFFSETS.lambda, 6, true);

    const tree = symbols[isSingle ? "pdmk_tree_createf" : "pdmk_tree_create"](
      null,
      parameters,
      charges.length,
      points,
      strengths,
      null,
      0,
      null,
    );
    if (tree === null) throw new Error("the native library could not build its tree");
    // Each point's potential is followed by its gradient.
    const width = gradient ? 1 + dim : 1;
    const outputs = new Numbers(width * charges.length);
    const status = symbols[isSingle ? "pdmk_tree_evalf" : "pdmk_tree_eval"](tree, outputs, null);
    symbols.pdmk_tree_destroy(tree);
    if (status !== 0) throw new Error(`the native library failed with status ${status}`);
    return () => ({
      potential: charges.map((_, i) => outputs[width * i]),
      gradient: gradient ? sources.map((_, k) => outputs[width * Math.floor(k / dim) + 1 + k % dim]) : undefined,
    });
  };
}
