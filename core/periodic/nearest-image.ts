/** The separation of two points in a cell, by the nearest image of one of them. */
import { dot, range } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import type { Cell } from "../problem/cell.ts";
import type { Positions } from "../problem/placement.ts";
import { ImageFinder } from "./images.ts";

/** Moves a separation by whole periods into the brick about zero. In a rectangular cell, that is the nearest image. */
export function intoBrick(d: Float64Array, { sides, vectors }: Cell): void {
  for (let a = sides.length - 1; a >= 0; a--) {
    const periods = Math.round(d[a] / sides[a]);
    const vector = vectors[a].high;
    for (let b = 0; b <= a; b++) d[b] -= periods * vector[b];
  }
}

/** Finds x − y for a target x and a source y. Points that were moved count with their low parts. */
export class Separations {
  readonly #dim: number;
  readonly #positions: Positions;
  readonly #cell?: Cell;
  /** A separation below this is the shortest among its images. */
  readonly #safeLength: number;
  /** The result, with three components. In 2D the last stays zero. */
  readonly #d = new Float64Array(3);
  readonly #exact: DoubleDoubleVector;
  readonly #source: DoubleDoubleVector;

  constructor(dim: number, positions: Positions, cell?: Cell) {
    this.#dim = dim;
    this.#positions = positions;
    this.#cell = cell;
    this.#safeLength = cell ? Math.min(...cell.sides) / 2 : Infinity;
    this.#exact = new DoubleDoubleVector(dim);
    this.#source = new DoubleDoubleVector(dim);
  }

  /** The array is overwritten by the next call. */
  between(target: number, source: number): Float64Array {
    const dim = this.#dim;
    const d = this.#d;
    const { clouds, lowParts } = this.#positions;
    const last = clouds.length - 1;
    for (let a = 0; a < dim; a++) {
      const i = dim * target + a;
      const j = dim * source + a;
      d[a] = (clouds[last][i] - clouds[0][j]) + (lowParts ? lowParts[last][i] - lowParts[0][j] : 0);
    }
    if (!this.#cell || d[0] * d[0] + d[1] * d[1] + d[2] * d[2] < this.#safeLength ** 2) return d;

    // A pair across a face is a small difference of large numbers, so it is taken in double-double precision.
    this.#source.read(clouds[0], lowParts?.[0], dim * source);
    this.#exact.read(clouds[last], lowParts?.[last], dim * target).addMultiple(-1, this.#source);
    this.#shorten(this.#cell);
    return d;
  }

  /** Leaves the shortest image of the exact separation in the result. */
  #shorten(cell: Cell): void {
    const exact = this.#exact;
    const d = this.#d;
    for (let a = cell.sides.length - 1; a >= 0; a--) {
      exact.addMultiple(-Math.round(exact.high[a] / cell.sides[a]), cell.vectors[a]);
    }
    d.set(exact.high);

    // In a skewed cell, a corner of the brick may have a nearer image still.
    const length = Math.hypot(...exact.high.subarray(0, cell.sides.length));
    if (length < this.#safeLength) return;
    const reach = range(cell.dim).map((a) => a < cell.sides.length ? length : Infinity);
    new ImageFinder(cell, 1, { low: reach.map((x) => -x), high: reach }).forEach(exact, ({ high }) => {
      if (dot(high, high) < dot(d, d)) d.set(high);
    });
  }
}
