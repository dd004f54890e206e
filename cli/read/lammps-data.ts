/** LAMMPS data files: a title, a header of counts and bounds, and named sections, of which Atoms is read. */
import { InputError } from "../bytes/input-error.ts";
import { PointCollector } from "./collector.ts";
import { selectByName } from "./columns.ts";
import type { Selection } from "./selection.ts";
import { atomHeader, AXES } from "./header.ts";
import { tiltedBox } from "./lammps-box.ts";
import { noteUnusedDipoles } from "./lammps-dump.ts";
import { columnsOf, StyleGuess } from "./lammps-styles.ts";
import { finiteNumber } from "./numbers.ts";
import { alongColumns, CELL_REMEDY, periodicVectors } from "./periods.ts";
import {
  checkPointCount,
  checkWidth,
  type LineReader,
  type PointFile,
  type ReadRequest,
  wantsLattice,
  wantsUsualCharges,
  wordsOf,
} from "./points.ts";

/** The header's keywords that are read, with how many numbers come before each. */
const KEYWORDS = new Map(Object.entries({
  "atoms": 1,
  "bonds": 1,
  "atom types": 1,
  "xlo xhi": 2,
  "ylo yhi": 2,
  "zlo zhi": 2,
  "xy xz yz": 3,
  "avec": 3,
  "bvec": 3,
  "cvec": 3,
}));

export function looksLikeLammpsData(head: readonly string[]): boolean {
  const has = (pattern: RegExp): boolean => head.some((text) => pattern.test(text));
  return has(/^\s*\d+\s+atoms\s*(#|$)/i) && has(/\d\s+(atom\s+types|xlo\s+xhi|avec)\s*(#|$)/i);
}

export class LammpsDataReader implements LineReader {
  readonly #request: ReadRequest;
  readonly #collector: PointCollector;
  readonly #header = new Map<string, number[]>();
  /** Each type's label, from its own section or from a comment on its mass. */
  readonly #labels = new Map<string, string>();
  #section = "header";
  /** The style in the comment after "Atoms". */
  #hint?: string;
  #chosen?: { selection: Selection; width: number; guess?: StyleGuess };
  #found = 0;

  constructor(request: ReadRequest) {
    this.#request = request;
    this.#collector = new PointCollector(request, (type) => this.#labels.get(type));
    this.#collector.beginFrame();
  }

  take(text: string, line: number): void {
    const [content, comment = ""] = text.split("#", 2);
    const words = wordsOf(content);
    if (words.length === 0) return;

    if (/^[a-z]/i.test(words[0])) {
      // Text before the first count is the title.
      if (this.#header.size > 0) this.#section = words.join(" ").toLowerCase();
      // An accelerated style, such as full/kk, has the columns of the plain one.
      if (this.#section === "atoms") this.#hint = wordsOf(comment)[0]?.split("/")[0].toLowerCase();
    } else if (this.#section === "header") {
      this.#takeHeaderLine(words, line);
    } else if (this.#section === "atoms") {
      this.#takeAtom(words, line);
    } else if (this.#section === "atom type labels") {
      this.#labels.set(words[0], words[1]);
    } else if (this.#section === "masses" && !this.#labels.has(words[0]) && wordsOf(comment).length === 1) {
      this.#labels.set(words[0], comment.trim());
    }
  }

  finish(): PointFile {
    const [stated] = this.#header.get("atoms") ?? [0];
    if (this.#found !== stated) {
      throw new InputError(`the header gives ${stated} atoms, but the Atoms section has ${this.#found}`);
    }
    this.#chosen?.guess?.finish();
    return this.#collector.finish("LAMMPS data");
  }

  #takeHeaderLine(words: string[], line: number): void {
    const first = words.findIndex((word) => /^[a-z]+$/i.test(word) && !/^(nan|inf|infinity)$/i.test(word));
    const keyword = words.slice(first).join(" ").toLowerCase();
    const count = KEYWORDS.get(keyword);
    if (count === undefined) return;
    if (first !== count) throw new InputError(`"${keyword}" must follow ${count} numbers, but follows ${first}`, line);

    const numbers = words.slice(0, count).map((word) => finiteNumber(word, line, keyword));
    if (keyword === "atoms") checkPointCount(numbers[0], line);
    this.#header.set(keyword, numbers);
  }

  #takeAtom(fields: string[], line: number): void {
    this.#found++;
    if (!this.#collector.isWanted) return;
    this.#chosen ??= this.#choose(fields, line);
    checkWidth(fields, this.#chosen.width, line);
    this.#chosen.guess?.take(fields, line);
    this.#collector.addRow(fields, this.#chosen.selection, line);
  }

  #guessStyle(fields: string[], line: number): StyleGuess {
    const [types] = this.#header.get("atom types") ?? [Infinity];
    const [bonds] = this.#header.get("bonds") ?? [0];
    const labels = new Set(this.#labels.values());
    const isType = (field: string): boolean => /^[1-9]\d*$/.test(field) ? Number(field) <= types : labels.has(field);
    return new StyleGuess(fields, { hasBonds: bonds > 0, isType }, line);
  }

  #choose(fields: string[], line: number): { selection: Selection; width: number; guess?: StyleGuess } {
    const request = this.#request;
    const stated = request.atomStyle ?? this.#hint;
    const guess = stated ? undefined : this.#guessStyle(fields, line);
    const style = stated ?? guess!.style;

    const header = atomHeader(columnsOf(style, fields.length, line));
    if (wantsUsualCharges(request) && style !== "hybrid" && !header.names.includes("q")) {
      throw new InputError(`LAMMPS data of style ${style} has no charges; give them by type with --charges`, line);
    }
    const selection = selectByName(header, request, line);
    if (wantsLattice(request)) {
      const periods = periodicVectors(this.#edges(selection.dim), undefined, this.#collector);
      this.#collector.frame.lattice = alongColumns(periods, header, selection);
    }
    if (this.#collector.frame.lattice) {
      const assumption = "a data file has no boundary flags, so its box is taken to be periodic";
      this.#collector.notify("note", `${assumption}; --free-space or --lattice changes that`);
    }
    noteUnusedDipoles(header, request, this.#collector);
    return { selection, width: fields.length, guess };
  }

  /** The box's edges. A simulation in 2D need not give the third. */
  #edges(dim: number): number[][] {
    const isGeneral = this.#header.has("avec");
    const keywords = isGeneral ? ["avec", "bvec", "cvec"] : AXES.map((axis) => `${axis}lo ${axis}hi`);
    const missing = keywords.slice(0, dim).find((keyword) => !this.#header.has(keyword));
    if (missing) throw new InputError(`the header has no "${missing}"; ${CELL_REMEDY}`);

    const lines = keywords.map((keyword) => this.#header.get(keyword) ?? [0, 0, 0]);
    const vectors = isGeneral ? lines : tiltedBox(lines, this.#header.get("xy xz yz") ?? [0, 0, 0]).vectors;
    return vectors.filter((_, axis) => this.#header.has(keywords[axis]));
  }
}
