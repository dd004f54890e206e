/** Tables of text, parted by commas, semicolons, tabs, bars or spaces. */
import { InputError } from "../bytes/input-error.ts";
import { PointCollector } from "./collector.ts";
import { flagFor } from "./selection.ts";
import { symbolOf } from "./elements.ts";
import { fieldReader, isNumeric } from "./numbers.ts";
import type { LineReader, PointFile, ReadRequest } from "./points.ts";
import {
  filledWidth,
  hasShape,
  isBlank,
  isComment,
  type Layout,
  LayoutFinder,
  type Line,
  splitFields,
  startsWithLabel,
} from "./table-layout.ts";
import { TotalsWatch } from "./table-totals.ts";

const LONGEST_QUOTE = 100_000;

/** Whether a row ends inside a quoted field. A quote in mid-field, as for inches, opens nothing. */
function endsInQuote(text: string): boolean {
  return /(^|[,;|\t ])"/.test(text.replace(/(^|[,;|\t ])"(?:[^"]|"")*"/g, "$1x"));
}

export class TableReader implements LineReader {
  readonly #request: ReadRequest;
  readonly #finder: LayoutFinder;
  readonly #read = fieldReader();
  readonly #collector: PointCollector;
  #table?: { layout: Layout; totals: TotalsWatch; line: number };
  /** Whether the first row starts with a number. A # before a later one is then a comment mark, and not a label's. */
  #startsWithNumber = false;
  /** A row whose quoted field goes on past the end of a line. */
  #open?: { text: string; line: number };
  /** For as long as the first column has counted the rows from 0 or 1: where it started. */
  #countsFrom?: number;
  /** Whether every row so far has had an atomic number, and then decimals. */
  #mayListElements = true;

  constructor(request: ReadRequest) {
    this.#request = request;
    this.#finder = new LayoutFinder(request);
    this.#collector = new PointCollector(request);
    this.#collector.beginFrame();
    if (!this.#collector.isWanted) throw new InputError(`--frame is ${request.frame}, but a table is a single frame`);
  }

  take(text: string, line: number): void {
    try {
      this.#takeLine(text, line);
    } catch (error) {
      throw this.#withDoubt(error);
    }
  }

  #takeLine(text: string, line: number): void {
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
      this.#table = { layout, totals: new TotalsWatch(layout, this.#collector), line };
      this.#startsWithNumber = isNumeric(splitFields(text, layout.delimiter)[0]);
      for (const skipped of this.#finder.skipped) this.#reportIfRow(skipped);
    }
    if (isComment(text)) this.#takeComment(text, line);
    else if (!isBlank(text)) this.#takeRow(text, line);
  }

  finish(): PointFile {
    if (this.#open) throw new InputError("a quotation mark is never closed", this.#open.line);
    if (!this.#table) throw this.#withDoubt(this.#finder.noRows());
    const { layout, totals, line } = this.#table;
    const collector = this.#collector;
    if (layout.isGuessed && layout.width > 2 && this.#countsFrom !== undefined && collector.count > 2) {
      const fix = `pass --dim ${layout.dim} if it is x, or else choose with ${flagFor(this.#request)}`;
      throw new InputError(`the first column counts the rows, so it may be an index; ${fix}`, line);
    }
    if (layout.isGuessed && this.#finder.hasOnlyTitles && this.#mayListElements) {
      const text = `the first column is taken as x, but may hold atomic numbers; pass --dim ${layout.dim} if it is x`;
      collector.notify("warning", text, line);
    }
    totals.finish();
    return collector.finish("table");
  }

  /** Where nothing but some numbers below text suggests a table, a fault more likely means that it is none. */
  #withDoubt(error: unknown): unknown {
    if (!(error instanceof InputError) || !this.#finder.hasOnlyTitles || this.#request.columns) return error;
    const remedy = '"ase convert -i FORMAT FILE out.extxyz" converts most files of atoms';
    return new InputError(`${error.message}. If this is not a table, it is in no format that is read; ${remedy}`);
  }

  /** A line that starts with a comment mark is a row if the mark is part of a label, in a column that is not read. */
  #takeComment(text: string, line: number): void {
    const isRow = !this.#startsWithNumber && startsWithLabel(text) && hasShape(text, this.#table!.layout);
    if (!isRow) return this.#reportIfRow({ text, line });

    const mark = text.trim()[0];
    this.#collector.notify("note", `this is taken as a row; put a space after its ${mark} if it is a comment`, line);
    this.#takeRow(text, line);
  }

  /** Tells of a line that is left out though it has the shape of a row, or of a damaged one. */
  #reportIfRow({ text, line }: Line): void {
    const { layout } = this.#table!;
    if (isComment(text)) {
      if (!hasShape(text, layout) && !hasShape(text.replace(/^[\s#%]+/, ""), layout)) return;
      return this.#collector.notify("note", "this comment has the shape of a row, and is left out", line);
    }
    const fields = splitFields(text, layout.delimiter);
    if (fields.length === layout.width && layout.positions.some((at) => isNumeric(fields[at]))) {
      this.#collector.notify("warning", "this line has as many fields as a row, but is left out as a title", line);
    }
  }

  #takeRow(text: string, line: number): void {
    const { layout, totals } = this.#table!;
    const { delimiter, width, positions, labels } = layout;
    const collector = this.#collector;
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
    if (!totals.isPoint(fields, values, line)) return;

    this.#mayListElements &&= /^\s*\d+\s*$/.test(fields[0]) && symbolOf(fields[0]) !== undefined &&
      fields[1].includes(".");

    if (collector.count === 0 && /^\s*[01]\s*$/.test(fields[0])) this.#countsFrom = values[0];
    else if (this.#countsFrom !== undefined && fields[0].trim() !== String(this.#countsFrom + collector.count)) {
      this.#countsFrom = undefined;
    }
    collector.add(values, fields, layout, line);
  }
}
