/** What an input of the corpus is, and the random draws that make one. */
import type { DipoleSumOptions, SumOptions } from "../../../mod.ts";
import { seededRandom } from "../clouds.ts";
import type { ClosedForm } from "./closed-forms.ts";

export interface Input {
  readonly form: ClosedForm;
  readonly sources: Float64Array;
  readonly charges: Float64Array;
  readonly dipoles?: Float64Array;
  readonly targets?: Float64Array;
  /** The periods along the first two axes or all three, for the 3D Laplace kernel. */
  readonly periods?: readonly number[];
  readonly gradient?: boolean;
  readonly hessian?: boolean;
}

/** Makes an input of about `count` points. */
export type Generator = (count: number, draw: Draw) => Input;

/** The options that ask the library for an input's sum. */
export function optionsOf({ form, periods, ...rest }: Input): SumOptions | DipoleSumOptions {
  const lattice = periods?.map((period, i) => [0, 1, 2].map((axis) => axis === i ? period : 0));
  return { ...rest, kernel: form.kernel, lattice };
}

/** Seeded random choices. */
export class Draw {
  readonly uniform: () => number;

  constructor(seed: number) {
    this.uniform = seededRandom(seed);
  }

  chance(probability: number): boolean {
    return this.uniform() < probability;
  }

  oneOf<const T>(...choices: T[]): T {
    return choices[Math.floor(choices.length * this.uniform())];
  }

  logBetween(low: number, high: number): number {
    return low * (high / low) ** this.uniform();
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** A unit vector. */
  direction(dim: number): number[] {
    const vector = Array.from({ length: dim }, () => this.normal());
    const length = Math.hypot(...vector);
    return vector.map((x) => x / length);
  }
}

/** Interleaves the vectors that `at` gives. */
export function interleaved(dim: number, count: number, at: (i: number) => readonly number[]): Float64Array {
  const values = new Float64Array(dim * count);
  for (let i = 0; i < count; i++) values.set(at(i), dim * i);
  return values;
}

/** The whole-number coordinates of site i of a grid that is `side` sites wide along all but its last axis. */
export function site(dim: number, side: number, i: number): number[] {
  return dim === 2 ? [i % side, Math.floor(i / side)] : [i % side, ...site(2, side, Math.floor(i / side))];
}
