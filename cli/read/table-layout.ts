/** Works out, from the lines above a table's first row, how the table is laid out. */
// @ts-types="@types/papaparse"
import Papa from "papaparse";
import { isByNumber, namesColumns, selectByName, selectByPosition } from "./columns.ts";
import { flagFor, type Selection } from "./selection.ts";
import { InputError } from "../bytes/input-error.ts";
import { tableHeader } from "./header.ts";
import { isNumeric } from "./numbers.ts";
import type { ReadRequest } from "./points.ts";

/** In order of precedence: where semicolons or tabs part the fields, a comma is a decimal mark. A space means any run. */
const DELIMITERS = [";", "\t", "|", ",", " "];

export interface Layout extends Selection {
  readonly delimiter: string;
  readonly width: number;
  /** Whether the columns were taken by position alone, with nothing to confirm it. */
  readonly isGuessed: boolean;
}

export function splitFields(text: string, delimiter: string): string[] {
  if (delimiter === " ") {
    return text.includes('"')
      ? text.match(/"[^"]*"|\S+/g)!.map((field) => field.replace(/^"(.*)"$/s, "$1"))
      : text.trim().split(/\s+/);
  }
  return text.includes('"') ? Papa.parse<string[]>(text, { delimiter, newline: "\r" }).data[0] : text.split(delimiter);
}

/** The number of fields up to the last that is not empty. */
export function filledWidth(fields: readonly string[]): number {
  return fields.findLastIndex((field) => field.trim() !== "") + 1;
}

/** A spreadsheet's error, such as #DIV/0! or #N/A, as the first field of a row of numbers. */
const ERROR_CELL = /^\s*#[^\s\d.+,;|-][^\s,;|]*[,;|\t] *[+-]?[\d.]/;

