/** LAMMPS text dumps, of the styles atom and custom: frames of sections that begin with "ITEM:". */
import { InputError } from "../bytes/input-error.ts";
import { numbersIn, PointCollector } from "./collector.ts";
import { selectByName } from "./columns.ts";
import { flagFor, type Selection } from "./selection.ts";
import { atomHeader, AXES, type Header } from "./header.ts";
import { type Box, DumpBox, fromScaled } from "./lammps-box.ts";
import { alongColumns } from "./periods.ts";
import {
  checkPointCount,
  checkWidth,
  type LineReader,
  type PointFile,
  quoted,
  type ReadRequest,
  wantsLattice,
  wordsOf,
} from "./points.ts";

const ITEM = /^\s*ITEM:\s*(NUMBER\s+OF\s+\w+|BOX\s+BOUNDS|\w+)(.*)/i;

/** What follows x, y and z in the coordinates' names, in order of preference: u is unwrapped, and s is scaled. */
const SUFFIXES = ["", "u", "s", "su"];

export function looksLikeDump(head: readonly string[]): boolean {
  return head.some((text) => /^\s*ITEM:\s*(TIMESTEP|NUMBER\s+OF|BOX\s+BOUNDS|ATOMS)\b/i.test(text));
}

/** Suggests the flag for a file that has LAMMPS's columns for dipoles. */
export function noteUnusedDipoles({ names }: Header, request: ReadRequest, collector: PointCollector): void {
  if (request.role === "targets" || request.dipoleColumns || !names.includes("mux")) return;
  const columns = ["mux", "muy", "muz"].slice(0, request.dim).filter((name) => names.includes(name));
  collector.notify("note", `the dipoles are not used; to add them pass --dipole-columns ${columns.join(",")}`);
}

/** The columns of the current frame. `scaledBy` is its box, if the coordinates are fractions of it. */
interface Columns {
  readonly selection: Selection;
  readonly width: number;
  readonly scaledBy?: Box;
}

export class DumpReader implements LineReader {
  readonly #request: ReadRequest;
  readonly #collector: PointCollector;
  #item = "";
  /** What has been stated for the coming frame. */
  #count?: number;
  #box?: DumpBox;
  /** The atoms that the current frame should have, and has so far. */
  #stated = 0;
  #found = 0;
  #columns?: Columns;

  constructor(request: ReadRequest) {
    this.#request = request;
    this.#collector = new PointCollector(request);
  }

  take(text: string, line: number): void {
    const item = ITEM.exec(text);
    if (item) return this.#beginItem(wordsOf(item[1]).join(" ").toUpperCase(), wordsOf(item[2]), line);
    if (/^\s*(#|$)/.test(text)) return;

    if (this.#item === "ATOMS") this.#takeAtom(text, line);
    if (this.#item === "BOX BOUNDS") this.#box!.take(wordsOf(text), line);
    if (this.#item === "NUMBER OF ATOMS") {
      if (!/^\s*\d+\s*$/.test(text)) {
        throw new InputError(`expected a number of atoms, but found ${quoted(text)}`, line);
      }
      this.#count = Number(text);
      checkPointCount(this.#count, line);
    }
  }

  finish(): PointFile {
    if (this.#item !== "ATOMS") {
      throw new InputError(`the file ends before the atoms of frame ${this.#collector.frameCount + 1}`);
    }
    this.#endAtoms();
    return this.#collector.finish("LAMMPS dump");
  }

  #beginItem(item: string, words: string[], line: number): void {
    if (this.#item === "ATOMS") this.#endAtoms(line);
    if (item.startsWith("NUMBER OF") && item !== "NUMBER OF ATOMS") {
      throw new InputError("this LAMMPS dump is not of atoms; write one with dump custom", line);
    }
    this.#item = item;
    if (item === "BOX BOUNDS") this.#box = new DumpBox(words, line);
    if (item === "ATOMS") this.#beginAtoms(words, line);
  }

  #beginAtoms(names: string[], line: number): void {
    if (this.#count === undefined || !this.#box) {
      throw new InputError("NUMBER OF ATOMS and BOX BOUNDS must come before a frame's atoms", line);
    }
    this.#collector.beginFrame(line);
    this.#columns = this.#collector.isWanted ? this.#choose(names, this.#box, line) : undefined;
    this.#stated = this.#count;
    this.#found = 0;
    this.#count = undefined;
    this.#box = undefined;
  }

  #endAtoms(line?: number): void {
    if (this.#found === this.#stated) return;
    const frame = this.#collector.frameCount;
    throw new InputError(`frame ${frame} should have ${this.#stated} atoms, but has ${this.#found}`, line);
  }

  #choose(written: string[], { box, flags, line: boxLine }: DumpBox, line: number): Columns {
    const request = this.#request;
    const names = written.map((name) => name.toLowerCase());
    const axesWith = (suffix = ""): string[] => AXES.map((axis) => axis + suffix);
    const usual = SUFFIXES.find((suffix) => names.includes(`x${suffix}`));
    const selection = selectByName({ ...atomHeader(names), axes: axesWith(usual) }, request, line);

    // The user may have chosen other coordinates than the usual ones.
    const chosen = selection.positions.slice(0, selection.dim).map((at) => names[at]);
    const header = { ...atomHeader(names), axes: axesWith(/^[xyz](.*)/.exec(chosen[0])?.[1]) };
    const isScaled = chosen.some((name) => /^[xyz]su?$/.test(name));
    if (isScaled && !chosen.every((name, axis) => name === header.axes[axis])) {
      throw new InputError(`${flagFor(request)} must list scaled coordinates in their order, as in xs,ys,zs`, line);
    }

    if (wantsLattice(request)) {
      if (!flags) this.#collector.notify("note", "the box has no boundary flags, and is taken to be periodic", boxLine);
      const periods = box.vectors.filter((_, axis) => flags?.[axis] ?? true);
      this.#collector.frame.lattice = alongColumns(periods, header, selection, boxLine);
    }
    if (this.#collector.count === 0) noteUnusedDipoles(header, request, this.#collector);
    return { selection, width: names.length, scaledBy: isScaled ? box : undefined };
  }

  #takeAtom(text: string, line: number): void {
    this.#found++;
    if (!this.#columns) return;

    const { selection, width, scaledBy } = this.#columns;
    const fields = wordsOf(text);
    checkWidth(fields, width, line);
    const values = numbersIn(fields, selection, line);
    if (scaledBy) values.splice(0, selection.dim, ...fromScaled(scaledBy, values.slice(0, selection.dim)));
    if (!values.every(Number.isFinite)) throw new InputError("the box is too large for the atom's coordinates", line);
    this.#collector.add(values, fields, selection, line);
  }
}
