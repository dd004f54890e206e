/** What the plans of every equation share: their copies of the options, updates, and the sum in one call. */
/// <reference lib="esnext.disposable" preserve="true" />
import { checkOptions, lengthOf, show } from "../arguments.ts";
import { sumDirectly } from "../direct/direct.ts";
import { checkAgreement } from "../problem/agreement.ts";
import type { FieldAndVirial, Strengths } from "../problem/field.ts";
import { PlanState } from "../problem/phases.ts";
import type { Positions } from "../problem/placement.ts";
import { checkCoordinates, type PointOptions, positionsOf, type Problem } from "../problem/problem.ts";
import { checkProblemFits } from "../problem/size.ts";
import { type Ranks, ranksOf } from "../ranks/ranks.ts";
import { explainingMemory } from "../simd/memory.ts";
import type { Equation, PlainSums } from "./equation.ts";
import { isPlain } from "./kernel-sum.ts";
import type { PlanStats } from "./stats.ts";
import { Summation } from "./summation.ts";

/** What `update` may change of some options. One that is left out stays as it was, and `null` removes it. */
export type Changes<Options, Name extends keyof Options> = {
  [Each in Name]?: Options[Each] | (Each extends "sources" ? never : null);
};

/** What every plan over points has. Dispose of it, or declare it with `using`. */
export interface BasePlan<Update> extends Disposable {
  /** Moves the points, or changes their number or their cell. If it throws, the plan is as it was. */
  update(changes: Update): void;
  /** What was chosen, and how the latest `apply` went. */
  readonly stats: PlanStats;
  /** Gives up the plan's memory and threads. */
  dispose(): void;
}

/** A plan's checked options. They are copies, as the caller's arrays may change later. */
interface Settings<Options> {
  readonly options: Options;
  readonly problem: Problem;
}

/** A lattice in any of its forms is numbers, lists and perhaps two named lists. */
function copyOfLattice(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if ("length" in value) return Array.from(value as ArrayLike<unknown>, copyOfLattice);
  return Object.fromEntries(Object.entries(value).map(([name, list]) => [name, copyOfLattice(list)]));
}

/** @internal */
export class PointPlan<Options extends PointOptions, Result> implements BasePlan<object> {
  stats!: PlanStats;
  readonly #equation: Equation<Options, Result>;
  protected readonly ranks: Ranks;
  readonly #state = new PlanState();
  #settings?: Settings<Options>;
  #summation?: Summation;

  constructor(equation: Equation<Options, Result>, caller: string, options: Options) {
    this.#equation = equation;
    this.ranks = ranksOf(options);
    this.ranks.together(() => this.#adopt(caller, options, options));
  }

  update(changes: object): void {
    this.#whileBusy(() => {
      checkOptions("update", changes, this.#equation.updates);
      const given = Object.entries(changes).filter(([, value]) => value !== undefined);
      this.change(Object.fromEntries(given.map(([name, value]) => [name, value ?? undefined])) as Partial<Options>);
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

  protected get settings(): Settings<Options> {
    return this.#settings!;
  }

  /** Replaces some of the options. */
  protected change(changes: Partial<Options>): void {
    this.#adopt("update", { ...this.settings.options, ...changes }, changes);
  }

  /** `list` is the caller's list of vectors, unchecked. */
  protected evaluate(
    caller: "apply" | "applyMany",
    list: ArrayLike<unknown>,
    checkedVectors: () => Strengths[],
  ): Result[] {
    return this.#whileBusy(() => {
      this.ranks.checkSame({ "the call": caller, "the number of vectors": show(list?.length) });
      const vectors = checkedVectors();
      const outcomes = this.#summation!.evaluate(vectors);
      this.stats = this.#summation!.stats;
      return outcomes.map((outcome) => this.#equation.resultOf(this.settings.problem, outcome));
    });
  }

  /** Checks each of a list of vectors, and names the one that is at fault. */
  protected checkEach<Given, Checked>(
    name: string,
    vectors: readonly Given[],
    check: (vector: Given, index: number) => Checked,
  ): Checked[] {
    lengthOf(name, vectors);
    return Array.from(vectors, (vector, i) => {
      try {
        return this.ranks.together(() => check(vector, i));
      } catch (error) {
        (error as Error).message = `vector ${i}: ${(error as Error).message}`;
        throw error;
      }
    });
  }

  #whileBusy<T>(work: () => T): T {
    return this.ranks.together(() => this.#state.whileBusy(() => explainingMemory(work)));
  }

  /** Checks options, and copies the arrays among those that are `fresh` from the caller. */
  #settingsFrom(caller: string, options: Options, fresh: Partial<Options>): Settings<Options> {
    const checked = this.#equation.problemOf(caller, options);
    checkAgreement(caller, checked);
    checkProblemFits(checked);
    checkCoordinates(checked);
    this.#equation.checkEntries(checked, options);

    const own = { ...options };
    for (const name of this.#equation.updates) {
      const value: unknown = fresh[name];
      if (!value || value === true) continue;
      Object.assign(own, {
        [name]: name === "lattice" ? copyOfLattice(value) : new Float64Array(value as ArrayLike<number>),
      });
    }

    // The plan keeps to one copy of the kernel, with which its splittings and tables are kept.
    const { kernel } = this.#settings?.problem ?? checked;
    return { options: own, problem: { ...checked, kernel, sources: own.sources, targets: own.targets } };
  }

  /** Takes new options. The old points give up their memory and threads first, and are sorted again if need be. */
  #adopt(caller: string, options: Options, fresh: Partial<Options>): void {
    const start = performance.now();
    explainingMemory(() => {
      const settings = this.#settingsFrom(caller, options, fresh);
      const next = new Summation(settings.problem, positionsOf(settings.problem), this.#equation);
      // If any rank has failed so far, all learn of it here, and keep their points.
      this.ranks.gather([]);
      this.#summation?.release();
      try {
        next.prepare(start, this.#summation?.latestTolerance);
      } catch (error) {
        next.release();
        throw error;
      }
      this.#settings = settings;
      this.#summation = next;
      this.stats = next.stats;
    });
  }
}

/** A sum's problem, and how to check its strengths once the coordinates are known to be finite. */
export interface CheckedSum {
  readonly problem: Problem;
  checkedStrengths(): Strengths;
}

/**
 * One sum, with no plan left behind. `caller` names the public function, and `check` checks its options.
 *
 * @internal
 */
export function sumOnce<Options, Result>(
  equation: Omit<Equation<PointOptions, Result>, "updates" | "problemOf" | "checkEntries">,
  caller: string,
  options: Options,
  check: (caller: string, options: Options) => CheckedSum,
): Result {
  return ranksOf(options).together(() => {
    const { problem, checkedStrengths } = check(caller, options);
    checkAgreement(caller, problem);
    checkProblemFits(problem);
    return explainingMemory(() => {
      const positions = positionsOf(problem);
      return equation.resultOf(problem, sumChecked(equation, problem, positions, checkedStrengths()));
    });
  });
}

function sumChecked(plain: PlainSums, problem: Problem, positions: Positions, strengths: Strengths): FieldAndVirial {
  if (isPlain(problem, positions)) return sumDirectly(plain.exactField, problem, positions, strengths);

  const summation = new Summation(problem, positions, plain);
  try {
    if (problem.isLinear) summation.prepare(performance.now());
    return summation.evaluate([strengths])[0];
  } finally {
    summation.release();
  }
}
