/** Generated loops for the diagonal translation of plane waves (§3.3): a change of phase, and a weighted sum. */
import { memoize, range, tabulate } from "../math/arrays.ts";
import { type Floats, I32 } from "../simd/expression.ts";
import { VECTOR_BYTES } from "../simd/lanes.ts";
import { advance, repeat, routine, variable } from "../simd/routine.ts";
import type { Block, BlockFormat } from "./block-vectors.ts";
import { WORD_BYTES } from "./blocks.ts";

/** An angle is stored as three vectors: its cosine in every lane, and then the `factors` −sine and sine. */
export const ANGLE_BYTES = 3 * VECTOR_BYTES;

export function angleOf(format: BlockFormat, axis: number, cos: number, sin: number): number[] {
  return [...range(format.lanes.count).fill(cos), ...format.factors(axis, -sin, sin)];
}

/** An angle's cosine, and its sine for each vector v of a block: negated in the even terms along the axis. */
export interface Angle {
  readonly cos: Floats;
  signedSin(v: number): Floats;
}

/** Loads the angle for an axis. `angles` has one for each axis. */
function loadAngle(format: BlockFormat, axis: number, angles: I32): Angle {
  const vectorOfAngle = memoize((i: number) => {
    return variable(format.lanes.load(angles, ANGLE_BYTES * axis + VECTOR_BYTES * i));
  });
  return { cos: vectorOfAngle(0), signedSin: (v) => vectorOfAngle(1 + format.parity(axis, v)) };
}

/** A block with an angle added to the phase of its waves along one axis, and then `addend` added if that is given. */
export function rotated(format: BlockFormat, axis: number, block: Block, angle: Angle, addend?: Block): Block {
  // A cosine wave takes a share of the sine wave beside it, and the reverse.
  return format.exchanged(axis, block).map((other, v) => {
    const own = addend ? addend[v].plusProduct(block[v], angle.cos) : block[v].times(angle.cos);
    return variable(own.plusProduct(other, angle.signedSin(v)));
  });
}

/**
 * Shifts the phases of an expansion, in place. Modes of one kind turn by the same angles. For each kind, `angles` has
 * an angle per axis. For each block, `kinds` has a word with the offset of its kind's angles.
 */
function rotationLoop(format: BlockFormat) {
  return routine("rotate", ["waves", "bytes", "kinds", "angles"], ({ waves, bytes, kinds, angles }) => {
    repeat(waves, waves.plus(bytes), format.bytes, (at) => {
      const blockAngles = variable(angles.plus(I32.load(kinds)));
      let block = format.load(at);
      for (let axis = 0; axis < format.dim; axis++) {
        block = rotated(format, axis, block, loadAngle(format, axis, blockAngles));
      }
      format.store(at, 0, block);
      advance(kinds, WORD_BYTES);
    });
  });
}

/** to = weights × (from0 + from1 + …), for `count` expansions. `weights` has a number for each block. */
function sumLoop(format: BlockFormat, count: number) {
  const { lanes } = format;
  const terms = tabulate(count, (i) => `from${i}` as const);

  return routine(`sum${count}`, ["to", "bytes", "weights", ...terms], (args) => {
    repeat(0, args.bytes, format.bytes, (offset) => {
      const addresses = terms.map((term) => variable(args[term].plus(offset)));
      const weight = variable(lanes.broadcast(args.weights));
      const weightedSum = tabulate(format.vectors, (v) => {
        const vectors = addresses.map((address) => lanes.load(address, VECTOR_BYTES * v));
        return vectors.reduce((a, b) => a.plus(b)).times(weight);
      });

      format.store(variable(args.to.plus(offset)), 0, weightedSum);
      advance(args.weights, lanes.bytes);
    });
  });
}

export const waveLoops = memoize((format: BlockFormat) => ({
  rotate: rotationLoop(format),
  sumOf: memoize((count: number) => sumLoop(format, count)),
}));
