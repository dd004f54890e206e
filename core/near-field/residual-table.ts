/**
 * Tabulates the residual kernel R_l (§3.2, §3.4) as a piecewise polynomial in s = (r/r_l)². The exponent and leading
 * mantissa bits of s pick out the piece, so the pieces shrink towards the singularity. One loop then serves every
 * kernel, with no square root, division or special function.
 */
import { powerOfTwoNear } from "../math/arrays.ts";
import type { Scale } from "../splitting/scale.ts";
import { PieceFit } from "./piece-fit.ts";
import { slotLengthOf, type Span, spansOf, type TableFormat, type TableRequest } from "./table-layout.ts";

export interface ResidualTable {
  /**
   * The slots, in order: one for s = 0; one of NaNs for s < 2^−octaves; one for each piece, in increasing s; and one of
   * zeros for s ≥ 1. If the kernel has a core, the piece in which that ends has two: one for each side.
   *
   * A slot has `terms` coefficients for each of the formula's factors. They are for increasing powers of t, the
   * distance from the middle of the piece to s, measured in the mantissa.
   */
  readonly slots: Float64Array;
  /**
   * The errors, laid out as the slots are. In place of coefficients, a slot has one number for each of the formula's error
   * terms: the square of the piece's worst error, per box side, in units of `tallyUnit` and times `TALLY_SHRINK`.
   */
  readonly errors: Float64Array;
  /** The least tolerance that this table would have met. Only a flaw puts it above the one that was asked for. */
  readonly achieved: number;
  /** The largest distance, in box sides, of a flaw: a piece that could not be fitted to the tolerance. */
  readonly flaw?: number;
}

/**
 * What to do at a flaw: give up on the format, fill the piece with NaNs so that no pair can use it unnoticed, or keep
 * the best fit that there is.
 */
export type OnFlaw = "giveUp" | "poison" | "keep";

/** The relative rounding error that is allowed for in a value of R. No fit is asked to do better. */
const ROUNDING = 1e-14;

/** A fit to values whose phases are rounded may miss another such value by this many times that rounding. */
const PHASE_MARGIN = 8;

/** The error that is acceptable in x^n F_n whatever its value: the tolerance, or the rounding noise if that is more. */
function absoluteToleranceOf({ scale, tolerance }: TableRequest, n: number, onFlaw: OnFlaw): number {
  // While a better format remains, it is better to go on to that than to allow for the worst.
  const ofPhase = (onFlaw === "giveUp" ? 1 : PHASE_MARGIN) * scale.phaseError;
  const noise = n === 0 ? ROUNDING * (Math.abs(scale.base) + scale.peak) : 10 ** (n - 13) * scale.peak;
  return Math.max(Math.max(tolerance, ofPhase) * scale.amplitude[n], noise);
}

/** x^n, without the cost of a general power for the commonest n. */
function integerPower(x: number, n: number): number {
  if (n === 0) return 1;
  return n === 1 ? x : x ** n;
}

/**
 * Fits one factor F_n on a span's pieces, from the outermost inward. It writes the coefficients into `slots`, and the
 * error of x^n F_n into `errors`. Returns the distance of the outermost flaw, or 0 if there is none, and the largest
 * share of its allowed error that any piece uses.
 */
function fitFactor(
  { factor, span }: { factor: number; span: Span },
  { slots, errors }: Pick<ResidualTable, "slots" | "errors">,
  request: TableRequest,
  format: TableFormat,
  onFlaw: OnFlaw,
): { flaw: number; share: number } {
  if (span.end <= span.first) return { flaw: 0, share: 0 };
  const { scale, octaves, formula } = request;
  const { terms } = format;
  const perOctave = 2 ** format.bits;
  const slotLength = slotLengthOf(request, format);

  const n = formula.factors[factor].order;
  const ofDistance = formula.factors[factor].on(scale, span);
  const F = (s: number): number => ofDistance(Math.sqrt(s));
  const absoluteTolerance = absoluteToleranceOf(request, n, onFlaw);
  const relativeTolerance = Math.max(request.relativeTolerance, ROUNDING);
  const toTreeUnits = request.treeSide ** (-2 * n);

  const polynomial = new PieceFit(F, terms, scale.kernel);

  let flaw = 0;
  let share = 0;
  let atUpperEnd = F((1 + span.end % perOctave / perOctave) * 2 ** (Math.floor(span.end / perOctave) - octaves));

  for (let piece = span.end - 1; piece >= span.first; piece--) {
    const octaveStart = 2 ** (Math.floor(piece / perOctave) - octaves);
    const halfWidth = octaveStart / (2 * perOctave);
    const middle = halfWidth * (2 * (perOctave + piece % perOctave) + 1);
    const at = slotLength * (span.firstSlot + piece) + factor * terms;

    const atLowerEnd = F(middle - halfWidth);
    const misfit = polynomial.fit({ middle, halfWidth, atLowerEnd, atUpperEnd });
    atUpperEnd = atLowerEnd;

    // The fit's variable is 2 · perOctave · t.
    let toSlotUnits = toTreeUnits;
    for (let k = 0; k < terms; k++) {
      slots[at + k] = polynomial.coefficients[k] * toSlotUnits;
      toSlotUnits *= 2 * perOctave;
    }

    // In the n-th derivative of R, F_n is multiplied by n components of the separation, whose length is x = r/r_l.
    const x = Math.sqrt(middle);
    const weight = integerPower(x, n);
    const error = weight * misfit;

    errors[at] = error;
    const allowed = Math.max(absoluteTolerance, relativeTolerance * weight * Math.abs(atLowerEnd));
    // An overflow does not count as a flaw, since it is no fault of the format.
    const isOverflow = !Number.isFinite(error);
    if (!isOverflow) share = Math.max(share, error / allowed || 0);
    if (error <= allowed) continue;

    if (isOverflow || onFlaw === "poison") slots.fill(NaN, at, at + terms);
    if (isOverflow) continue;
    flaw = Math.max(flaw, x);
    if (onFlaw === "giveUp") break;
  }
  return { flaw, share };
}

