/** The generated loop that mixes the channels' plane waves, one mode at a time. `coupling/coupling.ts` explains them. */
import type { BoxSide, Channels, Mixing, WaveOperations } from "../coupling/coupling.ts";
import { dot, memoize, range, tabulate } from "../math/arrays.ts";
import { keeping } from "../math/kept.ts";
import type { I32 } from "../simd/expression.ts";
import { advance, repeat, type Routine, routine, variable } from "../simd/routine.ts";
import type { Block, BlockFormat } from "./block-vectors.ts";

/** The rows that the loop reads, one for each mode: the components of its k, and then its multipliers. */
export class MixingTable {
  readonly values: Float64Array;
  readonly rowLength: number;

  constructor(readonly mixing: Mixing, readonly box: BoxSide, size: { dim: number; modes: number }) {
    this.rowLength = size.dim + mixing.multiplierCount;
    this.values = new Float64Array(this.rowLength * size.modes);
  }

  /** Fills a mode's row. Its wavevector k is in box sides. */
  set(mode: number, k: readonly number[], weight: number, imaginary = 0): void {
    const multipliers = this.mixing.multipliers({ square: dot(k, k), weight, imaginary }, this.box);
    let at = this.rowLength * mode;
    for (const component of k) this.values[at++] = component;
    for (const multiplier of multipliers) this.values[at++] = multiplier;
  }
}

/** The operations on the blocks of the mode whose row is given. */
function blockOperations(format: BlockFormat, row: I32): WaveOperations<Block> {
  const entry = memoize((i: number) => variable(format.lanes.broadcast(row, format.lanes.bytes * i)));

  // The derivative of a cos(kx) + b sin(kx) is kb cos(kx) − ka sin(kx).
  const signedWavenumber = memoize((axis: number) => {
    const [plus, minus] = [entry(axis), variable(entry(axis).negated())].map((k) => tabulate(format.vectors, () => k));
    return format.blend(axis, plus, minus);
  });

  return {
    derivative: (axis, block) =>
      format.exchanged(axis, block).map((vector, v) => variable(vector.times(signedWavenumber(axis)[v]))),
    sum: (...blocks) =>
      tabulate(format.vectors, (v) => variable(blocks.map((block) => block[v]).reduce((a, b) => a.plus(b)))),
    times: (multiplier, block) => block.map((vector) => variable(vector.times(entry(format.dim + multiplier)))),
  };
}

/**
 * Replaces the input channels by the output channels, in place. The first channel's blocks take `bytes` from `waves`,
 * and each other channel's lie `stride` further on. `rows` is the `MixingTable` for those blocks.
 */
export const mixingLoop = keeping((format: BlockFormat, { inputs, mixing }: Channels): Routine =>
  routine("mix", ["waves", "bytes", "stride", "rows"], ({ waves, bytes, stride, rows }) => {
    repeat(waves, waves.plus(bytes), format.bytes, (at) => {
      const addressOf = memoize((channel: number) => variable(at.plus(stride.times(channel))));
      const blocks = range(inputs.length).map((channel) => format.load(addressOf(channel)));
      const mixed = mixing!.mix(blocks, blockOperations(format, rows));
      mixed.forEach((block, channel) => format.store(addressOf(channel), 0, block));
      advance(rows, format.lanes.bytes * (format.dim + mixing!.multiplierCount));
    });
  })
);
