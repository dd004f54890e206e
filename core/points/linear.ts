/**
 * A linear plan uses one engine for every vector, so that it is one matrix. That engine is the one which meets eps for
 * strengths of random sign, and so eps bounds the matrix's relative error in the Frobenius norm.
 */
import { control } from "../accuracy/controller.ts";
import { scrambled } from "../accuracy/sample.ts";
import type { Strengths } from "../problem/field.ts";
import { Attempts } from "../problem/phases.ts";
import type { Problem } from "../problem/problem.ts";
import { LEAST_TOLERANCE } from "../splitting/precision.ts";
import { PointEvaluation, type Sum } from "./evaluation.ts";

/**
 * In a cell, a pair across a face falls in different boxes as seen from its two ends. The matrix is then only as
 * symmetric as it is accurate, so it is taken to this precision.
 */
const EPS_FOR_SYMMETRY = 1e-12;

/** The problem that a plan solves, which for a linear one may be more precise than was asked. */
export function withSymmetry(problem: Problem): Problem {
  const needsSymmetry = problem.isLinear && problem.cell && !problem.targets;
  return needsSymmetry ? { ...problem, eps: EPS_FOR_SYMMETRY } : problem;
}

/** Random strengths of each kind in turn, with the other kinds zero. In a cell, the first kind adds up to zero. */
function randomStrengths({ coupling: { kinds }, cell, sourceCount, ranks }: Problem): Strengths[] {
  const total = ranks.total(sourceCount);
  const before = ranks.totalBefore(sourceCount);
  const random = kinds.map(({ width }, kind) => {
    const drawn = new Float64Array(width * sourceCount).map((_, k) => scrambled(width * before + k) - 0.5);
    const mean = cell && kind === 0 && total > 1 ? ranks.compensatedSum(drawn) / (width * total) : 0;
    return drawn.map((value) => value - mean);
  });
  return random.map((own) => random.map((values) => values === own ? own : new Float64Array(values.length)));
}

/** The tolerance of a linear plan's one engine. */
export function linearTolerance(sum: Sum): number {
  const tolerances = randomStrengths(sum.problem).map((strengths) => {
    const { engine } = control(new PointEvaluation(sum, strengths, new Attempts())).result;
    return engine?.tolerance ?? LEAST_TOLERANCE;
  });
  return Math.min(...tolerances);
}
