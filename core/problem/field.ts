/**
 * The input and output of one evaluation: the strengths at the sources, and the field at the targets. This module
 * checks them, and converts between the caller's form and the one that the sums use.
 */
import { checkFinite, checkResultFinite, lengthOf } from "../arguments.ts";
import { PARTS } from "../coupling/scalar.ts";
import { asDoubles } from "../math/arrays.ts";
import { rotated } from "./cell.ts";
import { checkNeutral } from "./lattice.ts";
import { hasDipoles, type Problem, type SumResult } from "./problem.ts";

/**
 * What the sources carry: an array for each kind of the coupling, with that kind's numbers for one source after another.
 * For a scalar sum, those are the charges and then any dipoles. In a periodic sum, vectors are along the cell's axes.
 */
export type Strengths = readonly Float64Array[];

/** An array for each part of the coupling. For a scalar sum, entry n has dim^n derivatives of order n for each target. */
export type Field = Float64Array[];

/** A field, with its virial if that was asked for. */
export interface FieldAndVirial {
  readonly field: Field;
  readonly virial?: Float64Array;
}

/** Checks that a caller's array has `width` finite numbers per source, and returns them as doubles. */
export function checkPerSource(name: string, values: unknown, width: number, sourceCount: number): Float64Array {
  const length = lengthOf(name, values);
  if (length !== width * sourceCount) {
    const entries = width === 1 ? "one entry" : `${width} entries`;
    throw new RangeError(
      `${name} must have ${entries} per source, ${width * sourceCount} in all, but its length is ${length}`,
    );
  }
  checkFinite(name, values as ArrayLike<number>);
  return asDoubles(values as ArrayLike<number>);
}

/** Checks a caller's dipoles, and returns them as doubles, still along the caller's axes. */
export function checkDipoles({ coupling, sourceCount }: Problem, dipoles: unknown): Float64Array {
  return checkPerSource("dipoles", dipoles, coupling.kinds[1].width, sourceCount);
}

/** Checks a caller's charges and dipoles. With dipoles, the charges may be left out, and are then zero. */
export function checkStrengths(problem: Problem, given: { charges?: unknown; dipoles?: unknown }): Strengths {
  const { kernel, cell, coupling: { kinds: [{ width }] }, sourceCount } = problem;
  const charges = hasDipoles(problem) && given.charges === undefined
    ? new Float64Array(width * sourceCount)
    : checkPerSource("charges", given.charges, width, sourceCount);
  if (cell) checkNeutral(kernel, cell, charges, problem.ranks);
  if (!hasDipoles(problem)) return [charges];

  const dipoles = checkDipoles(problem, given.dipoles);
  return [charges, cell ? rotated(cell, dipoles, 1, "cell") : dipoles];
}

/** The parts of a field that were asked for, along the caller's axes. Refuses one that a double cannot hold. */
export function resultOf({ wanted, cell }: Problem, { field, virial }: FieldAndVirial): SumResult {
  const result: SumResult = { potential: field[0] };
  for (const order of wanted) {
    const values = cell ? rotated(cell, field[order], order, "caller") : field[order];
    result[PARTS[order]] = checkResultFinite(`the ${PARTS[order]}`, values);
  }
  if (virial) result.virial = checkResultFinite("the virial", cell ? rotated(cell, virial, 2, "caller") : virial);
  return result;
}
