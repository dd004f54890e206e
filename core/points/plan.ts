/** The public face of point sums: a plan for points, and the sum in one call. */
/// <reference lib="esnext.disposable" preserve="true" />
import { checkOptions, lengthOf } from "../arguments.ts";
import { sumDirectly } from "../direct/direct.ts";
import { checkDipoles, checkStrengths, type Strengths } from "../problem/field.ts";
import { PlanState } from "../problem/phases.ts";
import {
  checkCoordinates,
  checkProblem,
  type DipoleSumOptions,
  type PlanOptions,
  positionsOf,
  type Problem,
  type SumOptions,
  type SumResult,
} from "../problem/problem.ts";
import { checkProblemFits } from "../problem/size.ts";
import { explainingMemory } from "../simd/memory.ts";
import { isPlain } from "./kernel-sum.ts";
import type { PlanStats } from "./stats.ts";
import { Summation } from "./summation.ts";

const UPDATES = ["sources", "targets", "lattice", "dipoles", "exclusions", "exclusionScales"] as const;

/** What `plan.update` may change. An option that is left out stays as it was, and `null` removes it. */
export type PlanUpdate = {
  [Name in typeof UPDATES[number]]?: PlanOptions[Name] | (Name extends "sources" ? never : null);
};

/** Everything about a sum that does not depend on the charges. Dispose of it, or declare it with `using`. */
export interface Plan extends Disposable {
  /** For a plan that was made with `dipoles`: the field of these dipoles, and of the charges if there are any. */
  apply(charges: ArrayLike<number> | undefined, dipoles?: ArrayLike<number>): SumResult;
  /** The field of these charges. Between updates, equal charges give bit-identical results, on any number of threads. */
  apply(charges: ArrayLike<number>): SumResult;
  /** The field of each vector of charges, with its own dipoles if they are given. It is quicker than one by one. */
  applyMany(charges: readonly (ArrayLike<number> | undefined)[], dipoles?: readonly ArrayLike<number>[]): SumResult[];
  /** Moves the points, or changes their number or their cell. If it throws, the plan is as it was. */
  update(changes: PlanUpdate): void;
  /** What was chosen, and how the latest `apply` went. */
  readonly stats: PlanStats;
  /** Gives up the plan's memory and threads. */
  dispose(): void;
}

/** A plan's checked options. They are copies, as the caller's arrays may change later. */
interface Settings {
  readonly options: PlanOptions;
  readonly problem: Problem;
}

/** Checks options, and copies the arrays among those that are `fresh` from the caller. */
function settingsFrom(caller: string, options: PlanOptions, fresh: PlanUpdate): Settings {
  const checked = checkProblem(caller, options);
  checkProblemFits(checked);
  checkCoordinates(checked);
  if (options.dipoles && options.dipoles !== true) checkDipoles(checked, options.dipoles);

  const own: PlanOptions = { ...options };
  for (const name of UPDATES) {
    const value = fresh[name];
    if (!value || value === true) continue;
    Object.assign(own, {
      [name]: name === "lattice" ? copyOfLattice(value) : new Float64Array(value as ArrayLike<number>),
    });
  }
  return { options: own, problem: { ...checked, sources: own.sources, targets: own.targets } };
}

/** A lattice in any of its forms is numbers, lists and perhaps two named lists. */
function copyOfLattice(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if ("length" in value) return Array.from(value as ArrayLike<unknown>, copyOfLattice);
  return Object.fromEntries(Object.entries(value).map(([name, list]) => [name, copyOfLattice(list)]));
}

class PointPlan implements Plan {
  #settings?: Settings;
  #summation?: Summation;
  readonly #state = new PlanState();
  stats!: PlanStats;

  constructor(options: PlanOptions) {
    const start = performance.now();
    this.#adopt(settingsFrom("createPlan", options, options), start);
  }

  apply(charges?: ArrayLike<number>, dipoles?: ArrayLike<number>): SumResult {
    return this.#evaluate(() => [this.#strengths(charges, dipoles)])[0];
  }

  applyMany(charges: readonly (ArrayLike<number> | undefined)[], dipoles?: readonly ArrayLike<number>[]): SumResult[] {
    return this.#evaluate(() => {
      const count = lengthOf("the list of charges", charges);
      if (dipoles !== undefined && lengthOf("the list of dipoles", dipoles) !== count) {
        throw new RangeError(`there are ${count} vectors of charges, but ${dipoles.length} of dipoles`);
      }
      return Array.from(charges, (each, i) => {
        try {
          return this.#strengths(each, dipoles?.[i]);
        } catch (error) {
          (error as Error).message = `vector ${i}: ${(error as Error).message}`;
          throw error;
        }
      });
    });
  }

  update(changes: PlanUpdate): void {
    this.#state.whileBusy(() => {
      const start = performance.now();
      checkOptions("update", changes, UPDATES);
      const options = { ...this.#settings!.options };
      // New pairs do not take the scales of the old ones.
      if (changes.exclusions !== undefined) options.exclusionScales = undefined;
      for (const name of UPDATES) {
        if (changes[name] !== undefined) Object.assign(options, { [name]: changes[name] ?? undefined });
      }
      explainingMemory(() => this.#adopt(settingsFrom("update", options, changes), start));
    });
  }

  dispose(): void {
    this.#state.dispose();
    this.#summation?.release();
    this.#summation = undefined;
    this.#settings = undefined;
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** Takes new settings. The old points give up their memory and threads first, and are sorted again if need be. */
  #adopt(settings: Settings, start: number): void {
    // The plan keeps to one copy of the kernel, with which its splittings and tables are kept.
    const problem = { ...settings.problem, kernel: (this.#settings ?? settings).problem.kernel };
    const next = new Summation(problem, positionsOf(problem));
    this.#summation?.release();
    try {
      next.prepare(start, this.#summation?.latestTolerance);
    } catch (error) {
      next.release();
      throw error;
    }
    this.#settings = { ...settings, problem };
    this.#summation = next;
    this.stats = next.stats;
  }

  #strengths(charges: unknown, dipoles: unknown): Strengths {
    const { problem, options } = this.#settings!;
    // `map` passes an index here, which is no cause to refuse.
    if (!problem.hasDipoles && typeof dipoles === "object") {
      throw new TypeError("this plan takes no dipoles; create it with dipoles: true");
    }
    const kept = typeof options.dipoles === "object" ? options.dipoles : undefined;
    return checkStrengths(problem, { charges, dipoles: dipoles === undefined ? kept : dipoles });
  }

  #evaluate(checkedVectors: () => Strengths[]): SumResult[] {
    return this.#state.whileBusy(() => {
      const results = explainingMemory(() => this.#summation!.evaluate(checkedVectors()));
      this.stats = this.#summation!.stats;
      return results;
    });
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
  return explainingMemory(() => new PointPlan(options));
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
  const problem = checkProblem("dmkSum", options, ["charges"]);
  checkProblemFits(problem);
  return explainingMemory(() => {
    const positions = positionsOf(problem);
    const strengths = checkStrengths(problem, options);
    if (isPlain(problem, positions)) return sumDirectly(problem, positions, strengths);

    const summation = new Summation(problem, positions);
    try {
      if (problem.isLinear) summation.prepare(performance.now());
      return summation.evaluate([strengths])[0];
    } finally {
      summation.release();
    }
  });
}
