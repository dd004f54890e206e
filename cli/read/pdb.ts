/** The PDB family: PQR and PDBQT, which have charges, and PDB itself, which has none. Each model is a frame. */
import { InputError } from "../bytes/input-error.ts";
import { PointCollector } from "./collector.ts";
import { selectByName } from "./columns.ts";
import { flagFor, type Selection } from "./selection.ts";
import { atomHeader } from "./header.ts";
import { finiteNumber } from "./numbers.ts";
import { type Atom, PDB_COLUMNS, PDBQT_COLUMNS, pdbqtAtom, PQR_COLUMNS, pqrAtom } from "./pdb-records.ts";
import { noteUnusedCell } from "./periods.ts";
import {
  type LineReader,
  type PointFile,
  type ReadRequest,
  wantsLattice,
  wantsUsualCharges,
  wordsOf,
} from "./points.ts";

const ATOM = /^\s*(ATOM|HETATM)(?=[\s\d])/i;

/** A comment, or a record of the PDB format that may hold numbers or speak of atoms. */
const OTHER_RECORD =
  /^\s*(#|REMARK|HEADER|TITLE|COMPND|SOURCE|JRNL|REVDAT|CRYST1|ORIGX|SCALE|MTRIX|LINK|SSBOND|CISPEP|ANISOU|SIGATM|USER)/i;

/** No atom's radius is larger than this, in Å, and most B-factors are. */
const LARGEST_RADIUS = 5;

/** A deposited entry's first atom may come later than the lines that are looked at. */
export function looksLikePdb(head: readonly string[]): boolean {
  const hasAtom = head.some((text) => /^(ATOM|HETATM)[ \t\d].*\d/.test(text));
  return hasAtom || head.filter((text) => /^REMARK +\d/.test(text)).length > 100;
}

function noCharges(line?: number): InputError {
  const remedies = "add them with pdb2pqr, or give them by element with --charges; " +
    "if its occupancies are charges, pass --columns occupancy";
  return new InputError(`this is a PDB file, which has no charges; ${remedies}`, line);
}

/** Tells PDB from PQR by the last two fields, since a PQR file may be written in the very same columns. */
class LastFields {
  #allHavePdbLayout = true;
  #allHaveTwoDecimals = true;
  #leastFirst = Infinity;
  #greatestFirst = -Infinity;
  #greatestSecond = 0;

  include({ fields, hasPdbLayout }: Atom, line: number): void {
    const [first, second] = fields.slice(-2);
    const value = (text: string, column: string): number => text === "" ? 0 : finiteNumber(text, line, column);
    this.#allHavePdbLayout &&= hasPdbLayout;
    this.#allHaveTwoDecimals &&= hasPdbLayout || /\.\d\d$/.test(first) && /\.\d\d$/.test(second);
    this.#leastFirst = Math.min(this.#leastFirst, value(first, "charge"));
    this.#greatestFirst = Math.max(this.#greatestFirst, value(first, "charge"));
    this.#greatestSecond = Math.max(this.#greatestSecond, value(second, "radius"));
  }

  /** Occupancies lie from 0 to 1. Where charges and radii would fit as well, the file's name decides. */
  arePdb(isNamedPqr: boolean): boolean {
    if (!this.#allHaveTwoDecimals || this.#leastFirst < 0 || this.#greatestFirst > 1) return false;
    if (this.#greatestSecond > LARGEST_RADIUS) return true;
    return this.#allHavePdbLayout && (this.#greatestSecond === 0 || !isNamedPqr);
  }
}

export class PdbReader implements LineReader {
  readonly #request: ReadRequest;
  readonly #extension: string;
  readonly #collector: PointCollector;
  readonly #lastFields = new LastFields();
  #chosen?: { selection: Selection; isPdbqt: boolean };
  /** Whether the next atom begins a frame, and whether an END record has come since the last one. */
  #beginsFrame = true;
  #hasEnded = false;

  constructor(request: ReadRequest, extension: string) {
    if ([...request.columns ?? [], ...request.dipoleColumns ?? []].some((column) => /^\d+$/.test(column))) {
      throw new InputError(`the fields of atom records have no fixed numbers; give ${flagFor(request)} their names`);
    }
    this.#request = request;
    this.#extension = extension;
    this.#collector = new PointCollector(request);
  }

  take(record: string, line: number): void {
    if (!ATOM.test(record)) return this.#takeOther(record, line);

    const collector = this.#collector;
    if (this.#beginsFrame) collector.beginFrame(line);
    else if (this.#hasEnded) collector.notify("warning", "atoms after END are summed with those before it", line);
    this.#beginsFrame = false;
    this.#hasEnded = false;
    if (!collector.isWanted) return;

    this.#chosen ??= this.#choose(record, line);
    const atom = this.#chosen.isPdbqt ? pdbqtAtom(record) : pqrAtom(record, line);
    if (!atom) {
      throw new InputError("a PDBQT atom must end in x, y, z, two more numbers, its charge and its type", line);
    }
    if (!this.#chosen.isPdbqt) this.#checkLastFields(atom, line);
    collector.addRow(atom.fields, this.#chosen.selection, line);
  }

  finish(): PointFile {
    if (this.#collector.frameCount === 0) throw new InputError("there are no ATOM or HETATM records");
    if (!this.#chosen || this.#chosen.isPdbqt) return this.#collector.finish("PDBQT");

    const isPdb = this.#lastFields.arePdb(this.#extension === ".pqr");
    if (isPdb && wantsUsualCharges(this.#request)) throw noCharges();
    return this.#collector.finish(isPdb ? "PDB" : "PQR");
  }

  #takeOther(record: string, line: number): void {
    if (/^\s*(MODEL|ENDMDL)\b/i.test(record)) this.#beginsFrame = true;
    if (/^END\s*$/.test(record)) this.#hasEnded = true;
    if (record.startsWith("CRYST1") && wantsLattice(this.#request)) {
      noteUnusedCell("CRYST1", wordsOf(record).slice(1, 7), this.#collector, line);
    }
    if (OTHER_RECORD.test(record) || !/ATOM|HETATM|\d\.\d{1,20}\s+-?\d+\.\d/.test(record)) return;
    throw new InputError("this looks like an atom, but does not begin with ATOM or HETATM", line);
  }

  #choose(record: string, line: number): { selection: Selection; isPdbqt: boolean } {
    const isPdbqt = pdbqtAtom(record) !== undefined;
    const namesPdbField = this.#request.columns?.some((column) => /^(occupancy|bfactor)$/i.test(column));
    const names = isPdbqt ? PDBQT_COLUMNS : namesPdbField ? PDB_COLUMNS : PQR_COLUMNS;
    return { selection: selectByName(atomHeader(names), this.#request, line), isPdbqt };
  }

  #checkLastFields(atom: Atom, line: number): void {
    this.#lastFields.include(atom, line);
    if (!wantsUsualCharges(this.#request)) return;

    const radius = atom.fields.at(-1)!;
    if (radius === "" && this.#lastFields.arePdb(false)) throw noCharges(line);
    if (finiteNumber(radius, line, "radius") < 0) {
      const remedy =
        "pass --columns radius to take the last field as the charge, or --columns charge to keep the other";
      throw new InputError(`the radius is ${radius.trim()}, so it may be swapped with the charge; ${remedy}`, line);
    }
  }
}
