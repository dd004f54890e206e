/** The PQR format: PDB atom records that end in x, y, z, charge and radius, in columns or merely spaced. */
import { InputError } from "../bytes/input-error.ts";
import { finiteNumber } from "./numbers.ts";
import { type LineReader, PointCollector, type Points, type ReadRequest } from "./points.ts";

const ATOM = /^\s*(ATOM|HETATM)(?=[\s\d])/i;

/** A comment, or a record of the PDB format that may hold numbers or speak of atoms. */
const OTHER_RECORD =
  /^\s*(#|REMARK|HEADER|TITLE|COMPND|SOURCE|JRNL|REVDAT|CRYST1|ORIGX|SCALE|MTRIX|LINK|SSBOND|CISPEP|ANISOU)/i;

const COLUMNS = ["x", "y", "z", "charge", "radius"];

export function looksLikePqr(text: string): boolean {
  return /^(ATOM|HETATM)[ \t\d]/m.test(text);
}

/** Wide values fill their columns and run together. A minus parts them, or else the third decimal does. */
function fieldsOf(record: string): string[] {
  const parted = record.replace(/(?<=\.\d{1,20})-(?=\d*\.)/g, " -").replace(/(\.\d{3})(?=\d+\.)/g, "$1 ");
  const fields = parted.trim().split(/\s+/);
  // Some writers add the element's symbol.
  if (/^[a-z]{1,2}$/i.test(fields.at(-1)!)) fields.pop();
  return fields;
}

export class PqrReader implements LineReader {
  readonly #collector: PointCollector;

  constructor({ role, dim, expectedDim, columns }: ReadRequest) {
    if (columns) throw new InputError("the columns of a PQR file are fixed, and cannot be chosen");
    if (!dim && expectedDim === 2) throw new InputError("a PQR file has 3 coordinates, but the sum is in 2D");
    this.#collector = new PointCollector(dim ?? 3, role);
  }

  take(record: string, line: number): void {
    if (/^MODEL\b/.test(record) && this.#collector.count > 0) {
      throw new InputError("a second model begins; give one model at a time", line);
    }
    if (!ATOM.test(record)) {
      if (OTHER_RECORD.test(record) || !/ATOM|HETATM|\d\.\d{1,20}\s+-?\d+\.\d/.test(record)) return;
      throw new InputError("this looks like an atom, but does not begin with ATOM or HETATM", line);
    }
    const fields = fieldsOf(record);
    // With a column missing or added, what precedes the last five is not a residue number.
    if (fields.length < 8 || !/^[a-z]?-?\d+[a-z]?$/i.test(fields.at(-6)!)) {
      throw new InputError(`an atom must end in its residue number and then ${COLUMNS.join(", ")}`, line);
    }
    this.#collector.add(fields.slice(-5).map((field, i) => finiteNumber(field, line, COLUMNS[i])).slice(0, 4), line);
  }

  finish(): Points {
    if (this.#collector.count === 0) throw new InputError("there are no ATOM or HETATM records");
    return this.#collector.points;
  }
}
