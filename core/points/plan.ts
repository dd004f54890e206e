/** A plan: the engines for one set of points, and the rule that keeps the promise of accuracy. */
/// <reference lib="esnext.disposable" preserve="true" />
import { firstTolerance } from "../accuracy/budgets.ts";
import { lastResort } from "../accuracy/last-resort.ts";
import { refine } from "../accuracy/refinement.ts";
import { checkResultFinite } from "../arguments.ts";
import { exactField, sumDirectly } from "../direct/direct.ts";
import { estimateEwaldSeconds } from "../direct/periodic-ewald.ts";
import { norm } from "../math/arrays.ts";
import { copyToDuplicates, mergePositions, sumOverDuplicates } from "../problem/coincident.ts";
import { checkDipoles, checkStrengths, type Field, PARTS, resultOf, type Strengths } from "../problem/field.ts";
import { checkSeparation, frameOf } from "../problem/frame.ts";
import { Attempts, PlanState } from "../problem/phases.ts";
import type { Positions } from "../problem/placement.ts";
import {
  checkProblem,
  type DipoleSumOptions,
  type PlanOptions,
  positionsOf,
  type Problem,
  type SumOptions,
  type SumResult,
  totalOrder,
} from "../problem/problem.ts";
import { checkProblemFits } from "../problem/size.ts";
import { Executor } from "../simd/executor.ts";
import { coreCount } from "../simd/threads.ts";
import { chooseMethod, PERIODIC, threadsWorthStarting } from "../tuning.ts";
import { Engine } from "./engine.ts";
import { sortPoints } from "./sorting.ts";
import { type PlanStats, planStats } from "./stats.ts";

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

/** A given leaf size asks for the tree, if there is anything to put in it. */
function methodFor({ leafSize }: Problem, sources: number, targets?: number): ReturnType<typeof chooseMethod> {
  return leafSize === undefined || sources === 0 || targets === 0 ? chooseMethod(sources, targets) : "tree";
}

class PointPlan implements Plan {
  readonly #problem: Problem;
  /** The dipoles that it was made with, if any. */
  #dipoles?: Float64Array;
  /** For each cloud, which distinct point stands for each of the caller's, once a pile has been met. */
  #merged?: { index: Int32Array; distinct: number }[];
  /** The points of a problem that is too small for an engine. */
  #small?: Positions;
  /** By tolerance. The first serves unless the charges cancel. */
  readonly #engines = new Map<number, Engine>();
  readonly #state = new PlanState();
  stats: PlanStats;

  /** Makes a plan for one evaluation. */
  static once(problem: Problem, strengths: Strengths): SumResult {
    const plan = new PointPlan(problem);
    try {
      return plan.#run(strengths);
    } finally {
      plan.dispose();
    }
  }

