/** What every reader is asked for, and what it gives. */
import { grown } from "../../core/math/arrays.ts";
import type { Dimension } from "../../mod.ts";
import { InputError } from "../bytes/input-error.ts";

/** No plan has room for more points than this. */
export const MOST_POINTS = 1e8;

export interface Points {
  readonly dim: Dimension;
  /** Interleaved. */
  readonly coordinates: Float64Array;
  /** Empty for a file of targets. */
  readonly charges: Float64Array;
  /** For XYZ, the frames that the points are divided among, in order. */
  readonly frames?: readonly Frame[];
}

export interface Frame {
  readonly count: number;
  /** Its period vectors, if it has any. */
  readonly lattice?: number[][];
}

/** Each frame's points on their own. A file of another kind is one frame. */
export function framesOf({ dim, coordinates, charges, frames }: Points): (Points & Pick<Frame, "lattice">)[] {
  let end = 0;
  return (frames ?? [{ count: charges.length }]).map(({ count, lattice }: Frame) => {
    const start = end;
    end += count;
    return {
      dim,
      coordinates: coordinates.subarray(dim * start, dim * end),
      charges: charges.subarray(start, end),
      lattice,
    };
  });
}

export interface ReadRequest {
  readonly role: "sources" | "targets";
  /** The dimension that the user stated. */
  readonly dim?: Dimension;
  /** For targets, the dimension of the sources. */
  readonly expectedDim?: Dimension;
  /** The coordinates' columns, and then for sources the charge's: all names, or all numbers from 1. */
  readonly columns?: readonly string[];
  /** For XYZ: the one frame to take, from 1, and whether to pass over what the file says of periods. */
  readonly frame?: number;
  readonly ignoresLattice?: boolean;
}

/** Takes a text file line by line. */
export interface LineReader {
  take(text: string, line: number): void;
  finish(): Points;
}

/** A list of doubles that grows. */
class Doubles {
  length = 0;
  #values = new Float64Array(1024);

  push(value: number): void {
    if (this.length === this.#values.length) this.#values = grown(this.#values, 2 * this.length);
    this.#values[this.length++] = value;
  }

  get contents(): Float64Array {
    return this.#values.subarray(0, this.length);
  }
}

/** Gathers points as they are read. */
export class PointCollector {
  count = 0;
  readonly #coordinates = new Doubles();
  readonly #charges = new Doubles();

  constructor(readonly dim: Dimension, readonly role: ReadRequest["role"]) {}

  /** Takes the first `dim` values as coordinates, and for a source the last as its charge. */
  add(values: readonly number[], line?: number): void {
    if (++this.count > MOST_POINTS) {
      throw new InputError(`there are more points than the limit of ${MOST_POINTS.toExponential()}`, line);
    }
    for (let axis = 0; axis < this.dim; axis++) this.#coordinates.push(values[axis]);
    if (this.role === "sources") this.#charges.push(values[values.length - 1]);
  }

  get points(): Points {
    return { dim: this.dim, coordinates: this.#coordinates.contents, charges: this.#charges.contents };
  }
}
