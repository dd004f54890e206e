/**
 * Finds the least bandwidth c at which every level's plane waves meet a tolerance (§3.7). It raises c step by step, and
 * measures the errors at each step.
 */
import { maxAbs, range, tabulate } from "../math/arrays.ts";
import { keptWith } from "../math/kept.ts";
import type { Magnitudes } from "./amplitude.ts";
import { PlaneWaveSum } from "./plane-wave-sum.ts";
import { firstBandwidth, type Precision } from "./precision.ts";
import { BANDWIDTH_PER_E_FOLD } from "./route.ts";
import { type SmoothTerm, type SplittingProblem, TelescopingSeries } from "./telescope.ts";

/** The rounding error of a level's passes, relative to the peak of its mollified kernel. */
const ROUNDING = 1e-15;

/** Where more bandwidth does not reduce a splitting's error, it may be up to this many times the rounding error. */
const ROUNDING_MARGIN = 1e4;

/** A term is left out if its whole size is below this share of the error that it may have. */
const NEGLIGIBLE_SHARE = 0.5;

/**
 * How far the search goes beyond its first bandwidth, in e-folds (factors of e in the error), and how much further for
 * each derivative after the first.
 */
const SEARCH_E_FOLDS = 14;
const SEARCH_E_FOLDS_PER_ORDER = 3;

/** A step aims this far past the tolerance, so as not to fall just short of it. */
const OVERSHOOT_E_FOLDS = 0.25;

/** The longest step. */
const MAX_STEP_E_FOLDS = 6;

/** After this many steps that gain too little, the search settles for an error that rounding can explain. */
const MAX_STALLS = 2;

/** One smooth term of the series, ready for the passes. */
export interface TunedTerm {
  readonly waves: PlaneWaveSum;
  /** The error that the term may have. */
  readonly allowed: Magnitudes;
  /** Whether the whole term is below that error, and so can be left out. */
  readonly isNegligible: boolean;
}

/** A telescoping series at the bandwidth that was found, with the plane waves of its smooth terms. */
export interface TunedSplitting {
  readonly series: TelescopingSeries;
  /** The level of the first difference: 0 in free space. */
  readonly top: number;
  /**
   * W_0, and then its imaginary part if it has one. In a periodic sum, these stand in for M_top, with its band and its
   * error. One is D_(top−1). A kernel that is finite at zero may be so smooth that this vanishes, so it also has the
   * window of the level above.
   */
  readonly windows: readonly TunedTerm[];
  /** D_top, …, D_(depth−1). */
  readonly differences: readonly TunedTerm[];
  /** Whether rounding kept some term from its tolerance, so that a tighter one would gain nothing. */
  readonly isAtFloor?: boolean;
}

/** Thrown for a kernel that no bandwidth splits to the tolerance. */
export class UnsplittableError extends RangeError {
  constructor(kernelName: string, reason: string) {
    super(`${kernelName} cannot be split to the requested eps: ${reason}`);
  }
}

/** The largest error that a term causes between a pair of points. */
export function termError(term: TunedTerm): Magnitudes {
  const { waves, allowed, isNegligible } = term;
  if (isNegligible) return waves.size;
  return allowed.map((bound, n) => Math.max(bound, waves.error[n]));
}

/** The excess of an error: the largest ratio of measured to allowed among the derivatives. Up to 1 is acceptable. */
function excess(measured: Magnitudes, allowed: Magnitudes): number {
  const ratios = measured.map((error, n) => error === 0 ? 0 : error / allowed[n]);
  return Math.max(...ratios);
}

/** The error that the tolerance allows a term, but no less than `margin` times the rounding error of its own values. */
function allowedError(waves: PlaneWaveSum, precision: Precision, margin = 1): Magnitudes {
  const { scales, band } = waves.kernel;
  const [own, finest] = scales;
  const rounding = margin * ROUNDING * Math.max(finest.peak, waves.peak);
  const tolerance = Math.max(precision.tolerance, own.phaseError);

  // Each derivative magnifies the rounding error by the highest wavenumber.
  return tabulate(precision.order + 1, (n) => Math.max(tolerance * own.amplitude[n], rounding * band ** n));
}

function tuneTerm(kernel: SmoothTerm, precision: Precision): TunedTerm {
  const waves = new PlaneWaveSum(kernel, precision.order);
  const allowed = allowedError(waves, precision);
  return { waves, allowed, isNegligible: excess(waves.size, allowed) < NEGLIGIBLE_SHARE };
}