/** Turns the errors of the x^n F_n into the form that `ResidualTable.errors` has. */
function finishErrors(errors: Float64Array, span: Span, request: TableRequest, format: TableFormat): void {
  const { factors, errors: errorTerms } = request.formula;
  const slotLength = slotLengthOf(request, format);
  const perUnit = 1 / tallyUnit(request.scale);
  const perOctave = 2 ** format.bits;
  // Squares that would be subnormal are slow to compute with, so they are rounded up.
  const squared = (error: number): number => error === 0 ? 0 : Math.max(error * perUnit * TALLY_SHRINK, 1e-150) ** 2;
  const ofFactors = new Float64Array(factors.length);
  const weights = errorTerms.map(() => new Float64Array(factors.length));

  for (let octave = Math.floor(span.first / perOctave); octave * perOctave < span.end; octave++) {
    const leastDistance = 2 ** ((octave - request.octaves) / 2);
    errorTerms.forEach((term, entry) => {
      term.weights.forEach((weight, factor) => {
        // In a term of order N, F_n is multiplied by x^(2n − N). What that adds to x^n is taken at its worst in the octave.
        const power = factors[factor].order - term.order;
        if (weight > 0) {
          weights[entry][factor] = weight *
            integerPower(power > 0 ? Math.SQRT2 * leastDistance : 1 / leastDistance, Math.abs(power));
        }
      });
    });

    const end = Math.min(span.end, (octave + 1) * perOctave);
    for (let piece = Math.max(span.first, octave * perOctave); piece < end; piece++) {
      const at = slotLength * (span.firstSlot + piece);
      for (let factor = 0; factor < factors.length; factor++) ofFactors[factor] = errors[at + factor * format.terms];
      for (let entry = 0; entry < weights.length; entry++) {
        errors[at + entry] = squared(weighted(weights[entry], ofFactors));
      }
    }
  }
}

/** A dot product in which a weight of zero leaves out even an error that has overflowed. */
function weighted(weights: Float64Array, errors: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) sum += weights[i] === 0 ? 0 : weights[i] * errors[i];
  return sum;
}

/** Builds the table for one level. Returns nothing if it gives up at a flaw. */
export function residualTable(request: TableRequest, format: TableFormat, onFlaw: OnFlaw): ResidualTable | undefined {
  const { scale, order, formula } = request;
  const spans = spansOf(request, format);
  const [outermost] = spans;
  const slotLength = slotLengthOf(request, format);
  const slots = new Float64Array(slotLength * (outermost.firstSlot + outermost.end + 1));

  // The slot for s = 0 holds the self-interaction (step 5 of §3.5). It needs F_0, and F_1 for second derivatives.
  // Wherever else a factor appears, it is multiplied by the separation, which is zero.
  formula.factors.forEach((factor, i) => {
    if (2 * factor.order > order) return;
    slots[i * format.terms] = factor.on(scale, spans.at(-1))(0) * request.treeSide ** (-2 * factor.order);
  });

  // The slots for pairs that are too close for the table.
  slots.fill(NaN, slotLength, outermost.firstSlot * slotLength);

  const errors = new Float64Array(slots.length);
  let flaw = 0;
  let share = 0;
  for (const span of spans) {
    for (const factor of formula.factors.keys()) {
      const fit = fitFactor({ factor, span }, { slots, errors }, request, format, onFlaw);
      flaw = Math.max(flaw, fit.flaw);
      share = Math.max(share, fit.share);
      if (flaw > 0 && onFlaw === "giveUp") return undefined;
    }
    finishErrors(errors, span, request, format);
  }
  const achieved = share * Math.max(request.tolerance, ROUNDING);
  return { slots, errors, achieved, flaw: flaw > 0 ? flaw : undefined };
}

/** The errors of very close pairs can be huge, and tiny ones do not matter. So all are shrunk before they are squared. */
export const TALLY_SHRINK = 2 ** -330;

/** What a level's errors are divided by in its table, apart from `TALLY_SHRINK`. */
export function tallyUnit({ amplitude }: Scale): number {
  return powerOfTwoNear(amplitude[0]);
}
