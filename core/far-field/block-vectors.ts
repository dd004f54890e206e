/** How the generated loops of §3.3 hold one block (see `blocks.ts`) in SIMD registers. */
import { tabulate } from "../math/arrays.ts";
import { F64x2, type I32 } from "../simd/expression.ts";
import { store, variable } from "../simd/routine.ts";
import { VECTOR_BYTES } from "./blocks.ts";

/**
 * A block's 2^(d−1) vectors. The two lanes of each are the even and the odd term along the last axis. The bits of a
 * vector's number v are its parities along the other axes, with the first axis in the highest bit.
 */
export type Block = F64x2[];

/** The vector sums that an inner loop keeps at once. With their operands, eight fill the registers. */
export const SUMS_IN_REGISTERS = 8;

export function vectorsPerBlock(dim: number): number {
  return 2 ** (dim - 1);
}

/** Loads a block into new variables. */
export function loadBlock(dim: number, address: I32, offset = 0): Block {
  return tabulate(vectorsPerBlock(dim), (v) => variable(F64x2.load(address, offset + VECTOR_BYTES * v)));
}

export function storeBlock(address: I32, offset: number, block: Block): void {
  block.forEach((vector, v) => store(address, offset + VECTOR_BYTES * v, vector));
}

/** The parity of a block's vector v along an axis other than the last. */
export function parityOf(dim: number, axis: number, v: number): number {
  return (v >> (dim - 2 - axis)) & 1;
}

/** Transposes a 2 × 2 matrix: (a0, a1) and (b0, b1) become (a0, b0) and (a1, b1). */
function transposed(a: F64x2, b: F64x2): [F64x2, F64x2] {
  return [variable(a.shuffle(0, b, 0)), variable(a.shuffle(1, b, 1))];
}

/** A block's terms, sorted by their parity along one axis. `even[i]` and `odd[i]` differ in that parity alone. */
export interface Parities {
  readonly even: F64x2[];
  readonly odd: F64x2[];
}

/** Sorts a block's terms by their parity along an axis. */
export function byParity(dim: number, axis: number, block: Block): Parities {
  if (axis !== dim - 1) {
    return {
      even: block.filter((_, v) => parityOf(dim, axis, v) === 0),
      odd: block.filter((_, v) => parityOf(dim, axis, v) === 1),
    };
  }

  // Along the last axis the parity is the lane, so the vectors are transposed two at a time.
  const pairs = tabulate(block.length / 2, (i) => transposed(block[2 * i], block[2 * i + 1]));
  return {
    even: pairs.map((pair) => pair[0]),
    odd: pairs.map((pair) => pair[1]),
  };
}

/** The inverse of `byParity`. It evaluates the terms into new variables. */
export function fromParities(dim: number, axis: number, parities: Parities): Block {
  const even = parities.even.map(variable);
  const odd = parities.odd.map(variable);
  if (axis === dim - 1) return even.flatMap((vector, i) => transposed(vector, odd[i]));

  return tabulate(vectorsPerBlock(dim), (v) => {
    const remaining = parityOf(dim, axis, v) === 0 ? even : odd;
    return remaining.shift()!;
  });
}
