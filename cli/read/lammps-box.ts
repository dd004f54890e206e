/** The simulation box of LAMMPS, in the forms that its dump and data files give it. */
import { InputError } from "../bytes/input-error.ts";
import { finiteNumber } from "./numbers.ts";

export interface Box {
  readonly origin: readonly number[];
  /** The edges a, b and c. */
  readonly vectors: number[][];
}

/** The box with these [low, high] along each axis, sheared by the tilts xy, xz and yz. */
export function tiltedBox(bounds: readonly number[][], [xy, xz, yz]: readonly number[]): Box {
  const [lx, ly, lz] = bounds.map(([low, high]) => high - low);
  return { origin: bounds.map(([low]) => low), vectors: [[lx, 0, 0], [xy, ly, 0], [xz, yz, lz]] };
}

/** What follows "ITEM: BOX BOUNDS" on its own line: how the box is written, and the kind of each boundary. */
export class DumpBox {
  /** Whether each axis is periodic. Old versions of LAMMPS do not say. */
  readonly flags?: boolean[];
  readonly #width: number;
  readonly #rows: number[][] = [];

  constructor(words: readonly string[], readonly line: number) {
    const match = /^(xy xz yz|abc origin)? ?((?:(?:pp|[fsm]{2}) ?){3})?$/.exec(words.join(" ").toLowerCase());
    if (!match) throw new InputError("BOX BOUNDS must be followed by three boundary flags, such as pp pp fs", line);
    const [, form, flags] = match;
    this.#width = form === undefined ? 2 : form === "xy xz yz" ? 3 : 4;
    this.flags = flags?.match(/\w\w/g)?.map((flag) => flag === "pp");
  }

  take(words: readonly string[], line: number): void {
    if (words.length !== this.#width || this.#rows.length === 3) {
      throw new InputError(`the box must have three lines of ${this.#width} numbers`, line);
    }
    this.#rows.push(words.map((word) => finiteNumber(word, line, "box")));
  }

  get box(): Box {
    const rows = this.#rows;
    if (rows.length < 3) throw new InputError(`the box must have three lines of ${this.#width} numbers`, this.line);
    if (this.#width === 4) return { origin: rows.map((row) => row[3]), vectors: rows.map((row) => row.slice(0, 3)) };

    // A dump gives the bounds of the rectangular box that encloses a tilted one.
    const [xy, xz, yz] = rows.map((row) => row[2] ?? 0);
    const shears = [[0, xy, xz, xy + xz], [0, yz], [0]];
    const bounds = rows.map(([low, high], axis) => [low - Math.min(...shears[axis]), high - Math.max(...shears[axis])]);
    return tiltedBox(bounds, [xy, xz, yz]);
  }
}

/** The Cartesian coordinates of a point that is given in fractions of the first edges. */
export function fromScaled({ origin, vectors }: Box, fractions: readonly number[]): number[] {
  return fractions.map((_, axis) => fractions.reduce((x, s, edge) => x + s * vectors[edge][axis], origin[axis]));
}
