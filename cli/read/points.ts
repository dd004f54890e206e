/** What every reader is asked for, and what it gives. */
import type { Dimension } from "../../mod.ts";
import { InputError } from "../bytes/input-error.ts";
import type { Digits } from "./digits.ts";

/** The most points that one process reads. */
const MOST_POINTS = 1e8;

export function checkPointCount(count: number, line?: number): void {
  if (count <= MOST_POINTS) return;
  throw new InputError(`there are more points than the limit of ${MOST_POINTS.toExponential()}`, line);
}

export interface Points {
  readonly dim: Dimension;
  /** Interleaved. */
  readonly coordinates: Float64Array;
  /** Empty for a file of targets. */
  readonly charges: Float64Array;
  /** Interleaved. Present if they were asked for. */
  readonly dipoles?: Float64Array;
  /** Those of the `quantities` asked for that the file has, by name. Each has its columns interleaved. */
  readonly quantities?: Readonly<Record<string, Float64Array>>;
}

/** One configuration of a file, such as a step of a trajectory. A table or an array is a single frame. */
export interface Frame extends Points {
  /** Its period vectors, if it has any. */
  readonly lattice?: number[][];
  /** How finely its charges are written. */
  readonly digits: Digits;
}

/** A file's points, with the frames one after another. */
export interface PointFile extends Points {
  readonly frames: readonly Frame[];
  /** The format's name, and the columns that were read, for the summary. */
  readonly format: string;
  readonly columns: string;
  readonly notices: readonly Notice[];
}

/** Something to tell the user beside the result: a note of what was done, or a warning that it may not be meant. */
export interface Notice {
  readonly level: "note" | "warning";
  readonly text: string;
}

/** Some columns that sources may carry in place of a charge, such as a force's. */
export interface QuantityRequest {
  readonly name: string;
  /** The flag that chooses its columns, and those that it lists. */
  readonly flag: string;
  readonly columns?: readonly string[];
  /** The names that they have without the flag, in order of preference. Each list has a width that is allowed. */
  usualNames(axes: readonly string[]): string[][];
  /** The names of a vector that holds them all. */
  readonly vectorNames: readonly string[];
}

export interface ReadRequest {
  readonly role: "sources" | "targets";
  /** The dimension that the user stated. */
  readonly dim?: Dimension;
  /** For targets, the dimension of the sources. */
  readonly expectedDim?: Dimension;
  /** The coordinates' columns and then, for sources, the charge's, or that alone: names, or numbers from 1. */
  readonly columns?: readonly string[];
  readonly dipoleColumns?: readonly string[];
  /** What to read in place of the charges. Without a header or flags, the first of them follows the coordinates. */
  readonly quantities?: readonly QuantityRequest[];
  /** Whether those may be arrays of complex numbers. */
  readonly hasComplexQuantities?: boolean;
  /** Each species' charge, as the user wrote it. The species' column then takes the place of the charge's. */
  readonly speciesCharges?: ReadonlyMap<string, string>;
  /** The one frame to take, from 1. */
  readonly frame?: number;
  /** Whether to pass over what the file says of periods. */
  readonly ignoresLattice?: boolean;
  /** The atom style of a LAMMPS data file. */
  readonly atomStyle?: string;
}

/** Whether a file's own cell is to be used. */
export function wantsLattice({ role, ignoresLattice }: ReadRequest): boolean {
  return role === "sources" && !ignoresLattice;
}

/** Whether the charges must come from the file, and the user has not said from which column. */
export function wantsUsualCharges({ role, columns, speciesCharges, quantities }: ReadRequest): boolean {
  return role === "sources" && !columns && !speciesCharges && !quantities;
}

/** Takes a text file line by line. */
export interface LineReader {
  take(text: string, line: number): void;
  finish(): PointFile;
}

/** The words of a line, which are parted by white space. */
export function wordsOf(text: string): string[] {
  const trimmed = text.trim();
  return trimmed === "" ? [] : trimmed.split(/\s+/);
}

/** Refuses a row with the wrong number of fields. */
export function checkWidth(fields: readonly string[], width: number, line: number): void {
  if (fields.length !== width) throw new InputError(`expected ${width} fields, but found ${fields.length}`, line);
}

/** A piece of a file, fit to be shown in a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.slice(0, 40));
}
