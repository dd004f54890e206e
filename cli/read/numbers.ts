/** Numbers as files write them. */
import { InputError } from "../bytes/input-error.ts";

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** A decimal number, with Fortran's exponents and the typographic minus allowed, or NaN. */
export function toNumber(field: string): number {
  if (DECIMAL.test(field)) return Number(field);
  // Fortran writes 1.0D-3, and leaves the letter out of 1.0-100.
  const plain = field.trim().replaceAll("−", "-").replace(/d/i, "e").replace(/^([+-]?\d?\.\d+)([+-]\d{3})$/, "$1e$2");
  return DECIMAL.test(plain) ? Number(plain) : NaN;
}

/** The same, or an error that says where. `written` is the field as the file has it. */
export function finiteNumber(field: string, line: number, column: string, written: string = field): number {
  const value = toNumber(field);
  if (Number.isFinite(value)) return value;
  const found = written.trim() === "" ? "nothing" : JSON.stringify(written.slice(0, 40));
  throw new InputError(`expected a finite number, but found ${found}`, line, column);
}

/** Whether a field is a number with either decimal mark. */
export function isNumeric(field: string): boolean {
  return !Number.isNaN(toNumber(field.replace(",", ".")));
}

/** Reads the fields of one file. It must keep to one decimal mark, so that a mark between thousands cannot pass for one. */
export function fieldReader(): (field: string, line: number, column: string) => number {
  let decimalMark: string | undefined;
  return (field, line, column) => {
    const mark = field.includes(",") ? "," : field.includes(".") ? "." : undefined;
    if (mark && mark !== (decimalMark ??= mark) && isNumeric(field.replace(".", ""))) {
      throw new InputError(
        `"${field}" has "${mark}", where earlier numbers have the decimal mark "${decimalMark}"`,
        line,
        column,
      );
    }
    return finiteNumber(mark === "," ? field.replace(",", ".") : field, line, column, field);
  };
}
