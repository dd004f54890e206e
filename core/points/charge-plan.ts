/** The plan of an equation whose sources are charges and perhaps dipoles, be they real or complex. */
import { lengthOf } from "../arguments.ts";
import { checkDipoles, checkStrengths, type Strengths } from "../problem/field.ts";
import { hasDipoles, type PointOptions, type Problem } from "../problem/problem.ts";
import { PointPlan } from "./point-plan.ts";

/** How such a plan is applied. */
export interface AppliesCharges<Result> {
  /** For a plan that was made with `dipoles`: the field of these dipoles, and of the charges if there are any. */
  apply(charges: ArrayLike<number> | undefined, dipoles?: ArrayLike<number>): Result;
  /** The field of these charges. Between updates, equal charges give bit-identical results, on any number of threads. */
  apply(charges: ArrayLike<number>): Result;
  /** The field of each vector of charges, with its own dipoles if they are given. It is quicker than one by one. */
  applyMany(charges: readonly (ArrayLike<number> | undefined)[], dipoles?: readonly ArrayLike<number>[]): Result[];
}

interface DipoleOptions extends PointOptions {
  dipoles?: ArrayLike<number> | boolean;
}

/**
 * Checks the dipoles that a plan is to keep, if there are any.
 *
 * @internal
 */
export function checkKeptDipoles(problem: Problem, { dipoles }: DipoleOptions): void {
  if (dipoles && dipoles !== true) checkDipoles(problem, dipoles);
}

/** @internal */
export class ChargePlan<Options extends DipoleOptions, Result> extends PointPlan<Options, Result>
  implements AppliesCharges<Result> {
  apply(charges?: ArrayLike<number>, dipoles?: ArrayLike<number>): Result {
    return this.evaluate("apply", [charges], () => [this.#strengths(charges, dipoles)])[0];
  }

  applyMany(charges: readonly (ArrayLike<number> | undefined)[], dipoles?: readonly ArrayLike<number>[]): Result[] {
    return this.evaluate("applyMany", charges, () => {
      const count = lengthOf("the list of charges", charges);
      if (dipoles !== undefined && lengthOf("the list of dipoles", dipoles) !== count) {
        throw new RangeError(`there are ${count} vectors of charges, but ${dipoles.length} of dipoles`);
      }
      return this.checkEach("the list of charges", charges, (each, i) => this.#strengths(each, dipoles?.[i]));
    });
  }

  #strengths(charges: unknown, dipoles: unknown): Strengths {
    const { problem, options } = this.settings;
    // `map` passes an index here, which is no cause to refuse.
    if (!hasDipoles(problem) && typeof dipoles === "object") {
      throw new TypeError("this plan takes no dipoles; create it with dipoles: true");
    }
    const kept = typeof options.dipoles === "object" ? options.dipoles : undefined;
    return checkStrengths(problem, { charges, dipoles: dipoles === undefined ? kept : dipoles });
  }
}
