/** Tables of text, parted by commas, semicolons, tabs, bars or spaces. */
import { flagFor } from "./columns.ts";
import { InputError } from "../bytes/input-error.ts";
import { fieldReader } from "./numbers.ts";
import { type LineReader, PointCollector, type Points, type ReadRequest } from "./points.ts";
import { filledWidth, isBlank, isComment, type Layout, LayoutFinder, splitFields } from "./table-layout.ts";

const LONGEST_QUOTE = 100_000;

/** Whether a row ends inside a quoted field. A quote in mid-field, as for inches, opens nothing. */
function endsInQuote(text: string): boolean {
  return /(^|[,;|\t ])"/.test(text.replace(/(^|[,;|\t ])"(?:[^"]|"")*"/g, "$1x"));
}

export class TableReader implements LineReader {
  readonly #request: ReadRequest;
  readonly #finder: LayoutFinder;
  readonly #read = fieldReader();
  #table?: { layout: Layout; collector: PointCollector; line: number };
  /** A row whose quoted field goes on past the end of a line. */
  #open?: { text: string; line: number };
  /** For as long as the first column has counted the rows from 0 or 1: where it started. */
  #countsFrom?: number;

  constructor(request: ReadRequest) {
    this.#request = request;
    this.#finder = new LayoutFinder(request);
  }

  take(text: string, line: number): void {
    if (this.#open) [text, line] = [`${this.#open.text}\n${text}`, this.#open.line];
    this.#open = undefined;
    if (text.includes('"') && !isComment(text) && endsInQuote(text)) {
      if (text.length > LONGEST_QUOTE) throw new InputError("a quotation mark is never closed", line);
      this.#open = { text, line };
      return;
    }
    if (!this.#table) {
      const layout = this.#finder.take(text, line);
      if (!layout) return;
      this.#table = { layout, collector: new PointCollector(layout.dim, this.#request.role), line };
    }
    if (!isBlank(text) && !isComment(text)) this.#takeRow(text, line);
  }

  finish(): Points {
    if (this.#open) throw new InputError("a quotation mark is never closed", this.#open.line);
    if (!this.#table) throw this.#finder.noRows();
    const { layout, collector, line } = this.#table;
    if (layout.isGuessed && layout.width > 2 && this.#countsFrom !== undefined && collector.count > 2) {
      const fix = `pass --dim ${layout.dim} if it is x, or else choose with ${flagFor(this.#request)}`;
      throw new InputError(`the first column counts the rows, so it may be an index; ${fix}`, line);
    }
    return collector.points;
  }

  #takeRow(text: string, line: number): void {
    const { layout: { delimiter, width, positions, labels }, collector } = this.#table!;
    const parted = splitFields(text, delimiter);
    // A run of tabs may only align the columns.
    const fields = delimiter === "\t" && parted.length > width && filledWidth(parted) > width
      ? text.split(/\t+/)
      : parted;
    if (fields.length !== width && (fields.length < width || filledWidth(fields) > width)) {
      throw new InputError(
        `expected ${width} fields, but found ${fields.length < width ? fields.length : filledWidth(fields)}`,
        line,
      );
    }
    const values = positions.map((at, k) => {
      if (delimiter === "," && /^\s*[+-]?[1-9]\d{0,2},\d{3}\s*$/.test(fields[at])) {
        throw new InputError(
          `the comma in "${fields[at]}" may mark thousands or decimals; write the number with a point`,
          line,
          labels[k],
        );
      }
      return this.#read(fields[at], line, labels[k]);
    });
    if (collector.count === 0 && /^\s*[01]\s*$/.test(fields[0])) this.#countsFrom = values[0];
    else if (this.#countsFrom !== undefined && fields[0].trim() !== String(this.#countsFrom + collector.count)) {
      this.#countsFrom = undefined;
    }
    collector.add(values, line);
  }
}
