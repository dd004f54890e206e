/** Records operations on dense arrays, and keeps their matrices and shapes in the arena. */
import { blockLoops } from "../far-field/block-loops.ts";
import { memoize, range } from "../math/arrays.ts";
import type { Arena } from "../simd/arena.ts";
import type { Program, Recorder } from "../simd/program.ts";
import { addBlock, padded, tensorLoops, TERM } from "./tensor-loops.ts";

/** A matrix, padded with zeros to multiples of four, and put in the arena in whichever form is asked for. */
export class Matrix {
  readonly rows: number;
  readonly address: (isTransposed: boolean) => number;

  constructor(arena: Arena, rows: readonly ArrayLike<number>[]) {
    const height = this.rows = padded(rows.length);
    const depth = padded(rows[0].length);
    this.address = memoize((isTransposed) => {
      const entries = new Float64Array(height * depth);
      rows.forEach((row, i) => {
        for (let k = 0; k < row.length; k++) entries[isTransposed ? height * k + i : depth * i + k] = row[k];
      });
      return arena.put(entries);
    });
  }
}

/** weight · (M_0 ⊗ M_1 ⊗ M_2), whose output starts at the given row of each axis. */
export interface Term {
  readonly weight: number;
  readonly matrices: readonly Matrix[];
  readonly starts?: readonly number[];
}

/** The strides, in bytes, of a dense array. */
export function stridesOf(lengths: readonly number[]): number[] {
  return lengths.map((_, axis) => lengths.slice(axis + 1).reduce((a, b) => a * b, 8));
}

/** The recording of an operation between two arrays. */
export type Operation = (job: Recorder, from: number, to: number) => void;

export class Tensors {
  readonly #program: Program;
  readonly #dim: number;
  readonly #buffers: number[];
  readonly constant: (value: number) => number;

  /** No partial result of a separable operator may hold more than `most` numbers. */
  constructor(program: Program, dim: number, most: number) {
    this.#program = program;
    this.#dim = dim;
    this.#buffers = [program.scratch(8 * most), program.scratch(8 * most)];
    this.constant = memoize((value) => program.arena.put(Float64Array.of(value)));
  }

  clear(job: Recorder, to: number, numbers: number): void {
    job.call(blockLoops(this.#dim).clear, to, 8 * numbers);
  }

  /** to += Σ terms · from, from a cube of side `depth` to an array of the given lengths. */
  separable(depth: number, lengths: readonly number[], terms: readonly Term[]): Operation {
    const dim = this.#dim;
    const strides = stridesOf(lengths);
    const words = new Int32Array(terms.length * TERM.bytes / 4);
    const doubles = new Float64Array(words.buffer);
    terms.forEach(({ weight, matrices, starts }, i) => {
      const at = i * TERM.bytes;
      doubles[at + TERM.weight >> 3] = weight;
      matrices.forEach((matrix, axis) => {
        words[at + TERM.offset >> 2] += (starts?.[axis] ?? 0) * strides[axis];
        words[at + TERM.axes + 8 * axis >> 2] = matrix.address(axis === dim - 1);
        words[at + TERM.axes + 8 * axis + 4 >> 2] = matrix.rows;
      });
    });
    const list = this.#program.arena.put(words);
    const { separable } = tensorLoops(dim)(depth);
    const [first, second] = this.#buffers;
    return (job, from, to) =>
      job.call(separable, list, list + words.byteLength, from, to, strides[0], strides[1], first, second);
  }

  /** to += a square matrix applied along one axis of a cube. */
  alongAxis(axis: number, matrix: Matrix): Operation {
    const dim = this.#dim;
    const n = matrix.rows;
    const { addProduct } = tensorLoops(dim)(n);
    const one = this.constant(1);
    const isLast = axis === dim - 1;
    const M = matrix.address(isLast);
    const stride = 8 * n ** (dim - 1 - axis);
    return (job, from, to) => {
      if (isLast) return job.call(addProduct, from, n ** axis, M, 8 * n, 8 * n, to, 8 * n, one);
      for (const i of range(n ** axis)) {
        job.call(addProduct, M, n, from + i * n * stride, stride, stride, to + i * n * stride, stride, one);
      }
    };
  }

  /** to += weight · from, over a block of the given lengths, with each array's own strides. */
  block(
    lengths: readonly number[],
    fromStrides: readonly number[],
    toStrides: readonly number[],
    weight = 1,
  ): Operation {
    const shape = this.#program.arena.put(
      new Int32Array(lengths.flatMap((length, axis) => [length, fromStrides[axis], toStrides[axis]])),
    );
    const loop = addBlock(this.#dim);
    const factor = this.constant(weight);
    return (job, from, to) => job.call(loop, shape, from, to, factor);
  }
}
