/**
 * The generated loop that applies the smooth kernel's weights w to the structure factor. A mode k has a block, with the
 * sums Σ q Π_a (cos or sin)(k_a y_a).
 *
 * A mirrored mode (see `modes.ts`) stands for the kernel w Π_a cos(k_a (x_a − y_a)), which only scales its block. Any other
 * stands for w cos(k·(x − y)) = w cos(k·x) cos(k·y) + w sin(k·x) sin(k·y). There cos(k·y) is a signed sum of the products
 * with an even number of sines, and sin(k·y) one of those with an odd number.
 */
import type { BlockFormat } from "../far-field/block-vectors.ts";
import { range } from "../math/arrays.ts";
import { keeping } from "../math/kept.ts";
import type { I32 } from "../simd/expression.ts";
import { advance, repeat, type Routine, routine, store, variable } from "../simd/routine.ts";

function scale(format: BlockFormat, block: I32, weight: I32): void {
  const w = variable(format.lanes.broadcast(weight));
  format.store(block, 0, format.load(block).map((vector) => vector.times(w)));
}

function project({ dim, lanes }: BlockFormat, block: I32, weight: I32): void {
  // A term has a bit for each axis, which is set for a sine. In exp(ik·y), every two sines bring a factor i² = −1.
  const sinesOf = (term: number): number => range(dim).filter((bit) => (term >> bit) & 1).length;
  const signOf = (term: number): number => sinesOf(term) < 2 ? 1 : -1;

  for (const parity of [0, 1]) {
    const terms = range(2 ** dim).filter((term) => sinesOf(term) % 2 === parity);
    const signed = terms.map((term) => lanes.loadNumber(block, lanes.bytes * term).times(signOf(term)));
    const weighted = variable(signed.reduce((a, b) => a.plus(b)).times(lanes.loadNumber(weight)));
    for (const term of terms) store(block, lanes.bytes * term, lanes.toNumber(weighted.times(signOf(term))));
  }
}

/** `bytes` is the size of the sums, and `weights` has a number for each of their blocks. */
export const weighingLoop = keeping((format: BlockFormat, isMirrored: boolean): Routine =>
  routine("weigh", ["sums", "bytes", "weights"], ({ sums, bytes, weights }) => {
    repeat(sums, sums.plus(bytes), format.bytes, (block) => {
      (isMirrored ? scale : project)(format, block, weights);
      advance(weights, format.lanes.bytes);
    });
  })
);
