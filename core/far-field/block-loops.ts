/** Generated loops that clear, copy, add and measure the expansions of §3.3, one block at a time. */
import { memoize, tabulate } from "../math/arrays.ts";
import { F64x2, I32 } from "../simd/expression.ts";
import { advance, assign, repeat, routine, store, variable } from "../simd/routine.ts";
import { loadBlock, storeBlock, vectorsPerBlock } from "./block-vectors.ts";
import { blockBytes, VECTOR_BYTES, WORD_BYTES } from "./blocks.ts";

/**
 * The loops for a dimension. `bytes` is the size of a loop's first argument.
 *
 * `pick` and `addInto` work between two layouts: a `part`, and a `whole` that has all the part's blocks and perhaps
 * more. `map` has one word for each block of the part, which is that block's offset in the whole.
 */
export const blockLoops = memoize((dim: number) => {
  const step = blockBytes(dim);

  return {
    /** Sets an expansion to zero. */
    clear: routine("clear", ["to", "bytes"], ({ to, bytes }) => {
      const zeros = tabulate(vectorsPerBlock(dim), () => F64x2.of(0));
      repeat(to, to.plus(bytes), step, (at) => storeBlock(at, 0, zeros));
    }),

    /** Copies the part's blocks out of the whole. */
    pick: routine("pick", ["part", "bytes", "map", "whole"], ({ part, bytes, map, whole }) => {
      repeat(part, part.plus(bytes), step, (at) => {
        const from = variable(whole.plus(I32.load(map)));
        storeBlock(at, 0, loadBlock(dim, from));
        advance(map, WORD_BYTES);
      });
    }),

    /** Adds the part's blocks to those of the whole. */
    addInto: routine("addInto", ["part", "bytes", "map", "whole"], ({ part, bytes, map, whole }) => {
      repeat(part, part.plus(bytes), step, (at) => {
        const to = variable(whole.plus(I32.load(map)));
        const sum = loadBlock(dim, at).map((vector, v) => vector.plus(F64x2.load(to, VECTOR_BYTES * v)));
        storeBlock(to, 0, sum);
        advance(map, WORD_BYTES);
      });
    }),

    /** Stores at `to` the largest magnitude of an expansion's terms. */
    largest: routine("largest", ["from", "bytes", "to"], ({ from, bytes, to }) => {
      const largestByLane = variable(F64x2.of(0));
      repeat(from, from.plus(bytes), step, (at) => {
        const magnitudes = loadBlock(dim, at).map((vector) => vector.abs());
        const largestInBlock = magnitudes.reduce((a, b) => a.max(b));
        assign(largestByLane, largestByLane.max(largestInBlock));
      });
      store(to, 0, largestByLane.max(largestByLane.swapped()).lane(0));
    }),
  };
});
