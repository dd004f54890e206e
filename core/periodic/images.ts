/** The images of a point that lie within a box. */
import { tabulate } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import type { Cell } from "../problem/cell.ts";

/** A box along the cell's axes. */
export interface Region {
  readonly low: readonly number[];
  readonly high: readonly number[];
}

export function widened({ low, high }: Region, margin: number): Region {
  return { low: low.map((x) => x - margin), high: high.map((x) => x + margin) };
}

export class Images {
  readonly #vectors: DoubleDoubleVector[];
  readonly #sides: Float64Array;
  readonly #low: Float64Array;
  readonly #high: Float64Array;
  /** For each periodic axis, the point as it has been moved along that one and those after it. */
  readonly #moved: DoubleDoubleVector[];

  /** Lengths are in units of `unit`, a power of two. */
  constructor({ dim, vectors, sides }: Cell, unit: number, { low, high }: Region) {
    this.#vectors = vectors.map((vector) => new DoubleDoubleVector(dim).addMultiple(1 / unit, vector));
    this.#sides = Float64Array.from(sides, (side) => side / unit);
    this.#low = new Float64Array(low);
    this.#high = new Float64Array(high);
    this.#moved = tabulate(sides.length, () => new DoubleDoubleVector(dim));
  }

  /** A quick test of the point whose coordinates start at `at`. If it fails, no image but the point itself is inside. */
  mayHaveOthers(coordinates: Float64Array, at: number): boolean {
    for (let a = 0; a < this.#sides.length; a++) {
      const x = coordinates[at + a];
      if (x + this.#sides[a] <= this.#high[a] || x - this.#sides[a] >= this.#low[a]) return true;
    }
    return false;
  }

  /** How many images of that point, itself among them, would be inside if the lattice were not sheared. */
  roughCount(coordinates: Float64Array, at: number): number {
    let count = 1;
    for (let a = 0; a < this.#low.length; a++) {
      const x = coordinates[at + a];
      const side = this.#sides[a];
      if (a >= this.#sides.length) count *= this.#low[a] <= x && x <= this.#high[a] ? 1 : 0;
      else count *= Math.floor((this.#high[a] - x) / side) - Math.ceil((this.#low[a] - x) / side) + 1;
    }
    return count;
  }

  /** `visit` must not keep the image. */
  forEach(point: DoubleDoubleVector, visit: (image: DoubleDoubleVector, isItself: boolean) => void): void {
    for (let a = this.#sides.length; a < point.dim; a++) {
      if (point.high[a] < this.#low[a] || point.high[a] > this.#high[a]) return;
    }
    this.#along(this.#sides.length - 1, point, true, visit);
  }

  #along(a: number, point: DoubleDoubleVector, isItself: boolean, visit: Parameters<Images["forEach"]>[1]): void {
    const x = point.high[a];
    const side = this.#sides[a];
    for (let n = Math.ceil((this.#low[a] - x) / side), last = (this.#high[a] - x) / side; n <= last; n++) {
      const image = n === 0 ? point : this.#moved[a].read(point.high, point.low).addMultiple(n, this.#vectors[a]);
      if (a === 0) visit(image, isItself && n === 0);
      else this.#along(a - 1, image, isItself && n === 0, visit);
    }
  }
}
