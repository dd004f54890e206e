/** Generated loops between a leaf's points and its Chebyshev expansion: anterpolation (§2.2) and evaluation (§2.1). */
import { memoize, range, tabulate } from "../math/arrays.ts";
import type { RecordLayout } from "../problem/records.ts";
import { F64, F64x2, I32 } from "../simd/expression.ts";
import { advance, assign, repeat, repeatWhile, routine, store, variable } from "../simd/routine.ts";
import { loadBlock, parityOf, storeBlock } from "./block-loops.ts";
import { blockBytes } from "./blocks.ts";

/** The points whose polynomials are tabulated at a time, so that the tables stay in the first cache. */
const CHUNK = 32;

/**
 * `frame` is a leaf's 2/side, and then the high and low parts of its centre for each axis. From `rows` to
 * `rowsEnd` are four words for each row of cells: its length, and its index on each axis but the last.
 */
const PARAMETERS = ["first", "end", "frame", "rows", "rowsEnd", "expansion", "tables"] as const;
type Arguments = Record<typeof PARAMETERS[number], I32>;

/** The scratch that either loop needs, for a shape `width` cells wide. */
export function leafScratchBytes({ dim, order, outputs }: RecordLayout, width: number): number {
  return 8 * CHUNK * (Math.max(2, order + 1) * dim * 2 * width + outputs.length);
}

/** A coordinate, scaled to [−1, 1] across the leaf. `read` gives what the records have at an offset. */
function localCoordinate({ low }: RecordLayout, read: (offset: number) => F64x2, frame: I32, axis: number): F64x2 {
  const [centre, centreLow] = [8, 16].map((part) => F64x2.broadcast(frame, 16 * axis + part));
  const x = read(8 * axis).minus(centre).minus(centreLow);
  return variable((low === undefined ? x : x.plus(read(low + 8 * axis))).times(F64x2.broadcast(frame)));
}

function forEachChunk({ first, end }: Arguments, { bytes }: RecordLayout, body: (start: I32, stop: I32) => void): void {
  repeat(first, end, CHUNK * bytes, (start) => {
    body(start, variable(start.plus(variable(end.minus(start)).min(CHUNK * bytes))));
  });
}

/**
 * Stores the pairs (T_2a, T_2a+1) of one point along each axis, by T_(n+2) = 2 T_2 T_n − T_(n−2). The charge rides on the
 * first axis. With dipoles the pairs are bare, and each is followed by a pair of v T′, to which the first axis adds q T.
 */
function tabulatePairs(layout: RecordLayout, frame: I32, point: I32, table: I32, axisBytes: number): void {
  const { dim, charge, dipole } = layout;
  const read = (offset: number): F64x2 => F64x2.broadcast(point, offset);
  const steps = range(dim).map((axis) => {
    const x = localCoordinate(layout, read, frame, axis);
    const T2 = variable(F64x2.of(-1).plusProduct(x.plus(x), x));
    const factor = variable(T2.plus(T2));
    const bare = [T2, F64x2.of(1)].map((even) => variable(even.shuffle(0, x, 0)));
    const charged = axis === 0 ? bare.map((T) => T.times(read(charge))) : undefined;
    const advanceBy = ([previous, current]: F64x2[], at: I32, offset: number, forcing?: F64x2): void => {
      store(at, axis * axisBytes + offset, current);
      const free = factor.times(current).minus(previous);
      const next = variable(forcing ? free.plus(forcing) : free);
      assign(previous, current);
      assign(current, next);
    };
    if (dipole === undefined) {
      const series = charged?.map(variable) ?? bare;
      return (at: I32): void => advanceBy(series, at, 0);
    }
    const v = variable(read(dipole + 8 * axis).times(F64x2.broadcast(frame)));
    const vT2 = variable(v.times(x).times(4));
    const slopes = [vT2, F64x2.of(0)].map((even) => even.shuffle(0, v, 0));
    const series = slopes.map((slope, i) => variable(charged ? slope.plus(charged[i]) : slope));
    const drive = variable(vT2.plus(vT2));
    return (at: I32): void => {
      advanceBy(series, at, 16, drive.times(bare[1]));
      advanceBy(bare, at, 0);
    };
  });
  repeat(table, table.plus(axisBytes), dipole === undefined ? 16 : 32, (at) => steps.forEach((step) => step(at)));
}

