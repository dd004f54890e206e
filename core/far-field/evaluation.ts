/**
 * The generated loop that evaluates a leaf's local expansion (§2.1), and its derivatives, at the leaf's targets:
 *
 *     field += Σ λ[i, j, k] T_i(x) T_j(y) T_k(z).
 *
 * For each chunk of points it tabulates the polynomials along every axis, and then sums the expansion row by row. The
 * lanes of a vector hold different points.
 */
import type { OutputChannel } from "../coupling/coupling.ts";
import { range, tabulate } from "../math/arrays.ts";
import { keeping } from "../math/kept.ts";
import type { RecordLayout } from "../problem/records.ts";
import { F64, F64x2, type Floats, I32 } from "../simd/expression.ts";
import { type Lanes, VECTOR_BYTES } from "../simd/lanes.ts";
import { advance, assign, repeat, routine, store, variable } from "../simd/routine.ts";
import { type BlockFormat, SUMS_IN_REGISTERS } from "./block-vectors.ts";
import { DOUBLE_BYTES } from "./blocks.ts";
import {
  CHUNK_POINTS,
  forEachChunk,
  FRAME,
  LEAF_PARAMETERS,
  type LeafArguments,
  type LeafLoop,
  type LeafLoopOptions,
  localCoordinate,
  orderOf,
  ROW,
} from "./leaf-loops.ts";

/**
 * The layout of a chunk's table. It has a line for each order of derivative, axis and degree, with the degree varying
 * fastest, and then a line for the running total of each output. A point's column is its address in the first line.
 */
class Table {
  readonly layout: RecordLayout;
  readonly outputs: OutputChannel;
  /** The highest derivative among those. */
  readonly order: number;
  readonly format: BlockFormat;
  readonly lanes: Lanes;
  /** The size of one line, which has a number for each point of the chunk. */
  readonly lineBytes: number;
  /** The size of the lines for all the degrees of one order and axis. */
  readonly seriesBytes: number;
  /** A row of blocks has this many lines of terms along the last axis: one for each choice of the other parities. */
  readonly linesPerRow: number;
  /** The vectors of points in a tile, which is as many as can be summed in registers at once. */
  readonly tileVectors: number;

  constructor({ layout, channel, format, width }: LeafLoopOptions<OutputChannel>) {
    this.layout = layout;
    this.outputs = channel;
    this.order = orderOf(channel);
    this.format = format;
    this.lanes = format.lanes;
    this.lineBytes = format.lanes.bytes * CHUNK_POINTS;
    this.seriesBytes = 2 * width * this.lineBytes;
    this.linesPerRow = 2 ** (layout.dim - 1);
    this.tileVectors = SUMS_IN_REGISTERS / this.linesPerRow;
  }

  /** The offset of the line for degree 0, differentiated `order` times along an axis. */
  series(order: number, axis: number): number {
    return (order * this.layout.dim + axis) * this.seriesBytes;
  }

  /** The offset of the line for an output's total. */
  total(output: number): number {
    return this.series(this.order + 1, 0) + output * this.lineBytes;
  }
}

/** How often an output is differentiated along an axis. */
function orderAlong({ outputs }: Table, output: number, axis: number): number {
  return outputs[output].axes.filter((each) => each === axis).length;
}

/**
 * Starts the recurrence for the polynomials at x and their derivatives. For the k-th derivative it is
 *
 *     T_(n+1)^(k) = 2x T_n^(k) − T_(n−1)^(k) + 2k T_n^(k−1).
 *
 * Each derivative also takes a factor of the frame's scale, which brings it to the tree's units. Returns a function
 * that emits one step: it stores the current degree and moves on to the next. Its argument is that degree's address in
 * the table's first series.
 */
