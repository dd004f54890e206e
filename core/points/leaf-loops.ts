/** Generated loops between a leaf's points and its Chebyshev expansion: anterpolation (§2.2) and evaluation (§2.1). */
import { memoize, range, tabulate } from "../math/arrays.ts";
import { loadCell, parityOf, storeCell } from "../passes/cell-loops.ts";
import { cellBytes } from "../passes/cells.ts";
import { Int, Pair, Real } from "../simd/expression.ts";
import { advance, assign, repeat, repeatWhile, routine, store, variable } from "../simd/routine.ts";
import type { RecordLayout } from "./records.ts";

/** The points whose polynomials are tabulated at a time, so that the tables stay in the first cache. */
const CHUNK = 32;

/**
 * `frame` is a leaf's 2/side, and then the high and low parts of its centre for each axis. From `rows` to
 * `rowsEnd` are four words for each row of cells: its length, and its index on each axis but the last.
 */
const PARAMETERS = ["first", "end", "frame", "rows", "rowsEnd", "expansion", "tables"] as const;
type Arguments = Record<typeof PARAMETERS[number], Int>;

/** The scratch that either loop needs, for a shape `width` cells wide. */
export function leafScratchBytes({ dim, outputs }: RecordLayout, width: number): number {
  return 8 * CHUNK * (2 * dim * 2 * width + outputs);
}

/** A coordinate, scaled to [−1, 1] across the leaf. */
function localCoordinate(x: Pair, frame: Int, axis: number): Pair {
  const [high, low] = [8, 16].map((part) => Pair.broadcast(frame, 16 * axis + part));
  return variable(x.minus(high).minus(low).times(Pair.broadcast(frame)));
}

function forEachChunk({ first, end }: Arguments, { bytes }: RecordLayout, body: (start: Int, stop: Int) => void): void {
  repeat(first, end, CHUNK * bytes, (start) => {
    body(start, variable(start.plus(variable(end.minus(start)).min(CHUNK * bytes))));
  });
}

