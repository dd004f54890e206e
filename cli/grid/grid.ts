/** A regular grid of points, and the values that a file holds on one. */
import { dot, grown } from "../../core/math/arrays.ts";
import { tabulateGrid } from "../../core/math/tensor.ts";
import type { Dimension } from "../../mod.ts";
import { InputError } from "../bytes/input-error.ts";
import { finiteNumber } from "../read/numbers.ts";
import { checkPointCount, type Notice, type Points, wordsOf } from "../read/points.ts";
import { type LengthUnit, unitRatio } from "../units.ts";

/** An atom that a cube file lists beside its grid. It is only handed on to the output. */
export interface Atom {
  readonly atomicNumber: number;
  readonly charge: number;
  readonly position: readonly number[];
}

/** The points origin + Σ i_k steps[k], with 0 ≤ i_k < shape[k]. In any array over them, the last index runs fastest. */
export interface RegularGrid {
  readonly shape: readonly number[];
  readonly origin: readonly number[];
  readonly steps: readonly (readonly number[])[];
  readonly unit?: LengthUnit;
  readonly atoms?: readonly Atom[];
}

export interface GridFile {
  readonly format: string;
  readonly grid: RegularGrid;
  readonly values: Float64Array;
  readonly notices: readonly Notice[];
}

/** Takes a text file line by line. */
export interface GridReader {
  take(text: string, line: number): void;
  finish(): GridFile;
}

export function pointCountOf(shape: readonly number[]): number {
  return shape.reduce((a, b) => a * b, 1);
}

/** The steps of a grid that runs along the coordinate axes. */
export function stepsAlongAxes(spacings: readonly number[]): number[][] {
  return spacings.map((spacing, axis) => spacings.map((_, other) => other === axis ? spacing : 0));
}

export function pointsOf({ shape, origin, steps }: RegularGrid): Points {
  const dim = shape.length as Dimension;
  const components = origin.map((_, axis) => steps.map((step) => step[axis]));
  const coordinates = tabulateGrid([...shape, dim], (index) => origin[index[dim]] + dot(components[index[dim]], index));
  return { dim, coordinates, charges: new Float64Array(0) };
}

/** The same grid with its lengths in another unit. One that has no unit keeps its numbers. */
export function inUnit(grid: RegularGrid, unit: LengthUnit): RegularGrid {
  const ratio = unitRatio(grid.unit, unit);
  const scaled = (vector: readonly number[]): number[] => vector.map((x) => ratio * x);
  return {
    shape: grid.shape,
    origin: scaled(grid.origin),
    steps: grid.steps.map(scaled),
    unit,
    atoms: grid.atoms?.map((atom) => ({ ...atom, position: scaled(atom.position) })),
  };
}

/** The numbers of a line. In fixed columns a negative one may touch the one before it, as in 1.0-2.0. */
export function numbersOf(text: string, line: number): number[] {
  const words = wordsOf(text.replace(/(?<=\d)(?=-\d+\.)/g, " "));
  return words.map((word, i) => finiteNumber(word, line, String(i + 1)));
}

/** Checks the number of points along one axis. */
export function checkAxisCount(count: number, line: number): number {
  if (Number.isInteger(count) && count > 0) return count;
  throw new InputError(`the points along an axis must be a whole number above 0, but are ${count}`, line);
}

/** Collects a grid's values from text. Each point has `width` numbers, of which the one at `chosen` is kept. */
export class ValueList {
  /** It grows as values come, so that a header which claims too many costs no memory. */
  #values = new Float64Array(0);
  #count = 0;

  constructor(readonly shape: readonly number[], line: number, readonly width = 1, readonly chosen = 0) {
    checkPointCount(pointCountOf(shape), line);
  }

  get isComplete(): boolean {
    return this.#count === this.width * pointCountOf(this.shape);
  }

  take(text: string, line: number): void {
    for (const value of numbersOf(text, line)) {
      if (this.isComplete) throw new InputError(`${this.#needed()}, but there are more`, line);
      const point = Math.floor(this.#count / this.width);
      if (point === this.#values.length) this.#values = grown(this.#values, 2 * point + 1024);
      if (this.#count++ % this.width === this.chosen) this.#values[point] = value;
    }
  }

  finish(): Float64Array {
    if (!this.isComplete) throw new InputError(`${this.#needed()}, but there are ${this.#count}`);
    return this.#values.slice(0, pointCountOf(this.shape));
  }

  #needed(): string {
    return `a grid of ${this.shape.join(" × ")} needs ${this.width * pointCountOf(this.shape)} values`;
  }
}