function startAxis(table: Table, frame: I32, x: Floats, axis: number): (entry: I32) => void {
  const orders = range(table.order + 1);
  const scale = table.lanes.splat(F64x2.broadcast(frame, FRAME.scale));
  const zero = table.lanes.of(0);

  const twiceX = variable(x.plus(x));
  const couplings = orders.slice(1).map((order) => variable(scale.times(2 * order)));

  // Each order starts from degrees −1 and 0, where T_−1 = x and T_0 = 1.
  const starts = [[x, table.lanes.of(1)], [scale, zero], [zero, zero]];
  const series = orders.map((order) => {
    const [previous, current] = starts[order].map(variable);
    return { previous, current };
  });

  return (entry) => {
    // The highest order goes first, because each needs the current degree of the order below.
    for (const order of orders.toReversed()) {
      const { previous, current } = series[order];
      store(entry, table.series(order, axis), current);

      let sum = twiceX.times(current).minus(previous);
      if (order > 0) sum = sum.plusProduct(couplings[order - 1], series[order - 1].current);
      const next = variable(sum);
      assign(previous, current);
      assign(current, next);
    }
  };
}

/** Fills the columns of one vector of points, whose records are given, and sets their totals to zero. */
function tabulateVector(table: Table, frame: I32, records: I32[], column: I32): void {
  const { layout, lanes } = table;
  const steps = tabulate(layout.dim, (axis) => {
    const pairAt = (i: number): F64x2 =>
      localCoordinate(layout, (offset) => F64x2.gather(records[i], records[i + 1], offset), frame, axis);
    const x = variable(lanes.fromDoubles(pairAt));
    return startAxis(table, frame, x, axis);
  });

  repeat(column, column.plus(table.seriesBytes), table.lineBytes, (entry) => {
    for (const step of steps) step(entry);
  });
  for (const output of table.outputs.keys()) store(column, table.total(output), lanes.of(0));
}

/** Fills the table for the records from `start` to `stop`, in whole tiles. Returns the end of the columns filled. */
function tabulateChunk(table: Table, { frame, tables }: LeafArguments, start: I32, stop: I32): I32 {
  const recordBytes = table.layout.bytes;
  const bytesPerVector = table.lanes.count * recordBytes;
  const tileBytes = table.tileVectors * bytesPerVector;

  // The chunk's last point stands in for any that its last tile lacks.
  const clamped = (record: I32): I32 => variable(variable(record).min(stop.minus(recordBytes)));

  const columnsEnd = variable(tables);
  repeat(start, stop, tileBytes, (tile) => {
    repeat(tile, tile.plus(tileBytes), bytesPerVector, (first) => {
      const records = tabulate(table.lanes.count, (lane) => clamped(first.plus(lane * recordBytes)));
      tabulateVector(table, frame, records, columnsEnd);
      advance(columnsEnd, VECTOR_BYTES);
    });
  });
  return columnsEnd;
}

/** One row of the expansion's blocks. */
interface Row {
  readonly start: I32;
  readonly end: I32;
  /** For each axis but the last, the offset within a series of the row's even degree. The odd degree follows it. */
  readonly across: I32[];
}

/**
 * Sums a row along the last axis, differentiated `order` times, for the tile of points at `column`. In the result,
 * `sums[line][v]` is for one of the row's lines of terms, and for vector v of the tile's points.
 */
function sumAlongRow(table: Table, row: Row, column: I32, order: number): Floats[][] {
  const { lanes, format, lineBytes, linesPerRow, tileVectors } = table;
  const sums = tabulate(linesPerRow, () => tabulate(tileVectors, () => variable(lanes.of(0))));
  const evenLine = variable(column.plus(table.series(order, format.dim - 1)));

  repeat(row.start, row.end, format.bytes, (block) => {
    for (const parity of [0, 1]) {
      const polynomials = tabulate(
        tileVectors,
        (v) => variable(lanes.load(evenLine, parity * lineBytes + VECTOR_BYTES * v)),
      );
      for (const [line, sumsByVector] of sums.entries()) {
        const coefficient = variable(lanes.broadcast(block, lanes.bytes * (2 * line + parity)));
        sumsByVector.forEach((sum, v) => assign(sum, sum.plusProduct(coefficient, polynomials[v])));
      }
    }
    advance(evenLine, 2 * lineBytes);
  });
  return sums;
}

