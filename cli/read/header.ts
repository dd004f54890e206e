/** The names of a file's columns, and which of them are understood without a flag. */
import { range } from "../../core/math/arrays.ts";

export const AXES: readonly string[] = ["x", "y", "z"];

const CHARGES = ["charge", "q", "charges", "initial_charges"];

/** The names of a vector that holds the coordinates. */
const POSITIONS = ["pos", "positions", "position", "coordinates", "coords", "xyz", "points", "sources", "targets", "r"];

export interface Header {
  readonly names: readonly string[];
  /** The names that the charge may have, in tiers. The first tier that has any column must have only one. */
  readonly chargeNames: readonly (readonly string[])[];
  /** The names of the coordinates, if they are not x, y and z. */
  readonly axes?: readonly string[];
  /** The places of the columns of each vector, by its name. */
  readonly vectors?: ReadonlyMap<string, number[]>;
}

/** A property of each point, with `count` components. */
export interface Property {
  readonly name: string;
  readonly count: number;
}

/** A name without its case, its comment mark or its unit: "# X (nm)" is "x". */
export function plainName(name: string): string {
  return name.trim().replace(/^[#%\s]+/, "").split(/[([]/)[0].trim().toLowerCase();
}

/** A table may be of any field, so a mass is as good a weight as a charge. */
export function tableHeader(names: readonly string[]): Header {
  return { names, chargeNames: [["charge", "q", "mass", "weight"], CHARGES] };
}

/** The header of a format that is only for atoms, in which a mass is never the charge unless it is chosen. */
export function atomHeader(names: readonly string[]): Header {
  return { names, chargeNames: [CHARGES.slice(0, 2)] };
}

/**
 * A column for each component of each property. The position's are x, y and z, and another vector's are its name
 * and a number from 1. Such files often list masses beside charges, and then the charge is what is meant.
 */
export function propertyHeader(properties: readonly Property[], preferred?: string): Header {
  const isScalar = (axis: string): boolean => properties.some(({ name, count }) => name === axis && count === 1);
  const candidates = isScalar("x") && isScalar("y") ? ["pos", "positions"] : [preferred, ...POSITIONS];
  const position = candidates
    .map((wanted) => properties.find(({ name, count }) => name.toLowerCase() === wanted && count > 1 && count <= 3))
    .find(Boolean);

  const names: string[] = [];
  const vectors = new Map<string, number[]>();
  for (const property of properties) {
    const { name, count } = property;
    if (count > 1) vectors.set(plainName(name), range(count).map((k) => names.length + k));

    if (property === position) names.push(...AXES.slice(0, count));
    else if (count !== 1) names.push(...range(count).map((k) => `${name}${k + 1}`));
    else if (position && name.toLowerCase() === "z" && (name === "Z" || position.count === 3)) {
      names.push("atomic_number");
    } else names.push(name);
  }
  return { names, vectors, chargeNames: [CHARGES, ["mass", "masses", "weight", "weights"]] };
}
