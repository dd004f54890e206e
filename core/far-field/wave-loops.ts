/** Generated loops for the diagonal translation of plane waves (§3.3): a change of phase, and a weighted sum. */
import { memoize, tabulate } from "../math/arrays.ts";
import { F64x2, I32 } from "../simd/expression.ts";
import { advance, repeat, routine, variable } from "../simd/routine.ts";
import { type Block, byParity, fromParities, loadBlock, storeBlock, vectorsPerBlock } from "./block-vectors.ts";
import { blockBytes, DOUBLE_BYTES, VECTOR_BYTES, WORD_BYTES } from "./blocks.ts";

/** An angle is stored as its cosine and then its sine. */
export const ANGLE_BYTES = 2 * DOUBLE_BYTES;

/** Adds an angle to the phase of a block's waves along one axis. `angles` has an angle for each axis. */
function rotateAlong(dim: number, axis: number, block: Block, angles: I32): Block {
  const cos = variable(F64x2.broadcast(angles, ANGLE_BYTES * axis));
  const sin = variable(F64x2.broadcast(angles, ANGLE_BYTES * axis + DOUBLE_BYTES));
  const { even: cosines, odd: sines } = byParity(dim, axis, block);

  return fromParities(dim, axis, {
    even: cosines.map((cosine, i) => cosine.times(cos).minusProduct(sines[i], sin)),
    odd: sines.map((sine, i) => sine.times(cos).plusProduct(cosines[i], sin)),
  });
}

/**
 * Shifts the phases of an expansion, in place. Modes of one kind turn by the same angles. For each kind, `angles` has
 * an angle per axis. For each block, `kinds` has a word with the offset of its kind's angles.
 */
function rotationLoop(dim: number) {
  return routine("rotate", ["waves", "bytes", "kinds", "angles"], ({ waves, bytes, kinds, angles }) => {
    repeat(waves, waves.plus(bytes), blockBytes(dim), (at) => {
      const blockAngles = variable(angles.plus(I32.load(kinds)));
      let block = loadBlock(dim, at);
      for (let axis = 0; axis < dim; axis++) block = rotateAlong(dim, axis, block, blockAngles);
      storeBlock(at, 0, block);
      advance(kinds, WORD_BYTES);
    });
  });
}

/** to = weights × (from0 + from1 + …), for `count` expansions. `weights` has a double for each block. */
function sumLoop(dim: number, count: number) {
  const terms = tabulate(count, (i) => `from${i}` as const);

  return routine(`sum${count}`, ["to", "bytes", "weights", ...terms], (args) => {
    repeat(0, args.bytes, blockBytes(dim), (offset) => {
      const addresses = terms.map((term) => variable(args[term].plus(offset)));
      const weight = variable(F64x2.broadcast(args.weights));
      const weightedSum = tabulate(vectorsPerBlock(dim), (v) => {
        const vectors = addresses.map((address) => F64x2.load(address, VECTOR_BYTES * v));
        return vectors.reduce((a, b) => a.plus(b)).times(weight);
      });

      storeBlock(variable(args.to.plus(offset)), 0, weightedSum);
      advance(args.weights, DOUBLE_BYTES);
    });
  });
}

/** The loops for a dimension. */
export const waveLoops = memoize((dim: number) => ({
  rotate: rotationLoop(dim),
  sumOf: memoize((count: number) => sumLoop(dim, count)),
}));
