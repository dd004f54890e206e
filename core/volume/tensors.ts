/**
 * The operations on dense arrays that the box code (§3.6) is made of. Making an operation puts its matrices and shapes
 * in the arena, once. It can then be recorded any number of times, as calls to the routines of `tensor-loops.ts`.
 */
import { blockLoops } from "../far-field/block-loops.ts";
import { BlockFormat } from "../far-field/block-vectors.ts";
import { DOUBLE } from "../simd/lanes.ts";
import { memoize } from "../math/arrays.ts";
import type { Arena } from "../simd/arena.ts";
import type { Program, Recorder } from "../simd/program.ts";
import { addBlock, padded, tensorLoops, TERM } from "./tensor-loops.ts";

/** A matrix, padded with zeros to multiples of four rows and columns. */
export class Matrix {
  /** The number of rows, with the padding. */
  readonly rows: number;
  /** The address of the entries, row after row, or of the transpose's. Each goes in the arena on first use. */
  readonly address: (isTransposed: boolean) => number;

  constructor(arena: Arena, rows: readonly ArrayLike<number>[]) {
    const height = padded(rows.length);
    const width = padded(rows[0].length);
    this.rows = height;
    this.address = memoize((isTransposed) => {
      const entries = new Float64Array(height * width);
      rows.forEach((row, i) => {
        for (let j = 0; j < row.length; j++) {
          const at = isTransposed ? height * j + i : width * i + j;
          entries[at] = row[j];
        }
      });
      return arena.put(entries);
    });
  }
}

/** One term of a separable operator: weight · (M_0 ⊗ M_1 ⊗ M_2), with one matrix for each axis. */
export interface Term {
  readonly weight: number;
  readonly matrices: readonly Matrix[];
  /** For each axis, the index in the output that the matrix's first row goes to. By default 0. */
  readonly starts?: readonly number[];
}

/** The strides, in bytes, of a dense array of doubles whose last axis is fastest. */
export function stridesOf(lengths: readonly number[]): number[] {
  const strides = lengths.map(() => 8);
  for (let axis = lengths.length - 2; axis >= 0; axis--) strides[axis] = strides[axis + 1] * lengths[axis + 1];
  return strides;
}

/** Lays terms out as `TERM` describes, for an output with the given strides. Their matrices are put in the arena. */
function encodeTerms(terms: readonly Term[], strides: readonly number[]): Int32Array {
  const words = new Int32Array(terms.length * TERM.bytes / 4);
  const doubles = new Float64Array(words.buffer);
  const lastAxis = strides.length - 1;

  terms.forEach(({ weight, matrices, starts }, i) => {
    const termAt = i * TERM.bytes;
    doubles[(termAt + TERM.weight) >> 3] = weight;
    matrices.forEach((matrix, axis) => {
      const axisAt = termAt + TERM.axisBytes * axis;
      const isTransposed = axis === lastAxis;
      words[(termAt + TERM.offset) >> 2] += (starts?.[axis] ?? 0) * strides[axis];
      words[(axisAt + TERM.matrix) >> 2] = matrix.address(isTransposed);
      words[(axisAt + TERM.rows) >> 2] = matrix.rows;
    });
  });
  return words;
}

/** Records the calls that apply an operation to the array at `from`, and add the result to the array at `to`. */
export type Operation = (job: Recorder, from: number, to: number) => void;

/** Makes the operations for one program and one dimension. */
export class Tensors {
  readonly #arena: Arena;
  readonly #dim: number;
  /** Scratch for the two partial results of a separable operator. */
  readonly #buffers: number[];
  /** The address of a double with the given value. Routines take only integers, so a weight is passed by address. */
  readonly #constant: (value: number) => number;

  /** No partial result of a separable operator may hold more than `bufferSize` numbers. */
  constructor(program: Program, dim: number, bufferSize: number) {
    this.#arena = program.arena;
    this.#dim = dim;
    this.#buffers = [program.scratch(8 * bufferSize), program.scratch(8 * bufferSize)];
    this.#constant = memoize((value) => program.arena.put(Float64Array.of(value)));
  }

  /** Records a call that sets `count` doubles to zero. */
  clear(job: Recorder, to: number, count: number): void {
    job.call(blockLoops(BlockFormat.of(this.#dim, DOUBLE)).clear, to, 8 * count);
  }

  /** to += Σ terms · from, where `from` is a cube of side `inputSide`, and `to` has the given lengths. */
  separable(inputSide: number, outputLengths: readonly number[], terms: readonly Term[]): Operation {
    const strides = stridesOf(outputLengths);
    const words = encodeTerms(terms, strides);
    const start = this.#arena.put(words);
    const end = start + words.byteLength;

    const { separable } = tensorLoops(this.#dim)(inputSide);
    const [first, second] = this.#buffers;
    return (job, from, to) => job.call(separable, start, end, from, to, strides[0], strides[1], first, second);
  }

  /** to += a square matrix applied along one axis of the cube `from`. */
  alongAxis(axis: number, matrix: Matrix): Operation {
    const dim = this.#dim;
    const n = matrix.rows;
    const { addProduct } = tensorLoops(dim)(n);
    const one = this.#constant(1);
    const isLastAxis = axis === dim - 1;
    const M = matrix.address(isLastAxis);

    // Along the last axis, the cube is one matrix with rows of n numbers, and is multiplied by the transpose.
    if (isLastAxis) {
      const rowBytes = 8 * n;
      return (job, from, to) => job.call(addProduct, from, n ** axis, M, rowBytes, rowBytes, to, rowBytes, one);
    }

    // Along another, it is one matrix of n rows for each index of the earlier axes, and each is multiplied on the left.
    const rowBytes = 8 * n ** (dim - 1 - axis);
    return (job, from, to) => {
      for (let i = 0; i < n ** axis; i++) {
        const offset = i * n * rowBytes;
        job.call(addProduct, M, n, from + offset, rowBytes, rowBytes, to + offset, rowBytes, one);
      }
    };
  }

  /** to += weight · from, over a rectangular block of the given lengths, with each array's own strides in bytes. */
  block(
    lengths: readonly number[],
    fromStrides: readonly number[],
    toStrides: readonly number[],
    weight = 1,
  ): Operation {
    const words = lengths.flatMap((length, axis) => [length, fromStrides[axis], toStrides[axis]]);
    const shape = this.#arena.put(new Int32Array(words));
    const loop = addBlock(this.#dim);
    const factor = this.#constant(weight);
    return (job, from, to) => job.call(loop, shape, from, to, factor);
  }
}
