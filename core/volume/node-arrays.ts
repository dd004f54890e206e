/** Values at a grid's nodes (§3.6), held in the arena in the form that the generated loops need. */
import type { Grid } from "../density/density.ts";
import { range } from "../math/arrays.ts";
import { tabulateGrid } from "../math/tensor.ts";
import type { Arena } from "../simd/arena.ts";
import { padded } from "./tensor-loops.ts";

/**
 * One double for each node, leaf after leaf. A leaf is a cube with the last axis fastest, whose side is the grid's
 * order padded to a multiple of four.
 */
export class NodeArray {
  readonly #arena: Arena;
  readonly #grid: Grid;
  readonly #address: number;
  /** The doubles in a leaf's padded cube. */
  readonly #leafSize: number;
  /** For each node of a leaf, its index in that cube. */
  readonly #paddedIndices: Int32Array;

  constructor(arena: Arena, grid: Grid) {
    const { dim } = grid.domain;
    const side = padded(grid.order);
    this.#arena = arena;
    this.#grid = grid;
    this.#leafSize = side ** dim;
    this.#address = arena.reserve(8 * this.#leafSize * grid.leaves.length);

    const flatten = (index: readonly number[]): number => index.reduce((at, i) => side * at + i);
    this.#paddedIndices = new Int32Array(tabulateGrid(range(dim).fill(grid.order), flatten));
  }

  /** The address of a leaf's cube. */
  addressOf(leaf: number): number {
    return this.#address + 8 * this.#leafSize * this.#grid.leafIndex[leaf];
  }

  clear(): void {
    this.#view().fill(0);
  }

  /** Stores `factor` times the values, which are in the grid's own layout. The padding is set to zero. */
  write(values: Float64Array, factor: number): void {
    const view = this.#view();
    const indices = this.#paddedIndices;
    const hasPadding = view.length > values.length;
    if (hasPadding) view.fill(0);

    let node = 0;
    for (let start = 0; start < view.length; start += this.#leafSize) {
      for (let i = 0; i < indices.length; i++) view[start + indices[i]] = factor * values[node++];
    }
  }

  /** Returns `factor` times the stored values, in the grid's own layout. */
  read(factor: number): Float64Array {
    const view = this.#view();
    const indices = this.#paddedIndices;
    const values = new Float64Array(this.#grid.nodeCount);

    let node = 0;
    for (let start = 0; start < view.length; start += this.#leafSize) {
      for (let i = 0; i < indices.length; i++) values[node++] = factor * view[start + indices[i]];
    }
    return values;
  }

  #view(): Float64Array {
    return this.#arena.doubles(this.#address, this.#leafSize * this.#grid.leaves.length);
  }
}
