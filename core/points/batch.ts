/**
 * Several vectors of strengths in one pass. They share the search for near pairs and the kernel's table, and the tree has
 * larger leaves to suit. Each keeps its own units, sample and check. One that cannot share a tolerance with the rest, or
 * misses eps with it, is left to be evaluated alone.
 */
import { accept, type Accepted, acceptIfMet, firstTolerance } from "../accuracy/controller.ts";
import type { Strengths } from "../problem/field.ts";
import type { Attempts } from "../problem/phases.ts";
import { clearFields, recordLayout } from "../problem/records.ts";
import { subdomainsFor } from "../problem/size.ts";
import { mostVectorsAtOnce } from "../tuning.ts";
import { type Outcome, PointEvaluation } from "./evaluation.ts";
import type { KernelSum } from "./kernel-sum.ts";
import { gradeOf } from "./workspace.ts";

/** One vector's evaluation, with the times and the progress that it reports. */
export interface Request {
  readonly strengths: Strengths;
  readonly attempts: Attempts;
}

/** The size of the batches that so many vectors are taken in. They are as even as can be. A divided sum has none. */
export function batchSize({ problem }: KernelSum, vectors: number): number {
  const { coupling, sourceCount, targets, targetCount } = problem;
  if (problem.ranks.areSeveral || subdomainsFor(problem, problem.eps) > 1) return 1;
  const records = sourceCount + (targets ? targetCount : 0);
  const most = Math.max(1, mostVectorsAtOnce(recordLayout(coupling).vectorBytes, records));
  return Math.ceil(vectors / Math.ceil(vectors / most));
}

/**
 * Evaluates up to `size` vectors, and returns an entry for each, which is empty if it must be evaluated alone. A linear
 * plan gives its fixed tolerance.
 */
export function evaluateBatch(
  sum: KernelSum,
  requests: readonly Request[],
  { size, fixedTolerance }: { size: number; fixedTolerance?: number },
): (Accepted<Outcome> | undefined)[] {
  const { eps } = sum.problem;
  const [{ attempts: shared }] = requests;
  const grade = gradeOf(eps, fixedTolerance ?? eps);
  const workspace = shared.timed("plan", () => sum.wideWorkspace(grade, size));
  const { points, wide } = workspace.first;

  const vectors = requests.map(({ strengths, attempts }, vector) => {
    const evaluation = new PointEvaluation(sum, strengths, attempts);
    const prepared = evaluation.prepare(workspace);
    clearFields(points);
    wide!.save(vector);

    const wanted = fixedTolerance ?? firstTolerance(evaluation, evaluation.forecastFor(prepared));
    const tolerance = wanted && gradeOf(eps, wanted) === grade ? wanted : Infinity;
    return { evaluation, prepared, attempts, tolerance };
  });

  const tightest = Math.min(...vectors.map(({ tolerance }) => tolerance));
  if (tightest === Infinity) return [];
  const engine = shared.timed("plan", () => workspace.engine(tightest));
  shared.end(engine.runNearField(shared.aside()));

  return vectors.map(({ evaluation, prepared, attempts, tolerance }, vector) => {
    const run = tolerance < Infinity &&
      engine.runFarField(vector, prepared.units, prepared.netCharge, attempts.begin());
    if (!run) return undefined;
    const attempt = evaluation.checked(prepared, engine, run);
    return fixedTolerance ? accept(attempt) : acceptIfMet(evaluation, attempt);
  });
}
