/** An array over a grid's nodes, in the arena. Each leaf is a cube whose side is the order, padded to a multiple of four. */
import { range } from "../math/arrays.ts";
import { tabulateGrid } from "../math/tensor.ts";
import type { Arena } from "../simd/arena.ts";
import type { Grid } from "./density.ts";
import { padded } from "./tensor-loops.ts";

export class NodeArray {
  readonly #arena: Arena;
  readonly #grid: Grid;
  readonly #address: number;
  readonly #perLeaf: number;
  /** For each node of a leaf, its place in the padded cube. */
  readonly #places: Int32Array;

  constructor(arena: Arena, grid: Grid) {
    const { order, domain: { dim } } = grid;
    const side = padded(order);
    this.#arena = arena;
    this.#grid = grid;
    this.#perLeaf = side ** dim;
    this.#address = arena.reserve(8 * this.#perLeaf * grid.leaves.length);
    this.#places = new Int32Array(
      tabulateGrid(range(dim).fill(order), (index) => index.reduce((at, i) => side * at + i)),
    );
  }

  addressOf(leaf: number): number {
    return this.#address + 8 * this.#perLeaf * this.#grid.leafIndex[leaf];
  }

  clear(): void {
    this.#view().fill(0);
  }

  write(values: Float64Array, factor: number): void {
    const view = this.#view();
    const places = this.#places;
    if (view.length > values.length) view.fill(0);
    for (let at = 0, start = 0; start < view.length; start += this.#perLeaf) {
      for (let i = 0; i < places.length; i++) view[start + places[i]] = factor * values[at++];
    }
  }

  read(factor: number): Float64Array {
    const view = this.#view();
    const places = this.#places;
    const values = new Float64Array(this.#grid.nodeCount);
    for (let at = 0, start = 0; start < view.length; start += this.#perLeaf) {
      for (let i = 0; i < places.length; i++) values[at++] = factor * view[start + places[i]];
    }
    return values;
  }

  #view(): Float64Array {
    return this.#arena.doubles(this.#address, this.#perLeaf * this.#grid.leaves.length);
  }
}
