/** A plan: the engines for one set of points, and the rule that keeps the promise of accuracy. */
/// <reference lib="esnext.disposable" preserve="true" />
import { sumDirectly, sumPairs } from "../baselines/direct.ts";
import { asDoubles, norm } from "../math/arrays.ts";
import { Attempts, PlanState } from "../passes/phases.ts";
import { checkFits } from "../simd/arena.ts";
import { Machine } from "../simd/machine.ts";
import { coreCount } from "../simd/threads.ts";
import { UnsplittableError } from "../splitting/tune.ts";
import { chooseMethod, firstTolerance, threadsWorthStarting, tighterTolerance } from "../tuning.ts";
import { mergeCoincident, spreadOver, totalsAt } from "./coincident.ts";
import { Engine } from "./engine.ts";
import { checkSeparation, type Clouds, frameOf } from "./frame.ts";
import { settle } from "./last-resort.ts";
import {
  checkCharges,
  checkCoordinates,
  checkProblem,
  checkResult,
  type PlanOptions,
  type Problem,
  type SumOptions,
  type SumResult,
} from "./problem.ts";
import { sortingBytes, sortPoints } from "./sorting.ts";
import { describe, type PlanStats } from "./stats.ts";

/** Everything about a sum that does not depend on the charges. Dispose of it, or declare it with `using`. */
export interface Plan extends Disposable {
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
  /** For each cloud, which distinct point stands for each of the caller's, once a pile has been met. */
  #merged?: { index: Int32Array; distinct: number }[];
  /** The points of a problem that is too small for an engine. */
  #small?: Float64Array[];
  /** By tolerance. The first serves unless the charges cancel. */
  readonly #engines = new Map<number, Engine>();
  readonly #state = new PlanState();
  stats: PlanStats;

  constructor(problem: Problem) {
    const start = performance.now(), { sources, targets, kernel: { dim } } = problem;
    checkFits(sortingBytes(problem));
    checkCoordinates(problem);
    // The caller's arrays may change later, so no reference to them is kept.
    this.#problem = { ...problem, sources: [], targets: undefined };

    const clouds = (targets ? [sources, targets] : [sources]).map(asDoubles);
    if (!this.#prepare(clouds)) {
      const merged = clouds.map((cloud) => mergeCoincident(dim, cloud));
      this.#merged = merged.map(({ points, index }) => ({ index, distinct: points.length / dim }));
      this.#prepare(merged.map(({ points }) => points));
    }
    const seconds = { plan: (performance.now() - start) / 1000, ...new Attempts().seconds };
    this.stats = describe(this.#problem, [...this.#engines.values()], { seconds, estimatedError: 0, refinements: 0 });
  }

  apply(charges: ArrayLike<number>): SumResult {
    return this.#state.whileBusy(() => {
      checkCharges(charges, this.#problem.sourceCount);
      const sources = this.#merged?.[0], attempts = new Attempts(this.#problem.onProgress);
      const [result, estimatedError] = this.#evaluate(
        sources ? totalsAt(sources.index, sources.distinct, charges) : asDoubles(charges),
        attempts,
      );
      const seconds = { plan: this.stats.seconds.plan, ...attempts.seconds }, refinements = attempts.count - 1;
      this.stats = describe(this.#problem, [...this.#engines.values()], { seconds, estimatedError, refinements });
      attempts.finish();
      return result;
    });
  }

