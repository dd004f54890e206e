/**
 * The generated loop for anterpolation (§2.2), which adds a leaf's charges q and dipoles v to its Chebyshev moments:
 *
 *     moments[i, j, k] += Σ (q + v·∇) T_i(x) T_j(y) T_k(z).
 *
 * For each chunk of points it tabulates the polynomials along every axis, and then sums their products. The lanes of
 * a vector hold a pair (T_2a, T_(2a+1)), arranged as they are in a block.
 */
import type { Combination, InputChannel } from "../coupling/coupling.ts";
import { memoize, range, tabulate } from "../math/arrays.ts";
import { keeping } from "../math/kept.ts";
import type { RecordLayout } from "../problem/records.ts";
import { F64x2, type Floats, I32 } from "../simd/expression.ts";
import { VECTOR_BYTES } from "../simd/lanes.ts";
import { advance, assign, repeat, repeatWhile, routine, store, variable } from "../simd/routine.ts";
import { type Block, type BlockFormat, SUMS_IN_REGISTERS } from "./block-vectors.ts";
import { DOUBLE_BYTES } from "./blocks.ts";
import {
  forEachChunk,
  FRAME,
  LEAF_PARAMETERS,
  type LeafLoop,
  type LeafLoopOptions,
  localCoordinate,
  ROW,
} from "./leaf-loops.ts";

/**
 * The layout of a chunk's table, which has an entry for each point, axis and block index a, with a varying fastest.
 *
 * Without dipoles an entry is one pair of T, times the charge on the first axis. With dipoles it is two pairs. The
 * value pair is T alone. The slope pair is v T′, with the dipole's component along the axis, plus q T on the first.
 */
interface Table {
  readonly channel: InputChannel;
  readonly format: BlockFormat;
  readonly hasDipoles: boolean;
  readonly entryBytes: number;
  readonly axisBytes: number;
  readonly pointBytes: number;
}

/** The byte offsets of the two pairs in an entry. */
const VALUE_PAIR = 0;
const SLOPE_PAIR = VECTOR_BYTES;

function tableFor({ channel, format, width }: LeafLoopOptions<InputChannel>): Table {
  const hasDipoles = channel.dipole !== undefined;
  const entryBytes = (hasDipoles ? 2 : 1) * VECTOR_BYTES;
  const axisBytes = entryBytes * width;
  return { channel, format, hasDipoles, entryBytes, axisBytes, pointBytes: format.dim * axisBytes };
}

/** A combination of a point's strengths, in both lanes. */
function combined({ strengths }: RecordLayout, point: I32, combination: Combination): F64x2 {
  const terms = combination.map(([slot, weight]) => {
    const strength = F64x2.broadcast(point, strengths + DOUBLE_BYTES * slot);
    return weight === 1 ? strength : strength.times(weight);
  });
  return terms.length > 0 ? terms.reduce((a, b) => a.plus(b)) : F64x2.of(0);
}

/** The variables that hold the previous and the current pair of a recurrence. */
type Series = Floats[];

/**
 * Starts the recurrence T_(n+2) = 2 T_2 T_n − T_(n−2) for one point along one axis. Returns a function that emits one
 * step: it stores the current entry and moves on to the next. Its argument is the address of the first axis's entry.
 */
function startAxis(layout: RecordLayout, table: Table, frame: I32, point: I32, axis: number): (entry: I32) => void {
  const { channel, format } = table;
  const { lanes, dim } = format;
  // The pairs of an axis that is not a lane axis are read one number at a time, from the first two lanes.
  const pairOf = (even: Floats, odd: Floats): Floats =>
    format.blendLanes(format.isLaneAxis(axis) ? axis : dim - 1, even, odd);

  const read = (offset: number): F64x2 => F64x2.broadcast(point, offset);
  const x = variable(lanes.splat(localCoordinate(layout, read, frame, axis)));
  const T2 = variable(lanes.of(-1).plusProduct(x.plus(x), x));
  const twiceT2 = variable(T2.plus(T2));

  function step([previous, current]: Series, entry: I32, pairOffset: number, forcing?: Floats): void {
    store(entry, axis * table.axisBytes + pairOffset, current);
    const unforced = twiceT2.times(current).minus(previous);
    const next = variable(forcing ? unforced.plus(forcing) : unforced);
    assign(previous, current);
    assign(current, next);
  }

  // The series starts from (T_−2, T_−1) = (T_2, x) and (T_0, T_1) = (1, x).
  const values: Series = [T2, lanes.of(1)].map((even) => variable(pairOf(even, x)));
  const charge = axis === 0 ? variable(lanes.splat(combined(layout, point, channel.charge))) : undefined;
  const charged = charge && values.map((T) => T.times(charge));
  if (channel.dipole === undefined) {
    const series = charged ? charged.map(variable) : values;
    return (entry) => step(series, entry, VALUE_PAIR);
  }

  // The slopes start from (v T_2′, v) and (0, v), where T_2′ = 4x. Differentiating the recurrence gives them the same
  // one with a forcing term, 2 v T_2′ T_n. As q T obeys it with no forcing, it can ride in the same series.
  const v = variable(
    lanes.splat(combined(layout, point, channel.dipole[axis]).times(F64x2.broadcast(frame, FRAME.scale))),
  );
  const slopeOfT2 = variable(v.times(x).times(4));
  const slopes: Series = [slopeOfT2, lanes.of(0)].map((even, i) => {
    const slope = pairOf(even, v);
    return variable(charged ? slope.plus(charged[i]) : slope);
  });
  const twiceSlopeOfT2 = variable(slopeOfT2.plus(slopeOfT2));

  const currentValue = values[1];
  return (entry) => {
    step(slopes, entry, SLOPE_PAIR, twiceSlopeOfT2.times(currentValue));
    step(values, entry, VALUE_PAIR);
  };
}