/** moments[i, j, k] += Σ (q + v·∇) T_i(x) T_j(y) T_k(z). */
export function anterpolationLoop(layout: RecordLayout, width: number) {
  const { dim } = layout;
  const last = dim - 1;
  const kinds = range(layout.dipole === undefined ? 1 : 2);
  const pairBytes = 16 * kinds.length;
  const axisBytes = pairBytes * width;
  const pointBytes = dim * axisBytes;

  return routine(`anterpolate_${layout.name}`, PARAMETERS, (args) => {
    const { frame, tables } = args;
    forEachChunk(args, layout, (start, stop) => {
      const tablesEnd = variable(tables);
      repeat(start, stop, layout.bytes, (point) => {
        tabulatePairs(layout, frame, point, tablesEnd, axisBytes);
        advance(tablesEnd, pointBytes);
      });

      const cells = variable(args.expansion);
      repeat(args.rows, args.rowsEnd, 16, (row) => {
        const remaining = variable(I32.load(row));
        const along = variable(I32.of(last * axisBytes));
        const across = range(last).map((axis) =>
          variable(I32.load(row, 4 + 4 * axis).times(pairBytes).plus(axis * axisBytes))
        );
        for (let tile = 16 / 2 ** dim; tile >= 1; tile /= 2) {
          repeatWhile(I32.of(tile).atMost(remaining), () => {
            const sums = tabulate(tile, (c) => loadBlock(dim, cells, c * blockBytes(dim)));
            repeat(tables, tablesEnd, pointBytes, (point) => {
              const z = variable(point.plus(along));
              const Tz = kinds.map((kind) => tabulate(tile, (c) => variable(F64x2.load(z, pairBytes * c + 16 * kind))));
              const T = across.map((offset) => {
                const at = variable(point.plus(offset));
                return memoize((entry: number) => variable(F64x2.broadcast(at, 8 * entry)));
              });
              for (const v of range(2 ** last)) {
                /** The product across the row, with the second kind of pair along one axis or none. */
                const product = (special?: number): F64x2 =>
                  T.map((of, axis) => of(parityOf(dim, axis, v) + (axis === special ? 2 : 0))).reduce((a, b) =>
                    a.times(b)
                  );
                // By the product rule, the last axis's bare pair meets the others' derivatives, and its derivative their bare pairs.
                const weights = kinds.length === 1
                  ? [product()]
                  : [range(last).map(product).reduce((a, b) => a.plus(b)), product()];
                weights.map(variable).forEach((weight, kind) =>
                  sums.forEach((cell, c) => assign(cell[v], cell[v].plusProduct(weight, Tz[kind][c])))
                );
              }
            });
            sums.forEach((cell, c) => storeBlock(cells, c * blockBytes(dim), cell));
            advance(cells, tile * blockBytes(dim));
            advance(along, pairBytes * tile);
            advance(remaining, -tile);
          });
        }
      });
    });
  });
}

/**
 * field += Σ λ[i, j, k] T_i(x) T_j(y) T_k(z), and its derivatives. Here the lanes are two points. The table has,
 * for each order of derivative, axis and degree, a value for each point of the chunk.
 */
