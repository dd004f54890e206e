/** The public face of point sums: a plan for fixed points, and the sum in one call. */
/// <reference lib="esnext.disposable" preserve="true" />
import { control } from "../accuracy/controller.ts";
import { isPlainSumQuick, isPlainSumQuickest } from "../direct/cost.ts";
import { exactField, sumDirectly } from "../direct/direct.ts";
import { checkDipoles, checkStrengths, resultOf, type Strengths } from "../problem/field.ts";
import { Attempts, directProgress, PlanState } from "../problem/phases.ts";
import type { Positions } from "../problem/placement.ts";
import {
  checkProblem,
  type DipoleSumOptions,
  type PlanOptions,
  positionsOf,
  type Problem,
  type SumOptions,
  type SumResult,
} from "../problem/problem.ts";
import { checkProblemFits } from "../problem/size.ts";
import { explainingMemory, MemoryRefusedError } from "../simd/memory.ts";
import { UnsplittableError } from "../splitting/tune.ts";
import type { Engine, EngineSetup } from "./engine.ts";
import { PointEvaluation } from "./evaluation.ts";
import { type PlanStats, planStats } from "./stats.ts";
import { isPlainWithoutMemory } from "./without-memory.ts";
import { Workspace } from "./workspace.ts";

/** Everything about a sum that does not depend on the charges. Dispose of it, or declare it with `using`. */
export interface Plan extends Disposable {
  /** For a plan that was made with `dipoles`: the field of these dipoles, and of the charges if there are any. */
  apply(charges: ArrayLike<number> | undefined, dipoles?: ArrayLike<number>): SumResult;
  /** The field of these charges. Equal charges give bit-identical results, on any number of threads. */
  apply(charges: ArrayLike<number>): SumResult;
  /** What was chosen, and how the latest `apply` went. */
  readonly stats: PlanStats;
  /** Gives up the plan's memory and threads. */
  dispose(): void;
}

/** Whether a sum is left to plain code. A given leaf size asks for the tree, if there is anything to put in it. */
function isPlain(problem: Problem, positions: Positions): boolean {
  if (problem.sourceCount === 0 || problem.targetCount === 0) return true;
  return problem.leafSize === undefined && isPlainSumQuickest(problem, positions);
}

/** A plan's first workspace, or nothing if the sum is left to plain code. */
function firstWorkspace(problem: Problem, positions: Positions): Workspace | undefined {
  if (isPlain(problem, positions)) return undefined;
  try {
    return new Workspace(problem, positions, 0);
  } catch (error) {
    if (error instanceof MemoryRefusedError && isPlainWithoutMemory(problem, positions)) return undefined;
    throw error;
  }
}

class PointPlan implements Plan {
  readonly #problem: Problem;
  /** The dipoles that it was made with, if any. */
  #dipoles?: Float64Array;
  /** The points of a problem that is left to plain code. */
  #plain?: Positions;
  /** By grade of tolerance. */
  readonly #workspaces = new Map<number, Workspace>();
  readonly #state = new PlanState();
  stats: PlanStats;

  /** Makes a plan for one evaluation. */
  static once(problem: Problem, positions: Positions, strengths: Strengths): SumResult {
    const plan = new PointPlan(problem, positions);
    try {
      return plan.#evaluate(strengths);
    } finally {
      plan.dispose();
    }
  }

  /** Makes a plan to keep. It builds the engine for random charges, so that a problem too hard is refused now. */
  static reusable(problem: Problem, dipoles: PlanOptions["dipoles"]): PointPlan {
    const start = performance.now();
    const kept = typeof dipoles === "boolean" || dipoles === undefined
      ? undefined
      : checkDipoles(problem, dipoles).slice();
    const plan = new PointPlan(problem, positionsOf(problem));
    plan.#dipoles = kept;
    try {
      const engine = plan.#orPlain(() => plan.#workspaces.get(0)?.engine(problem.eps));
      plan.#report(engine, { plan: (performance.now() - start) / 1000 });
      return plan;
    } catch (error) {
      plan.dispose();
      throw error;
    }
  }

