/** NumPy's .npy format, versions 1 to 3: a header that gives an array's type and shape, and then its bytes. */
import { InputError } from "./input-error.ts";
import { type ScalarType, scalarType } from "./npy-types.ts";
import { type Literal, parseLiteral } from "./python-literal.ts";
import { startsWith } from "./signature.ts";
import { type ByteSource, checkSize } from "./source.ts";

const SIGNATURE = "\x93NUMPY";

const LONGEST_HEADER = 1e6;

/** A field of a record: `count` scalars, from `offset` bytes into each item. */
export interface NpyField {
  readonly name: string;
  readonly type: ScalarType;
  readonly count: number;
  readonly offset: number;
}

export interface NpyHeader {
  readonly shape: readonly number[];
  /** Whether the first index runs fastest, and not the last. */
  readonly fortranOrder: boolean;
  readonly isRecord: boolean;
  /** An array that is not of records has one field, with no name. */
  readonly fields: readonly NpyField[];
  /** The bytes in one item. */
  readonly itemSize: number;
  /** Where the array's bytes start in its file. */
  readonly dataStart: number;
}

export function looksLikeNpy(head: Uint8Array): boolean {
  return startsWith(head, SIGNATURE);
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

const product = (lengths: readonly number[]): number => lengths.reduce((a, b) => a * b, 1);

function shapeOf(literal: Literal | undefined): number[] {
  if (Array.isArray(literal) && literal.every((length) => typeof length === "number")) return literal;
  throw new InputError("the array's header has no valid shape");
}

/** Lays out the fields that a `descr` lists. A nested record's fields are named as in "outer.inner". */
function layoutOf(descr: Literal | undefined): Pick<NpyHeader, "fields" | "itemSize"> {
  if (typeof descr === "string") {
    const type = scalarType(descr);
    return { fields: [{ name: "", type, count: 1, offset: 0 }], itemSize: type.size };
  }
  if (!Array.isArray(descr)) throw new InputError("the array's header has no valid type");

  const fields: NpyField[] = [];
  let itemSize = 0;
  for (const entry of descr) {
    const [label, innerDescr, shape = []] = Array.isArray(entry) ? entry : [];
    // A field that has a title is labelled (title, name).
    const name = String(Array.isArray(label) ? label[1] : label);
    const inner = layoutOf(innerDescr);
    const count = product(shapeOf(shape));

    if (typeof innerDescr === "string") {
      fields.push({ ...inner.fields[0], name, count, offset: itemSize });
    } else if (count === 1) {
      for (const field of inner.fields) {
        fields.push({ ...field, name: `${name}.${field.name}`, offset: itemSize + field.offset });
      }
    }
    itemSize += count * inner.itemSize;
  }
  // A field with no name is padding.
  return { fields: fields.filter(({ name }) => name !== ""), itemSize };
}

/** Takes the header from a source. If the array is to be read whole, it refuses one that is past the limit on size. */
export async function readNpyHeader(source: ByteSource, { isReadWhole = true } = {}): Promise<NpyHeader> {
  let dataStart = 0;
  async function take(count: number): Promise<Uint8Array> {
    const bytes = await source.take(count);
    if (bytes.length < count) throw new InputError("this is not a whole .npy file: it ends within the header");
    dataStart += count;
    return bytes;
  }

  const start = await take(SIGNATURE.length + 2);
  if (!looksLikeNpy(start)) throw new InputError("this is not a .npy file, as numpy.save writes them");
  const version = start[SIGNATURE.length];
  if (version < 1 || version > 3) throw new InputError(`version ${version} of the .npy format is not known`);

  const length = version === 1 ? viewOf(await take(2)).getUint16(0, true) : viewOf(await take(4)).getUint32(0, true);
  if (length > LONGEST_HEADER) {
    throw new InputError(`the array's header has ${length} bytes, and the limit is ${LONGEST_HEADER}`);
  }
  const entries = parseLiteral(new TextDecoder().decode(await take(length)));
  const fortranOrder = entries instanceof Map ? entries.get("fortran_order") : undefined;
  if (!(entries instanceof Map) || typeof fortranOrder !== "boolean") {
    throw new InputError("the array's header does not give its order");
  }

  const shape = shapeOf(entries.get("shape"));
  const layout = layoutOf(entries.get("descr"));
  if (isReadWhole) checkSize(product(shape) * layout.itemSize, "the array has");
  return { shape, fortranOrder, dataStart, isRecord: Array.isArray(entries.get("descr")), ...layout };
}

/** Refuses an array that holds Python objects. */
export function checkNotPickled({ fields, isRecord }: NpyHeader): void {
  const pickled = fields.find(({ type }) => type.isPickled);
  if (!pickled) return;
  const subject = isRecord ? `the field ${pickled.name}` : "the array";
  throw new InputError(`${subject} holds pickled Python objects; give it a type of numbers or of strings`);
}

/** Refuses data that is shorter or longer than the header says. */
export function checkDataLength({ shape, itemSize, isRecord }: NpyHeader, bytes: number): void {
  const count = product(shape);
  if (bytes === count * itemSize) return;
  const found = bytes > count * itemSize ? "more" : Math.floor(bytes / itemSize);
  const items = isRecord ? "records" : "numbers";
  throw new InputError(`the shape (${shape.join(", ")}) needs ${count} ${items}, but there are ${found}`);
}

/** Takes the array's bytes, which must be all that is left of the source. */
export async function readNpyData(source: ByteSource, header: NpyHeader): Promise<DataView> {
  checkNotPickled(header);
  const bytes = await source.take(product(header.shape) * header.itemSize);
  checkDataLength(header, bytes.length + (await source.peek(1)).length);
  return viewOf(bytes);
}
