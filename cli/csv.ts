/** Delimited tables of x, y, z and charge. */
// @ts-types="@types/papaparse"
import Papa from "papaparse";
import { InputError } from "./input-error.ts";
import { type Charges, finiteNumber, toNumber } from "./text.ts";

/** The names that each wanted column may have, in any case. */
const NAMES = { x: ["x"], y: ["y"], z: ["z"], charge: ["charge", "q", "mass", "weight"] };
const WANTED = Object.keys(NAMES) as (keyof typeof NAMES)[];

/** In order of precedence: where semicolons or tabs part the fields, a comma is a decimal mark. */
const DELIMITERS = [";", "\t", "|", ","];

interface Layout {
  readonly delimiter: string;
  /** The field of each wanted column. */
  readonly positions: number[];
  readonly width: number;
  /** The number of lines before the data. */
  readonly skipped: number;
}

/** A spreadsheet's error, such as #DIV/0! or #N/A, as the first field of a row of numbers. */
const ERROR_CELL = /^\s*#[^\s\d.+,;|-][^\s,;|]*[,;|\t] *[+-]?[\d.]/;

const isComment = (text: string): boolean => text.trimStart().startsWith("#") && !ERROR_CELL.test(text);
const withDecimalPoint = (field: string): string => field.replace(",", ".");

/** The fields up to the last that is not empty. */
function filled(fields: string[]): string[] {
  return fields.slice(0, fields.findLastIndex((field) => field.trim() !== "") + 1);
}

function positionsIn(header: string[], line: number): number[] | undefined {
  const names = header.map((name) => name.replace(/^\s*#/, "").trim().toLowerCase());
  const matches = WANTED.map((wanted) => names.flatMap((name, i) => NAMES[wanted].includes(name) ? [i] : []));
  if (matches.filter((found) => found.length > 0).length < 2) return undefined;
  return matches.map((found, k) => {
    if (found.length === 1) return found[0];
    if (found.length === 0) {
      throw new InputError(`the header has no column named ${NAMES[WANTED[k]].join(" or ")}`, line);
    }
    const rivals = found.map((i) => `"${header[i].trim()}"`).join(" and ");
    throw new InputError(`${rivals} could each be the ${WANTED[k]} column; rename all but one`, line);
  });
}

/** Finds the header, below any title or comments, or else sees that the first row is data. */
function layoutOf(lines: string[]): Layout {
  let title: number | undefined;
  for (const [index, text] of lines.entries()) {
    const line = index + 1;
    for (const delimiter of DELIMITERS.filter((each) => text.includes(each))) {
      const fields = Papa.parse<string[]>(text, { delimiter }).data[0], positions = positionsIn(fields, line);
      if (positions) return { delimiter, positions, width: fields.length, skipped: line };
      const numbers = fields.filter((field) => !Number.isNaN(toNumber(withDecimalPoint(field))));
      if (isComment(text) || numbers.length < 3) continue;
      if (title) throw new InputError("expected a header that names x, y, z and charge, or a row of numbers", title);
      const width = filled(fields).length;
      if (width === WANTED.length) return { delimiter, positions: [0, 1, 2, 3], width, skipped: index };
      throw new InputError(`without a header there must be 4 columns (x, y, z, charge), but there are ${width}`, line);
    }
    if (/[^\s,;|]/.test(text) && !isComment(text)) title = line;
  }
  throw new InputError("found no table of x, y, z and charge, parted by commas, semicolons or tabs", title);
}

export function readCsv(text: string): Charges {
  const lines = text.split("\n"), { delimiter, positions, width, skipped } = layoutOf(lines);
  const coordinates: number[] = [], charges: number[] = [];
  let nextLine = skipped + 1, decimalMark: string | undefined;

  /** A file keeps to one decimal mark, so that a mark between thousands cannot pass for one. */
  const read = (field: string, line: number, column: string): number => {
    const mark = field.match(/[.,]/)?.[0];
    if (mark && mark !== (decimalMark ??= mark)) {
      throw new InputError(
        `"${field}" has "${mark}", where earlier numbers have the decimal mark "${decimalMark}"`,
        line,
        column,
      );
    }
    return finiteNumber(delimiter === "," ? field : withDecimalPoint(field), line, column, field);
  };

  // Blanking the comments keeps the lines' numbers.
  const body = lines.slice(skipped).map((each) => isComment(each) ? "" : each).join("\n");
  Papa.parse<string[]>(body, {
    delimiter,
    newline: "\n",
    step({ data: fields, errors }) {
      const line = nextLine, count = filled(fields).length;
      nextLine += fields.join("").split("\n").length;
      if (errors.length > 0) throw new InputError(errors[0].message.toLowerCase(), line);
      if (count === 0) return;
      if (count > width || fields.length < width) {
        throw new InputError(`expected ${width} fields, but found ${count > width ? count : fields.length}`, line);
      }
      const [x, y, z, charge] = positions.map((at, k) => read(fields[at], line, WANTED[k]));
      coordinates.push(x, y, z);
      charges.push(charge);
    },
  });
  if (charges.length === 0) throw new InputError("there are no rows below the header", skipped);
  return { coordinates, charges };
}
