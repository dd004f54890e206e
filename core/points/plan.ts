/** A plan: the engines for one set of points, and the rule that keeps the promise of accuracy. */
import { sumPairs } from "../baselines/direct.ts";
import { norm } from "../math/arrays.ts";
import { checkFits } from "../simd/arena.ts";
import { Machine } from "../simd/machine.ts";
import { coreCount } from "../simd/threads.ts";
import { UnsplittableError } from "../splitting/tune.ts";
import { chooseMethod, firstTolerance, LEAST_TOLERANCE, threadsWorthStarting } from "../tuning.ts";
import { mergeCoincident, spreadOver, totalsAt } from "./coincident.ts";
import { Engine, type Evaluation } from "./engine.ts";
import { checkSeparation, type Clouds, frameOf } from "./frame.ts";
import { settle } from "./last-resort.ts";
import {
  checkCharges,
  checkCoordinates,
  checkProblem,
  checkResult,
  type Phase,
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

class PointPlan implements Plan {
  readonly #problem: Problem;
  /** For each cloud, which distinct point stands for each of the caller's, once a pile has been met. */
  #merged?: { index: Int32Array; distinct: number }[];
  /** The points of a problem that is too small for an engine. */
  #small?: Float64Array[];
  /** By tolerance. The first serves unless the charges cancel. */
  readonly #engines = new Map<number, Engine>();
  #state: "ready" | "busy" | "disposed" = "ready";
  stats: PlanStats;

  constructor(problem: Problem) {
    const start = performance.now(), { sources, targets, kernel: { dim } } = problem;
    checkFits(sortingBytes(problem));
    checkCoordinates(problem);
    // The caller's arrays may change later, so no reference to them is kept.
    this.#problem = { ...problem, sources: [], targets: undefined };

    const clouds = targets ? [sources, targets] : [sources];
    if (!this.#prepare(clouds)) {
      const merged = clouds.map((cloud) => mergeCoincident(dim, cloud));
      this.#merged = merged.map(({ points, index }) => ({ index, distinct: points.length / dim }));
      this.#prepare(merged.map(({ points }) => points));
    }
    this.stats = describe(this.#problem, [...this.#engines.values()], (performance.now() - start) / 1000);
  }

  apply(charges: ArrayLike<number>): SumResult {
    if (this.#state !== "ready") {
      throw new Error(this.#state === "busy" ? "the plan is already being applied" : "the plan has been disposed of");
    }
    checkCharges(charges, this.#problem.sourceCount);
    this.#state = "busy";
    try {
      const sources = this.#merged?.[0];
      return this.#evaluate(sources ? totalsAt(sources.index, sources.distinct, charges) : charges);
    } finally {
      this.#state = "ready";
    }
  }

  dispose(): void {
    if (this.#state === "busy") throw new Error("the plan cannot be disposed of while it is being applied");
    this.#state = "disposed";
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

  #method(clouds: Clouds): ReturnType<typeof chooseMethod> {
    const { kernel: { dim }, leafSize, eps } = this.#problem, counts = clouds.map((cloud) => cloud.length / dim);
    return leafSize === undefined || counts.includes(0) ? chooseMethod(dim, eps, counts) : "tree";
  }

  #build(clouds: Clouds, tolerance: number): Engine | undefined {
    const problem = this.#problem, { dim } = problem.kernel, precision = { tolerance, gradient: problem.gradient };
    const frame = frameOf(dim, clouds), allPairs = this.#method(clouds) === "allPairs";
    checkSeparation(dim, clouds, frame);
    const machine = Machine.acquire();
    try {
      const points = clouds.reduce((sum, cloud) => sum + cloud.length / dim, 0);
      const threads = machine.hire(
        Math.min(problem.threads ?? coreCount(), threadsWorthStarting(dim, tolerance, points)),
      );
      const sorting = sortPoints(machine.arena, problem, { clouds, frame }, precision, allPairs);
      if (!sorting) return void machine.release();
      const targets = this.#merged?.at(-1);
      const multiplicities = targets &&
        totalsAt(targets.index, targets.distinct, new Uint8Array(targets.index.length).fill(1));
      const engine = new Engine({
        machine,
        problem,
        tolerance,
        sorting,
        unit: frame.unit,
        threads,
        allPairs,
        multiplicities,
      });
      this.#engines.set(tolerance, engine);
      return engine;
    } catch (error) {
      machine.release();
      throw error;
    }
  }

  /**
   * Runs the first engine, and then tighter ones for as long as the estimated error is above eps. The choice
   * depends on these charges alone, never on which engines happen to exist.
   */
  #evaluate(charges: ArrayLike<number>): SumResult {
    const { kernel, eps, gradient, onProgress } = this.#problem, [first] = this.#engines.values();
    let reported = 0, attemptStart = 0;
    // An attempt does not know if it is the last, so each covers most of what remains.
    const report = onProgress &&
      ((fraction: number, phase: Phase): void =>
        onProgress(reported = Math.max(reported, attemptStart + 0.99 * fraction * (1 - attemptStart)), phase));
    const runs: Evaluation["seconds"][] = [];
    const finish = (result: SumResult, estimatedError: number, refinements: number): SumResult => {
      this.stats = describe(this.#problem, [...this.#engines.values()], this.stats.seconds.plan, {
        runs,
        estimatedError,
        refinements,
      });
      onProgress?.(1, first?.splitting ? "downward" : "near");
      return checkResult(result);
    };
    if (!first) {
      const [sources, targets = sources] = this.#small!;
      return finish(this.#spread(sumPairs(kernel, sources, new Float64Array(charges), targets, gradient)), 0, 0);
    }

    for (let engine: Engine | undefined = first;;) {
      const run = engine.apply(charges, report), result = checkResult(this.#spread(run.result));
      runs.push(run.seconds);
      const relative = (error: number, values?: Float64Array): number => values && error > 0 ? error / norm(values) : 0;
      const estimate = Math.max(
        relative(run.error.value, result.potential),
        relative(run.error.slope, result.gradient),
      );
      if (estimate <= eps) return finish(result, estimate, runs.length - 1);

      attemptStart = reported;
      engine = this.#tighter(engine, estimate / eps);
      if (engine) continue;
      const [sources, targets = sources] = first.clouds(), side = first.setup.unit * first.setup.sorting.tree.side;
      const [settled, error] = settle({
        kernel,
        eps,
        sources,
        targets,
        charges: new Float64Array(charges),
        side,
        result: run.result,
      });
      return finish(this.#spread(settled), error, runs.length);
    }
  }

  /** An engine that should be `factor` times as accurate, or as near to that as double precision allows. */
  #tighter(engine: Engine, factor: number): Engine | undefined {
    const current = engine.setup.tolerance;
    if (current <= LEAST_TOLERANCE || engine.splitting?.isAtFloor) return undefined;
    // Whole powers of ten keep the engines few, however many charge vectors come.
    const tolerance = Math.max(LEAST_TOLERANCE, 10 ** Math.floor(Math.log10(current / (1.5 * factor))));
    try {
      return this.#engines.get(tolerance) ?? this.#build(engine.clouds(), tolerance);
    } catch (error) {
      if (error instanceof UnsplittableError) return undefined;
      throw error;
    }
  }

  #spread(result: SumResult): SumResult {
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
  checkCharges(options.charges, problem.sourceCount);
  const plan = new PointPlan(problem);
  try {
    return plan.apply(options.charges);
  } finally {
    plan.dispose();
  }
}