  constructor(problem: Problem, dipoles?: PlanOptions["dipoles"]) {
    const start = performance.now();
    const { dim } = problem.kernel;
    checkProblemFits(problem);
    // The caller's arrays may change later, so no reference to them is kept.
    this.#problem = { ...problem, sources: [], targets: undefined };
    if (dipoles !== undefined && typeof dipoles !== "boolean") this.#dipoles = checkDipoles(problem, dipoles).slice();

    const given = positionsOf(problem);
    if (!this.#prepare(given)) {
      const { positions, indices } = mergePositions(dim, given);
      this.#merged = indices.map((index, c) => ({ index, distinct: positions.clouds[c].length / dim }));
      this.#prepare(positions);
    }
    const seconds = { plan: (performance.now() - start) / 1000, ...new Attempts().seconds };
    this.stats = planStats(this.#problem, [...this.#engines.values()], { seconds, estimatedError: 0, refinements: 0 });
  }

  apply(charges?: ArrayLike<number>, dipoles: ArrayLike<number> | undefined = this.#dipoles): SumResult {
    return this.#state.whileBusy(() => {
      // `map` passes an index here, which is no cause to refuse.
      if (!this.#problem.hasDipoles && typeof dipoles === "object") {
        throw new TypeError("this plan takes no dipoles; create it with dipoles: true");
      }
      return this.#run(checkStrengths(this.#problem, { charges, dipoles }));
    });
  }

  #run({ charges, dipoles }: Strengths): SumResult {
    const problem = this.#problem;
    const sources = this.#merged?.[0];
    const attempts = new Attempts(problem.onProgress);
    const gathered = (values: Float64Array, width: number): Float64Array =>
      sources ? sumOverDuplicates(sources.index, sources.distinct, values, width) : values;
    const strengths = { charges: gathered(charges, 1), dipoles: dipoles && gathered(dipoles, problem.kernel.dim) };
    const [field, estimatedError] = this.#evaluate(strengths, attempts);
    const result = resultOf(problem, field);
    const seconds = { plan: this.stats.seconds.plan, ...attempts.seconds };
    const refinements = attempts.count - 1;
    this.stats = planStats(problem, [...this.#engines.values()], { seconds, estimatedError, refinements });
    attempts.finish();
    return result;
  }

  dispose(): void {
    this.#state.dispose();
    for (const engine of this.#engines.values()) engine.setup.executor.release();
    this.#engines.clear();
    this.#small = this.#merged = this.#dipoles = undefined;
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** Returns false if it meets a pile of coincident points. */
  #prepare(positions: Positions): boolean {
    if (this.#method(positions) !== "plain") {
      return this.#build(positions, firstTolerance(this.#problem.eps)) !== undefined;
    }
    this.#small = { ...positions, clouds: positions.clouds.map((cloud) => cloud.slice()) };
    return true;
  }

  #method(positions: Positions): ReturnType<typeof methodFor> {
    const problem = this.#problem;
    const { cell, kernel, leafSize } = problem;
    const [sources, targets] = positions.clouds.map((cloud) => cloud.length / kernel.dim);
    if (!cell || sources === 0 || targets === 0) return methodFor(problem, sources, targets);
    const isQuick = leafSize === undefined && sources + (targets ?? 0) < PERIODIC.plainPoints &&
      estimateEwaldSeconds({ ...problem, cell, positions }) <= PERIODIC.plainSeconds;
    return isQuick ? "plain" : "tree";
  }

  #build(positions: Positions, tolerance: number): Engine | undefined {
    const problem = this.#problem;
    const { dim } = problem.kernel;
    const precision = { tolerance, order: totalOrder(problem) };
    const { clouds } = positions;
    const frame = frameOf(dim, clouds, Math.max(0, ...problem.cell?.sides ?? []));
    const allPairs = !problem.cell && this.#method(positions) === "allPairs";
    checkSeparation(dim, clouds, frame);
    const points = clouds.reduce((sum, cloud) => sum + cloud.length / dim, 0);
    const targets = this.#merged?.at(-1);
    const multiplicities = targets &&
      sumOverDuplicates(targets.index, targets.distinct, new Uint8Array(targets.index.length).fill(1));
    const engine = Executor.build((executor) => {
      const threads = executor.startWorkers(
        Math.min(problem.threads ?? coreCount(), threadsWorthStarting(dim, tolerance, points)),
      );
      const request = { positions, frame, isMerged: targets !== undefined, rootOnly: allPairs };
      const sorting = sortPoints(executor.arena, problem, request, precision);
      return sorting && new Engine({ executor, problem, tolerance, sorting, frame, threads, allPairs, multiplicities });
    });
    if (engine) this.#engines.set(tolerance, engine);
    return engine;
  }

  #evaluate(strengths: Strengths, attempts: Attempts): [field: Field, estimatedError: number] {
    const problem = this.#problem;
    const { eps, orders } = problem;
    const [first] = this.#engines.values();
    if (!first) {
      attempts.begin();
      return [this.#spread(exactField(problem, this.#small!, strengths)), 0];
    }

    const { run, field, estimatedError } = refine({
      eps,
      first,
      engineFor: (tolerance) => this.#engines.get(tolerance) ?? this.#build(first.positions(), tolerance),
      run: (engine) => {
        const run = engine.apply(strengths, attempts.begin());
        const field = this.#spread(run.field);
        attempts.end(run.seconds);
        const relative = (n: number): number =>
          run.error[n] && run.error[n] / norm(checkResultFinite(`the ${PARTS[n]}`, field[n]));
        return {
          run,
          field,
          estimatedError: run.error.some(Number.isNaN) ? Infinity : Math.max(...orders.map(relative)),
        };
      },
    });
    if (estimatedError <= eps) return [field, estimatedError];

    attempts.begin();
    const unchecked = { problem, positions: first.positions(), strengths, field: run.field, estimates: run.error };
    const [checked, error] = lastResort(unchecked);
    return [this.#spread(checked), error];
  }

  /** Gives every one of the caller's targets its part. */
  #spread(field: Field): Field {
    const index = this.#merged?.at(-1)?.index;
    return index ? field.map((values, n) => copyToDuplicates(index, values, this.#problem.kernel.dim ** n)) : field;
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
  return new PointPlan(checkProblem("createPlan", options), options.dipoles);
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
  // A plan would cost more than a tiny sum.
  if (!problem.cell && methodFor(problem, problem.sourceCount, problem.targets && problem.targetCount) === "plain") {
    return sumDirectly(problem, options);
  }
  return PointPlan.once(problem, checkStrengths(problem, options));
}
