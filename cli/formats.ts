/** A result as the bytes of a file. Text has the digits that read back to the same doubles. */
import { dump } from "npyjs";
import type { RegularGrid } from "./grid/grid.ts";
import { cubeText, dxText, MAP_UNITS } from "./grid/write.ts";
import type { Notice } from "./read/points.ts";
import type { LengthUnit } from "./units.ts";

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
  readonly summary: Readonly<Record<string, string | number | (number | number[] | string)[]>>;
  /** The grid whose points the rows are, if they are one's. */
  readonly grid?: RegularGrid;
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

function potentialOf({ columns }: Report): Float64Array {
  return columns.find(({ name }) => name === "potential")!.values;
}

const titleOf = ({ summary }: Report): string => `Potential by dmk, with the kernel ${summary.kernel}`;

/** The columns of an array, and its shape. On a grid the coordinates go without saying. */
function arrayLayout({ rows, columns, grid }: Report): { columns: readonly Column[]; shape: number[] } {
  if (!grid) return { columns, shape: [rows, columns.length] };
  const results = columns.slice(grid.shape.length);
  return { columns: results, shape: results.length > 1 ? [...grid.shape, results.length] : [...grid.shape] };
}

/** The rows from `start` up to `end`, one after another. */
export function tableOf(columns: readonly Column[], start: number, end: number): Float64Array {
  const width = columns.length;
  return new Float64Array((end - start) * width).map((_, k) => at(columns[k % width], start + Math.floor(k / width)));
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

  /** A float64 array with the same columns as the CSV, or in the shape of the grid. */
  *npy(report: Report): Generator<Uint8Array> {
    const { columns, shape } = arrayLayout(report);
    const bytes = new Uint8Array(dump(tableOf(columns, 0, report.rows), shape));
    for (let first = 0; first < bytes.length; first += 1 << 24) yield bytes.subarray(first, first + (1 << 24));
  },

  cube: (report: Report): Generator<string> => cubeText(report.grid!, potentialOf(report), titleOf(report)),
  dx: (report: Report): Generator<string> => dxText(report.grid!, potentialOf(report), titleOf(report)),
};

export type Format = keyof typeof FORMATS;

/** The formats that hold nothing but a potential on a grid. */
type MapFormat = keyof typeof MAP_UNITS;

export function isMap(format: string): format is MapFormat {
  return Object.hasOwn(MAP_UNITS, format);
}

/** Refuses a map that could not hold what is asked for. */
export function checkMap(
  format: MapFormat,
  grid: RegularGrid | undefined,
  { gradient, hessian }: { gradient?: boolean; hessian?: boolean },
): void {
  if (!grid) throw new Error(`a ${format} file holds a grid, but the targets are points; write csv, npy or json`);
  if (gradient || hessian) {
    throw new Error(`a ${format} file holds only the potential; for its derivatives write csv, npy or json`);
  }
  if (format === "cube" && grid.shape.length === 2) throw new Error("a cube file is in 3D; in 2D write dx or npy");
}

/** Tells where a map's lengths are in another unit than the one that its values were computed in. */
export function mapNotices(format: Format, unit: LengthUnit | undefined): Notice[] {
  if (!isMap(format) || !unit || unit === MAP_UNITS[format]) return [];
  const text = `a ${format} file's lengths are in ${MAP_UNITS[format]}, but the potential is for lengths in ${unit}`;
  return [{ level: "note", text }];
}
