/** What the two generated loops over a leaf's points share: anterpolation (§2.2) and evaluation (§2.1). */
import type { OutputChannel } from "../coupling/coupling.ts";
import { range } from "../math/arrays.ts";
import type { RecordLayout } from "../problem/records.ts";
import { F64x2, type I32 } from "../simd/expression.ts";
import { repeat, type Routine, variable } from "../simd/routine.ts";
import type { BlockFormat } from "./block-vectors.ts";
import { DOUBLE_BYTES, type Packing, WORD_BYTES } from "./blocks.ts";

/** The points whose polynomials are tabulated at a time. They are few, so that the tables stay in the L1 cache. */
export const CHUNK_POINTS = 32;

/**
 * The parameters of either loop, which are all addresses.
 *
 * - `first` and `end` bound the points' records.
 * - `frame` is the leaf's `FRAME`.
 * - `rows` and `rowsEnd` bound the list of the expansion's rows, each a `ROW`.
 * - `expansion` is the moments or the local expansion, in rows along the last axis.
 * - `tables` is scratch, of the size that `leafScratchBytes` gives.
 */
export const LEAF_PARAMETERS = ["first", "end", "frame", "rows", "rowsEnd", "expansion", "tables"] as const;
type LeafParameter = typeof LEAF_PARAMETERS[number];
export type LeafArguments = Record<LeafParameter, I32>;
export type LeafLoop = Routine<LeafParameter>;

/**
 * Byte offsets in a leaf's frame. Its doubles are 2/side, the potential that a 1 in its local expansion stands for, and
 * then the high and low parts of each axis's centre.
 */
export const FRAME = {
  scale: 0,
  unit: DOUBLE_BYTES,
  centreHigh: (axis: number): number => DOUBLE_BYTES * (2 + 2 * axis),
  centreLow: (axis: number): number => DOUBLE_BYTES * (3 + 2 * axis),
  bytes: (dim: number): number => DOUBLE_BYTES * (2 + 2 * dim),
} as const;

/** Byte offsets in the four words that describe a row of blocks: its length, and its first block's three indices. */
export const ROW = {
  length: 0,
  index: (axis: number): number => WORD_BYTES * (1 + axis),
  bytes: 4 * WORD_BYTES,
} as const;

/** A `ROW` for each row of a packing. In two dimensions the third index is padding. */
export function rowWords(packing: Packing): Int32Array {
  const words = packing.rows.flatMap(({ index, length }) => [length, ...range(3).map((axis) => index[axis] ?? 0)]);
  return new Int32Array(words);
}

/** The highest derivative that is taken of an output channel. */
export function orderOf(outputs: OutputChannel): number {
  return Math.max(...outputs.map(({ axes }) => axes.length));
}

/** The scratch that either loop needs, for a shape `width` blocks wide. */
export function leafScratchBytes(dim: number, outputs: OutputChannel, width: number): number {
  // Anterpolation has up to two series of polynomials per axis. Evaluation has one for each order of derivative, and
  // also a total for each output.
  const series = Math.max(2, orderOf(outputs) + 1) * dim;
  const degrees = 2 * width;
  return DOUBLE_BYTES * CHUNK_POINTS * (series * degrees + outputs.length);
}

/** What a loop is specialised for: the points' records, a channel and its number, and the expansion's blocks. */
export interface LeafLoopOptions<Channel> {
  readonly layout: RecordLayout;
  readonly channel: Channel;
  readonly number: number;
  readonly format: BlockFormat;
  /** The blocks along an axis of its shape. */
  readonly width: number;
}

/** A coordinate, scaled to [−1, 1] across the leaf. `read` loads what the points' records have at an offset. */
export function localCoordinate(
  layout: RecordLayout,
  read: (offset: number) => F64x2,
  frame: I32,
  axis: number,
): F64x2 {
  const centreHigh = F64x2.broadcast(frame, FRAME.centreHigh(axis));
  const centreLow = F64x2.broadcast(frame, FRAME.centreLow(axis));

  let fromCentre = read(DOUBLE_BYTES * axis).minus(centreHigh).minus(centreLow);
  if (layout.low !== undefined) fromCentre = fromCentre.plus(read(layout.low + DOUBLE_BYTES * axis));

  return variable(fromCentre.times(F64x2.broadcast(frame, FRAME.scale)));
}

/** Emits a loop over the points in chunks. `body` gets the addresses at which a chunk's records start and stop. */
export function forEachChunk(
  { first, end }: LeafArguments,
  layout: RecordLayout,
  body: (start: I32, stop: I32) => void,
): void {
  const chunkBytes = CHUNK_POINTS * layout.bytes;
  repeat(first, end, chunkBytes, (start) => {
    const bytesLeft = variable(end.minus(start));
    const stop = variable(start.plus(bytesLeft.min(chunkBytes)));
    body(start, stop);
  });
}
