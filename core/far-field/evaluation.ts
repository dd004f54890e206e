/**
 * The generated loop that evaluates a leaf's local expansion (§2.1), and its derivatives, at the leaf's targets:
 *
 *     field += Σ λ[i, j, k] T_i(x) T_j(y) T_k(z).
 *
 * For each chunk of points it tabulates the polynomials along every axis, and then sums the expansion row by row. The
 * two lanes of a vector hold two points.
 */
import { range, tabulate } from "../math/arrays.ts";
import { keeping } from "../math/kept.ts";
import type { RecordLayout } from "../problem/records.ts";
import { F64, F64x2, I32 } from "../simd/expression.ts";
import { advance, assign, repeat, routine, store, variable } from "../simd/routine.ts";
import { SUMS_IN_REGISTERS, vectorsPerBlock } from "./block-vectors.ts";
import { blockBytes, DOUBLE_BYTES, VECTOR_BYTES } from "./blocks.ts";
import {
  CHUNK_POINTS,
  forEachChunk,
  FRAME,
  LEAF_PARAMETERS,
  type LeafArguments,
  type LeafLoop,
  localCoordinate,
  ROW,
} from "./leaf-loops.ts";

/** The size of one line of the table, which has a double for each point of the chunk. */
const LINE_BYTES = DOUBLE_BYTES * CHUNK_POINTS;

/**
 * The layout of a chunk's table. It has a line for each order of derivative, axis and degree, with the degree varying
 * fastest, and then a line for the running total of each output. A point's column is its address in the first line.
 */
class Table {
  /** The size of the lines for all the degrees of one order and axis. */
  readonly seriesBytes: number;
  /** The pairs of points in a tile, which is as many as can be summed in registers at once. */
  readonly tilePairs: number;

  constructor(readonly layout: RecordLayout, width: number) {
    this.seriesBytes = 2 * width * LINE_BYTES;
    this.tilePairs = SUMS_IN_REGISTERS / vectorsPerBlock(layout.dim);
  }

  /** The offset of the line for degree 0, differentiated `order` times along an axis. */
  series(order: number, axis: number): number {
    return (order * this.layout.dim + axis) * this.seriesBytes;
  }

  /** The offset of the line for an output's total. */
  total(output: number): number {
    return this.series(this.layout.order + 1, 0) + output * LINE_BYTES;
  }
}

