/** Gathers the points, frames and notices of a file as it is read. Every format's reader fills one. */
import { grown } from "../../core/math/arrays.ts";
import type { Dimension } from "../../mod.ts";
import { InputError } from "../bytes/input-error.ts";
import type { Selection } from "./selection.ts";
import { type Digits, includeDigits } from "./digits.ts";
import { finiteNumber, toNumber } from "./numbers.ts";
import { checkPointCount, type Frame, type Notice, type PointFile, type Points, type ReadRequest } from "./points.ts";

/** A list of doubles that grows. */
class Doubles {
  #length = 0;
  #values = new Float64Array(1024);

  push(value: number): void {
    if (this.#length === this.#values.length) this.#values = grown(this.#values, 2 * this.#length);
    this.#values[this.#length++] = value;
  }

  slice(start: number, end: number): Float64Array {
    return this.#values.subarray(start, Math.min(end, this.#length));
  }
}

/** A frame that is being read. Its points begin at `start`. */
interface OpenFrame {
  readonly start: number;
  readonly digits: Digits;
  lattice?: number[][];
}

/** The numbers in the selected columns of a row. */
export function numbersIn(fields: readonly string[], { positions, labels }: Selection, line: number): number[] {
  return positions.map((at, k) => finiteNumber(fields[at], line, labels[k]));
}

export class PointCollector {
  /** The points that have been kept, and the frames that have begun, whether kept or not. */
  count = 0;
  frameCount = 0;

  readonly #request: ReadRequest;
  readonly #synonymOf: (species: string) => string | undefined;
  readonly #coordinates = new Doubles();
  readonly #charges = new Doubles();
  readonly #dipoles = new Doubles();
  readonly #quantities = new Map<string, Doubles>();
  readonly #frames: OpenFrame[] = [];
  readonly #columns = new Set<string>();
  readonly #notices = new Map<string, Notice & { repeats: number }>();
  #selection?: Selection;

  /** `synonymOf` gives another name by which `--charges` may know a species, such as the element of an atom type. */
  constructor(request: ReadRequest, synonymOf: (species: string) => string | undefined = () => undefined) {
    this.#request = request;
    this.#synonymOf = synonymOf;
  }

