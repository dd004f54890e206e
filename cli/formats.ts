/** A result as the bytes of a file. Text has the digits that read back to the same doubles. */
import { dump } from "npyjs";

/** One of a result's columns: every `stride`-th number of an array, from `offset`. */
export interface Column {
  readonly name: string;
  readonly values: Float64Array;
  readonly stride: number;
  readonly offset: number;
}

export interface Report {
  readonly rows: number;
  readonly columns: readonly Column[];
  readonly summary: Readonly<Record<string, string | number | number[] | string[]>>;
}

const at = ({ values, stride, offset }: Column, row: number): number => values[stride * row + offset];

const text = (value: number): string => Object.is(value, -0) ? "-0.0" : String(value);

/** The pieces, run together into chunks of a size that is cheap to write. */
function* inChunks(count: number, piece: (i: number) => string): Generator<string> {
  for (let first = 0; first < count; first += 1024) {
    let chunk = "";
    for (let i = first; i < Math.min(count, first + 1024); i++) chunk += piece(i);
    yield chunk;
  }
}

export const FORMATS = {
  *csv({ rows, columns }: Report): Generator<string> {
    yield `${columns.map(({ name }) => name).join(",")}\n`;
    yield* inChunks(rows, (row) => `${columns.map((column) => text(at(column, row))).join(",")}\n`);
  },

  /** The summary's fields, and an array for each column. */
  *json({ rows, columns, summary }: Report): Generator<string> {
    yield JSON.stringify(summary).slice(0, -1);
    for (const column of columns) {
      yield `,\n"${column.name}":[`;
      yield* inChunks(rows, (row) => (row > 0 ? "," : "") + text(at(column, row)));
      yield "]";
    }
    yield "}\n";
  },

  /** A float64 array with the same columns as the CSV. */
  *npy({ rows, columns }: Report): Generator<Uint8Array> {
    const width = columns.length;
    const table = new Float64Array(rows * width).map((_, k) => at(columns[k % width], Math.floor(k / width)));
    const bytes = new Uint8Array(dump(table, [rows, width]));
    for (let first = 0; first < bytes.length; first += 1 << 24) yield bytes.subarray(first, first + (1 << 24));
  },
};

export type Format = keyof typeof FORMATS;
