/** What goes into one evaluation and what comes out of it, as the caller has them and as the sums do. */
import { checkFinite, checkResultFinite, lengthOf } from "../arguments.ts";
import { asDoubles } from "../math/arrays.ts";
import { rotated } from "./cell.ts";
import { checkNeutral } from "./lattice.ts";
import type { Problem, SumResult } from "./problem.ts";

/** What the sources carry. In a periodic sum, dipoles are along the cell's axes. */
export interface Strengths {
  readonly charges: Float64Array;
  readonly dipoles?: Float64Array;
}

/** The potential at each target, and then its derivatives by order, each with dim^order numbers to a target. */
export type Field = Float64Array[];

/** What a result calls each order. */
export const PARTS = ["potential", "gradient", "hessian"] as const;

function checked(name: string, values: unknown, width: number, sourceCount: number): Float64Array {
  const length = lengthOf(name, values);
  const entries = width === 1 ? "one entry" : `${width} entries`;
  if (length !== width * sourceCount) {
    throw new RangeError(
      `${name} must have ${entries} per source, ${width * sourceCount} in all, but its length is ${length}`,
    );
  }
  checkFinite(name, values as ArrayLike<number>);
  return asDoubles(values as ArrayLike<number>);
}

export function checkDipoles({ kernel, sourceCount }: Problem, dipoles: unknown): Float64Array {
  return checked("dipoles", dipoles, kernel.dim, sourceCount);
}

/** With dipoles, the charges may be left out. */
export function checkStrengths(problem: Problem, given: { charges?: unknown; dipoles?: unknown }): Strengths {
  const { kernel, cell, hasDipoles, sourceCount } = problem;
  const charges = hasDipoles && given.charges === undefined
    ? new Float64Array(sourceCount)
    : checked("charges", given.charges, 1, sourceCount);
  if (cell) checkNeutral(kernel, cell, charges);
  if (!hasDipoles) return { charges };
  const dipoles = checkDipoles(problem, given.dipoles);
  return { charges, dipoles: cell ? rotated(cell, dipoles, 1, "cell") : dipoles };
}

/** The parts that were asked for, along the caller's axes. Refuses one that double precision cannot hold. */
export function resultOf({ orders, cell }: Problem, field: Field): SumResult {
  const result: SumResult = { potential: field[0] };
  for (const order of orders) {
    const values = cell ? rotated(cell, field[order], order, "caller") : field[order];
    result[PARTS[order]] = checkResultFinite(`the ${PARTS[order]}`, values);
  }
  return result;
}