  /** Whether the latest frame is one that was asked for. The points of any other must not be added. */
  get isWanted(): boolean {
    return this.frameCount === (this.#request.frame ?? this.frameCount);
  }

  /** The latest frame that was asked for. */
  get frame(): OpenFrame {
    return this.#frames[this.#frames.length - 1];
  }

  beginFrame(line?: number): void {
    this.frameCount++;
    if (this.frameCount > 1 && this.#request.role === "targets") {
      throw new InputError("a second frame begins, and targets must be a single one", line);
    }
    if (this.isWanted) this.#frames.push({ start: this.count, digits: { decimals: -Infinity, significant: 0 } });
  }

  /** Adds a notice. One that recurs is given once, with its first line and a count of the others. */
  notify(level: Notice["level"], text: string, line?: number): void {
    const earlier = this.#notices.get(text);
    if (earlier) earlier.repeats++;
    else this.#notices.set(text, { level, text: line ? `line ${line}: ${text}` : text, repeats: 0 });
  }

  /** Adds the point in a row of text. */
  addRow(fields: readonly string[], selection: Selection, line: number): void {
    this.add(numbersIn(fields, selection, line), fields, selection, line);
  }

  /** Adds a point from the values of the selected columns. `fields` has the text of its species and charge, if any. */
  add(values: readonly number[], fields: readonly string[], selection: Selection, line?: number): void {
    checkPointCount(++this.count, line);
    if (selection !== this.#selection) this.select(selection, line);
    const { dim, positions, hasCharge, species } = selection;

    for (let axis = 0; axis < dim; axis++) this.#coordinates.push(values[axis]);
    if (this.#request.role === "targets") return;
    if (selection.quantities) return this.#addQuantities(values, selection);

    const written = species.length > 0 ? this.#chargeOf(species.map((at) => fields[at]), line) : undefined;
    const text = hasCharge ? fields[positions[dim]] : written;
    this.#charges.push(hasCharge ? values[dim] : toNumber(written ?? "0"));
    if (text !== undefined) includeDigits(this.frame.digits, text);

    for (let k = hasCharge ? dim + 1 : dim; k < values.length; k++) this.#dipoles.push(values[k]);
  }

  finish(format: string): PointFile {
    const { frame = 1, role, dipoleColumns, quantities } = this.#request;
    if (frame > 1 && frame > this.frameCount) {
      const frames = this.frameCount === 1 ? "frame" : "frames";
      throw new InputError(`--frame is ${frame}, but the file has ${this.frameCount} ${frames}`);
    }
    if (!this.#selection) throw new InputError("there are no atoms");

    const { dim } = this.#selection;
    const points = this.#between(0, this.count, dim);
    if (role === "sources" && !dipoleColumns && !quantities && points.charges.every((charge) => charge === 0)) {
      this.notify("warning", "every charge is zero");
    }
    const frames = this.#frames.map(({ start, digits, lattice }, i): Frame => {
      const end = this.#frames[i + 1]?.start ?? this.count;
      return { ...this.#between(start, end, dim), digits, lattice };
    });
    const notices = [...this.#notices.values()].map(({ level, text, repeats }) => (
      { level, text: repeats > 0 ? `${text} (and ${repeats} more like it)` : text }
    ));
    return { ...points, frames, format, columns: [...this.#columns].join("; "), notices };
  }

  #addQuantities(values: readonly number[], { dim, quantities }: Selection): void {
    let at: number = dim;
    for (const { name, width } of quantities!) {
      if (!this.#quantities.has(name)) this.#quantities.set(name, new Doubles());
      for (const end = at + width; at < end; at++) this.#quantities.get(name)!.push(values[at]);
    }
  }

  #between(start: number, end: number, dim: Dimension): Points {
    const quantities = this.#selection!.quantities?.map(({ name, width }) => {
      return [name, this.#quantities.get(name)!.slice(width * start, width * end)];
    });
    return {
      dim,
      coordinates: this.#coordinates.slice(dim * start, dim * end),
      charges: this.#charges.slice(start, end),
      dipoles: this.#request.dipoleColumns && this.#dipoles.slice(dim * start, dim * end),
      ...quantities && { quantities: Object.fromEntries(quantities) },
    };
  }

  /** Notes the columns that are read. Adding a point does this too. */
  select(selection: Selection, line?: number): void {
    const before = this.#selection?.dim ?? selection.dim;
    if (selection.dim !== before) {
      const cause = `frame ${this.frameCount} is in ${selection.dim}D, but those before it are in ${before}D`;
      throw new InputError(cause, line);
    }
    if (this.#selection && JSON.stringify(selection.quantities) !== JSON.stringify(this.#selection.quantities)) {
      throw new InputError(
        `frame ${this.frameCount} has other strengths than those before it; choose with --frame`,
        line,
      );
    }
    this.#selection = selection;
    this.#columns.add(selection.description);
  }

  /** The charge that the user gave for the first of an atom's names that has one. */
  #chargeOf(fields: string[], line?: number): string {
    const charges = this.#request.speciesCharges!;
    const written = fields.map((field) => field.trim()).filter((name) => name !== "");
    const names = [...written, ...written.flatMap((name) => this.#synonymOf(name) ?? [])];
    const known = names.find((name) => charges.has(name));
    if (known !== undefined) return charges.get(known)!;

    if (names.length === 0) throw new InputError("this atom has no species, which --charges needs", line);
    throw new InputError(`--charges gives no charge for ${[...new Set(names)].join(" or ").slice(0, 80)}`, line);
  }
}
