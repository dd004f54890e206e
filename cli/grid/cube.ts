/**
 * Reads Gaussian cube files. They have two titles, the atom count with the origin, a count and a step for each axis, a
 * line for each atom, and then the values. Negative counts along the axes mean ångström in place of bohr. A negative
 * atom count means orbitals, whose list follows the atoms.
 */
import { InputError } from "../bytes/input-error.ts";
import type { Notice } from "../read/points.ts";
import { type Atom, checkAxisCount, type GridFile, type GridReader, numbersOf, ValueList } from "./grid.ts";

const ORIGIN_LINE = 3;
const LAST_AXIS_LINE = 6;

function numbersOrNone(text = ""): number[] {
  try {
    return numbersOf(text, 1);
  } catch {
    return [];
  }
}

/** Whether the third to sixth lines are each a count and a vector. */
export function hasCubeHeader(head: readonly string[]): boolean {
  const [origin, ...axes] = [2, 3, 4, 5].map((i) => numbersOrNone(head[i]));
  const startsWithCount = head.slice(2, 6).every((text) => /^\s*-?\d+[\s-]/.test(text));
  return startsWithCount && [4, 5].includes(origin.length) && axes.every(({ length }) => length === 4);
}

/** Whether a file that has that header is not also a table of four columns. */
export function looksLikeCube(head: readonly string[]): boolean {
  const hasAtoms = numbersOrNone(head[2])[0] !== 0;
  const { length } = numbersOrNone(head[6]);
  const goesOn = hasAtoms ? length === 5 : length > 0 && length !== 4;
  return hasCubeHeader(head) && numbersOrNone(head[1]).length !== 4 && goesOn;
}

/** The numbers of a line that must have one of these counts of them. */
function fieldsOf(text: string, line: number, counts: number[], meaning: string): number[] {
  const numbers = numbersOf(text, line);
  if (counts.includes(numbers.length)) return numbers;
  throw new InputError(`expected ${meaning}, but found ${numbers.length} numbers`, line);
}

/** Some programs state the order of the values in the second title. Readers disagree on what another order means. */
function checkLoopOrder(title: string): void {
  const order = [...title.matchAll(/(?:OUTER|MIDDLE|INNER) LOOP: *([XYZ])/gi)].map(([, axis]) => axis).join("");
  if (order.length !== 3 || order.toUpperCase() === "XYZ") return;
  throw new InputError(`the loops run over ${order}, and only the usual order XYZ is read`, 2);
}

export class CubeReader implements GridReader {
  readonly #dataset?: number;
  #atomCount = 0;
  #valuesPerPoint = 1;
  #origin: number[] = [];
  readonly #counts: number[] = [];
  readonly #steps: number[][] = [];
  readonly #atoms: Atom[] = [];
  /** The number of orbitals, and then their labels. */
  readonly #orbitalList: number[] = [];
  #values?: ValueList;

  /** `dataset` chooses among several values at each point, from 1. */
  constructor(dataset?: number) {
    this.#dataset = dataset;
  }

  take(text: string, line: number): void {
    if (this.#values) return this.#values.take(text, line);

    if (line === 2) checkLoopOrder(text);
    if (line < ORIGIN_LINE) return;
    if (line === ORIGIN_LINE) this.#takeOrigin(text, line);
    else if (line <= LAST_AXIS_LINE) this.#takeAxis(text, line);
    else if (this.#atoms.length < Math.abs(this.#atomCount)) this.#takeAtom(text, line);
    else this.#orbitalList.push(...numbersOf(text, line));

    const hasAtoms = line >= LAST_AXIS_LINE && this.#atoms.length === Math.abs(this.#atomCount);
    const hasOrbitals = this.#atomCount >= 0 || this.#orbitalList.length > this.#orbitalList[0];
    if (hasAtoms && hasOrbitals) this.#beginValues(line);
  }

  finish(): GridFile {
    if (!this.#values) throw new InputError("this is not a whole cube file: it ends before the values");
    const unit = this.#counts[0] < 0 ? "angstrom" : "bohr";
    const grid = { shape: this.#values.shape, origin: this.#origin, steps: this.#steps, atoms: this.#atoms };
    const text = "a negative atom count marks orbitals, whose squares are densities; the values were not squared";
    const notices: Notice[] = this.#atomCount < 0 ? [{ level: "warning", text }] : [];
    return { format: "cube", grid: { ...grid, unit }, values: this.#values.finish(), notices };
  }

  #takeOrigin(text: string, line: number): void {
    const [count, x, y, z, valuesPerPoint = 1] = fieldsOf(text, line, [4, 5], "the atom count and the origin");
    if (!Number.isInteger(count)) throw new InputError(`the atom count must be whole, but is ${count}`, line);
    this.#atomCount = count;
    this.#origin = [x, y, z];
    this.#valuesPerPoint = valuesPerPoint;
  }

  #takeAxis(text: string, line: number): void {
    const [count, ...step] = fieldsOf(text, line, [4], "an axis's count and step");
    checkAxisCount(Math.abs(count), line);
    // The first count alone may carry the sign.
    if (count < 0 && this.#counts[0] > 0) {
      throw new InputError("this count is negative, which means ångström, but the first axis is in bohr", line);
    }
    this.#counts.push(count);
    this.#steps.push(step);
  }

  #takeAtom(text: string, line: number): void {
    const [atomicNumber, charge, ...position] = fieldsOf(text, line, [5], "an atom's number, charge and position");
    this.#atoms.push({ atomicNumber, charge, position });
  }

  #beginValues(line: number): void {
    const width = this.#atomCount < 0 ? this.#orbitalList[0] : this.#valuesPerPoint;
    if (!Number.isInteger(width) || width < 1) {
      throw new InputError(`the values at each point must be a whole number above 0, but are ${width}`);
    }
    if (this.#atomCount < 0 && this.#orbitalList.length !== width + 1) {
      throw new InputError("a negative atom count must be followed by the number of orbitals and their list", line);
    }
    const dataset = this.#dataset ?? (width === 1 ? 1 : Infinity);
    if (dataset > width) {
      throw new InputError(`each point has ${width} value(s); choose one with --dataset, from 1 to ${width}`);
    }
    this.#values = new ValueList(this.#counts.map(Math.abs), line, width, dataset - 1);
  }
}
