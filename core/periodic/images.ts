/** Finds the images of a point that lie within a box. An image is the point moved by a vector of the lattice. */
import { tabulate } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import type { Cell } from "../problem/cell.ts";

/** A box along the cell's axes, given by its lower and upper corners. */
export interface Region {
  readonly low: readonly number[];
  readonly high: readonly number[];
}

/** A region with a margin added on every side. */
export function widened({ low, high }: Region, margin: number): Region {
  return {
    low: low.map((x) => x - margin),
    high: high.map((x) => x + margin),
  };
}

/** Receives an image, and whether it is the unmoved point. It must not keep the vector, which is reused. */
type ImageVisitor = (image: DoubleDoubleVector, isItself: boolean) => void;

/** Finds the images that lie within one region. */
export class ImageFinder {
  /** The triangular basis, and the brick's side along each periodic axis. */
  readonly #vectors: DoubleDoubleVector[];
  readonly #sides: Float64Array;
  /** The region's corners. */
  readonly #low: Float64Array;
  readonly #high: Float64Array;
  /** Workspace. Entry a is the point as it has been moved by basis vector a and those after it. */
  readonly #moved: DoubleDoubleVector[];

  /** The region, the points and their images are all in units of `unit`, a power of two. */
  constructor({ dim, vectors, sides }: Cell, unit: number, region: Region) {
    this.#vectors = vectors.map((vector) => new DoubleDoubleVector(dim).addMultiple(1 / unit, vector));
    this.#sides = Float64Array.from(sides, (side) => side / unit);
    this.#low = new Float64Array(region.low);
    this.#high = new Float64Array(region.high);
    this.#moved = tabulate(sides.length, () => new DoubleDoubleVector(dim));
  }

  /**
   * A quick test of the point whose coordinates start at `at`. If it returns false, the region holds no image but the
   * point itself.
   */
  mayHaveOthers(coordinates: Float64Array, at: number): boolean {
    if (!this.#isWithinOpenAxes(coordinates, at)) return false;
    for (let a = 0; a < this.#sides.length; a++) {
      const x = coordinates[at + a];
      if (x + this.#sides[a] <= this.#high[a] || x - this.#sides[a] >= this.#low[a]) return true;
    }
    return false;
  }

  /**
   * How many images of the point whose coordinates start at `at`, itself among them, the region would hold if the
   * lattice were not sheared.
   */
  roughCount(coordinates: Float64Array, at: number): number {
    let count = this.#isWithinOpenAxes(coordinates, at) ? 1 : 0;
    for (let a = 0; a < this.#sides.length; a++) {
      const x = coordinates[at + a];
      const firstShift = Math.ceil((this.#low[a] - x) / this.#sides[a]);
      const lastShift = Math.floor((this.#high[a] - x) / this.#sides[a]);
      count *= lastShift - firstShift + 1;
    }
    return count;
  }

  /** Visits each image of a point that lies in the region, in the lexical order of their shifts, last axis first. */
  forEach(point: DoubleDoubleVector, visit: ImageVisitor): void {
    if (this.#isWithinOpenAxes(point.high, 0)) this.#shiftAlong(this.#sides.length - 1, point, true, visit);
  }

  /** No lattice vector moves a point along an open axis, so there it must be within the region already. */
  #isWithinOpenAxes(coordinates: Float64Array, at: number): boolean {
    for (let a = this.#sides.length; a < this.#low.length; a++) {
      if (coordinates[at + a] < this.#low[a] || coordinates[at + a] > this.#high[a]) return false;
    }
    return true;
  }

  /**
   * Moves a point by each multiple of basis vector `a` that puts it within the region along axis `a`, and goes on to
   * the axis before. The basis is triangular, so the earlier vectors do not move it along this axis again.
   */
  #shiftAlong(a: number, point: DoubleDoubleVector, isUnmoved: boolean, visit: ImageVisitor): void {
    const x = point.high[a];
    const side = this.#sides[a];
    const firstShift = Math.ceil((this.#low[a] - x) / side);
    const shiftLimit = (this.#high[a] - x) / side;

    for (let n = firstShift; n <= shiftLimit; n++) {
      const image = n === 0 ? point : this.#moved[a].read(point.high, point.low).addMultiple(n, this.#vectors[a]);
      const isItself = isUnmoved && n === 0;
      if (a === 0) visit(image, isItself);
      else this.#shiftAlong(a - 1, image, isItself, visit);
    }
  }
}