/** moments[i, j, k] += Σ q T_i(x) T_j(y) T_k(z). The table has, per point and axis, the pairs (T_2a, T_2a+1). */
export function anterpolationLoop(layout: RecordLayout, width: number) {
  const { dim } = layout, last = dim - 1, axisBytes = 16 * width, pointBytes = dim * axisBytes;

  return routine("anterpolate", PARAMETERS, (args) => {
    const { frame, tables } = args;
    forEachChunk(args, layout, (start, stop) => {
      const tablesEnd = variable(tables);
      repeat(start, stop, layout.bytes, (point) => {
        // T_(n+2) = 2 T_2 T_n − T_(n−2), from (T_−2, T_−1) and (T_0, T_1). The charge rides on the first axis.
        const series = range(dim).map((axis) => {
          const x = localCoordinate(Pair.broadcast(point, 8 * axis), frame, axis);
          const T2 = variable(Pair.of(-1).plusProduct(x.plus(x), x));
          const weighted = (T: Pair): Pair => variable(axis > 0 ? T : T.times(Pair.broadcast(point, layout.charge)));
          const [previous, current] = [T2, Pair.of(1)].map((even) => weighted(even.beside(0, x, 0)));
          return { factor: variable(T2.plus(T2)), previous, current };
        });
        repeat(
          tablesEnd,
          tablesEnd.plus(axisBytes),
          16,
          (at) =>
            series.forEach(({ factor, previous, current }, axis) => {
              store(at, axis * axisBytes, current);
              const next = variable(factor.times(current).minus(previous));
              assign(previous, current);
              assign(current, next);
            }),
        );
        advance(tablesEnd, pointBytes);
      });

      const cells = variable(args.expansion);
      repeat(args.rows, args.rowsEnd, 16, (row) => {
        const remaining = variable(Int.load(row)), along = variable(Int.of(last * axisBytes));
        const across = range(last).map((axis) =>
          variable(Int.load(row, 4 + 4 * axis).times(16).plus(axis * axisBytes))
        );
        for (let tile = 16 / 2 ** dim; tile >= 1; tile /= 2) {
          repeatWhile(Int.of(tile).atMost(remaining), () => {
            const sums = tabulate(tile, (c) => loadCell(dim, cells, c * cellBytes(dim)));
            repeat(tables, tablesEnd, pointBytes, (point) => {
              const z = variable(point.plus(along)), Tz = tabulate(tile, (c) => variable(Pair.load(z, 16 * c)));
              const T = across.map((offset) => {
                const at = variable(point.plus(offset));
                return memoize((parity: number) => variable(Pair.broadcast(at, 8 * parity)));
              });
              for (const v of range(2 ** last)) {
                const weight = variable(T.map((of, axis) => of(parityOf(dim, axis, v))).reduce((a, b) => a.times(b)));
                sums.forEach((cell, c) => assign(cell[v], cell[v].plusProduct(weight, Tz[c])));
              }
            });
            sums.forEach((cell, c) => storeCell(cells, c * cellBytes(dim), cell));
            advance(cells, tile * cellBytes(dim));
            advance(along, 16 * tile);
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
  const { dim, outputs, bytes } = layout, last = dim - 1;
  const degreeBytes = 8 * CHUNK, axisBytes = 2 * width * degreeBytes;
  const tableOf = (order: number, axis: number): number => (order * dim + axis) * axisBytes;
  const totalOf = (output: number): number => tableOf(outputs > 1 ? 2 : 1, 0) + output * degreeBytes;
  /** How often an output is differentiated along an axis. */
  const orderOf = (output: number, axis: number): number => output === axis + 1 ? 1 : 0;
  /** The vectors of points in a block: as many as make eight sums. */
  const block = range(8 / 2 ** last);

  function tabulatePolynomials(stop: Int, frame: Int, column: Int, at: Int): void {
    const points = [0, bytes].map((step) => variable(variable(at.plus(step)).min(stop.minus(bytes))));
    const series = range(dim).map((axis) => {
      const x = localCoordinate(Pair.gather(points[0], points[1], 8 * axis), frame, axis);
      const scale = Pair.broadcast(frame);
      // Both start from degrees −1 and 0. The derivative is scaled to the tree's units.
      const orders = [[x, Pair.of(1)], [scale, Pair.of(0)]].slice(0, outputs > 1 ? 2 : 1);
      return {
        twiceX: variable(x.plus(x)),
        twiceScale: variable(scale.plus(scale)),
        orders: orders.map((T) => T.map(variable)),
      };
    });
    repeat(
      column,
      column.plus(axisBytes),
      degreeBytes,
      (entry) =>
        series.forEach(({ twiceX, twiceScale, orders }, axis) => {
          for (let order = orders.length - 1; order >= 0; order--) {
            const [previous, current] = orders[order], next = twiceX.times(current).minus(previous);
            store(entry, tableOf(order, axis), current);
            const following = variable(order === 0 ? next : next.plusProduct(twiceScale, orders[0][1]));
            assign(previous, current);
            assign(current, following);
          }
        }),
    );
    for (const output of range(outputs)) store(column, totalOf(output), Pair.of(0));
  }

  /** Adds one row of cells to the totals of one block of points. */
  function addRow(cells: Int, cellsEnd: Int, across: Int[], column: Int, order: number): void {
    const sums = tabulate(2 ** last, () => block.map(() => variable(Pair.of(0))));
    const z = variable(column.plus(tableOf(order, last)));
    repeat(cells, cellsEnd, cellBytes(dim), (cell) => {
      for (const parity of [0, 1]) {
        const Tz = block.map((b) => variable(Pair.load(z, parity * degreeBytes + 16 * b)));
        sums.forEach((sum, v) => {
          const coefficient = variable(Pair.broadcast(cell, 16 * v + 8 * parity));
          for (const b of block) assign(sum[b], sum[b].plusProduct(coefficient, Tz[b]));
        });
      }
      advance(z, 2 * degreeBytes);
    });
    const entries = across.map((offset) => variable(column.plus(offset)));
    for (const output of range(outputs).filter((each) => orderOf(each, last) === order)) {
      for (const b of block) {
        let partial = sums.map((sum) => sum[b]);
        for (let axis = last - 1; axis >= 0; axis--) {
          const table = tableOf(orderOf(output, axis), axis) + 16 * b, terms = partial;
          const [even, odd] = [0, degreeBytes].map((step) => variable(Pair.load(entries[axis], table + step)));
          partial = tabulate(terms.length / 2, (i) => terms[2 * i].times(even).plusProduct(terms[2 * i + 1], odd));
        }
        store(column, totalOf(output) + 16 * b, partial[0].plus(Pair.load(column, totalOf(output) + 16 * b)));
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
        const cellsEnd = variable(cells.plus(Int.load(row).times(cellBytes(dim))));
        const across = range(last).map((axis) => variable(Int.load(row, 4 + 4 * axis).times(2 * degreeBytes)));
        repeat(tables, columnsEnd, 16 * block.length, (column) => {
          for (const order of outputs > 1 ? [0, 1] : [0]) addRow(cells, cellsEnd, across, column, order);
        });
        assign(cells, cellsEnd);
      });

      const column = variable(tables);
      repeat(start, stop, bytes, (point) => {
        for (const output of range(outputs)) {
          const field = layout.field + 8 * output;
          store(point, field, Real.load(point, field).plus(Real.load(column, totalOf(output))));
        }
        advance(column, 8);
      });
    });
  });
}
