/**
 * The two precisions that a generated loop can work in: two doubles to a vector, or four singles. A loop that is written
 * in terms of `Lanes` serves both. Points and their fields are always stored as doubles.
 */
import { tabulate } from "../math/arrays.ts";
import { type Expression, F32, F32x4, F64, F64x2, type Floats, type I32 } from "./expression.ts";
import { variable } from "./routine.ts";

export const VECTOR_BYTES = 16;

/** Numbers in either precision. */
export type Reals = Float64Array | Float32Array;

export interface Lanes {
  readonly name: "double" | "single";
  /** The numbers in a vector, and the size of each. */
  readonly count: number;
  readonly bytes: number;

  /** A constant, in every lane. */
  of(value: number): Floats;
  load(address: I32, offset?: number): Floats;
  /** One number from memory, in every lane. */
  broadcast(address: I32, offset?: number): Floats;

  /** A vector made of doubles. `pairAt(i)` gives those for lanes i and i + 1. */
  fromDoubles(pairAt: (lane: number) => F64x2): Floats;
  /** In every lane, the double that `both` has in both of its own. */
  splat(both: F64x2): Floats;
  /** A variable's lanes as doubles, two to a vector. */
  toDoubles(vector: Floats): F64x2[];
  /** The sum of the lanes of the variable `a`, and the sum of those of `b`. */
  sumsOfLanes(a: Floats, b: Floats): F64x2;

  /** One number from memory as a double, and a double as a number to store. */
  loadNumber(address: I32, offset?: number): F64;
  toNumber(value: F64): Expression;
  /** Numbers to put in the arena. */
  array(values: ArrayLike<number>): Reals;
}

export const DOUBLE: Lanes = {
  name: "double",
  count: 2,
  bytes: 8,
  of: (value) => F64x2.of(value),
  load: F64x2.load,
  broadcast: F64x2.broadcast,
  fromDoubles: (pairAt) => pairAt(0),
  splat: (both) => both,
  toDoubles: (vector) => [vector as F64x2],
  sumsOfLanes: (a, b) => a.shuffled([0, 2], b).plus(a.shuffled([1, 3], b)) as F64x2,
  loadNumber: F64.load,
  toNumber: (value) => value,
  array: (values) => new Float64Array(values),
};

/** The least side of a box that may work in singles, in the tree's unit. Deeper, low parts and ranges begin to matter. */
export const LEAST_SINGLE_SIDE = 2 ** -20;

/** Singles below this are stored as zero. They would add nothing, and their products would be subnormal and slow. */
const LEAST_SINGLE = 1e-18;

export const SINGLE: Lanes = {
  name: "single",
  count: 4,
  bytes: 4,
  of: F32x4.of,
  load: F32x4.load,
  broadcast: F32x4.broadcast,
  fromDoubles: (pairAt) => pairAt(0).toSingles().shuffled([0, 1, 4, 5], pairAt(2).toSingles()),
  splat: (both) => variable(both.toSingles()).shuffled([0, 0, 0, 0]),
  toDoubles: (vector) => tabulate(2, (half) => (vector as F32x4).toDoubles(half)),
  sumsOfLanes(a, b) {
    const halves = variable(a.shuffled([0, 4, 1, 5], b).plus(a.shuffled([2, 6, 3, 7], b))) as F32x4;
    return halves.plus(halves.swappedHalves()).toDoubles(0);
  },
  loadNumber: (address, offset) => F32.load(address, offset).toDouble(),
  toNumber: (value) => value.toSingle(),
  array: (values) => new Float32Array(values).map((value) => Math.abs(value) < LEAST_SINGLE ? 0 : value),
};