  private constructor(problem: Problem, positions: Positions) {
    // The caller's arrays may change later, so no reference to them is kept.
    this.#problem = { ...problem, sources: [], targets: undefined };
    const workspace = firstWorkspace(this.#problem, positions);
    if (workspace) this.#workspaces.set(0, workspace);
    else this.#plain = { ...positions, clouds: positions.clouds.map((cloud) => cloud.slice()) };
    this.stats = this.#report(undefined, { plan: 0 });
  }

  apply(charges?: ArrayLike<number>, dipoles: ArrayLike<number> | undefined = this.#dipoles): SumResult {
    return this.#state.whileBusy(() => {
      // `map` passes an index here, which is no cause to refuse.
      if (!this.#problem.hasDipoles && typeof dipoles === "object") {
        throw new TypeError("this plan takes no dipoles; create it with dipoles: true");
      }
      return explainingMemory(() => this.#evaluate(checkStrengths(this.#problem, { charges, dipoles })));
    });
  }

  dispose(): void {
    this.#state.dispose();
    for (const { setup } of this.#workspaces.values()) setup.executor.release();
    this.#workspaces.clear();
    this.#plain = undefined;
    this.#dipoles = undefined;
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  #evaluate(strengths: Strengths): SumResult {
    const problem = this.#problem;
    const attempts = new Attempts(problem.onProgress);
    const workspaceOf = (grade: number): Workspace => attempts.timed("plan", () => this.#workspace(grade));

    let accepted = this.#plain
      ? undefined
      : this.#orPlain(() => control(new PointEvaluation(problem, workspaceOf, strengths, attempts)));
    if (!accepted) {
      const report = directProgress(attempts.begin());
      const positions = this.#plain ?? this.#workspace(0).positions();
      const field = attempts.timed("near", () => exactField(problem, positions, strengths, report));
      accepted = { result: { field }, estimatedError: 0 };
    }

    const result = resultOf(problem, accepted.result.field);
    const seconds = { ...attempts.seconds, plan: this.stats.seconds.plan + attempts.seconds.plan };
    this.#report(accepted.result.engine, seconds, {
      estimatedError: accepted.estimatedError,
      refinements: attempts.count - 1,
    });
    attempts.finish();
    return result;
  }

  #workspace(grade: number): Workspace {
    const first = this.#workspaces.get(0)!;
    if (!this.#workspaces.has(grade)) {
      this.#workspaces.set(grade, new Workspace(this.#problem, first.positions(), grade));
    }
    return this.#workspaces.get(grade)!;
  }

  /** Returns nothing if the kernel is too rough for a table or memory is refused, but plain code can do the sum. */
  #orPlain<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      const mayBePlain = error instanceof UnsplittableError && this.#problem.leafSize === undefined;
      if (mayBePlain && isPlainSumQuick(this.#problem, this.#workspace(0).distinctPositions())) return undefined;

      const isRefused = error instanceof MemoryRefusedError;
      if (isRefused && isPlainWithoutMemory(this.#problem, this.#workspace(0).positions())) return undefined;
      throw error;
    }
  }

  #report(
    engine: Engine | undefined,
    seconds: Partial<PlanStats["seconds"]>,
    outcome = { estimatedError: 0, refinements: 0 },
  ): PlanStats {
    const setups = [...this.#workspaces.values()].map(({ setup }) => setup);
    const setup: EngineSetup | undefined = engine?.setup ?? setups[0];
    this.stats = planStats(this.#problem, engine, {
      threads: setup?.executor.usableThreads(setup.threads) ?? 1,
      bytes: setups.reduce((sum, { executor }) => sum + executor.arena.top, 0),
      seconds: { ...new Attempts().seconds, ...seconds },
      ...outcome,
    });
    return this.stats;
  }
}

/**
 * Prepares a sum over fixed points, to be applied to any number of charge vectors.
 *
 * @example
 * ```ts
 * using plan = createPlan({ kernel: laplace({ dim: 3 }), sources: [0, 0, 0, 2, 0, 0] });
 * plan.apply([1, 4]).potential; // [2, 0.5]
 * ```
 */
export function createPlan(options: PlanOptions): Plan {
  const problem = checkProblem("createPlan", options);
  checkProblemFits(problem);
  return explainingMemory(() => PointPlan.reusable(problem, options.dipoles));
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
    return PointPlan.once(problem, positions, strengths);
  });
}
