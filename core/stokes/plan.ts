/** The public face of Stokes flow: a plan, the sum in one call, and the direct sum. */
import { checkOptions } from "../arguments.ts";
import { sumDirectly } from "../direct/direct.ts";
import type { Equation } from "../points/equation.ts";
import { type BasePlan, type Changes, type CheckedSum, PointPlan, sumOnce } from "../points/point-plan.ts";
import { checkPerSource } from "../problem/field.ts";
import { positionsOf } from "../problem/problem.ts";
import { ranksOf } from "../ranks/ranks.ts";
import { exactFlow } from "./direct.ts";
import { meanFlow } from "./mean-velocity.ts";
import {
  checkKinds,
  KIND_NAMES,
  kindsIn,
  STOKES_PLAN_OPTIONS,
  type StokesPlanOptions,
  stokesProblem,
  type StokesResult,
  stokesResult,
  type StokesStrengths,
  stokesStrengths,
  type StokesSumOptions,
  withPressure,
} from "./options.ts";
import type { KindName } from "./pair-formula.ts";

const UPDATES = ["sources", "targets", "lattice", "normals"] as const;

/** What a Stokes plan's `update` may change. An option that is left out stays as it was, and `null` removes it. */
export type StokesPlanUpdate = Changes<StokesPlanOptions, typeof UPDATES[number]>;

/** Everything about a flow that does not depend on the strengths. Dispose of it, or declare it with `using`. */
export interface StokesPlan extends BasePlan<StokesPlanUpdate> {
  /** The flow of these strengths. An array alone is the forces. */
  apply(strengths: StokesStrengths | ArrayLike<number>): StokesResult;
  /** The flow of each of several. It is quicker than one by one. */
  applyMany(strengths: readonly (StokesStrengths | ArrayLike<number>)[]): StokesResult[];
}

/** A plan's options, with the kinds of source that its points are sorted for. */
export interface Settings extends StokesPlanOptions {
  readonly kinds: readonly KindName[];
}

/** @internal */
export const STOKES: Equation<Settings, StokesResult> = {
  updates: UPDATES,
  problemOf: (_caller, options) => stokesProblem(options, options.kinds),
  checkEntries({ kernel, sourceCount }, { normals }) {
    if (normals !== undefined) checkPerSource("normals", normals, kernel.dim, sourceCount);
  },
  exactField: exactFlow,
  correction: meanFlow,
  resultOf: stokesResult,
};

/** Checks the form of what `apply` is given. */
function named(given: StokesStrengths | ArrayLike<number>): StokesStrengths {
  if (typeof given === "object" && given !== null && "length" in given) return { forces: given };
  checkOptions("apply", given, [...KIND_NAMES, "normals"]);
  kindsIn(given);
  return given;
}

class FlowPlan extends PointPlan<Settings, StokesResult> implements StokesPlan {
  apply(strengths: StokesStrengths | ArrayLike<number>): StokesResult {
    return this.#flowsOf("apply", [strengths])[0];
  }

  applyMany(strengths: readonly (StokesStrengths | ArrayLike<number>)[]): StokesResult[] {
    return this.#flowsOf("applyMany", strengths);
  }

  /** If the vectors have other kinds of source than the last, the points are sorted anew. */
  #flowsOf(caller: "apply" | "applyMany", given: readonly (StokesStrengths | ArrayLike<number>)[]): StokesResult[] {
    const forEach = <Given, Checked>(vectors: readonly Given[], check: (vector: Given) => Checked): Checked[] =>
      caller === "apply" ? vectors.map(check) : this.checkEach("the list of strengths", vectors, check);

    const results = this.evaluate(caller, given, () => {
      const { problem, options } = this.settings;
      const vectors = forEach(given, named);
      const kinds = KIND_NAMES.filter((name) => vectors.some((vector) => vector[name] !== undefined));
      this.ranks.checkSame({ "the kinds of source": kinds.join(" and ") });
      checkKinds(options, kinds);

      const checked = forEach(vectors, (vector) => {
        return stokesStrengths(problem, kinds, { ...vector, normals: vector.normals ?? options.normals });
      });
      if (vectors.length > 0 && kinds.join() !== options.kinds.join()) this.change({ kinds });
      return checked;
    });
    return results.map((result) => withPressure(this.settings.options, result));
  }
}

/**
 * Prepares Stokes flow among some points, to be applied to any number of strengths.
 *
 * @example
 * ```ts
 * using plan = createStokesPlan({ dim: 3, sources: [0, 0, 0, 4, 0, 0], radius: 1 });
 * plan.apply({ forces: [0, 0, 3, 0, 0, 0] }).velocity; // [0, 0, 4, 0, 0, 0.78125]
 * ```
 */
export function createStokesPlan(options: StokesPlanOptions): StokesPlan {
  const ranks = ranksOf(options);
  ranks.together(() => {
    checkOptions("createStokesPlan", options, [...STOKES_PLAN_OPTIONS, "communicator"]);
    ranks.checkSame({ "the call": "createStokesPlan" });
  });
  const kinds: KindName[] = [options.normals === undefined ? "forces" : "stresslets"];
  return new FlowPlan(STOKES, "createStokesPlan", { ...options, kinds });
}

/** @internal */
export function checkSum(caller: string, options: StokesSumOptions, extraOptions = ["communicator"]): CheckedSum {
  checkOptions(caller, options, [...STOKES_PLAN_OPTIONS, ...KIND_NAMES, ...extraOptions]);
  const kinds = kindsIn(options);
  const problem = stokesProblem(options, kinds);
  return { problem, checkedStrengths: () => stokesStrengths(problem, kinds, options) };
}

/**
 * The Stokes flow of point forces, stresslets and torques, in linear time, with a relative ℓ2 error of at most `eps`.
 * The kernels are bare: divide the velocity by 8πμ in 3D, or by 4πμ in 2D.
 *
 * @example
 * ```ts
 * stokesSum({ dim: 3, sources: [0, 0, 0], forces: [1, 0, 0], targets: [2, 0, 0] }).velocity; // [1, 0, 0]
 * ```
 */
export function stokesSum(options: StokesSumOptions): StokesResult {
  return withPressure(options, sumOnce(STOKES, "stokesSum", options, checkSum));
}

/**
 * The same flow, exact to rounding, in time proportional to sources × targets. With a lattice, it is a plain Ewald sum.
 *
 * @example
 * ```ts
 * directStokesSum({ dim: 3, sources: [0, 0, 0], torques: [0, 0, 4], targets: [2, 0, 0] }).velocity; // [0, 1, 0]
 * ```
 */
export function directStokesSum(options: StokesSumOptions): StokesResult {
  const { problem, checkedStrengths } = checkSum("directStokesSum", options, []);
  const exact = sumDirectly(exactFlow, problem, positionsOf(problem), checkedStrengths());
  return withPressure(options, stokesResult(problem, exact));
}
