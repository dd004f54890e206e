/** NumPy's .npz: a zip archive of named arrays, which are taken as the properties of the points and as their cell. */
import { range } from "../../core/math/arrays.ts";
import { InputError } from "../bytes/input-error.ts";
import { type NpyHeader, readNpyData, readNpyHeader } from "../bytes/npy-array.ts";
import { numberReader, scalarType } from "../bytes/npy-types.ts";
import { ByteSource } from "../bytes/source.ts";
import { membersOf, type ZipMember } from "../bytes/zip.ts";
import { PointCollector } from "./collector.ts";
import { selectByName } from "./columns.ts";
import { symbolOf } from "./elements.ts";
import { type Property, propertyHeader } from "./header.ts";
import { addRows, columnsOf, MOST_COLUMNS, readNpy } from "./npy.ts";
import { alongColumns, CELL_REMEDY, periodicVectors } from "./periods.ts";
import { checkPointCount, type PointFile, type ReadRequest, wantsLattice } from "./points.ts";

const CELL_NAME = /^(cell|lattice|box)$/i;

interface NamedArray {
  readonly name: string;
  readonly header: NpyHeader;
  readonly member: ZipMember;
}

async function withMember<T>(member: ZipMember, use: (source: ByteSource) => Promise<T>): Promise<T> {
  const source = new ByteSource(member.open());
  try {
    return await use(source);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${member.name}: ${error.message}`) : error;
  } finally {
    await source.close();
  }
}

function dataOf({ member }: NamedArray): Promise<DataView> {
  return withMember(member, async (source) => readNpyData(source, await readNpyHeader(source)));
}

/** The properties that an array gives each point: none if it has no rows, and a record's fields if it has those. */
function propertiesOf({ name, header: { shape, isRecord, fields } }: NamedArray): readonly Property[] {
  if (CELL_NAME.test(name) || name === "pbc" || shape.length === 0 || shape.length > (isRecord ? 1 : 2)) return [];
  const properties = isRecord ? fields : [{ name, count: shape[1] ?? 1 }];
  return properties.reduce((sum, { count }) => sum + count, 0) > MOST_COLUMNS ? [] : properties;
}

/** An array of complex numbers as one with twice the columns, each real part before its imaginary part. */
function withRealColumns(header: NpyHeader): NpyHeader {
  const { shape: [rows, width = 1, ...more], isRecord, fortranOrder, fields: [field], itemSize } = header;
  const isComplex = !isRecord && rows !== undefined && more.length === 0 && /^[<>=]?c(8|16)$/.test(field.type.code);
  if (!isComplex || fortranOrder && width > 1) return header;
  const type = scalarType(field.type.code.replace(/c\d+/, `f${itemSize / 2}`));
  return {
    ...header,
    shape: [rows, 2 * width],
    fortranOrder: false,
    fields: [{ ...field, type }],
    itemSize: itemSize / 2,
  };
}

/** The entries of a small array, by rows. */
async function rowsOf(array: NamedArray): Promise<number[][]> {
  const { shape, isRecord } = array.header;
  if (isRecord || shape.length > 2 || shape.some((length) => length < 1 || length > 3)) {
    throw new InputError(`${array.name} has the shape (${shape.join(", ")}), which is not a cell's; ${CELL_REMEDY}`);
  }
  const data = await dataOf(array);
  const rows = shape[0] ?? 1;
  const columns = columnsOf({ ...array.header, shape: [rows, shape[1] ?? 1] }, array.name);
  return range(rows).map((row) =>
    columns.map(({ type, offset, stride }) => numberReader(type, array.name)(data, offset + row * stride))
  );
}

/** The periods of a cell that is given as rows of vectors, or as the sides of a rectangular box. */
async function periodsIn(arrays: NamedArray[], dim: number, collector: PointCollector): Promise<number[][]> {
  const [cell, other] = arrays.filter(({ name }) => CELL_NAME.test(name));
  if (other) throw new InputError(`${cell.name} and ${other.name} could each be the cell; ${CELL_REMEDY}`);

  const pbc = arrays.find(({ name }) => name === "pbc");
  const marks = pbc && (await rowsOf(pbc)).flat();
  const flags = marks && range(3).map((axis) => Boolean(marks.length === 1 ? marks[0] : marks[axis]));
  if (!(flags?.includes(true) ?? cell)) return [];
  if (!cell) throw new InputError(`pbc says that the points are periodic, but there is no cell; ${CELL_REMEDY}`);

  const rows = await rowsOf(cell);
  const isSides = cell.header.shape.length < 2;
  const vectors = isSides ? rows.map(([side], i) => rows.map((_, axis) => axis === i ? side : 0)) : rows;
  if (vectors[0].length < dim || vectors.length > vectors[0].length || !vectors.flat().every(Number.isFinite)) {
    throw new InputError(`${cell.name} must be ${dim} finite sides, or rows of ${dim} components; ${CELL_REMEDY}`);
  }
  return periodicVectors(vectors, flags, collector);
}

/** Only the arrays that are used are decompressed past their headers. A lone array is read as a .npy file is. */
export async function readNpz(source: ByteSource, request: ReadRequest): Promise<PointFile> {
  const members = membersOf(await source.take(Infinity)).filter(({ name }) => name.endsWith(".npy"));
  if (members.length === 0) {
    throw new InputError("this zip archive has no .npy arrays; unpack it, or if it is a workbook save a sheet as CSV");
  }

  const arrays: NamedArray[] = [];
  const collector = new PointCollector(request, symbolOf);
  for (const member of members) {
    const name = member.name.slice(0, -".npy".length);
    const header = await withMember(member, readNpyHeader);
    arrays.push({ name, header: request.hasComplexQuantities ? withRealColumns(header) : header, member });
  }
  if (arrays.length === 1) return withMember(members[0], (array) => readNpy(array, request, ".npz"));

  const tabular = arrays.filter((array) => propertiesOf(array).length > 0);
  const header = propertyHeader(tabular.flatMap(propertiesOf), request.role);
  const columns = tabular.flatMap((array) => columnsOf(array.header, array.name).map((column) => ({ array, column })));
  const selection = selectByName(header, request);

  const used = [...new Set([...selection.positions, ...selection.species].map((at) => columns[at].array))];
  const [rows] = used[0].header.shape;
  const unequal = used.find((array) => array.header.shape[0] !== rows);
  if (unequal) {
    throw new InputError(`${used[0].name} has ${rows} rows, but ${unequal.name} has ${unequal.header.shape[0]}`);
  }
  checkPointCount(rows);

  collector.beginFrame();
  if (!collector.isWanted) return collector.finish(".npz");
  if (wantsLattice(request)) {
    collector.frame.lattice = alongColumns(await periodsIn(arrays, selection.dim, collector), header, selection);
  }
  const data = new Map<NamedArray, DataView>();
  for (const array of used) data.set(array, await dataOf(array));
  addRows(collector, selection, rows, (at) => ({ ...columns[at].column, data: data.get(columns[at].array)! }));
  return collector.finish(".npz");
}