/** Splits the kernel at one bandwidth, and measures every term. */
function splitAtBandwidth(problem: SplittingProblem, c: number, depth: number, precision: Precision): TunedSplitting {
  const { top = 0 } = problem;
  const series = new TelescopingSeries(problem, c, precision.order);
  const tune = (term: SmoothTerm): TunedTerm => tuneTerm(term, precision);

  const above = top === 0 ? [series.window()] : [series.difference(top - 1)];
  const imaginary = series.imaginaryWindow();
  if (imaginary) above.push(imaginary);
  const { atZero } = problem.kernel.integrand ?? problem.kernel;
  if (top > 0 && atZero !== undefined) above.push(series.window(top - 1));

  const differences = range(depth).slice(top).map((level) => tune(series.difference(level)));
  return { series, top, windows: above.map(tune), differences };
}

/** The excess of each term: first the windows', and then those of the differences. */
function excesses(splitting: TunedSplitting, precision: Precision, margin = 1): number[] {
  const terms = [...splitting.windows, ...splitting.differences];
  return terms.map(({ waves, isNegligible }) => {
    if (isNegligible) return 0;
    return excess(waves.error, allowedError(waves, precision, margin));
  });
}

/** Throws the error that says at what distance a splitting failed, and how. */
function refuse(failed: TunedSplitting, precision: Precision): never {
  const termExcesses = excesses(failed, precision);
  const worst = maxAbs(termExcesses);

  // `Object.is` finds a NaN too.
  const worstTerm = termExcesses.findIndex((value) => Object.is(value, worst));
  const [{ kernel, radius }] = [...failed.windows, ...failed.differences][worstTerm].waves.kernel.scales;

  const { failure = "oscillates, jumps or has a kink" } = failed.series.route;
  const fault = Number.isFinite(worst)
    ? `${failure}, and the error stays ${worst.toPrecision(2)} times too large`
    : "is infinite, or outside the range of double precision";
  throw new UnsplittableError(kernel.name, `at distances of the order of ${radius.toPrecision(2)} it ${fault}`);
}

/** Splits a kernel for a tree whose deepest level is `depth`. */
export function tuneSplitting(problem: SplittingProblem, depth: number, precision: Precision): TunedSplitting {
  const worstExcess = (splitting: TunedSplitting, margin = 1): number => maxAbs(excesses(splitting, precision, margin));

  const perEFold = BANDWIDTH_PER_E_FOLD[problem.family];
  const searchEFolds = SEARCH_E_FOLDS + SEARCH_E_FOLDS_PER_ORDER * Math.max(0, precision.order - 1);
  let c = firstBandwidth(problem.family, precision);
  const lastBandwidth = c + searchEFolds * perEFold;

  let best = splitAtBandwidth(problem, c, depth, precision);
  let stalls = 0;
  while (true) {
    const bestExcess = worstExcess(best);
    if (bestExcess <= 1) return best;

    // Near the rounding error, more bandwidth stops helping. The caller then gets the splitting and its measured error.
    const isExhausted = c >= lastBandwidth || !Number.isFinite(bestExcess);
    const isStuck = isExhausted || stalls >= MAX_STALLS;
    if (isStuck && worstExcess(best, ROUNDING_MARGIN) <= 1) return { ...best, isAtFloor: true };
    if (isExhausted) refuse(best, precision);

    const stepEFolds = Math.min(MAX_STEP_E_FOLDS, Math.log(bestExcess) + OVERSHOOT_E_FOLDS);
    c = Math.min(lastBandwidth, c + perEFold * stepEFolds);
    const next = splitAtBandwidth(problem, c, depth, precision);

    // The wider band is kept only if it meets the tolerance, or gains at least a third of the e-folds that it aimed at.
    const requiredExcess = Math.max(1, bestExcess * Math.exp(-stepEFolds / 3));
    if (worstExcess(next) <= requiredExcess) best = next;
    else stalls++;
  }
}

/** The same, kept with the kernel. Only a plan's own copy of a kernel may be given, as a user's function may change. */
export function keptSplitting(
  problem: Omit<SplittingProblem, "route">,
  depth: number,
  precision: Precision,
): TunedSplitting {
  const { kernel, ...rest } = problem;
  return keptWith(kernel, [rest, depth, precision], () => tuneSplitting(problem, depth, precision));
}
