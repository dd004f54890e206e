/**
 * How the expansions of §3.3 are stored.
 *
 * Along each axis, terms come in pairs of opposite parity: the Chebyshev polynomials T_2a and T_(2a+1), or the waves
 * cos(m h x) and sin(m h x). A block holds the 2^d products of one pair from each axis, with the parity of
 * the last axis varying fastest.
 *
 * Transforms never mix parities, so they can treat a block as a few whole SIMD vectors, whichever axis they act along.
 * An expansion can therefore have any shape: a ball of blocks, and not the paper's cube.
 */
import { memoize, range } from "../math/arrays.ts";
import type { Lanes } from "../simd/lanes.ts";
import { BlockFormat } from "./block-vectors.ts";

/** The sizes in memory of an I32 and an F64. */
export const WORD_BYTES = 4;
export const DOUBLE_BYTES = 8;

/** A block's index along each axis: the a or the m of its pair there. */
export type BlockIndex = readonly number[];

/**
 * The set of blocks that an expansion keeps. It must be the same along every axis, and have no holes: if it holds a
 * block, it holds every block whose indices are no higher.
 */
export class Shape {
  /** The number of blocks along an axis. */
  readonly width: number;

  constructor(readonly dim: number, readonly has: (index: BlockIndex) => boolean) {
    this.width = this.reach(0, range(dim).fill(0));
  }

  /** The number of blocks on the line through `index` along an axis. */
  reach(axis: number, index: BlockIndex): number {
    const probe = index.with(axis, 0);
    while (this.has(probe)) probe[axis]++;
    return probe[axis];
  }

  /** The blocks whose index is zero along all but the given axes. The last of those axes varies fastest. */
  section(axes: readonly number[]): BlockIndex[] {
    let blocks: BlockIndex[] = [range(this.dim).fill(0)];
    for (const axis of axes) {
      blocks = blocks.flatMap((start) => range(this.reach(axis, start)).map((i) => start.with(axis, i)));
    }
    return blocks;
  }
}

/** Where the blocks of an array lie. */
export interface Layout {
  /** The size of the whole array. */
  readonly bytes: number;
  /** The bytes from the start of the array to a block. */
  offset(index: BlockIndex): number;
}

/** A layout that stores a shape's blocks with no gaps, in rows that run along `axis`. */
export class Packing implements Layout {
  /** In the order stored, each row's first block and its number of blocks. */
  readonly rows: { readonly index: BlockIndex; readonly length: number }[];
  readonly bytes: number;
  readonly format: BlockFormat;
  /** The offset of each row's first block, by `#rowKey`. */
  readonly #rowOffsets = new Map<number, number>();

  constructor(readonly shape: Shape, readonly axis: number, lanes: Lanes) {
    this.format = BlockFormat.of(shape.dim, lanes);
    const otherAxes = range(shape.dim).filter((other) => other !== axis);
    this.rows = shape.section(otherAxes).map((index) => ({ index, length: shape.reach(axis, index) }));

    let bytes = 0;
    for (const { index, length } of this.rows) {
      this.#rowOffsets.set(this.#rowKey(index), bytes);
      bytes += length * this.format.bytes;
    }
    this.bytes = bytes;
  }

  offset(index: BlockIndex): number {
    const rowOffset = this.#rowOffsets.get(this.#rowKey(index))!;
    return rowOffset + index[this.axis] * this.format.bytes;
  }

  /** Every block, in the order stored. */
  blocks(): BlockIndex[] {
    return this.rows.flatMap(({ index, length }) => range(length).map((i) => index.with(this.axis, i)));
  }

  /** For each block in the order stored, its offset in another packing that has them all. */
  readonly offsetsIn: (whole: Packing) => Int32Array = memoize((whole) => {
    return Int32Array.from(this.blocks(), (index) => whole.offset(index));
  });

  /** A number that identifies a block's row: its indices along the other axes, read as digits in base `width`. */
  #rowKey(index: BlockIndex): number {
    let key = 0;
    for (let axis = 0; axis < index.length; axis++) {
      if (axis !== this.axis) key = key * this.shape.width + index[axis];
    }
    return key;
  }
}

/** A layout for a full box of blocks, `widths[a]` along axis a, that is contiguous along `fastestAxis`. */
export function denseLayout(format: BlockFormat, widths: readonly number[], fastestAxis: number): Layout {
  const dim = widths.length;
  const slowerAxes = range(dim).filter((axis) => axis !== fastestAxis).reverse();

  const strides = widths.map(() => 0);
  let bytes = format.bytes;
  for (const axis of [fastestAxis, ...slowerAxes]) {
    strides[axis] = bytes;
    // Rounding each width up to an odd number keeps the lines from colliding in the cache.
    bytes *= widths[axis] | 1;
  }
  return { bytes, offset: (index) => strides.reduce((sum, stride, axis) => sum + index[axis] * stride, 0) };
}