export function evaluationLoop(layout: RecordLayout, width: number) {
  const { dim, outputs, bytes } = layout;
  const last = dim - 1;
  const orders = range(layout.order + 1);
  const degreeBytes = 8 * CHUNK;
  const axisBytes = 2 * width * degreeBytes;
  const tableOf = (order: number, axis: number): number => (order * dim + axis) * axisBytes;
  const totalOf = (output: number): number => tableOf(orders.length, 0) + output * degreeBytes;
  /** How often an output is differentiated along an axis. */
  const orderOf = (output: number, axis: number): number => outputs[output].filter((each) => each === axis).length;
  /** The vectors of points in a block: as many as make eight sums. */
  const block = range(8 / 2 ** last);

  function tabulatePolynomials(stop: I32, frame: I32, column: I32, at: I32): void {
    const points = [0, bytes].map((step) => variable(variable(at.plus(step)).min(stop.minus(bytes))));
    const series = range(dim).map((axis) => {
      const x = localCoordinate(layout, (offset) => F64x2.gather(points[0], points[1], offset), frame, axis);
      const scale = F64x2.broadcast(frame);
      const zero = F64x2.of(0);
      // All start from degrees −1 and 0. The derivatives are scaled to the tree's units.
      const starts = [[x, F64x2.of(1)], [scale, zero], [zero, zero]];
      return {
        twiceX: variable(x.plus(x)),
        drives: orders.slice(1).map((order) => variable(scale.times(2 * order))),
        T: orders.map((order) => starts[order].map(variable)),
      };
    });
    repeat(column, column.plus(axisBytes), degreeBytes, (entry) => {
      series.forEach(({ twiceX, drives, T }, axis) => {
        for (const order of orders.toReversed()) {
          const [previous, current] = T[order];
          const next = twiceX.times(current).minus(previous);
          store(entry, tableOf(order, axis), current);
          const following = variable(order === 0 ? next : next.plusProduct(drives[order - 1], T[order - 1][1]));
          assign(previous, current);
          assign(current, following);
        }
      });
    });
    for (const output of outputs.keys()) store(column, totalOf(output), F64x2.of(0));
  }

  /** Adds one row of cells to the totals of one block of points. */
  function addRow(cells: I32, cellsEnd: I32, across: I32[], column: I32, order: number): void {
    const sums = tabulate(2 ** last, () => block.map(() => variable(F64x2.of(0))));
    const z = variable(column.plus(tableOf(order, last)));
    repeat(cells, cellsEnd, blockBytes(dim), (cell) => {
      for (const parity of [0, 1]) {
        const Tz = block.map((b) => variable(F64x2.load(z, parity * degreeBytes + 16 * b)));
        sums.forEach((sum, v) => {
          const coefficient = variable(F64x2.broadcast(cell, 16 * v + 8 * parity));
          for (const b of block) assign(sum[b], sum[b].plusProduct(coefficient, Tz[b]));
        });
      }
      advance(z, 2 * degreeBytes);
    });
    const entries = across.map((offset) => variable(column.plus(offset)));
    for (const output of range(outputs.length).filter((each) => orderOf(each, last) === order)) {
      for (const b of block) {
        let partial = sums.map((sum) => sum[b]);
        for (let axis = last - 1; axis >= 0; axis--) {
          const table = tableOf(orderOf(output, axis), axis) + 16 * b;
          const terms = partial;
          const [even, odd] = [0, degreeBytes].map((step) => variable(F64x2.load(entries[axis], table + step)));
          partial = tabulate(terms.length / 2, (i) => terms[2 * i].times(even).plusProduct(terms[2 * i + 1], odd));
        }
        store(column, totalOf(output) + 16 * b, partial[0].plus(F64x2.load(column, totalOf(output) + 16 * b)));
      }
    }
  }

  return routine("evaluate", PARAMETERS, (args) => {
    const { tables } = args;
    forEachChunk(args, layout, (start, stop) => {
      const columnsEnd = variable(tables);
      repeat(
        start,
        stop,
        2 * block.length * bytes,
        (at) =>
          repeat(at, at.plus(2 * block.length * bytes), 2 * bytes, (pair) => {
            tabulatePolynomials(stop, args.frame, columnsEnd, pair);
            advance(columnsEnd, 16);
          }),
      );

      const cells = variable(args.expansion);
      repeat(args.rows, args.rowsEnd, 16, (row) => {
        const cellsEnd = variable(cells.plus(I32.load(row).times(blockBytes(dim))));
        const across = range(last).map((axis) => variable(I32.load(row, 4 + 4 * axis).times(2 * degreeBytes)));
        repeat(tables, columnsEnd, 16 * block.length, (column) => {
          for (const order of orders) addRow(cells, cellsEnd, across, column, order);
        });
        assign(cells, cellsEnd);
      });

      const column = variable(tables);
      repeat(start, stop, bytes, (point) => {
        for (const output of outputs.keys()) {
          const field = layout.field + 8 * output;
          store(point, field, F64.load(point, field).plus(F64.load(column, totalOf(output))));
        }
        advance(column, 8);
      });
    });
  });
}
