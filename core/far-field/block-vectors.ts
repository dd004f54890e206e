/** How the generated loops of §3.3 hold one block (see `blocks.ts`) in SIMD registers. */
import { memoize, range, tabulate } from "../math/arrays.ts";
import type { Floats, I32 } from "../simd/expression.ts";
import { type Lanes, VECTOR_BYTES } from "../simd/lanes.ts";
import { store, variable } from "../simd/routine.ts";

/**
 * A block's 2^d terms, in the order stored. So the lanes of a vector differ in their parities along the last axis, and
 * in single precision along the last two. Those are the lane axes. The vectors differ along the others.
 */
export type Block = Floats[];

/** The vector sums that an inner loop keeps at once. With their operands, eight fill the registers. */
export const SUMS_IN_REGISTERS = 8;

/** The operations on blocks of one dimension and precision. */
export class BlockFormat {
  /** The size of a block, and its number of vectors. */
  readonly bytes: number;
  readonly vectors: number;

  static readonly #known = memoize((dim: number) => memoize((lanes: Lanes) => new BlockFormat(dim, lanes)));

  /** Equal formats are one object, so loops can be memoized by their format. */
  static of(dim: number, lanes: Lanes): BlockFormat {
    return BlockFormat.#known(dim)(lanes);
  }

  private constructor(readonly dim: number, readonly lanes: Lanes) {
    this.bytes = lanes.bytes * 2 ** dim;
    this.vectors = this.bytes / VECTOR_BYTES;
  }

  /** Loads a block into new variables. */
  load(address: I32, offset = 0): Block {
    return tabulate(this.vectors, (v) => variable(this.lanes.load(address, offset + VECTOR_BYTES * v)));
  }

  store(address: I32, offset: number, block: Block): void {
    block.forEach((vector, v) => store(address, offset + VECTOR_BYTES * v, vector));
  }

  isLaneAxis(axis: number): boolean {
    return this.#stride(axis) < this.lanes.count;
  }

  /** The parity along an axis of one lane of vector v, and by default of its first. */
  parity(axis: number, v: number, lane = 0): number {
    return (this.lanes.count * v + lane) & this.#stride(axis) ? 1 : 0;
  }

  /**
   * Two vectors of factors, which give one factor to a block's even terms along an axis and another to its odd terms.
   * The block's vector v takes the one whose number is `parity(axis, v)`.
   */
  factors(axis: number, even: number, odd: number): number[] {
    const lanes = range(this.lanes.count);
    return [0, 1].flatMap((ofVector) => lanes.map((lane) => ofVector || this.parity(axis, 0, lane) ? odd : even));
  }

  /** A vector with its even lanes along a lane axis from one vector, and its odd lanes from another. */
  blendLanes(axis: number, even: Floats, odd: Floats): Floats {
    const { count } = this.lanes;
    return even.shuffled(tabulate(count, (lane) => lane + count * this.parity(axis, 0, lane)), odd);
  }

  /** A block with its even terms along an axis from one block, and its odd terms from another. */
  blend(axis: number, even: Block, odd: Block): Block {
    return tabulate(this.vectors, (v) => {
      if (this.isLaneAxis(axis)) return variable(this.blendLanes(axis, even[v], odd[v]));
      return this.parity(axis, v) ? odd[v] : even[v];
    });
  }

  /** A block of variables, with its even and odd terms along an axis exchanged. */
  exchanged(axis: number, block: Block): Block {
    const { count } = this.lanes;
    const stride = this.#stride(axis);
    if (!this.isLaneAxis(axis)) return block.map((_, v) => block[v ^ (stride / count)]);
    return block.map((vector) => variable(vector.shuffled(tabulate(count, (lane) => lane ^ stride))));
  }

  /** How many terms apart an even and an odd term lie. */
  #stride(axis: number): number {
    return 2 ** (this.dim - 1 - axis);
  }
}
