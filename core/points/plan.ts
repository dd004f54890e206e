/** The public face of scalar sums over points: a plan for points, and the sum in one call. */
import { exactField } from "../direct/direct.ts";
import { exclusionCorrection } from "../direct/excluded-pairs.ts";
import { checkStrengths, resultOf } from "../problem/field.ts";
import {
  checkProblem,
  type DipoleSumOptions,
  type PlanOptions,
  type SumOptions,
  type SumResult,
} from "../problem/problem.ts";
import { type AppliesCharges, ChargePlan, checkKeptDipoles } from "./charge-plan.ts";
import type { Equation } from "./equation.ts";
import { type BasePlan, type Changes, type CheckedSum, sumOnce } from "./point-plan.ts";

const UPDATES = ["sources", "targets", "lattice", "dipoles", "exclusions", "exclusionScales"] as const;

/** What `plan.update` may change. An option that is left out stays as it was, and `null` removes it. */
export type PlanUpdate = Changes<PlanOptions, typeof UPDATES[number]>;

/** Everything about a sum that does not depend on the charges. Dispose of it, or declare it with `using`. */
export interface Plan extends BasePlan<PlanUpdate>, AppliesCharges<SumResult> {}

/** @internal */
export const SCALAR_SUM: Equation<PlanOptions, SumResult> = {
  updates: UPDATES,
  problemOf: (caller, options) => checkProblem(caller, options, ["communicator"]),
  checkEntries: checkKeptDipoles,
  exactField,
  correction: exclusionCorrection,
  resultOf,
};

/** @internal */
export function checkSum(caller: string, options: SumOptions | DipoleSumOptions): CheckedSum {
  const problem = checkProblem(caller, options, ["communicator", "charges"]);
  return { problem, checkedStrengths: () => checkStrengths(problem, options) };
}

class ScalarPlan extends ChargePlan<PlanOptions, SumResult> {
  protected override change(changes: Partial<PlanOptions>): void {
    // New pairs do not take the scales of the old ones.
    super.change("exclusions" in changes ? { exclusionScales: undefined, ...changes } : changes);
  }
}

/**
 * Prepares a sum over some points, to be applied to any number of charge vectors.
 *
 * @example
 * ```ts
 * using plan = createPlan({ kernel: laplace({ dim: 3 }), sources: [0, 0, 0, 2, 0, 0] });
 * plan.apply([1, 4]).potential; // [2, 0.5]
 * ```
 */
export function createPlan(options: PlanOptions): Plan {
  return new ScalarPlan(SCALAR_SUM, "createPlan", options);
}

/**
 * u_i = Σ_j K(x_i − y_j) q_j, in linear time, with a relative ℓ2 error of at most `eps`.
 *
 * @example
 * ```ts
 * const { potential } = dmkSum({ kernel: laplace({ dim: 3 }), sources: [0, 0, 0, 2, 0, 0], charges: [1, 4] });
 * ```
 */
export function dmkSum(options: SumOptions | DipoleSumOptions): SumResult {
  return sumOnce(SCALAR_SUM, "dmkSum", options, checkSum);
}
