/** Points in NumPy arrays: a matrix with a row for each point, or a list of records. */
import { range } from "../../core/math/arrays.ts";
import { InputError } from "../bytes/input-error.ts";
import { type NpyHeader, readNpyData, readNpyHeader } from "../bytes/npy-array.ts";
import { numberReader, type ScalarType } from "../bytes/npy-types.ts";
import type { ByteSource } from "../bytes/source.ts";
import { PointCollector } from "./collector.ts";
import { selectByName, selectByPosition } from "./columns.ts";
import type { Selection } from "./selection.ts";
import { symbolOf } from "./elements.ts";
import { propertyHeader } from "./header.ts";
import { checkPointCount, type PointFile, type ReadRequest } from "./points.ts";

export const MOST_COLUMNS = 1e4;

/** Where a column lies in an array's bytes: row i is at `offset + i * stride`. */
export interface ArrayColumn {
  /** What to call it in a message. */
  readonly subject: string;
  readonly type: ScalarType;
  readonly offset: number;
  readonly stride: number;
}

/** The columns of a vector or a matrix, or those of a list of records. */
export function columnsOf(
  { shape, fortranOrder, isRecord, fields, itemSize }: NpyHeader,
  subject: string,
): ArrayColumn[] {
  if (isRecord) {
    return fields.flatMap(({ name, type, count, offset }) =>
      range(count).map((k) => ({
        subject: `the field ${name}`,
        type,
        offset: offset + k * type.size,
        stride: itemSize,
      }))
    );
  }
  const [rows, width = 1] = shape;
  const stride = fortranOrder ? itemSize : itemSize * width;
  const step = fortranOrder ? itemSize * rows : itemSize;
  return range(width).map((k) => ({ subject, type: fields[0].type, offset: k * step, stride }));
}

/**
 * Adds a point for each row. `columnAt` gives the column at a place in the selection, with its array's bytes.
 * `firstRow` is the number of the first in messages.
 */
export function addRows(
  collector: PointCollector,
  selection: Selection,
  rows: number,
  columnAt: (at: number) => ArrayColumn & { data: DataView },
  firstRow = 0,
): void {
  const { dim, positions, labels, hasCharge, species } = selection;
  const numbers = positions.map(columnAt).map((column) => ({
    ...column,
    read: numberReader(column.type, column.subject),
  }));
  const names = species.map(columnAt).map((column) => (
    { ...column, read: column.type.text ?? numberReader(column.type, column.subject) }
  ));
  if (hasCharge) {
    collector.frame.digits.decimals = Infinity;
    collector.frame.digits.significant = numbers[dim].type.digits ?? Infinity;
  }

  const fields: string[] = [];
  for (let row = 0; row < rows; row++) {
    const values = numbers.map(({ read, data, offset, stride }, k) => {
      const value = read(data, offset + row * stride);
      if (Number.isFinite(value)) return value;
      throw new InputError(`row ${firstRow + row}, column ${labels[k]}: expected a finite number, but found ${value}`);
    });
    names.forEach(({ read, data, offset, stride }, k) =>
      fields[species[k]] = String(read(data, offset + row * stride))
    );
    collector.add(values, fields, selection);
  }
}

function checkShape({ shape, isRecord, fields, itemSize }: NpyHeader, request: ReadRequest, shares: number): void {
  const shown = `(${shape.join(", ")})`;
  if (shape.length !== (isRecord ? 1 : 2) || shape.includes(0) || itemSize === 0) {
    throw new InputError(
      `the array must have a ${isRecord ? "record" : "row"} for each point, but its shape is ${shown}`,
    );
  }
  checkPointCount(Math.ceil(shape[0] / shares));

  const width = isRecord ? fields.reduce((sum, { count }) => sum + count, 0) : shape[1];
  const mayBeTransposed = !isRecord && shape[0] <= 4 && shape[0] > 1 && width > 4;
  if (width > MOST_COLUMNS || mayBeTransposed && !request.columns && !request.dipoleColumns) {
    const remedy = width > MOST_COLUMNS ? "" : ", or else choose its columns";
    const cause = `the array has ${width} columns, and its shape is ${shown}`;
    throw new InputError(`${cause}; if each column is a point, save its transpose${remedy}`);
  }
}

/** The header settles the columns and the size, so that a file is refused before its data is read in so many shares. */
export function selectColumns(
  header: NpyHeader,
  request: ReadRequest,
  shares = 1,
): { selection: Selection; columns: ArrayColumn[] } {
  checkShape(header, request, shares);
  const selection = header.isRecord
    ? selectByName(propertyHeader(header.fields), request)
    : selectByPosition(header.shape[1], request);

  const columns = columnsOf(header, "the array");
  for (const at of selection.positions) numberReader(columns[at].type, columns[at].subject);
  return { selection, columns };
}

export async function readNpy(source: ByteSource, request: ReadRequest, format = ".npy"): Promise<PointFile> {
  const header = await readNpyHeader(source);
  const [rows] = header.shape;
  const { selection, columns } = selectColumns(header, request);
  const data = await readNpyData(source, header);

  const collector = new PointCollector(request, symbolOf);
  collector.beginFrame();
  if (collector.isWanted) addRows(collector, selection, rows, (at) => ({ ...columns[at], data }));
  return collector.finish(format);
}
