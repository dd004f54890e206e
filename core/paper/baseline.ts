/** What the two Ewald sums share: checking the options, scaling the points, and confirming the result. */
import { confirmBySampling } from "../accuracy/last-resort.ts";
import { checkResultFinite } from "../arguments.ts";
import { copyToDuplicates, mergeCoincident, sumOverDuplicates } from "../problem/coincident.ts";
import { checkStrengths } from "../problem/field.ts";
import { checkSeparation, type Frame, frameOf, writeScaled } from "../problem/frame.ts";
import { checkCoordinates, checkProblem, type Problem, type SumOptions, type SumResult } from "../problem/problem.ts";
import { checkProblemFits } from "../problem/size.ts";
import { LEAST_TOLERANCE } from "../splitting/precision.ts";
import type { Scale } from "../splitting/scale.ts";

/** Distinct points, interleaved, in the frame's unit. */
export interface ScaledProblem extends Problem {
  readonly frame: Frame;
  readonly sources: Float64Array;
  readonly targets: Float64Array;
  readonly charges: Float64Array;
  /** The error allowed for one pair. These sums cannot start again, so it has a wide margin. */
  readonly tolerance: number;
}

export function baselineSum(
  caller: string,
  options: SumOptions,
  potentialOf: (problem: ScaledProblem) => Float64Array,
): SumResult {
  const problem = checkProblem(caller, options, ["charges"]);
  const { kernel, eps } = problem;
  const { dim } = kernel;
  const beyond = {
    "gradients": problem.orders.includes(1),
    "Hessians": problem.order === 2,
    "dipoles' fields": problem.hasDipoles,
    "periodic sums": problem.cell,
  };
  for (const [what, isAsked] of Object.entries(beyond)) {
    if (isAsked) throw new RangeError(`${caller} does not compute ${what}; dmkSum and directSum do`);
  }
  checkProblemFits(problem);
  checkCoordinates(problem);
  const given = checkStrengths(problem, options);
  if (problem.sourceCount === 0 || problem.targetCount === 0) {
    return { potential: new Float64Array(problem.targetCount) };
  }

  const from = mergeCoincident(dim, problem.sources);
  const to = problem.targets ? mergeCoincident(dim, problem.targets) : from;
  const clouds = [from.points, to.points];
  const frame = frameOf(dim, clouds);
  checkSeparation(dim, [problem.sources, problem.targets ?? []], frame);
  const charges = sumOverDuplicates(from.index, from.points.length / dim, given.charges);
  const [sources, targets] = clouds.map((cloud) => {
    const scaled = new Float64Array(cloud.length);
    writeScaled(frame, cloud, scaled, dim);
    return scaled;
  });

  const tolerance = Math.max(eps / 30, LEAST_TOLERANCE);
  const potential = frame.extent === 0
    ? charges.map((q) => q * (kernel.atZero ?? 0))
    : potentialOf({ ...problem, frame, sources, targets, charges, tolerance });
  checkResultFinite("the potential", potential);
  confirmBySampling({ problem, positions: { clouds }, strengths: { charges }, field: [potential] });
  problem.onProgress?.(1, "near");
  return { potential: copyToDuplicates(to.index, potential, 1) };
}

/** Σ_j R(|x − y_j|) q_j for one target, over a run of sources. `cutoff` is R's radius in the points' unit. */
export function residualSum(
  { scale, cutoff }: { scale: Scale; cutoff: number },
  x: Float64Array,
  { sources, charges }: { sources: Float64Array; charges: Float64Array },
  start: number,
  end: number,
): number {
  const dim = x.length;
  let sum = 0;
  for (let j = start; j < end; j++) {
    let square = 0;
    for (let axis = 0; axis < dim; axis++) {
      const gap = x[axis] - sources[dim * j + axis];
      square += gap * gap;
    }
    if (square < cutoff * cutoff) sum += charges[j] * scale.residual(Math.sqrt(square) / cutoff);
  }
  return sum;
}
