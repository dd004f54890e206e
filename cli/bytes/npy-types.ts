/** NumPy's scalar types, such as '<f8', and how to read each from bytes. */
import { InputError } from "./input-error.ts";

export interface ScalarType {
  /** As NumPy writes it. */
  readonly code: string;
  /** In bytes. */
  readonly size: number;
  /** Reads a real number. It is absent for other types. */
  readonly number?: (data: DataView, offset: number) => number;
  /** Reads a string. It is absent for other types. */
  readonly text?: (data: DataView, offset: number) => string;
  /** The significant decimal digits of a floating-point type. */
  readonly digits?: number;
  /** Whether the type is a Python object's. An array that has one is stored as a pickle, which is never read. */
  readonly isPickled?: boolean;
}

/** IEEE half precision, which not every runtime's DataView has. */
function fromHalf(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = (bits & 0x3ff) / 0x400;
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : NaN;
  return exponent === 0 ? sign * fraction * 2 ** -14 : sign * (1 + fraction) * 2 ** (exponent - 15);
}

const NUMBER_READERS: Record<string, (data: DataView, offset: number, isLittleEndian: boolean) => number> = {
  f2: (data, offset, little) => fromHalf(data.getUint16(offset, little)),
  f4: (data, offset, little) => data.getFloat32(offset, little),
  f8: (data, offset, little) => data.getFloat64(offset, little),
  b1: (data, offset) => data.getUint8(offset),
  i1: (data, offset) => data.getInt8(offset),
  i2: (data, offset, little) => data.getInt16(offset, little),
  i4: (data, offset, little) => data.getInt32(offset, little),
  i8: (data, offset, little) => Number(data.getBigInt64(offset, little)),
  u1: (data, offset) => data.getUint8(offset),
  u2: (data, offset, little) => data.getUint16(offset, little),
  u4: (data, offset, little) => data.getUint32(offset, little),
  u8: (data, offset, little) => Number(data.getBigUint64(offset, little)),
};

const DIGITS: Record<string, number> = { f2: 3, f4: 7, f8: 16 };

const AS_DOUBLES = "; save it with .astype('<f8')";

const LAST_CODE_POINT = 0x10ffff;

/** Reads strings of `length` characters, each of `width` bytes, that are padded with zeros. */
function textReader(length: number, width: number, isLittleEndian: boolean): ScalarType["text"] {
  return (data, offset) => {
    let text = "";
    for (let at = offset; at < offset + length * width; at += width) {
      const code = width === 1 ? data.getUint8(at) : data.getUint32(at, isLittleEndian);
      if (code === 0) break;
      text += String.fromCodePoint(Math.min(code, LAST_CODE_POINT));
    }
    return text;
  };
}

export function scalarType(code: string): ScalarType {
  if (/^\W?O/.test(code)) return { code, size: 8, isPickled: true };
  const match = /^([<>|=]?)([a-zA-Z])(\d+)(\[\w+\])?$/.exec(code);
  if (!match) throw new InputError(`the array's header has the unknown type ${JSON.stringify(code.slice(0, 40))}`);

  const [, order, kind, digits] = match;
  const count = Number(digits);
  const isLittleEndian = order !== ">";
  if (kind === "U" || kind === "S") {
    const width = kind === "U" ? 4 : 1;
    return { code, size: width * count, text: textReader(count, width, isLittleEndian) };
  }
  const read = NUMBER_READERS[kind + count];
  return {
    code,
    size: count,
    number: read && ((data, offset) => read(data, offset, isLittleEndian)),
    digits: DIGITS[kind + count],
  };
}

/** The type's reader of real numbers, or an error. `subject` starts the message, as in "the array". */
export function numberReader(type: ScalarType, subject: string): (data: DataView, offset: number) => number {
  if (type.number) return type.number;
  const remedies: Record<string, string> = { c: "; save its .real part", f: AS_DOUBLES, O: AS_DOUBLES };
  const remedy = remedies[type.code.replace(/^\W/, "")[0]] ?? "";
  throw new InputError(`${subject} must hold real numbers of up to 64 bits, but its type is '${type.code}'${remedy}`);
}
