/**
 * What the paper's three sums (§3.1, §3.2, §3.5) share: checking the options, merging and scaling the points, and
 * confirming the result. The two Ewald sums also share their loop over the residual.
 */
import { spotCheck } from "../accuracy/spot-check.ts";
import { checkResultFinite } from "../arguments.ts";
import { copyToDuplicates, mergeCoincident, sumOverDuplicates } from "../problem/coincident.ts";
import { checkStrengths } from "../problem/field.ts";
import { checkSeparation, type Frame, frameOf, writeScaled } from "../problem/frame.ts";
import {
  checkCoordinates,
  checkProblem,
  hasDipoles,
  type Problem,
  type SumOptions,
  type SumResult,
} from "../problem/problem.ts";
import { checkFitsUndivided } from "../problem/size.ts";
import { LEAST_TOLERANCE } from "../splitting/precision.ts";
import type { Scale } from "../splitting/scale.ts";

/** How many times tighter than eps the tolerance is. It is wide, since these sums cannot run again if they miss. */
const TOLERANCE_MARGIN = 30;

/** A problem whose coincident points have been merged. Coordinates are interleaved, and in the frame's unit. */
export interface ScaledProblem extends Problem {
  readonly frame: Frame;
  readonly sources: Float64Array;
  readonly targets: Float64Array;
  readonly charges: Float64Array;
  /** The error allowed for one pair. */
  readonly tolerance: number;
}

/** Runs one of the sums. `caller` names it in errors, and `potentialOf` gives the potential at its targets. */
export function baselineSum(
  caller: string,
  options: SumOptions,
  potentialOf: (problem: ScaledProblem) => Float64Array,
  { isChecked } = { isChecked: true },
): SumResult {
  const problem = checkProblem(caller, options, ["charges"]);
  const { kernel, eps } = problem;
  const { dim } = kernel;
  refuseUnsupported(caller, problem);
  checkFitsUndivided(problem);
  checkCoordinates(problem);
  const [givenCharges] = checkStrengths(problem, options);
  if (problem.sourceCount === 0 || problem.targetCount === 0) {
    return { potential: new Float64Array(problem.targetCount) };
  }

  const mergedSources = mergeCoincident(dim, problem.sources);
  const mergedTargets = problem.targets ? mergeCoincident(dim, problem.targets) : mergedSources;
  const charges = sumOverDuplicates(mergedSources.index, mergedSources.points.length / dim, givenCharges);

  const clouds = [mergedSources.points, mergedTargets.points];
  const frame = frameOf(dim, clouds);
  checkSeparation(dim, [problem.sources, problem.targets ?? []], frame);
  const [sources, targets] = clouds.map((cloud) => {
    const scaled = new Float64Array(cloud.length);
    writeScaled(frame, cloud, scaled, dim);
    return scaled;
  });

  const tolerance = Math.max(eps / TOLERANCE_MARGIN, LEAST_TOLERANCE);
  const isSinglePoint = frame.extent === 0;
  const potential = isSinglePoint
    ? charges.map((q) => q * (kernel.atZero ?? 0))
    : potentialOf({ ...problem, frame, sources, targets, charges, tolerance });

  checkResultFinite("the potential", potential);
  if (isChecked) spotCheck({ problem, clouds, strengths: [charges] }, eps, potential);
  problem.onProgress?.(1, "near");
  return { potential: copyToDuplicates(mergedTargets.index, potential, 1) };
}

/** Refuses anything beyond the potential of charges in free space. */
function refuseUnsupported(caller: string, problem: Problem): void {
  const unsupported = {
    "gradients": problem.wanted.includes(1),
    "Hessians": problem.order === 2,
    "dipoles' fields": hasDipoles(problem),
    "periodic sums": problem.cell,
    "sums with exclusions": problem.exclusions,
    "virials": problem.hasVirial,
  };
  for (const [what, isAsked] of Object.entries(unsupported)) {
    if (isAsked) throw new RangeError(`${caller} does not compute ${what}; dmkSum and directSum do`);
  }
}

/** The residual kernel R of one level. */
export interface Residual {
  readonly scale: Scale;
  /** R's radius, in the points' unit. */
  readonly cutoff: number;
}

/** Sources that are sorted so that each box or grid cell holds one range of them. */
export interface SortedSources {
  /** Interleaved coordinates. */
  readonly sources: Float64Array;
  readonly charges: Float64Array;
}

/** Σ_j R(|x − y_j|) q_j for one target x, over the sources from `start` up to `end`. */
export function residualSum(
  { scale, cutoff }: Residual,
  target: Float64Array,
  { sources, charges }: SortedSources,
  start: number,
  end: number,
): number {
  const dim = target.length;
  let sum = 0;
  for (let j = start; j < end; j++) {
    let square = 0;
    for (let axis = 0; axis < dim; axis++) {
      const gap = target[axis] - sources[dim * j + axis];
      square += gap * gap;
    }
    if (square < cutoff * cutoff) sum += charges[j] * scale.residual(Math.sqrt(square) / cutoff);
  }
  return sum;
}
