/** Which columns of a table hold the coordinates and the charge. */
import type { Dimension } from "../../mod.ts";
import { InputError } from "../bytes/input-error.ts";
import type { ReadRequest } from "./points.ts";

const CHARGE_NAMES = ["charge", "q", "mass", "weight"];

/** The wanted columns' places, from 0, and what to call them in a message. */
export interface Selection {
  readonly dim: Dimension;
  readonly positions: readonly number[];
  readonly labels: readonly string[];
}

export const flagFor = ({ role }: ReadRequest): string => role === "sources" ? "--columns" : "--target-columns";

export function isByNumber({ columns }: ReadRequest): boolean {
  return columns?.every((column) => /^\d+$/.test(column)) ?? false;
}

/** A name without its case, its comment mark or its unit: "# X (nm)" is "x". */
export function plainName(name: string): string {
  return name.trim().replace(/^[#%\s]+/, "").split(/[([]/)[0].trim().toLowerCase();
}

/** Whether these could be the header: whether they have the first two of the wanted names. */
export function namesColumns(names: readonly string[], request: ReadRequest): boolean {
  const wanted = request.columns?.map(plainName) ?? ["x", "y"];
  const found = names.map(plainName);
  return !isByNumber(request) && wanted.slice(0, 2).every((name) => found.includes(name));
}

function select(positions: number[], request: ReadRequest): Selection {
  const dim = positions.length - (request.role === "sources" ? 1 : 0);
  const stated = request.dim ?? request.expectedDim;
  if (dim !== 2 && dim !== 3) {
    throw new InputError(
      `${flagFor(request)} must list 2 or 3 coordinates${request.role === "sources" ? " and then the charge" : ""}`,
    );
  }
  if (stated && stated !== dim) {
    throw new InputError(`the columns give ${dim} coordinates, but the sum is in ${stated}D`);
  }
  if (new Set(positions).size < positions.length) throw new InputError(`${flagFor(request)} lists a column twice`);
  return { dim, positions, labels: [..."xyz".slice(0, dim), "charge"] };
}

export function selectByName(header: readonly string[], request: ReadRequest, line: number): Selection {
  const names = header.map(plainName);
  const hasZ = request.dim ? request.dim === 3 : names.includes("z") || request.expectedDim === 3;
  const usual = [["x"], ["y"], ...hasZ ? [["z"]] : [], ...request.role === "sources" ? [CHARGE_NAMES] : []];
  const positions = (request.columns?.map((name) => [plainName(name)]) ?? usual).map((choices) => {
    const found = names.flatMap((name, i) => choices.includes(name) ? [i] : []);
    if (found.length === 1) return found[0];
    const fault = found.length === 0
      ? `the header has no column named ${choices.join(" or ")}`
      : `${found.map((i) => `"${header[i].trim()}"`).join(" and ")} could each be the ${choices[0]} column`;
    throw new InputError(`${fault}; choose with ${flagFor(request)}`, line);
  });
  return select(positions, request);
}

/** For a table with no names: the user's numbers, or else the coordinates first and the charge last. */
export function selectByPosition(width: number, request: ReadRequest, line?: number): Selection {
  if (request.columns) {
    if (!isByNumber(request)) {
      throw new InputError(`found no header with the columns ${request.columns.join(", ")}`, line);
    }
    const beyond = request.columns.find((column) => Number(column) < 1 || Number(column) > width);
    if (beyond) {
      throw new InputError(`${flagFor(request)} asks for column ${beyond}, but they run from 1 to ${width}`, line);
    }
    return select(request.columns.map((column) => Number(column) - 1), request);
  }
  // Targets may come from a file that has charges too.
  const isSources = request.role === "sources";
  const dim = request.dim ?? request.expectedDim ?? width - 1;
  if ((dim === 2 || dim === 3) && (width === dim + 1 || !isSources && width === dim)) {
    return select(Array.from({ length: isSources ? dim + 1 : dim }, (_, i) => i), request);
  }
  const stated = request.dim ?? request.expectedDim;
  const expected = stated ? `${stated + (isSources ? 1 : 0)}` : "3 or 4";
  throw new InputError(
    `without a header there must be ${expected} columns, but there are ${width}; choose with ${flagFor(request)}`,
    line,
  );
}
