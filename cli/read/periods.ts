/** From the cell that a file states to the period vectors of the sum. */
import { cellOf } from "../../core/problem/cell.ts";
import { InputError } from "../bytes/input-error.ts";
import type { PointCollector } from "./collector.ts";
import type { Selection } from "./selection.ts";
import { AXES, type Header, plainName } from "./header.ts";

export const CELL_REMEDY = "give --lattice or --cell, or --free-space to leave out the images";

const isZero = (vector: readonly number[]): boolean => vector.every((x) => x === 0);

/**
 * The vectors of a cell that `flags` marks as periodic. Without flags they all are, but for any that is zero.
 * Programs write a cell of zeros for a molecule, whatever its flags.
 */
export function periodicVectors(
  cell: number[][],
  flags: readonly boolean[] | undefined,
  collector: PointCollector,
  line?: number,
): number[][] {
  const marked = cell.filter((_, i) => flags?.[i] ?? true);
  if (!marked.some(isZero) || flags && !cell.every(isZero)) return marked;
  collector.notify("note", "a cell vector that is zero is taken to be no period", line);
  return marked.filter((vector) => !isZero(vector));
}

/**
 * The periods along the columns that were chosen as coordinates, or undefined if there are none. One that lies wholly
 * along an ignored axis is dropped.
 */
export function alongColumns(
  periods: number[][],
  { names, axes = AXES }: Header,
  { dim, positions }: Selection,
  line?: number,
): number[][] | undefined {
  if (periods.length === 0) return undefined;
  const chosen = positions.slice(0, dim).map((at) => axes.indexOf(plainName(names[at])));
  if (chosen.includes(-1)) {
    throw new InputError(
      `the frame is periodic, but the chosen coordinates are not its positions; ${CELL_REMEDY}`,
      line,
    );
  }

  const lattice = periods.flatMap((vector) => {
    const kept = chosen.map((axis) => vector[axis] ?? 0);
    const leavesPlane = vector.some((x, axis) => x !== 0 && !chosen.includes(axis));
    if (!leavesPlane) return [kept];
    if (isZero(kept)) return [];
    const cause = `the period (${vector.join(", ")}) leaves the plane of the chosen coordinates`;
    throw new InputError(`${cause}; ${CELL_REMEDY}`, line);
  });
  if (lattice.length === 0) return undefined;

  // The library would refuse a degenerate cell too, but could not say where it is written.
  try {
    cellOf(dim, new Float64Array(lattice.flat()), false);
  } catch (error) {
    throw new InputError(`${(error as Error).message}; ${CELL_REMEDY}`, line);
  }
  return lattice;
}

/** Says how to use the cell of a molecular file. It is often that of the crystal that the molecule was cut from. */
export function noteUnusedCell(record: string, parameters: string[], collector: PointCollector, line: number): void {
  const numbers = parameters.map(Number);
  // A cell of 1 × 1 × 1 stands for none.
  if (numbers.length !== 6 || !numbers.every((x) => x > 1)) return;
  collector.notify(
    "note",
    `the cell in ${record} is not used; for a periodic sum pass --cell ${numbers.join(",")}`,
    line,
  );
}
