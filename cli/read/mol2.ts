/** Tripos mol2: sections that begin with @<TRIPOS>. Each molecule is a frame. */
import { InputError } from "../bytes/input-error.ts";
import { PointCollector } from "./collector.ts";
import { selectByName } from "./columns.ts";
import type { Selection } from "./selection.ts";
import { atomHeader } from "./header.ts";
import { isNumeric } from "./numbers.ts";
import { noteUnusedCell } from "./periods.ts";
import {
  checkPointCount,
  type LineReader,
  type PointFile,
  quoted,
  type ReadRequest,
  wantsLattice,
  wantsUsualCharges,
  wordsOf,
} from "./points.ts";

const SECTION = /^\s*@<TRIPOS>(\w+)/i;

/** An atom's fields. The last three are optional, and status words may follow them. */
const COLUMNS = ["id", "name", "x", "y", "z", "type", "subst_id", "subst_name", "charge"];

export function looksLikeMol2(head: readonly string[]): boolean {
  return head.some((text) => SECTION.test(text));
}

function noCharges(line: number): InputError {
  const remedies =
    "give them by atom type or element with --charges, or add them with obabel --partialcharge gasteiger";
  return new InputError(`this mol2 file has no charges; ${remedies}`, line);
}

export class Mol2Reader implements LineReader {
  readonly #request: ReadRequest;
  readonly #collector: PointCollector;
  readonly #selection: Selection;
  #section = "";
  /** The current molecule: how many lines of its own section have come, and the atoms that it states and has. */
  #molecule?: { line: number; lines: number; stated: number; found: number; noChargesLine?: number };

  constructor(request: ReadRequest) {
    this.#request = request;
    // An atom type such as C.ar starts with its element.
    this.#collector = new PointCollector(request, (type) => type.split(".")[0]);
    this.#selection = selectByName(atomHeader(COLUMNS), request);
  }

  take(text: string, line: number): void {
    const section = SECTION.exec(text)?.[1].toUpperCase();
    if (section) return this.#beginSection(section, line);

    // A molecule's name is the line after its heading, even if that is empty or starts with #.
    const words = wordsOf(text);
    const isName = this.#section === "MOLECULE" && this.#molecule!.lines === 0;
    if (!isName && (words.length === 0 || words[0].startsWith("#"))) return;

    if (this.#section === "MOLECULE") this.#takeMoleculeLine(words, line);
    if (this.#section === "ATOM") this.#takeAtom(words, line);
    if (this.#section === "CRYSIN" && wantsLattice(this.#request)) {
      noteUnusedCell("CRYSIN", words.slice(0, 6), this.#collector, line);
    }
  }

  finish(): PointFile {
    this.#endMolecule();
    return this.#collector.finish("mol2");
  }

  #beginSection(section: string, line: number): void {
    this.#section = section;
    if (section === "ATOM" && !this.#molecule) throw new InputError("atoms come before any @<TRIPOS>MOLECULE", line);
    if (section !== "MOLECULE") return;
    this.#endMolecule();
    this.#collector.beginFrame(line);
    this.#molecule = { line, lines: 0, stated: NaN, found: 0 };
  }

  #endMolecule(): void {
    if (!this.#molecule) return;
    const { line, stated, found, noChargesLine } = this.#molecule;
    if (Number.isNaN(stated)) throw new InputError("the molecule does not give its number of atoms", line);
    if (found !== stated) throw new InputError(`the molecule should have ${stated} atoms, but has ${found}`, line);

    // Some programs write NO_CHARGES above real charges, so the word counts only where they are all zero.
    const isUncharged = this.#collector.isWanted && this.#collector.frame.digits.significant === 0;
    if (noChargesLine && isUncharged && wantsUsualCharges(this.#request)) throw noCharges(noChargesLine);
  }

  /** After the name come the counts, the kind of molecule and the kind of charges. */
  #takeMoleculeLine(words: string[], line: number): void {
    const molecule = this.#molecule!;
    molecule.lines++;
    if (/^NO_CHARGES$/i.test(words[0] ?? "")) molecule.noChargesLine = line;
    if (molecule.lines === 1 || !Number.isNaN(molecule.stated)) return;

    if (/^\d+$/.test(words[0])) molecule.stated = Number(words[0]);
    else if (molecule.lines > 2) {
      throw new InputError(`expected a number of atoms, but found ${quoted(words[0])}`, line);
    }
    checkPointCount(molecule.stated || 0, line);
  }

  #takeAtom(words: string[], line: number): void {
    this.#molecule!.found++;
    if (!this.#collector.isWanted) return;

    // A name with a space in it would shift the fields after it.
    if (words.length < 6 || isNumeric(words[5]) || isNumeric(words[COLUMNS.length] ?? "")) {
      throw new InputError(`an atom must have the fields ${COLUMNS.join(", ")}`, line);
    }
    if (words.length < COLUMNS.length && wantsUsualCharges(this.#request)) throw noCharges(line);
    this.#collector.addRow(COLUMNS.map((_, at) => words[at] ?? ""), this.#selection, line);
  }
}
