/**
 * Keeps the promise of accuracy, for every kind of plan. A model guesses the first tolerance. Each result's error is
 * then measured or bounded, and that alone decides whether the result is returned, computed again, or refused.
 *
 * A result has parts, such as the potential and its gradient, and each must meet eps on its own. Every `Magnitudes`
 * here has an ℓ2 norm over the targets for each part. The choices depend only on the input, and never on what a plan
 * has computed before, so equal inputs give equal bits.
 */
import { range } from "../math/arrays.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import { LEAST_TOLERANCE } from "../splitting/precision.ts";
import { UnsplittableError } from "../splitting/tune.ts";

/** What is known of a result before it is computed. It decides the time that a sum takes, and not its accuracy. */
export interface Forecast {
  /** The size of the result, or zero if it is too small to be seen. */
  readonly norms: Magnitudes;
  /** The error that a model expects, divided by the tolerance. */
  readonly errorPerTolerance: Magnitudes;
  /** The same over the result, as most single targets have it. It can only keep a tolerance from being loosened. */
  readonly ratioForMost?: number;
}

/** A result, with what has been established about its error. */
export interface Attempt<Result> {
  readonly result: Result;
  readonly norms: Magnitudes;
  /** The errors are at most this, by a bound or by a measurement with its margin. */
  readonly errors: Magnitudes;
  /** Whether rounding limited it, so that a tighter tolerance would gain nothing. */
  readonly isTightest?: boolean;
}

/** What a result is held to. */
export interface Standard {
  readonly eps: number;
  /** For messages: what is computed, as in "the kernel on these points", and the name of each part. */
  readonly subject: string;
  readonly parts: readonly string[];
  /** The error that rounding may leave however tight the tolerance, which is the promise's one exception. */
  floor(): Magnitudes;
}

/** One evaluation of a plan, as the controller drives it. */
export interface Computation<Result> extends Standard {
  /** Sees norms down to somewhat below the error of the given tolerance. */
  forecast(tolerance: number): Forecast;
  attempt(tolerance: number): Attempt<Result>;
  /** The direct sum, if it is about as quick as an attempt at the tightest tolerance. */
  quickDirect?(when: "first" | "last"): Attempt<Result> | undefined;
  /** The most careful direct sum, if it takes no more than seconds. Nothing is better, so it is taken as it is. */
  slowDirect?(): Attempt<Result> | undefined;
}

export interface Accepted<Result> {
  readonly result: Result;
  /** The worst part's error over its norm. It is above eps only at the floor. */
  readonly estimatedError: number;
}

/** The first attempt aims at this share of the error allowed, which leaves room for the model and for the margins. */
export const FIRST_AIM = 1 / 7;

/** A later attempt starts from a measured error, whose margins are already in it. */
const LATER_AIM = 1 / 2;

/** Most single targets should come out within this share of eps, unless that takes less than the usual tolerance. */
const AIM_FOR_MOST = 1 / 2;

/** The tolerance, over eps, that suits scattered charges of random sign. */
const USUAL_TOLERANCE = 0.7;

const LOOSEST_TOLERANCE = 0.05;

/** Tolerances are eps times a whole power of 10^(1/3), so that a plan's engines are few however many inputs come. */
const STEPS_PER_DECADE = 3;

/** Eps is out of reach if it would take a tolerance this far beyond double precision. The floor is then the goal. */
const HOPELESS_TOLERANCE = LEAST_TOLERANCE / 30;

/** Rounding can come close to the floor, and errors carry margins. So a result is refused only this far above it. */
const FLOOR_MARGIN = 5;

/** The step of the ladder that is nearest to a wanted tolerance. */
function nearestTolerance(eps: number, wanted: number): number {
  const lastStep = Math.floor(STEPS_PER_DECADE * Math.log10(LOOSEST_TOLERANCE / eps));
  const step = Math.min(lastStep, Math.round(STEPS_PER_DECADE * Math.log10(wanted / eps)));
  const tolerance = eps * 10 ** (step / STEPS_PER_DECADE);
  // A NaN becomes the tightest tolerance too.
  return tolerance > 1.5 * LEAST_TOLERANCE ? tolerance : LEAST_TOLERANCE;
}

/** The largest ratio of an error to its reference. No error counts as zero, and a NaN as infinite. */
function worstRatio(errors: Magnitudes, references: Magnitudes): number {
  const worst = Math.max(...errors.map((error, part) => error === 0 ? 0 : error / references[part]));
  return Number.isNaN(worst) ? Infinity : worst;
}

function isHopeless(eps: number, { norms, errorPerTolerance }: Forecast, part: number): boolean {
  return eps * norms[part] < HOPELESS_TOLERANCE * errorPerTolerance[part];
}

/** The error that each part is to meet: eps times its norm, or the floor where that is hopeless. */
function goals(standard: Standard, forecast: Forecast): Magnitudes {
  const { eps } = standard;
  return forecast.norms.map((norm, part) => {
    return isHopeless(eps, forecast, part) ? Math.max(eps * norm, standard.floor()[part]) : eps * norm;
  });
}