  dispose(): void {
    this.#state.dispose();
    for (const engine of this.#engines.values()) engine.setup.machine.release();
    this.#engines.clear();
    this.#small = this.#merged = undefined;
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** Returns false if it meets a pile of coincident points. */
  #prepare(clouds: Clouds): boolean {
    if (this.#method(clouds) !== "plain") return this.#build(clouds, firstTolerance(this.#problem.eps)) !== undefined;
    this.#small = clouds.map((cloud) => new Float64Array(cloud));
    return true;
  }

  #method(clouds: Clouds): ReturnType<typeof methodFor> {
    const [sources, targets] = clouds.map((cloud) => cloud.length / this.#problem.kernel.dim);
    return methodFor(this.#problem, sources, targets);
  }

  #build(clouds: Clouds, tolerance: number): Engine | undefined {
    const problem = this.#problem, { dim } = problem.kernel, precision = { tolerance, gradient: problem.gradient };
    const frame = frameOf(dim, clouds), allPairs = this.#method(clouds) === "allPairs";
    checkSeparation(dim, clouds, frame);
    const points = clouds.reduce((sum, cloud) => sum + cloud.length / dim, 0), targets = this.#merged?.at(-1);
    const multiplicities = targets &&
      totalsAt(targets.index, targets.distinct, new Uint8Array(targets.index.length).fill(1));
    const engine = Machine.build((machine) => {
      const threads = machine.hire(
        Math.min(problem.threads ?? coreCount(), threadsWorthStarting(dim, tolerance, points)),
      );
      const sorting = sortPoints(machine.arena, problem, { clouds, frame }, precision, allPairs);
      return sorting &&
        new Engine({ machine, problem, tolerance, sorting, unit: frame.unit, threads, allPairs, multiplicities });
    });
    if (engine) this.#engines.set(tolerance, engine);
    return engine;
  }

  /**
   * Runs the first engine, and then tighter ones for as long as the estimated error is above eps. The choice
   * depends on these charges alone, never on which engines happen to exist.
   */
  #evaluate(charges: Float64Array, attempts: Attempts): [result: SumResult, estimatedError: number] {
    const { kernel, eps, gradient } = this.#problem, [first] = this.#engines.values();
    if (!first) {
      const [sources, targets = sources] = this.#small!;
      attempts.begin();
      return [this.#spread(sumPairs(kernel, sources, charges, targets, gradient)), 0];
    }

    for (let engine: Engine | undefined = first;;) {
      const run = engine.apply(charges, attempts.begin()), result = this.#spread(run.result);
      attempts.end(run.seconds);
      const relative = (error: number, values?: Float64Array): number => values && error > 0 ? error / norm(values) : 0;
      const estimate = Math.max(
        relative(run.error.value, result.potential),
        relative(run.error.slope, result.gradient),
      );
      if (estimate <= eps) return [result, estimate];
      engine = this.#tighter(engine, estimate / eps);
      if (engine) continue;

      attempts.begin();
      const [sources, targets = sources] = first.clouds(), side = first.setup.unit * first.setup.sorting.tree.side;
      const [settled, error] = settle({
        kernel,
        eps,
        sources,
        targets,
        charges,
        side,
        result: run.result,
      });
      return [this.#spread(settled), error];
    }
  }

  #tighter(engine: Engine, factor: number): Engine | undefined {
    const tolerance = engine.splitting?.isAtFloor ? undefined : tighterTolerance(engine.setup.tolerance, factor);
    if (tolerance === undefined) return undefined;
    try {
      return this.#engines.get(tolerance) ?? this.#build(engine.clouds(), tolerance);
    } catch (error) {
      if (error instanceof UnsplittableError) return undefined;
      throw error;
    }
  }

  /** Checks a result, and gives every one of the caller's targets its part. */
  #spread(result: SumResult): SumResult {
    checkResult(result);
    const index = this.#merged?.at(-1)?.index;
    if (!index) return result;
    const potential = spreadOver(index, result.potential, 1);
    return result.gradient
      ? { potential, gradient: spreadOver(index, result.gradient, this.#problem.kernel.dim) }
      : { potential };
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
  return new PointPlan(checkProblem("createPlan", options));
}

/**
 * u_i = Σ_j K(x_i − y_j) q_j, in linear time, with a relative ℓ2 error of at most `eps`.
 *
 * @example
 * ```ts
 * const { potential } = dmkSum({ kernel: laplace({ dim: 3 }), sources: [0, 0, 0, 2, 0, 0], charges: [1, 4] });
 * ```
 */
export function dmkSum(options: SumOptions): SumResult {
  const problem = checkProblem("dmkSum", options, ["charges"]);
  checkFits(sortingBytes(problem));
  // A plan would cost more than a tiny sum.
  if (methodFor(problem, problem.sourceCount, problem.targets && problem.targetCount) === "plain") {
    return sumDirectly(problem, options.charges);
  }
  checkCharges(options.charges, problem.sourceCount);
  const plan = new PointPlan(problem);
  try {
    return plan.apply(options.charges);
  } finally {
    plan.dispose();
  }
}