/**
 * Finishes a row's share of one output at vector v of a tile's points. `sums` has that vector's results from
 * `sumAlongRow`, and `entries` has the row's `across` as addresses in the tile.
 */
function sumAcrossRow(table: Table, sums: Floats[], entries: I32[], output: number, v: number): Floats {
  // Each axis halves the terms, by joining those that are even and odd along it.
  let terms = sums;
  for (let axis = entries.length - 1; axis >= 0; axis--) {
    const offset = table.series(orderAlong(table, output, axis), axis) + VECTOR_BYTES * v;
    const even = variable(table.lanes.load(entries[axis], offset));
    const odd = variable(table.lanes.load(entries[axis], offset + table.lineBytes));

    const joined: Floats[] = [];
    for (let i = 0; i < terms.length; i += 2) joined.push(terms[i].times(even).plusProduct(terms[i + 1], odd));
    terms = joined;
  }
  return terms[0];
}

/** Adds a row to one tile's totals, for the outputs that are differentiated `order` times along the last axis. */
function addRow(table: Table, row: Row, column: I32, order: number): void {
  const { layout } = table;
  const sums = sumAlongRow(table, row, column, order);
  const entries = row.across.map((offset) => variable(column.plus(offset)));

  for (const output of table.outputs.keys()) {
    if (orderAlong(table, output, layout.dim - 1) !== order) continue;
    for (const v of range(table.tileVectors)) {
      const share = sumAcrossRow(table, sums.map((byVector) => byVector[v]), entries, output, v);
      const total = table.total(output) + VECTOR_BYTES * v;
      store(column, total, share.plus(table.lanes.load(column, total)));
    }
  }
}

/** Adds the whole expansion to the totals of the columns up to `columnsEnd`. */
function sumExpansion(table: Table, { expansion, rows, rowsEnd, tables }: LeafArguments, columnsEnd: I32): void {
  const { layout: { dim }, order: highestOrder } = table;

  const start = variable(expansion);
  repeat(rows, rowsEnd, ROW.bytes, (row) => {
    const end = variable(start.plus(I32.load(row, ROW.length).times(table.format.bytes)));
    const across = tabulate(dim - 1, (axis) => variable(I32.load(row, ROW.index(axis)).times(2 * table.lineBytes)));

    repeat(tables, columnsEnd, VECTOR_BYTES * table.tileVectors, (column) => {
      for (const order of range(highestOrder + 1)) addRow(table, { start, end, across }, column, order);
    });
    assign(start, end);
  });
}

/** Adds the totals to the field in the records from `start` to `stop`. */
function addTotalsToField(table: Table, { frame, tables }: LeafArguments, start: I32, stop: I32): void {
  const { layout, lanes } = table;
  const unit = variable(F64.load(frame, FRAME.unit));

  const column = variable(tables);
  repeat(start, stop, layout.bytes, (point) => {
    for (const [output, { slot }] of table.outputs.entries()) {
      const field = layout.field + DOUBLE_BYTES * slot;
      const total = lanes.loadNumber(column, table.total(output));
      store(point, field, F64.load(point, field).plus(total.times(unit)));
    }
    advance(column, lanes.bytes);
  });
}

export const evaluationLoop = keeping((options: LeafLoopOptions<OutputChannel>): LeafLoop => {
  const { layout, number, width } = options;
  const table = new Table(options);

  return routine(`evaluate${number}_${width}`, LEAF_PARAMETERS, (args) => {
    forEachChunk(args, layout, (start, stop) => {
      const columnsEnd = tabulateChunk(table, args, start, stop);
      sumExpansion(table, args, columnsEnd);
      addTotalsToField(table, args, start, stop);
    });
  });
});
