/** Finds the least bandwidth c at which every level's plane waves meet a tolerance, by measuring them. */
import { maxAbs, range, tabulate } from "../math/arrays.ts";
import type { Magnitudes } from "./amplitude.ts";
import { PlaneWaveSum } from "./plane-wave-sum.ts";
import { firstBandwidth, type Precision } from "./precision.ts";
import { BANDWIDTH_PER_E_FOLD } from "./route.ts";
import { type SmoothKernel, type SplittingProblem, TelescopingSeries } from "./telescope.ts";

/** The rounding error of a level's passes, relative to the peak of its mollified kernel. */
const ROUNDING = 1e-15;

/** How many times that error a splitting may have, where more bandwidth does not reduce it. */
const ROUNDING_MARGIN = 1e4;

/** One smooth term of the series, ready for the passes. */
export interface TunedTerm {
  readonly waves: PlaneWaveSum;
  /** The error that the term may have. */
  readonly allowed: Magnitudes;
  /** Whether the whole term is below that error, and so can be left out. */
  readonly isNegligible: boolean;
}

export interface TunedSplitting {
  readonly series: TelescopingSeries;
  /** The level of the first difference: 0 in free space. */
  readonly top: number;
  /** W_0. In a periodic sum it is D_(top−1), which has the band of M_top and its error there, and stands in for it. */
  readonly window: TunedTerm;
  /** D_top, …, D_(depth−1). */
  readonly differences: readonly TunedTerm[];
  /** Whether rounding kept some term from its tolerance, so that a tighter one would gain nothing. */
  readonly isAtFloor?: boolean;
}

/** A kernel that no bandwidth splits to the tolerance. */
export class UnsplittableError extends RangeError {
  constructor(kernelName: string, reason: string) {
    super(`${kernelName} cannot be split to the requested eps: ${reason}`);
  }
}

/** The largest error that a term causes between a pair of points. */
export function errorOf({ waves, allowed, isNegligible }: TunedTerm): Magnitudes {
  if (isNegligible) return waves.size;
  return allowed.map((bound, n) => Math.max(bound, waves.error[n]));
}

function excess(measured: Magnitudes, allowed: Magnitudes): number {
  return Math.max(...measured.map((error, n) => error === 0 ? 0 : error / allowed[n]));
}

/** The tolerance, but no less than `margin` times the rounding error of the term's own values. */
function allowedError({ kernel, peak }: PlaneWaveSum, precision: Precision, margin = 1): Magnitudes {
  const [{ amplitude }, finest] = kernel.scales;
  const noise = margin * ROUNDING * Math.max(finest.peak, peak);
  return tabulate(precision.order + 1, (n) => Math.max(precision.tolerance * amplitude[n], noise * kernel.band ** n));
}

function tuneTerm(kernel: SmoothKernel, precision: Precision): TunedTerm {
  const waves = new PlaneWaveSum(kernel, precision.order);
  const allowed = allowedError(waves, precision);
  return { waves, allowed, isNegligible: excess(waves.size, allowed) < 0.5 };
}

/** The factor by which each term misses its allowance. */
function excesses({ window, differences }: TunedSplitting, precision: Precision, margin = 1): number[] {
  return [window, ...differences].map(({ waves, isNegligible }) =>
    isNegligible ? 0 : excess(waves.error, allowedError(waves, precision, margin))
  );
}

function refuse(failed: TunedSplitting, precision: Precision): never {
  const factors = excesses(failed, precision);
  const worst = maxAbs(factors);
  const level = Math.max(0, failed.top + factors.findIndex((factor) => Object.is(factor, worst)) - 1);
  const { kernel, radius } = failed.series.scale(level);
  const fault = Number.isFinite(worst)
    ? `oscillates, jumps or has a kink, and the error stays ${worst.toPrecision(2)} times too large`
    : "is infinite, or outside the range of double precision";
  throw new UnsplittableError(kernel.name, `at distances of the order of ${radius.toPrecision(2)} it ${fault}`);
}

/** Splits a kernel for a tree whose deepest level is `depth`. */
export function tuneSplitting(problem: SplittingProblem, depth: number, precision: Precision): TunedSplitting {
  const attempt = (c: number): TunedSplitting => {
    const series = new TelescopingSeries(problem, c);
    const { top = 0 } = problem;
    return {
      series,
      top,
      window: tuneTerm(top === 0 ? series.window() : series.difference(top - 1, precision.order), precision),
      differences: range(depth).slice(top).map((level) =>
        tuneTerm(series.difference(level, precision.order), precision)
      ),
    };
  };
  const worst = (splitting: TunedSplitting, margin = 1): number => maxAbs(excesses(splitting, precision, margin));

  const perEFold = BANDWIDTH_PER_E_FOLD[problem.family];
  const first = firstBandwidth(problem.family, precision);
  const last = first + (14 + 3 * Math.max(0, precision.order - 1)) * perEFold;
  let best = attempt(first);
  for (let c = first, stalls = 0; !(worst(best) <= 1);) {
    // Near the rounding error, more bandwidth stops helping. The measured error then goes to the caller.
    const isSpent = c >= last || !Number.isFinite(worst(best));
    if ((isSpent || stalls >= 2) && worst(best, ROUNDING_MARGIN) <= 1) return { ...best, isAtFloor: true };
    if (isSpent) refuse(best, precision);
    const eFolds = Math.min(6, Math.log(worst(best)) + 0.25);
    const next = attempt(c = Math.min(last, c + perEFold * eFolds));
    if (worst(next) <= Math.max(1, worst(best) * Math.exp(-eFolds / 3))) best = next;
    else stalls++;
  }
  return best;
}
