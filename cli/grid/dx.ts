/** Reads OpenDX files that hold one scalar field on a regular grid, as APBS, VMD and GridDataFormats write them. */
import { InputError } from "../bytes/input-error.ts";
import { quoted } from "../read/points.ts";
import { checkAxisCount, type GridFile, type GridReader, numbersOf, pointCountOf, ValueList } from "./grid.ts";

const POSITIONS = /^\s*object\s.*\bgridpositions\s+(?:counts\s)?(.*)$/i;
const ARRAY = /^\s*object\s.*\barray\b/i;

export function looksLikeDx(head: readonly string[]): boolean {
  return head.some((text) => POSITIONS.test(text));
}

/** Refuses an array that is not one number in text for each point. */
export function checkDxArray(text: string, line: number): void {
  if (!ARRAY.test(text)) return;
  if (/\b(binary|ieee)\b/i.test(text)) throw new InputError("the values are binary; write the file as text", line);
  if (!/\bdata\s+follows\b/i.test(text)) throw new InputError('the values must come after "data follows"', line);
  if (/\brank\s+[1-9]|\bcomplex\b/i.test(text) && !/\brank\s+1\s+shape\s+1\b/i.test(text)) {
    throw new InputError("the array must hold one real number at each point", line);
  }
}

export class DxReader implements GridReader {
  #shape?: number[];
  #origin?: number[];
  readonly #steps: number[][] = [];
  #values?: ValueList;

  take(whole: string, line: number): void {
    const text = whole.includes("#") ? whole.slice(0, whole.indexOf("#")) : whole;
    const [, keyword] = /^\s*(object|origin|delta|attribute|component|end)\b/i.exec(text) ?? [];
    if (!keyword) {
      if (this.#values) return this.#values.take(text, line);
      if (text.trim() !== "") throw new InputError(`expected the grid's description, but found ${quoted(text)}`, line);
      return;
    }

    const rest = text.trim().slice(keyword.length);
    if (keyword.toLowerCase() === "origin") this.#origin = this.#vectorOf(rest, line);
    else if (keyword.toLowerCase() === "delta") this.#steps.push(this.#vectorOf(rest, line));
    else if (POSITIONS.test(text)) this.#takeCounts(POSITIONS.exec(text)![1], line);
    else if (ARRAY.test(text)) this.#beginValues(text, line);
  }

  finish(): GridFile {
    if (!this.#values) throw new InputError("this is not a whole OpenDX file: it ends before the values");
    const { shape } = this.#values;
    const grid = { shape, origin: this.#origin!, steps: this.#steps, unit: "angstrom" } as const;
    return { format: "OpenDX", grid, values: this.#values.finish(), notices: [] };
  }

  #takeCounts(text: string, line: number): void {
    if (this.#shape) throw new InputError("there is a second grid, and only one is read", line);
    this.#shape = numbersOf(text, line).map((count) => checkAxisCount(count, line));
    const { length } = this.#shape;
    if (length !== 2 && length !== 3) throw new InputError(`the grid must have 2 or 3 axes, but has ${length}`, line);
  }

  #vectorOf(text: string, line: number): number[] {
    if (!this.#shape) throw new InputError("the grid's counts must come first", line);
    const vector = numbersOf(text, line);
    if (vector.length === this.#shape.length) return vector;
    throw new InputError(`expected ${this.#shape.length} numbers, but found ${vector.length}`, line);
  }

  #beginValues(text: string, line: number): void {
    if (this.#values) throw new InputError("there is a second array, and only one is read", line);
    checkDxArray(text, line);
    const shape = this.#shape;
    if (!shape || !this.#origin || this.#steps.length !== shape.length) {
      throw new InputError("the values must come after the grid's counts, its origin, and a delta for each axis", line);
    }

    const items = /\bitems\s+(\d+)/i.exec(text)?.[1];
    if (items !== undefined && Number(items) !== pointCountOf(shape)) {
      throw new InputError(`the array has ${items} items, but the grid has ${shape.join(" × ")} points`, line);
    }
    this.#values = new ValueList(shape, line);
  }
}
