/**
 * The input and output of one evaluation: the strengths at the sources, and the field at the targets. This module
 * checks them, and converts between the caller's form and the one that the sums use.
 */
import { checkFinite, checkResultFinite, lengthOf } from "../arguments.ts";
import { asDoubles } from "../math/arrays.ts";
import { rotated } from "./cell.ts";
import { checkNeutral } from "./lattice.ts";
import type { Problem, SumResult } from "./problem.ts";

/** What the sources carry. */
export interface Strengths {
  /** One number per source. */
  readonly charges: Float64Array;
  /** `dim` consecutive numbers per source. In a periodic sum they are components along the cell's axes. */
  readonly dipoles?: Float64Array;
}

/** Entry n holds the potential's derivatives of order n, with dim^n consecutive numbers per target. */
export type Field = Float64Array[];

/** The name that each order of derivative has in a `SumResult`. */
export const PARTS = ["potential", "gradient", "hessian"] as const;

/** Checks that a caller's array has `width` finite numbers per source, and returns them as doubles. */
function checkPerSource(name: string, values: unknown, width: number, sourceCount: number): Float64Array {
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
export function checkDipoles({ kernel, sourceCount }: Problem, dipoles: unknown): Float64Array {
  return checkPerSource("dipoles", dipoles, kernel.dim, sourceCount);
}

/** Checks a caller's charges and dipoles. With dipoles, the charges may be left out, and are then zero. */
export function checkStrengths(problem: Problem, given: { charges?: unknown; dipoles?: unknown }): Strengths {
  const { kernel, cell, hasDipoles, sourceCount } = problem;
  const charges = hasDipoles && given.charges === undefined
    ? new Float64Array(sourceCount)
    : checkPerSource("charges", given.charges, 1, sourceCount);
  if (cell) checkNeutral(kernel, cell, charges);
  if (!hasDipoles) return { charges };

  const dipoles = checkDipoles(problem, given.dipoles);
  return { charges, dipoles: cell ? rotated(cell, dipoles, 1, "cell") : dipoles };
}

/** The parts of a field that were asked for, along the caller's axes. Refuses one that a double cannot hold. */
export function resultOf({ orders, cell }: Problem, field: Field, virial?: Float64Array): SumResult {
  const result: SumResult = { potential: field[0] };
  for (const order of orders) {
    const values = cell ? rotated(cell, field[order], order, "caller") : field[order];
    result[PARTS[order]] = checkResultFinite(`the ${PARTS[order]}`, values);
  }
  if (virial) result.virial = checkResultFinite("the virial", cell ? rotated(cell, virial, 2, "caller") : virial);
  return result;
}
