/** XYZ and extended XYZ: frames of a count, a line of properties, and a row for each atom. */
import { range } from "../../core/math/arrays.ts";
import { InputError } from "../bytes/input-error.ts";
import { PointCollector } from "./collector.ts";
import { namesColumns, selectByName } from "./columns.ts";
import type { Selection } from "./selection.ts";
import { symbolOf } from "./elements.ts";
import { AXES, type Header, plainName, propertyHeader, tableHeader } from "./header.ts";
import { isNumeric } from "./numbers.ts";
import { alongColumns, periodicVectors } from "./periods.ts";
import {
  checkPointCount,
  checkWidth,
  type LineReader,
  type PointFile,
  quoted,
  type ReadRequest,
  wantsLattice,
  wantsUsualCharges,
  wordsOf,
} from "./points.ts";
import { cellIn, parseComment, propertiesOf } from "./xyz-comment.ts";

const COUNT = /^\s*\d+\s*$/;

const wordsAfterMark = (comment: string): string[] => wordsOf(comment.replace(/^\s*[#%]+/, ""));

const namesAxes = (words: readonly string[]): boolean => namesColumns(words, { role: "sources" });

/** Whether the lines are a count, a comment and atoms, each of which starts with a symbol or an atomic number. */
export function looksLikeXyz(head: readonly string[]): boolean {
  const [count, comment = "", ...rest] = head.slice(head.findIndex((text) => text.trim() !== ""));
  if (!COUNT.test(count ?? "")) return false;
  if (/\b(Properties|Lattice)["']?\s*=/i.test(comment)) return true;

  const atoms = rest.slice(0, Math.max(1, Number(count))).map(wordsOf).filter((words) => words.length > 0);
  if (atoms.length === 0) return false;
  if (/^[a-z]\S*$/i.test(atoms[0][0]) && /^[+−-]?[\d.]/.test(atoms[0][1] ?? "")) return !atoms[0][0].includes(",");

  // A table may also stand below a count. Its next line is then a row or a header, or a title with a gap below.
  const words = wordsAfterMark(comment);
  const isRowOrHeader = words.length === atoms[0].length && (words.every(isNumeric) || namesAxes(words));
  if (isRowOrHeader || rest[0].trim() === "") return false;
  return atoms.every((atom) => atom.length >= 4 && /^\d+$/.test(atom[0]));
}

export class XyzReader implements LineReader {
  readonly #request: ReadRequest;
  readonly #collector: PointCollector;
  #isExtended = false;
  #atoms = 0;
  /** The lines that the current frame still needs, its comment among them. */
  #remaining = 0;
  /** What the current frame's second line says, and the columns that follow from it. */
  #comment: { text: string; line: number; header?: Header; periods: number[][] } = { text: "", line: 0, periods: [] };
  #chosen?: { selection: Selection; width: number };

  constructor(request: ReadRequest) {
    this.#request = request;
    this.#collector = new PointCollector(request, symbolOf);
  }

  take(text: string, line: number): void {
    if (this.#remaining === 0) return text.trim() === "" ? undefined : this.#beginFrame(text, line);
    const isComment = this.#remaining-- > this.#atoms;
    if (!this.#collector.isWanted) return;
    if (isComment) return this.#takeComment(text, line);

    const fields = wordsOf(text);
    this.#chosen ??= this.#choose(fields.length, line);
    checkWidth(fields, this.#chosen.width, line);
    this.#collector.addRow(fields, this.#chosen.selection, line);
  }

  finish(): PointFile {
    if (this.#remaining > 0) {
      const frame = this.#collector.frameCount;
      throw new InputError(`frame ${frame} should have ${this.#atoms} atoms, but the file ends before that`);
    }
    return this.#collector.finish(this.#isExtended ? "extended XYZ" : "XYZ");
  }

  #beginFrame(text: string, line: number): void {
    if (/^\s*VEC\d/i.test(text)) {
      throw new InputError("a cell in VEC lines is not read; remove them, and pass their vectors to --lattice", line);
    }
    if (!COUNT.test(text)) throw new InputError(`expected a frame's number of atoms, but found ${quoted(text)}`, line);
    this.#atoms = Number(text);
    checkPointCount(this.#atoms, line);
    this.#collector.beginFrame(line);
    this.#remaining = 1 + this.#atoms;
  }

  #takeComment(text: string, line: number): void {
    const comment = parseComment(text, line);
    const { vectors, flags } = cellIn(wantsLattice(this.#request) ? comment : {}, line);
    const periods = periodicVectors(vectors, flags, this.#collector, line);
    const header = comment.properties ? propertyHeader(propertiesOf(comment.properties, line)) : undefined;

    this.#isExtended ||= header !== undefined || comment.lattice !== undefined;
    this.#comment = { text, line, header, periods };
    this.#chosen = undefined;
  }

  /** The columns of a frame that has no Properties: the species, the coordinates, and perhaps the charge. */
  #plainHeader(width: number, line: number): Header {
    const words = wordsAfterMark(this.#comment.text);
    const namesOtherOrder = words.length === width && namesAxes(words) &&
      plainName(words[1]) !== "x";
    if (namesOtherOrder) return tableHeader(words);

    const request = this.#request;
    if (width < 4 && !request.columns) {
      throw new InputError(`an XYZ atom is a species and then x, y and z, but this line has ${width} fields`, line);
    }
    if (wantsUsualCharges(request) && width === 4) {
      const remedy = "give them by species with --charges, or add them as a fifth column";
      throw new InputError(`this XYZ file has a species and x, y and z for each atom, but no charges; ${remedy}`, line);
    }
    if (wantsUsualCharges(request) && width > 5 && !request.dipoleColumns) {
      const remedy = "choose with --columns, as in 2,3,4,5, or give --charges";
      throw new InputError(`without Properties, any of columns 5 to ${width} could be the charge; ${remedy}`, line);
    }
    // Beside a dipole, one column more is the charge.
    const hasCharge = width === 5 + (request.dipoleColumns?.length ?? 0) || request.columns?.includes("charge");
    const chargeAt = range(width).find((at) => at > 3 && !request.dipoleColumns?.includes(String(at + 1)));
    const usual = ["species", ...AXES];
    return tableHeader(range(width).map((at) => usual[at] ?? (hasCharge && at === chargeAt ? "charge" : `${at + 1}`)));
  }

  #choose(found: number, line: number): { selection: Selection; width: number } {
    const comment = this.#comment;
    const header = comment.header ?? this.#plainHeader(found, line);
    const selection = selectByName(header, this.#request, comment.header ? comment.line : line);
    this.#collector.frame.lattice = alongColumns(comment.periods, header, selection, comment.line);
    return { selection, width: header.names.length };
  }
}
