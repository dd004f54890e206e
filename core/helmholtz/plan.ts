/** The public face of Helmholtz's equation: a plan, the sum in one call, and the direct sum. */
import { sumDirectly } from "../direct/direct.ts";
import { type AppliesCharges, ChargePlan, checkKeptDipoles } from "../points/charge-plan.ts";
import type { Equation } from "../points/equation.ts";
import { type BasePlan, type Changes, sumOnce } from "../points/point-plan.ts";
import { checkStrengths, resultOf } from "../problem/field.ts";
import { positionsOf } from "../problem/problem.ts";
import { coincidentCorrection, exactWaveField } from "./direct.ts";
import {
  checkWavelengths,
  type HelmholtzPlanOptions,
  helmholtzProblem,
  type HelmholtzResult,
  type HelmholtzSumOptions,
} from "./options.ts";

const UPDATES = ["sources", "targets", "dipoles"] as const;

/** What a Helmholtz plan's `update` may change. An option that is left out stays as it was, and `null` removes it. */
export type HelmholtzPlanUpdate = Changes<HelmholtzPlanOptions, typeof UPDATES[number]>;

/** Everything about a Helmholtz sum that does not depend on the charges. Dispose of it, or declare it with `using`. */
export interface HelmholtzPlan extends BasePlan<HelmholtzPlanUpdate>, AppliesCharges<HelmholtzResult> {}

const HELMHOLTZ: Equation<HelmholtzPlanOptions, HelmholtzResult> = {
  updates: UPDATES,
  problemOf: helmholtzProblem,
  checkEntries(problem, options) {
    checkWavelengths(problem);
    checkKeptDipoles(problem, options);
  },
  exactField: exactWaveField,
  correction: coincidentCorrection,
  resultOf,
};

/**
 * Prepares a Helmholtz sum over some points, to be applied to any number of vectors of complex charges.
 *
 * @example
 * ```ts
 * using plan = createHelmholtzPlan({ dim: 3, wavenumber: Math.PI, sources: [0, 0, 0, 1, 0, 0] });
 * plan.apply([1, 0, 0, 2]).potential; // [0, -2, -1, 0]
 * ```
 */
export function createHelmholtzPlan(options: HelmholtzPlanOptions): HelmholtzPlan {
  return new ChargePlan(HELMHOLTZ, "createHelmholtzPlan", options);
}

/**
 * u_i = Σ_j K(x_i − y_j) q_j for complex charges, with a relative ℓ2 error of at most `eps`. K is exp(iκr)/r in 3D, and
 * (iπ/2) H_0(κr) in 2D. The points may span up to 30 wavelengths in 3D, and 200 in 2D.
 *
 * @example
 * ```ts
 * const options = { dim: 3, wavenumber: Math.PI, sources: [0, 0, 0], charges: [1, 0], targets: [0.5, 0, 0] };
 * helmholtzSum(options).potential; // [0, 2]
 * ```
 */
export function helmholtzSum(options: HelmholtzSumOptions): HelmholtzResult {
  return sumOnce(HELMHOLTZ, "helmholtzSum", options, (caller) => {
    const problem = helmholtzProblem(caller, options, ["charges"]);
    return {
      problem,
      checkedStrengths() {
        checkWavelengths(problem);
        return checkStrengths(problem, options);
      },
    };
  });
}

/**
 * The same sum, exact to rounding, in time proportional to sources × targets and for any number of wavelengths.
 *
 * @example
 * ```ts
 * directHelmholtzSum({ dim: 2, wavenumber: 1e4, sources: [0, 0, 1, 0], charges: [1, 0, 0, 1] });
 * ```
 */
export function directHelmholtzSum(options: HelmholtzSumOptions): HelmholtzResult {
  const problem = helmholtzProblem("directHelmholtzSum", options, ["charges"]);
  return resultOf(
    problem,
    sumDirectly(exactWaveField, problem, positionsOf(problem), checkStrengths(problem, options)),
  );
}
