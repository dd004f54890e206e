/** The atom records of the PDB family. After x, y and z, each format has its own fields. */
import { InputError } from "../bytes/input-error.ts";
import { isNumeric } from "./numbers.ts";
import { wordsOf } from "./points.ts";

/** The names of the fields of an `Atom`. A PDB record has the occupancy and the B-factor where PQR has its last two. */
export const PQR_COLUMNS = ["name", "element", "x", "y", "z", "charge", "radius"];
export const PDB_COLUMNS = ["name", "element", "x", "y", "z", "occupancy", "bfactor"];
export const PDBQT_COLUMNS = ["name", "type", "x", "y", "z", "charge"];

export interface Atom {
  readonly fields: string[];
  /** Whether the record is laid out in the columns of the PDB format itself. */
  readonly hasPdbLayout: boolean;
}

/** Columns 31 to 54, with three coordinates, and the rest of the record. */
const COORDINATES = /^.{30}([ \d-]{4}\.\d{3})([ \d-]{4}\.\d{3})([ \d-]{4}\.\d{3})(.*)$/;

/** From column 55 of a PDB record: the occupancy and the B-factor, which may be missing, and then no other decimal. */
const PDB_TAIL = /^(?:([ \d-]{3}\.\d\d)([ \d-]{3}\.\d\d)?)?(?: [^.]*)?$/;

/** From column 55 of a PDBQT record: two fields that are not read, the charge, and the AutoDock type. */
const PDBQT_TAIL = /^(?:(?:[ \d+-]{3}\.\d\d){2}| {12})\s*([+-]?\d*\.\d+)\s+([a-z]\w{0,2})\s*$/i;

const RESIDUE_NUMBER = /^[a-z]?-?\d+[a-z]?$/i;

const isDecimal = (field = ""): boolean => field.includes(".") && isNumeric(field);

/** Wide values fill their columns and run together. A minus parts them, or else the third decimal does. */
function fieldsOf(record: string): string[] {
  return wordsOf(record.replace(/(?<=\.\d{1,20})-(?=\d*\.)/g, " -").replace(/(\.\d{3})(?=\d+\.)/g, "$1 "));
}

/** The atom's name follows the serial number, which may run into HETATM. */
function nameIn(fields: readonly string[]): string {
  return fields[/\d/.test(fields[0]) ? 1 : 2] ?? "";
}

/** The PDB format writes symbols in capitals. */
function asSymbol(element: string): string {
  return element.slice(0, 1).toUpperCase() + element.slice(1).toLowerCase();
}

/** The fields of a PDBQT record, or undefined if it is not one. */
export function pdbqtAtom(record: string): Atom | undefined {
  const [, x, y, z, tail = ""] = COORDINATES.exec(record) ?? [];
  const [, charge, type] = PDBQT_TAIL.exec(tail) ?? [];
  if (type) return { fields: [record.slice(12, 16), type, x, y, z, charge], hasPdbLayout: false };

  const fields = fieldsOf(record);
  const numbers = fields.slice(-7, -1);
  const isSpaced = /^[a-z]\w{0,2}$/i.test(fields.at(-1)!) && numbers.every(isNumeric) && isDecimal(numbers[0]) &&
    RESIDUE_NUMBER.test(fields.at(-8) ?? "") && !isNumeric(fields.at(-9) ?? "");
  if (!isSpaced) return undefined;
  return { fields: [nameIn(fields), fields.at(-1)!, ...numbers.slice(0, 3), numbers[5]], hasPdbLayout: false };
}

/** The fields of a PDB record in its columns, or of a PQR record, which may be merely spaced. */
export function pqrAtom(record: string, line: number): Atom {
  const [, x, y, z, tail] = COORDINATES.exec(record) ?? [];
  const last = tail === undefined ? null : PDB_TAIL.exec(tail);
  // A field that seems to be missing may be a whole number, which only PQR has.
  if (last && (last[2] !== undefined || !/\d/.test(tail.slice(last[1]?.length ?? 0, 18)))) {
    const element = asSymbol(/^.{76}\s?([a-z]{1,2})/i.exec(record)?.[1] ?? "");
    return { fields: [record.slice(12, 16), element, x, y, z, last[1] ?? "", last[2] ?? ""], hasPdbLayout: true };
  }

  // Some writers add the element's symbol.
  const fields = fieldsOf(record);
  const element = /^[a-z]{1,2}$/i.test(fields.at(-1)!) ? asSymbol(fields.pop()!) : "";

  // With a column missing, x would be the residue number. With one added, a decimal would come before x.
  const before = fields.at(-6) ?? "";
  const hasFive = RESIDUE_NUMBER.test(before) || isDecimal(fields.at(-5)) && !isNumeric(before);
  if (fields.length < 8 || !hasFive) {
    throw new InputError("an atom must end in its residue number and then x, y, z, charge, radius", line);
  }
  return { fields: [nameIn(fields), element, ...fields.slice(-5)], hasPdbLayout: false };
}