export const isComment = (text: string): boolean => /^\s*[#%]/.test(text) && !ERROR_CELL.test(text);

/** Whether a comment mark runs straight into a word, as it does in a label such as #2. */
export const startsWithLabel = (text: string): boolean => /^\s*[#%][^\s#%]/.test(text);

export const isBlank = (text: string): boolean => !/[^\s,;|"]/.test(text);

export interface Line {
  readonly text: string;
  readonly line: number;
}

const delimitersOf = (text: string): string[] => DELIMITERS.filter((each) => each === " " || text.includes(each));

/** Whether a comma is a decimal mark between spaces, as in "1,5 2,5", where parting by it would leave "5 2". */
function cutsNumbers(text: string, delimiter: string): boolean {
  return delimiter === "," && !text.includes('"') &&
    text.split(",").some((field) => /^\s*[+-]?\d[\de+-]*\s+[+-]?\d[\s\de+-]*$/i.test(field));
}

/** Whether a line has the table's number of fields, with a number in each column that is read. */
export function hasShape(text: string, { delimiter, width, positions }: Layout): boolean {
  const fields = splitFields(text, delimiter);
  return fields.length >= width && filledWidth(fields) <= width && positions.every((at) => isNumeric(fields[at]));
}

/** The most lines above a table that are kept, to be looked at again once its layout is known. */
const MOST_SKIPPED = 1000;

export class LayoutFinder {
  /** The titles and comments that were passed over, since the header if there is one. */
  skipped: Line[] = [];
  readonly #request: ReadRequest;
  #header?: Line & { fields: string[]; delimiter: string };
  /** The last line above the table that is neither a comment nor a header. */
  #title?: Line;
  /** Whether pandas numbered the columns, and put its index before them. */
  #hasIndex = false;

  constructor(request: ReadRequest) {
    this.#request = request;
  }

  /** Returns the layout if this line is the first row. */
  take(text: string, line: number): Layout | undefined {
    if (isBlank(text) || this.#takeHeader(text, line)) return undefined;
    if (/^[,;\t]0[,;\t]1([,;\t]2([,;\t]3)?)?\s*$/.test(text) && !this.#header) return void (this.#hasIndex = true);

    const layout = isComment(text) ? this.#layoutOfLabelled(text, line) : this.#layoutOf(text, line);
    if (!layout && this.skipped.length < MOST_SKIPPED) this.skipped.push({ text, line });
    return layout;
  }

  /** The layout, if a line that starts like a comment is a row with a label such as #1. */
  #layoutOfLabelled(text: string, line: number): Layout | undefined {
    const hasLabels = this.#header
      ? !isComment(this.#header.text)
      : isByNumber(this.#request) && !this.#request.columns!.includes("1");
    if (!hasLabels || !startsWithLabel(text)) return undefined;

    const title = this.#title;
    try {
      const layout = this.#layoutOf(text, line);
      return layout && hasShape(text, layout) ? layout : undefined;
    } catch (error) {
      // A comment need not fit the columns. If the fault is the header's, the first row meets it again.
      if (error instanceof InputError) return undefined;
      throw error;
    } finally {
      this.#title = title;
    }
  }

  #layoutOf(text: string, line: number): Layout | undefined {
    if (this.#header) {
      // A header behind a comment mark may be spaced where the rows are not.
      const { fields, text: heading } = this.#header;
      const own = this.#header.delimiter;
      const choices = isComment(heading)
        ? delimitersOf(text).filter((each) => !cutsNumbers(text, each))
        : [own, ...own === "\t" ? [" "] : []];
      const delimiter = choices.find((each) => splitFields(text, each).length === fields.length);
      // A comment that only speaks of x and y is no header.
      if (delimiter || !isComment(heading) || fields.length <= 4) {
        return {
          ...selectByName(tableHeader(fields), this.#request, this.#header.line),
          delimiter: delimiter ?? choices[0],
          width: fields.length,
          isGuessed: false,
        };
      }
    }
    for (const delimiter of delimitersOf(text)) {
      const fields = splitFields(text, delimiter);
      const numbers = fields.filter(isNumeric).length;
      const width = filledWidth(fields);
      if (
        delimiter === "\t" && text.includes("\t\t") || cutsNumbers(text, delimiter)
      ) continue;
      if (
        numbers >= 2 &&
        (2 * numbers > width || this.#request.columns?.every((column) => isNumeric(fields[Number(column) - 1] ?? "")))
      ) {
        return this.#byPosition(fields.slice(0, width), delimiter, line);
      }
    }
    if (/^\s*[+-]?[\d.]+\s*[,;|\t]/.test(text)) throw new InputError("this row has too few numbers", line);
    this.#title = { text, line };
    return undefined;
  }

  /** Whether text other than a header or a comment has come, as it would in a file of some other format. */
  get hasOnlyTitles(): boolean {
    return this.#title !== undefined && !this.#header;
  }

  /** The error for a file that ended with no row. */
  noRows(): InputError {
    if (this.#header && !isComment(this.#header.text)) {
      return new InputError("there are no rows below the header", this.#header.line);
    }
    return new InputError("found no table of numbers", this.#title?.line);
  }

  #takeHeader(text: string, line: number): boolean {
    if (isComment(text) && this.#header && !isComment(this.#header.text)) return false;
    const bare = text.replace(/^\s*[#%]+ ?/, "");
    for (const delimiter of delimitersOf(bare)) {
      // Between spaces, a unit belongs to the name before it.
      const fields = splitFields(delimiter === " " ? bare.replace(/\s+(?=[([])/g, "") : bare, delimiter);
      if (!namesColumns(fields, this.#request)) continue;
      this.#header = { text, line, fields, delimiter };
      if (!isComment(text)) this.skipped = [];
      return true;
    }
    return false;
  }

  #byPosition(fields: string[], delimiter: string, line: number): Layout {
    const request = this.#request;
    const width = fields.length;
    const skipped = this.#hasIndex && !request.columns ? 1 : 0;
    if (this.#title && !request.columns && splitFields(this.#title.text, delimiter).length === width) {
      throw new InputError(
        `this may be a header, but it does not name x and y; choose with ${flagFor(request)}`,
        this.#title.line,
      );
    }
    const selection = selectByPosition(width, request, line, skipped);
    const isGuessed = !isByNumber(request) && !request.dim && !skipped;
    if (isGuessed && width > 2 && fields.every((field, i) => field === String(i))) {
      throw new InputError(
        "this may be a row, or pandas's numbers for the columns; pass --dim if it is a row, or remove it",
        line,
      );
    }
    return { ...selection, delimiter, width, isGuessed };
  }
}
