/** A grid's own axes. Kernels are radial, so a grid that is turned or mirrored is integrated along them. */
import { dot, norm } from "../../core/math/arrays.ts";
import type { RegularGrid } from "./grid.ts";

/** A right angle between steps that are written to six decimals may have this cosine. */
const LARGEST_COSINE = 2e-5;

export class GridAxes {
  readonly spacings: number[];
  /** The largest cosine between two axes, which is taken for zero. */
  readonly skew: number = 0;
  readonly #origin: readonly number[];
  readonly #directions: number[][];

  constructor({ origin, steps }: RegularGrid) {
    this.spacings = steps.map(norm);
    if (this.spacings.includes(0)) throw new Error(`the step along axis ${this.spacings.indexOf(0) + 1} is zero`);
    this.#origin = origin;
    this.#directions = steps.map((step, axis) => step.map((x) => x / this.spacings[axis]));

    for (let second = 1; second < steps.length; second++) {
      for (let first = 0; first < second; first++) {
        const cosine = dot(this.#directions[first], this.#directions[second]);
        this.skew = Math.max(this.skew, Math.abs(cosine));
        if (this.skew <= LARGEST_COSINE) continue;
        const degrees = Number((Math.acos(Math.max(-1, Math.min(1, cosine))) * 180 / Math.PI).toFixed(3));
        throw new Error(
          `the grid is skewed: axes ${first + 1} and ${second + 1} meet at ${degrees}°; ` +
            "resample it on a grid with right angles",
        );
      }
    }
  }

  /** Interleaved points, as distances from the grid's origin along its axes. */
  along(points: Float64Array): Float64Array {
    return transformed(points, this.#directions, this.#origin);
  }

  /** Interleaved vectors, from their components along the grid's axes to those along x, y and z. */
  toCartesian(vectors: Float64Array): Float64Array {
    const transposed = this.#directions.map((_, axis) => this.#directions.map((direction) => direction[axis]));
    return transformed(vectors, transposed, this.#origin.map(() => 0));
  }
}

/** matrix · (x − origin), for each of the interleaved vectors x. */
function transformed(vectors: Float64Array, matrix: readonly number[][], origin: readonly number[]): Float64Array {
  const dim = origin.length;
  const result = new Float64Array(vectors.length);
  for (let at = 0; at < vectors.length; at += dim) {
    for (let row = 0; row < dim; row++) {
      for (let k = 0; k < dim; k++) result[at + row] += matrix[row][k] * (vectors[at + k] - origin[k]);
    }
  }
  return result;
}
