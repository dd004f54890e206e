/**
 * How expansions are stored. Along each axis, terms come in pairs of opposite parity: the Chebyshev
 * polynomials T_2a and T_(2a+1), or the waves cos(m h x) and sin(m h x). A cell holds the 2^d products of one
 * pair from each axis, with the last axis fastest. Transforms never mix parities, so a cell is a few whole
 * SIMD vectors along every axis, and an expansion can have any shape: a ball, not the paper's cube.
 */
import { range } from "../math/arrays.ts";

/** A cell's index along each axis. */
export type BlockIndex = readonly number[];

export function blockBytes(dim: number): number {
  return 8 * 2 ** dim;
}

/** A set of cells that is the same along every axis, and holds every cell below one that it holds. */
export class Shape {
  /** The number of cells along an axis. */
  readonly width: number;

  constructor(readonly dim: number, readonly has: (index: BlockIndex) => boolean) {
    this.width = this.reach(0, range(dim).fill(0));
  }

  /** The number of cells on the line through `index` along an axis. */
  reach(axis: number, index: BlockIndex): number {
    const probe = index.with(axis, 0);
    while (this.has(probe)) probe[axis]++;
    return probe[axis];
  }

  /** The cells that are at zero along all but the given axes. The last of those varies fastest. */
  section(axes: readonly number[]): BlockIndex[] {
    let blocks: BlockIndex[] = [range(this.dim).fill(0)];
    for (const axis of axes) {
      blocks = blocks.flatMap((cell) => range(this.reach(axis, cell)).map((i) => cell.with(axis, i)));
    }
    return blocks;
  }
}

/** Where the cells of an array lie. */
export interface Layout {
  readonly bytes: number;
  offset(index: BlockIndex): number;
}

/** A shape's cells with no gaps, in rows along one axis. */
export class Packing implements Layout {
  readonly rows: { readonly index: BlockIndex; readonly length: number }[];
  readonly bytes: number = 0;
  readonly #rowOffsets = new Map<number, number>();

  constructor(readonly shape: Shape, readonly axis: number) {
    const across = range(shape.dim).filter((other) => other !== axis);
    this.rows = shape.section(across).map((index) => ({ index, length: shape.reach(axis, index) }));
    for (const { index, length } of this.rows) {
      this.#rowOffsets.set(this.#row(index), this.bytes);
      this.bytes += length * blockBytes(shape.dim);
    }
  }

  offset(index: BlockIndex): number {
    return this.#rowOffsets.get(this.#row(index))! + index[this.axis] * blockBytes(this.shape.dim);
  }

  /** Every cell, in the order stored. */
  blocks(): BlockIndex[] {
    return this.rows.flatMap(({ index, length }) => range(length).map((i) => index.with(this.axis, i)));
  }

  #row(index: BlockIndex): number {
    return index.reduce((key, i, axis) => axis === this.axis ? key : key * this.shape.width + i, 0);
  }
}

/** A full box of cells, contiguous along one axis. Odd widths keep its lines from colliding in the cache. */
export function denseLayout(widths: readonly number[], axis: number): Layout {
  const strides = widths.map(() => 0);
  let bytes = blockBytes(widths.length);
  for (const next of [axis, ...range(widths.length).filter((other) => other !== axis).reverse()]) {
    strides[next] = bytes;
    bytes *= widths[next] | 1;
  }
  return { bytes, offset: (index) => index.reduce((sum, i, a) => sum + i * strides[a], 0) };
}
