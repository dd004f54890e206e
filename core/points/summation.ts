/** Evaluates a problem on fixed points, for any strengths. It chooses among the controller, a batch and plain code. */
import { accept, type Accepted, control } from "../accuracy/controller.ts";
import { sumDirectly } from "../direct/direct.ts";
import type { FieldAndVirial, Strengths } from "../problem/field.ts";
import { Attempts, sharedProgress } from "../problem/phases.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { sumsForVirial, Virial } from "../problem/virial.ts";
import { MemoryLimitError } from "../simd/memory.ts";
import { UnsplittableError } from "../splitting/tune.ts";
import { batchSize, evaluateBatch, type Request } from "./batch.ts";
import type { Engine } from "./engine.ts";
import type { PlainSums } from "./equation.ts";
import { type Outcome, PointEvaluation } from "./evaluation.ts";
import { isPlain, KernelSum } from "./kernel-sum.ts";
import { linearTolerance, withSymmetry } from "./linear.ts";
import { type PlanStats, planStats } from "./stats.ts";
import { VirialEvaluation } from "./virial-evaluation.ts";
import { gradeOf } from "./workspace.ts";

export class Summation {
  stats!: PlanStats;
  readonly #problem: Problem;
  /** The problem's own sum, and then any other that its virial takes. */
  readonly #sums: KernelSum[];
  #isPlain: boolean;
  /** A linear plan's one tolerance, once it is known. */
  #fixedTolerance?: number;
  #planSeconds = 0;
  /** The tolerance of the latest engine. */
  latestTolerance?: number;

  /** The positions must not change afterwards. The points are sorted only when they are first needed. */
  constructor(problem: Problem, positions: Positions, plain: PlainSums) {
    this.#problem = withSymmetry(problem);
    const problems = problem.hasVirial ? sumsForVirial(problem, positions) : [this.#problem];
    this.#sums = problems.map((each) => new KernelSum(each, positions, plain));
    this.#isPlain = isPlain(problem, positions);
  }

  /**
   * Sorts the points and builds an engine, so that a problem too hard is refused now. `start` is when planning began,
   * and `tolerance` is a guess at the one that the charges will need.
   */
  prepare(start: number, tolerance = this.#problem.eps): void {
    const [own] = this.#sums;
    const engine = this.#unlessPlain(() => {
      if (this.#problem.isLinear) this.#fixedTolerance = linearTolerance(own);
      const first = this.#fixedTolerance ?? tolerance;
      return own.workspace(gradeOf(this.#problem.eps, first)).engine(first);
    });
    this.#planSeconds += (performance.now() - start) / 1000;
    this.#report(engine, [], 0);
  }

  evaluate(vectors: readonly Strengths[]): FieldAndVirial[] {
    const progressOf = sharedProgress(this.#problem.onProgress, vectors.length);
    const requests = vectors.map((strengths, i) => ({ strengths, attempts: new Attempts(progressOf(i)) }));
    const size = this.#problem.hasVirial ? 1 : batchSize(this.#sums[0], vectors.length);

    const evaluated: Accepted<Outcome>[] = [];
    for (let first = 0; first < requests.length; first += size) {
      const batch = requests.slice(first, first + size);
      const together = batch.length > 1 ? this.#together(batch, size) : [];
      evaluated.push(...batch.map((request, i) => together[i] ?? this.#alone(request) ?? this.#inPlainCode(request)));
    }

    const worstError = evaluated.reduce((worst, { estimatedError }) => Math.max(worst, estimatedError), 0);
    this.#report(evaluated.at(-1)?.result.engine, requests.map(({ attempts }) => attempts), worstError);
    requests.at(-1)?.attempts.finish();
    return evaluated.map(({ result }) => result);
  }

  /** Gives up the memory and the threads. It can still evaluate, and then gives the same bits. */
  release(): void {
    for (const sum of this.#sums.toReversed()) sum.release();
  }

  /** Whatever stands in the way of a batch, each vector may still be summed alone. */
  #together(batch: readonly Request[], size: number): (Accepted<Outcome> | undefined)[] {
    try {
      return this.#isPlain ? [] : evaluateBatch(this.#sums[0], batch, { size, fixedTolerance: this.#fixedTolerance });
    } catch (error) {
      if (error instanceof UnsplittableError || error instanceof MemoryLimitError) return [];
      throw error;
    }
  }

  /** One vector's field by an engine or the controller's last resorts, or nothing if it is left to plain code. */
  #alone({ strengths, attempts }: Request): Accepted<Outcome> | undefined {
    return this.#unlessPlain(() => {
      const evaluations = this.#sums.map((sum) => new PointEvaluation(sum, strengths, attempts));
      if (this.#fixedTolerance) return accept(evaluations[0].attempt(this.#fixedTolerance));
      if (!this.#problem.hasVirial) return control(evaluations[0]);

      const virial = new Virial(this.#problem, this.#sums[0].positions, strengths[0]);
      return control(new VirialEvaluation(evaluations, virial));
    });
  }

  #inPlainCode({ strengths, attempts }: Request): Accepted<Outcome> {
    const [{ plain, positions }] = this.#sums;
    const problem = { ...this.#problem, onProgress: attempts.begin() };
    const result = attempts.timed("near", () => sumDirectly(plain.exactField, problem, positions, strengths));
    return { result, estimatedError: 0 };
  }

  /**
   * Returns nothing if the sum is left to plain code, or if the work fails and plain code can do the sum.
   * Work that outgrows an arena is done again in more subdomains.
   */
  #unlessPlain<T>(work: () => T): T | undefined {
    if (this.#isPlain) return undefined;
    try {
      return this.#problem.ranks.together(work);
    } catch (error) {
      if (this.#sums.every((sum) => sum.dividesFurtherFor(error))) return this.#unlessPlain(work);
      if (!this.#sums[0].isPlainDespite(error)) throw error;
      // A linear plan must not go back and forth, and memory that was refused once is not asked for again.
      this.#isPlain = this.#problem.isLinear || this.#sums[0].workspaces.length === 0;
      return undefined;
    }
  }

  #report(engine: Engine | undefined, evaluations: readonly Attempts[], estimatedError: number): void {
    const total = new Attempts().seconds;
    for (const { seconds } of evaluations) {
      for (const name of Object.keys(total) as (keyof typeof total)[]) total[name] += seconds[name];
    }
    this.#planSeconds += total.plan;
    this.latestTolerance = engine?.tolerance;

    const workspaces = this.#sums.flatMap((sum) => sum.workspaces);
    const inUse = engine?.passes.map(({ subdomain }) => subdomain) ?? workspaces.at(0)?.setup.subdomains;
    // Each of a virial's sums has its own attempts.
    const attemptsOf = ({ count }: Attempts): number => Math.ceil(count / this.#sums.length);
    this.stats = planStats(this.#problem, engine, {
      threads: inUse?.[0].executor.usableThreads(inUse[0].threads) ?? 1,
      subdomains: inUse?.length ?? 1,
      bytes: workspaces.flatMap(({ setup }) => setup.subdomains).reduce(
        (sum, { executor }) => sum + executor.arena.top,
        0,
      ),
      seconds: { ...total, plan: this.#planSeconds },
      estimatedError,
      refinements: evaluations.reduce((sum, attempts) => sum + attemptsOf(attempts) - 1, 0),
    });
  }
}
