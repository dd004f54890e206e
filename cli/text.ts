/** From a file's bytes to its lines and numbers. */
import { InputError } from "./input-error.ts";

/** Points in three dimensions, with their charges. */
export interface Charges {
  /** x0, y0, z0, x1, … */
  readonly coordinates: number[];
  readonly charges: number[];
}

/** UTF-16 is known by its mark, or by the zero byte in every ASCII character. */
function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe || bytes[0] > 0 && bytes[1] === 0) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff || bytes[0] === 0 && bytes[1] > 0) return "utf-16be";
  return "utf-8";
}

/** Numbers and column names are ASCII, so a legacy code page can garble only text that is not read. */
export function decode(bytes: Uint8Array): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes("\0")) throw new InputError("this is not a text file in UTF-8, UTF-16 or an 8-bit encoding");
  return text.replace(/\r\n?/g, "\n");
}

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** A decimal number, with Fortran's D exponent and the typographic minus allowed, or NaN. */
export function toNumber(field: string): number {
  const plain = field.trim().replace(/d/i, "e").replaceAll("−", "-");
  return NUMBER.test(plain) ? Number(plain) : NaN;
}

/** The same, or an error that says where. */
export function finiteNumber(field: string, line: number, column: string, written: string = field): number {
  const value = toNumber(field);
  if (Number.isFinite(value)) return value;
  const found = written.trim() === "" ? "nothing" : JSON.stringify(written.slice(0, 40));
  throw new InputError(`expected a finite number, but found ${found}`, line, column);
}
