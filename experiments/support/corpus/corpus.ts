/** Inputs of the kinds that users bring, for the tests, the experiments and the benchmark. */
import { grid, starCluster } from "./gravity.ts";
import { Draw, type Input } from "./input.ts";
import { doubleLayer, singleLayer } from "./layers.ts";
import { jitteredCrystal, perfectCrystal, periodicWater, slab, waterDroplet } from "./matter.ts";
import { densityEstimate, krylovIterate, solvedWeights } from "./statistics.ts";

const GENERATORS = {
  "periodic water": periodicWater,
  "water droplet": waterDroplet,
  "slab": slab,
  "perfect crystal": perfectCrystal,
  "jittered crystal": jitteredCrystal,
  "star cluster": starCluster,
  "single layer": singleLayer,
  "double layer": doubleLayer,
  "grid": grid,
  "density estimate": densityEstimate,
  "solved weights": solvedWeights,
  "Krylov iterate": krylovIterate,
};

export type Kind = keyof typeof GENERATORS;

export const KINDS = Object.keys(GENERATORS) as Kind[];

/** An input of about `count` points. The seed also chooses its kernel, its targets and the derivatives wanted. */
export function inputOf(kind: Kind, count: number, seed: number): Input {
  return GENERATORS[kind](count, new Draw(seed));
}