/** Writes one point's part of the table, at `to`. */
function tabulatePoint(layout: RecordLayout, table: Table, frame: I32, point: I32, to: I32): void {
  const steps = tabulate(layout.dim, (axis) => startAxis(layout, table, frame, point, axis));
  repeat(to, to.plus(table.axisBytes), table.entryBytes, (entry) => {
    for (const step of steps) step(entry);
  });
}

/** The entries that a tile, which is a few consecutive blocks of a row, needs from each point's part of the table. */
interface TileEntries {
  /** The offset of the entry for the tile's first block, on the last axis. */
  readonly along: I32;
  /** For each other axis, the offset of the row's entry. */
  readonly across: I32[];
}

/** Adds one point's products to the `sums` of a tile. `point` is the address of its part of the table. */
function addPoint({ format, hasDipoles, entryBytes }: Table, entries: TileEntries, point: I32, sums: Block[]): void {
  const { dim, lanes } = format;

  // The last axis gives each block a whole pair of each kind.
  const firstEntry = variable(point.plus(entries.along));
  const pairOffsets = hasDipoles ? [VALUE_PAIR, SLOPE_PAIR] : [VALUE_PAIR];
  const lastAxisPairs = pairOffsets.map((pairOffset) =>
    sums.map((_, b) => variable(lanes.load(firstEntry, entryBytes * b + pairOffset)))
  );

  // Each other axis gives a vector one number, or a lane axis a pair. It is loaded when it is first needed.
  const loaders = entries.across.map((entryOffset, axis) => {
    const load = format.isLaneAxis(axis) ? lanes.load : lanes.broadcast;
    const entry = variable(point.plus(entryOffset));
    return memoize((offset: number) => variable(load(entry, offset)));
  });

  /** The product over those axes for vector v, of the slope along `slopeAxis`, if any, and the value along the rest. */
  function productAcross(v: number, slopeAxis?: number): Floats {
    const factors = loaders.map((load, axis) => {
      const pairOffset = axis === slopeAxis ? SLOPE_PAIR : VALUE_PAIR;
      return load(pairOffset + lanes.bytes * format.parity(axis, v));
    });
    return factors.reduce((a, b) => a.times(b));
  }

  /** What each kind of pair from the last axis is multiplied by, for vector v. */
  function weightsFor(v: number): Floats[] {
    if (!hasDipoles) return [productAcross(v)];
    // By the product rule, the last axis's value goes with the others' slopes, and its slope with their values.
    const withOneSlope = tabulate(dim - 1, (axis) => productAcross(v, axis));
    return [withOneSlope.reduce((a, b) => a.plus(b)), productAcross(v)];
  }

  for (const v of range(format.vectors)) {
    const weights = weightsFor(v).map(variable);
    for (const [kind, weight] of weights.entries()) {
      sums.forEach((block, b) => assign(block[v], block[v].plusProduct(weight, lastAxisPairs[kind][b])));
    }
  }
}

/** Adds a chunk's points to one `ROW` of the moments. `blocks` starts at that row, and is left at the next. */
function addToRow(table: Table, row: I32, blocks: I32, chunk: { start: I32; end: I32 }): void {
  const { format, entryBytes, axisBytes, pointBytes } = table;
  const lastAxis = format.dim - 1;

  const blocksLeft = variable(I32.load(row, ROW.length));
  const along = variable(I32.of(lastAxis * axisBytes));
  const across = tabulate(lastAxis, (axis) => {
    const index = I32.load(row, ROW.index(axis));
    return variable(index.times(entryBytes).plus(axis * axisBytes));
  });

  // A tile stays in registers while the points go by. The widest that fits comes first, and narrower ones end the row.
  for (let tileWidth = SUMS_IN_REGISTERS / format.vectors; tileWidth >= 1; tileWidth /= 2) {
    repeatWhile(I32.of(tileWidth).atMost(blocksLeft), () => {
      const sums = tabulate(tileWidth, (b) => format.load(blocks, b * format.bytes));
      repeat(chunk.start, chunk.end, pointBytes, (point) => addPoint(table, { along, across }, point, sums));
      sums.forEach((block, b) => format.store(blocks, b * format.bytes, block));

      advance(blocks, tileWidth * format.bytes);
      advance(along, tileWidth * entryBytes);
      advance(blocksLeft, -tileWidth);
    });
  }
}

export const anterpolationLoop = keeping((options: LeafLoopOptions<InputChannel>): LeafLoop => {
  const { layout, number, width } = options;
  const table = tableFor(options);

  return routine(`anterpolate${number}_${layout.name}_${width}`, LEAF_PARAMETERS, (args) => {
    forEachChunk(args, layout, (start, stop) => {
      const tableEnd = variable(args.tables);
      repeat(start, stop, layout.bytes, (point) => {
        tabulatePoint(layout, table, args.frame, point, tableEnd);
        advance(tableEnd, table.pointBytes);
      });

      const blocks = variable(args.expansion);
      repeat(args.rows, args.rowsEnd, ROW.bytes, (row) => {
        addToRow(table, row, blocks, { start: args.tables, end: tableEnd });
      });
    });
  });
});
