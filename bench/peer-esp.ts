/** Calls ESP, the particle-mesh Ewald code of a native DMK library that the user has built. Deno only. */

/** `pdmk_esp_params`, which is passed by value: 88 bytes. */
const PARAMETERS = {
  struct: ["f64", "f64", "f64", "i32", "i32", "f64", "i32", "i32", "f64", "i32", "f64", "u32", "i32", "i32"],
} as const;
const CREATE = { parameters: ["pointer", PARAMETERS], result: "pointer" } as const;
const EVALUATE = {
  parameters: ["pointer", "pointer", "i32", "buffer", "buffer", "pointer", "buffer"],
  result: "void",
} as const;

/** Laplace in 3D with forces, silently, and with the library's defaults for the rest. */
function parametersFor(side: number, cutoff: number, eps: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(88);
  const view = new DataView(bytes.buffer);
  const doubles = { side: [0, side], cutoff: [8, cutoff], eps: [16, eps], upsampling: [48, 1.35] };
  const words = {
    logLevel: [24, 6],
    kernel: [28, 1],
    dim: [40, 3],
    outputs: [44, 2],
    isPeriodic: [56, 1],
    flags: [72, 14],
    bins: [76, 2],
  };
  for (const [offset, value] of Object.values(doubles)) view.setFloat64(offset, value, true);
  for (const [offset, value] of Object.values(words)) view.setInt32(offset, value, true);
  return bytes;
}

/** Charges in a periodic cube about the origin. */
export interface PeriodicCube {
  readonly side: number;
  readonly sources: Float64Array;
  readonly charges: Float64Array;
}

export interface EspPlan extends Disposable {
  /** One evaluation of potentials and forces, from the unsorted positions. */
  step(): void;
  /** The latest step's results, in our form. */
  result(): { potential: Float64Array; gradient: Float64Array };
}

/** ESP runs in single precision where that is enough. A cutoff above 0.3 of the side may end the process. */
export function espPlan(path: string, { side, sources, charges }: PeriodicCube, cutoff: number, eps: number): EspPlan {
  const suffix = eps >= 1e-4 ? "f" : "";
  const { symbols } = Deno.dlopen(path, {
    create: { name: `pdmk_esp_plan_create${suffix}`, ...CREATE },
    evaluate: { name: `pdmk_esp_eval${suffix}`, ...EVALUATE },
    destroy: { name: `pdmk_esp_plan_destroy${suffix}`, parameters: ["pointer"], result: "void" },
  });
  const Numbers = suffix ? Float32Array : Float64Array;
  // Rounding must not put a point on the upper face.
  const points = new Numbers(sources.map((x) => Math.min(x, side / 2 * (1 - 2 ** -23))));
  const strengths = new Numbers(charges);
  /** For each point, its potential and then the force on it. */
  const outputs = new Numbers(4 * charges.length);

  const plan = symbols.create(null, parametersFor(side, cutoff, eps));
  return {
    step: () => symbols.evaluate(null, plan, charges.length, points, strengths, null, outputs),
    result: () => ({
      potential: charges.map((_, i) => outputs[4 * i]),
      gradient: sources.map((_, k) => -outputs[4 * Math.floor(k / 3) + 1 + k % 3] / charges[Math.floor(k / 3)]),
    }),
    [Symbol.dispose]: () => symbols.destroy(plan),
  };
}