/** How often an output is differentiated along an axis. */
function orderAlong({ outputs }: RecordLayout, output: number, axis: number): number {
  return outputs[output].filter((each) => each === axis).length;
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
function startAxis(table: Table, frame: I32, x: F64x2, axis: number): (entry: I32) => void {
  const orders = range(table.layout.order + 1);
  const scale = F64x2.broadcast(frame, FRAME.scale);
  const zero = F64x2.of(0);

  const twiceX = variable(x.plus(x));
  const couplings = orders.slice(1).map((order) => variable(scale.times(2 * order)));

  // Each order starts from degrees −1 and 0, where T_−1 = x and T_0 = 1.
  const starts = [[x, F64x2.of(1)], [scale, zero], [zero, zero]];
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

/** Fills the columns of two points, whose records are given, and sets their totals to zero. */
function tabulatePair(table: Table, frame: I32, [first, second]: I32[], column: I32): void {
  const { layout } = table;
  const read = (offset: number): F64x2 => F64x2.gather(first, second, offset);
  const steps = tabulate(layout.dim, (axis) => {
    const x = localCoordinate(layout, read, frame, axis);
    return startAxis(table, frame, x, axis);
  });

  repeat(column, column.plus(table.seriesBytes), LINE_BYTES, (entry) => {
    for (const step of steps) step(entry);
  });
  for (const output of layout.outputs.keys()) store(column, table.total(output), F64x2.of(0));
}

/** Fills the table for the records from `start` to `stop`, in whole tiles. Returns the end of the columns filled. */
function tabulateChunk(table: Table, { frame, tables }: LeafArguments, start: I32, stop: I32): I32 {
  const recordBytes = table.layout.bytes;
  const pairBytes = 2 * recordBytes;
  const tileBytes = table.tilePairs * pairBytes;

  // The chunk's last point stands in for any that its last tile lacks.
  const clamped = (record: I32): I32 => variable(variable(record).min(stop.minus(recordBytes)));

  const columnsEnd = variable(tables);
  repeat(start, stop, tileBytes, (tile) => {
    repeat(tile, tile.plus(tileBytes), pairBytes, (pair) => {
      const records = [0, recordBytes].map((offset) => clamped(pair.plus(offset)));
      tabulatePair(table, frame, records, columnsEnd);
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
 * `sums[v][pair]` is for one pair of points, and for the parities along the other axes that a block's vector v has.
 */
function sumAlongRow(table: Table, row: Row, column: I32, order: number): F64x2[][] {
  const { dim } = table.layout;
  const sums = tabulate(vectorsPerBlock(dim), () => tabulate(table.tilePairs, () => variable(F64x2.of(0))));
  const evenLine = variable(column.plus(table.series(order, dim - 1)));

  repeat(row.start, row.end, blockBytes(dim), (block) => {
    for (const parity of [0, 1]) {
      const polynomials = tabulate(
        table.tilePairs,
        (pair) => variable(F64x2.load(evenLine, parity * LINE_BYTES + VECTOR_BYTES * pair)),
      );
      for (const [v, sumsByPair] of sums.entries()) {
        const coefficient = variable(F64x2.broadcast(block, VECTOR_BYTES * v + DOUBLE_BYTES * parity));
        sumsByPair.forEach((sum, pair) => assign(sum, sum.plusProduct(coefficient, polynomials[pair])));
      }
    }
    advance(evenLine, 2 * LINE_BYTES);
  });
  return sums;
}

/**
 * Finishes a row's share of one output at one pair of points. `sums` has that pair's results from `sumAlongRow`, and
 * `entries` has the row's `across` as addresses in the pair's tile.
 */
function sumAcrossRow(table: Table, sums: F64x2[], entries: I32[], output: number, pair: number): F64x2 {
  // Each axis halves the terms, by joining those that are even and odd along it.
  let terms = sums;
  for (let axis = entries.length - 1; axis >= 0; axis--) {
    const offset = table.series(orderAlong(table.layout, output, axis), axis) + VECTOR_BYTES * pair;
    const even = variable(F64x2.load(entries[axis], offset));
    const odd = variable(F64x2.load(entries[axis], offset + LINE_BYTES));

    const joined: F64x2[] = [];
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

  for (const output of layout.outputs.keys()) {
    if (orderAlong(layout, output, layout.dim - 1) !== order) continue;
    for (const pair of range(table.tilePairs)) {
      const sumsOfPair = sums.map((sumsByPair) => sumsByPair[pair]);
      const share = sumAcrossRow(table, sumsOfPair, entries, output, pair);
      const total = table.total(output) + VECTOR_BYTES * pair;
      store(column, total, share.plus(F64x2.load(column, total)));
    }
  }
}

/** Adds the whole expansion to the totals of the columns up to `columnsEnd`. */
function sumExpansion(table: Table, { expansion, rows, rowsEnd, tables }: LeafArguments, columnsEnd: I32): void {
  const { dim, order: highestOrder } = table.layout;

  const start = variable(expansion);
  repeat(rows, rowsEnd, ROW.bytes, (row) => {
    const end = variable(start.plus(I32.load(row, ROW.length).times(blockBytes(dim))));
    const across = tabulate(dim - 1, (axis) => variable(I32.load(row, ROW.index(axis)).times(2 * LINE_BYTES)));

    repeat(tables, columnsEnd, VECTOR_BYTES * table.tilePairs, (column) => {
      for (const order of range(highestOrder + 1)) addRow(table, { start, end, across }, column, order);
    });
    assign(start, end);
  });
}

/** Adds the totals to the field in the records from `start` to `stop`. */
function addTotalsToField(table: Table, { tables }: LeafArguments, start: I32, stop: I32): void {
  const { layout } = table;

  const column = variable(tables);
  repeat(start, stop, layout.bytes, (point) => {
    for (const output of layout.outputs.keys()) {
      const field = layout.field + DOUBLE_BYTES * output;
      store(point, field, F64.load(point, field).plus(F64.load(column, table.total(output))));
    }
    advance(column, DOUBLE_BYTES);
  });
}

/** The loop for targets with the given records, and an expansion whose shape is `width` blocks wide. */
export const evaluationLoop = keeping((layout: RecordLayout, width: number): LeafLoop => {
  const table = new Table(layout, width);

  return routine("evaluate", LEAF_PARAMETERS, (args) => {
    forEachChunk(args, layout, (start, stop) => {
      const columnsEnd = tabulateChunk(table, args, start, stop);
      sumExpansion(table, args, columnsEnd);
      addTotalsToField(table, args, start, stop);
    });
  });
});