function toleranceFor(standard: Standard, forecast: Forecast, aim: number): number {
  const { eps } = standard;
  const forNorms = aim / worstRatio(forecast.errorPerTolerance, goals(standard, forecast));
  // Slack in the norms is not used if it comes from a few large values. Most targets would then lose their digits.
  const forMost = Math.max(USUAL_TOLERANCE, AIM_FOR_MOST / (forecast.ratioForMost ?? 0)) * eps;
  return nearestTolerance(eps, Math.min(forNorms, forMost));
}

/** The first part that meets neither eps nor the floor, if there is one. */
function failingPart(standard: Standard, { errors, norms }: Attempt<unknown>): number | undefined {
  const passes = (part: number): boolean =>
    errors[part] <= standard.eps * norms[part] || errors[part] <= FLOOR_MARGIN * standard.floor()[part];
  return range(errors.length).find((part) => !passes(part));
}

/** Takes an attempt as it is. */
export function accept<Result>({ result, errors, norms }: Attempt<Result>): Accepted<Result> {
  return { result, estimatedError: worstRatio(errors, norms) };
}

/** Accepts a result that cannot be bettered if each part meets eps or is at the floor, and otherwise refuses. */
export function acceptOrRefuse<Result>(standard: Standard, attempt: Attempt<Result>): Accepted<Result> {
  const part = failingPart(standard, attempt);
  if (part === undefined) return accept(attempt);

  const error = attempt.errors[part] / attempt.norms[part];
  throw new RangeError(
    `eps = ${standard.eps} cannot be met for ${standard.subject}, whose sums cancel too far: ` +
      `the error of the ${standard.parts[part]} is about ${error.toPrecision(2)}`,
  );
}

/** An attempt, or nothing if the kernel is too rough for so tight a tolerance. One too rough for eps is refused. */
function tryAttempt<Result>(computation: Computation<Result>, tolerance: number): Attempt<Result> | undefined {
  try {
    return computation.attempt(tolerance);
  } catch (error) {
    if (error instanceof UnsplittableError && tolerance < computation.eps) return undefined;
    throw error;
  }
}

/** What an attempt at a tolerance foretells of the next. A norm that is within its own error may well be zero. */
function forecastFrom({ norms, errors }: Attempt<unknown>, tolerance: number): Forecast {
  return {
    norms: norms.map((norm, part) => norm > errors[part] ? norm : 0),
    errorPerTolerance: errors.map((error) => error / tolerance),
  };
}

/** Attempts at ever tighter tolerances, until one meets its goals or there is none tighter. Returns the last. */
function refine<Result>(computation: Computation<Result>, firstTolerance: number): Attempt<Result> {
  const { eps } = computation;
  let tolerance = firstTolerance;
  let attempt = tryAttempt(computation, tolerance);
  if (!attempt) return computation.attempt(eps);

  while (true) {
    const measured = forecastFrom(attempt, tolerance);
    const isDone = worstRatio(attempt.errors, goals(computation, measured)) <= 1;
    if (isDone || attempt.isTightest || tolerance === LEAST_TOLERANCE) return attempt;

    tolerance = Math.min(toleranceFor(computation, measured, LATER_AIM), nearestTolerance(eps, tolerance / 2));
    const tighter = tryAttempt(computation, tolerance);
    if (!tighter) return attempt;
    attempt = tighter;
  }
}

function seemsToVanish(eps: number, forecast: Forecast): boolean {
  return forecast.norms.some((_, part) => isHopeless(eps, forecast, part));
}

/** The tolerance of a first attempt, or nothing if the result seems to vanish. */
export function firstTolerance(standard: Standard, forecast: Forecast): number | undefined {
  return seemsToVanish(standard.eps, forecast) ? undefined : toleranceFor(standard, forecast, FIRST_AIM);
}

/** Takes an attempt if it meets eps. */
export function acceptIfMet<Result>({ eps }: Standard, attempt: Attempt<Result>): Accepted<Result> | undefined {
  return worstRatio(attempt.errors, attempt.norms) <= eps ? accept(attempt) : undefined;
}

/** Returns a result that meets eps or is at the floor, or throws. */
export function control<Result>(computation: Computation<Result>): Accepted<Result> {
  const { eps } = computation;

  // A result that seems to vanish needs every digit. The direct sum may be the quickest way to them.
  let forecast = computation.forecast(eps);
  let attempt: Attempt<Result> | undefined;
  if (seemsToVanish(eps, forecast)) {
    attempt = computation.quickDirect?.("first");
    if (!attempt) forecast = computation.forecast(LEAST_TOLERANCE);
  }

  if (!attempt) {
    attempt = refine(computation, toleranceFor(computation, forecast, FIRST_AIM));
    const met = acceptIfMet(computation, attempt);
    if (met) return met;
    attempt = computation.quickDirect?.("last") ?? attempt;
  }

  const lastResort = failingPart(computation, attempt) === undefined ? undefined : computation.slowDirect?.();
  return lastResort ? accept(lastResort) : acceptOrRefuse(computation, attempt);
}
