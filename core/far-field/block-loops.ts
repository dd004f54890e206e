/** Generated loops that clear, copy, add and measure the expansions of §3.3, one block at a time. */
import { memoize, tabulate } from "../math/arrays.ts";
import { I32 } from "../simd/expression.ts";
import { advance, assign, repeat, routine, store, variable } from "../simd/routine.ts";
import type { BlockFormat } from "./block-vectors.ts";
import { WORD_BYTES } from "./blocks.ts";

/**
 * The loops for a format. `bytes` is the size of a loop's first argument.
 *
 * `pick` and `addInto` work between two layouts: a `part`, and a `whole` that has all the part's blocks and perhaps
 * more. `map` has one word for each block of the part, which is that block's offset in the whole.
 */
export const blockLoops = memoize((format: BlockFormat) => {
  const { lanes, bytes: step } = format;

  return {
    /** Sets an expansion to zero. */
    clear: routine("clear", ["to", "bytes"], ({ to, bytes }) => {
      const zeros = tabulate(format.vectors, () => lanes.of(0));
      repeat(to, to.plus(bytes), step, (at) => format.store(at, 0, zeros));
    }),

    /** Copies the part's blocks out of the whole. */
    pick: routine("pick", ["part", "bytes", "map", "whole"], ({ part, bytes, map, whole }) => {
      repeat(part, part.plus(bytes), step, (at) => {
        const from = variable(whole.plus(I32.load(map)));
        format.store(at, 0, format.load(from));
        advance(map, WORD_BYTES);
      });
    }),

    /** Adds the part's blocks to those of the whole. */
    addInto: routine("addInto", ["part", "bytes", "map", "whole"], ({ part, bytes, map, whole }) => {
      repeat(part, part.plus(bytes), step, (at) => {
        const to = variable(whole.plus(I32.load(map)));
        const old = format.load(to);
        format.store(to, 0, format.load(at).map((vector, v) => vector.plus(old[v])));
        advance(map, WORD_BYTES);
      });
    }),

    /** Stores at `to` the largest magnitude of an expansion's terms, as a double. */
    largest: routine("largest", ["from", "bytes", "to"], ({ from, bytes, to }) => {
      const largestByLane = variable(lanes.of(0));
      repeat(from, from.plus(bytes), step, (at) => {
        const magnitudes = format.load(at).map((vector) => vector.abs());
        assign(largestByLane, magnitudes.reduce((a, b) => a.max(b), largestByLane));
      });
      const lastTwo = variable(lanes.toDoubles(largestByLane).reduce((a, b) => a.max(b)));
      store(to, 0, lastTwo.max(lastTwo.swapped()).lane(0));
    }),
  };
});
