/** XYZ and extended XYZ: frames of a count, a line of properties, and a row for each atom. */
import { flagFor, isByNumber, selectByName, selectByPosition, type Selection } from "./columns.ts";
import { InputError } from "../bytes/input-error.ts";
import { finiteNumber } from "./numbers.ts";
import { type Frame, type LineReader, MOST_POINTS, PointCollector, type Points, type ReadRequest } from "./points.ts";
import { alongColumns, periodsOf } from "./xyz-lattice.ts";

/** The names that ASE and others give to what a table would call the charge. */
const ALIASES: Record<string, string> = {
  charges: "charge",
  initial_charges: "charge",
  masses: "mass",
  weights: "weight",
};

export function looksLikeXyz(head: string): boolean {
  const text = head.replace(/\r\n?/g, "\n");
  return /^\s*\d+[ \t]*\n.*\n\s*[a-z]\w*[ \t]+[+-]?[\d.]/i.test(text) ||
    /^\s*\d+[ \t]*\n.*\bProperties\s*=/i.test(text);
}

function valueOf(key: string, comment: string): string | undefined {
  const match = comment.match(
    new RegExp(`(?:^|\\s)${key}\\s*=\\s*(?:"([^"]*)"|'([^']*)'|[[{]([^=]*)[\\]}]|(\\S+))`, "i"),
  );
  return match?.slice(1).find((part) => part !== undefined);
}

/** A name for each column, from a list such as species:S:1:pos:R:3:charge:R:1. */
function namesOf(properties: string, line: number): string[] {
  const parts = properties.split(":");
  const names: string[] = [];
  for (let i = 0; i < parts.length; i += 3) {
    const name = parts[i].toLowerCase();
    const count = Number(parts[i + 2]);
    if (!(Number.isInteger(count) && count > 0 && count < 1e4)) {
      throw new InputError("Properties must be a list of name:type:count", line);
    }
    if (/^pos(itions)?$/.test(name) && count <= 3) names.push(..."xyz".slice(0, count));
    else names.push(...Array.from({ length: count }, (_, k) => count === 1 ? name : `${name}${k + 1}`));
  }
  return names;
}

export class XyzReader implements LineReader {
  readonly #request: ReadRequest;
  #frames = 0;
  /** The lines that the current frame still needs, its comment among them. */
  #remaining = 0;
  #atoms = 0;
  /** What the current frame's second line says, and the columns that follow from it. */
  #names?: { list: string[]; line: number };
  #periods: number[][] = [];
  #chosen?: { selection: Selection; width: number };
  readonly #taken: Frame[] = [];
  #collector?: PointCollector;

  constructor(request: ReadRequest) {
    this.#request = request;
  }

  take(text: string, line: number): void {
    if (this.#remaining === 0) return text.trim() === "" ? undefined : this.#beginFrame(text, line);
    const isComment = this.#remaining-- > this.#atoms;
    if (this.#frames !== (this.#request.frame ?? this.#frames)) return;
    if (isComment) return this.#takeComment(text, line);

    const fields = text.trim().split(/\s+/);
    const { selection, width } = this.#chosen ??= this.#choose(fields.length, line);
    if (fields.length !== width) {
      throw new InputError(`expected ${width} fields, but found ${text.trim() ? fields.length : 0}`, line);
    }
    this.#collector!.add(selection.positions.map((at, k) => finiteNumber(fields[at], line, selection.labels[k])), line);
  }

  finish(): Points {
    if (this.#remaining > 0) {
      throw new InputError(`frame ${this.#frames} should have ${this.#atoms} atoms, but the file ends before that`);
    }
    if (this.#collector) return { ...this.#collector.points, frames: this.#taken };
    const { frame = 1 } = this.#request;
    throw new InputError(
      frame > 1 && frame > this.#frames
        ? `--frame is ${frame}, but the file has ${this.#frames} frames`
        : "there are no atoms",
    );
  }

  #beginFrame(text: string, line: number): void {
    if (!/^\s*\d+\s*$/.test(text)) {
      throw new InputError(`expected a frame's number of atoms, but found ${JSON.stringify(text.slice(0, 40))}`, line);
    }
    if (Number(text) > MOST_POINTS) {
      throw new InputError(`there are more points than the limit of ${MOST_POINTS.toExponential()}`, line);
    }
    if (++this.#frames > 1 && this.#request.role === "targets") {
      throw new InputError("a second frame begins, and targets must be a single one", line);
    }
    this.#remaining = 1 + (this.#atoms = Number(text));
  }

  #takeComment(text: string, line: number): void {
    const { role, ignoresLattice } = this.#request;
    const properties = valueOf("Properties", text);
    const stated = { lattice: valueOf("Lattice", text), pbc: valueOf("pbc", text) };
    this.#periods = role === "sources" && !ignoresLattice ? periodsOf(stated, line) : [];
    this.#names = properties ? { list: namesOf(properties, line), line } : undefined;
    this.#chosen = undefined;
    this.#taken.push({ count: this.#atoms });
  }

  #choose(found: number, line: number): { selection: Selection; width: number } {
    const request = this.#request;
    if (!this.#names && !request.columns && found !== 5 && (found !== 4 || request.role === "sources")) {
      throw new InputError(
        `without Properties, an atom must be a symbol, x, y, z and a charge; choose with ${flagFor(request)}`,
        line,
      );
    }
    const listed = this.#names?.list ?? ["species", "x", "y", "z", "charge"].slice(0, found);
    // Files of atoms often list masses beside charges, and then the charge is what is meant.
    const aliased = listed.map((name) => Object.hasOwn(ALIASES, name) ? ALIASES[name] : name);
    const hasCharge = aliased.some((name) => name === "charge" || name === "q");
    const names = request.columns
      ? listed
      : aliased.map((name) => hasCharge && (name === "mass" || name === "weight") ? "" : name);
    const width = this.#names ? listed.length : found;
    const selection = isByNumber(request)
      ? selectByPosition(width, request, line)
      : selectByName(names, request, this.#names?.line ?? line);

    const { dim, positions } = selection;
    const before = (this.#collector ??= new PointCollector(dim, request.role)).dim;
    if (dim !== before) {
      throw new InputError(`frame ${this.#frames} is in ${dim}D, but those before it are in ${before}D`, line);
    }
    // Without Properties, the atoms' coordinates are taken to be in their usual columns.
    const lattice = alongColumns(this.#periods, positions.slice(0, dim).map((at) => listed[at]), line - 1);
    if (lattice.length > 0) this.#taken.splice(-1, 1, { count: this.#atoms, lattice });
    return { selection, width };
  }
}
