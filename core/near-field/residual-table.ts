/**
 * Tabulates the residual kernel R_l (§3.2, §3.4) as a piecewise polynomial in s = (r/r_l)². The exponent and leading
 * mantissa bits of s pick out the piece, so the pieces shrink towards the singularity. One loop then serves every
 * kernel, with no square root, division or special function.
 */
import { powerOfTwoNear } from "../math/arrays.ts";
import type { Precision } from "../splitting/precision.ts";
import type { Scale } from "../splitting/scale.ts";
import { PieceFit } from "./piece-fit.ts";

export interface TableFormat {
  /** The number of coefficients of each polynomial. */
  readonly terms: number;
  /** Each octave of s, from one power of two to the next, is cut into 2^bits pieces of equal length. */
  readonly bits: number;
}

/** From the cheapest to the most accurate. Down to ten digits, each errs 3 to 16 times less than the one before. */
export const TABLE_FORMATS: readonly TableFormat[] = [
  { terms: 2, bits: [3, 4, 5, 6] },
  { terms: 3, bits: [4, 5] },
  { terms: 4, bits: [4, 5] },
  { terms: 5, bits: [4] },
  { terms: 4, bits: [6] },
  { terms: 5, bits: [5, 6] },
  { terms: 6, bits: [5] },
  { terms: 7, bits: [5] },
  { terms: 8, bits: [5, 6, 8] },
].flatMap(({ terms, bits }) => bits.map((each) => ({ terms, bits: each })));

/** What is asked of a table. A piece must meet one of the two tolerances. */
export interface TablePrecision extends Precision {
  /** The error allowed relative to R itself, which is large for close pairs. `tolerance` is relative to the amplitude. */
  readonly relativeTolerance: number;
  /** A pair is close, and has its error tallied, if s is below 2 to this power. */
  readonly closeExponent: number;
}

/** What to tabulate. */
export interface TableRequest extends TablePrecision {
  readonly scale: Scale;
  /** r_l in the units of the points' records. */
  readonly treeSide: number;
  /** The table covers 2^−octaves ≤ s < 1. */
  readonly octaves: number;
}

export interface ResidualTable {
  /**
   * The slots, in order: one for s = 0; one of NaNs for s < 2^−octaves; one for each piece, in increasing s; and one of
   * zeros for s ≥ 1.
   *
   * A slot has `terms` coefficients for each factor F_n = (r⁻¹ d/dr)^n R, from n = 0 to the request's order. They are
   * for increasing powers of t, the distance from the middle of the piece to s, measured in the mantissa.
   */
  readonly slots: Float64Array;
  /**
   * The errors, laid out as the slots are. In place of the coefficients of F_n, a slot has the `ERROR_ENTRY`s of the n-th
   * derivative of R per box side. Each is the square of the piece's worst error, in units of `tallyUnit` and times
   * `TALLY_SHRINK`.
   */
  readonly errors: Float64Array;
  /** The least tolerance that this table would have met. Only a flaw puts it above the one that was asked for. */
  readonly achieved: number;
  /** The largest distance, in box sides, of a flaw: a piece that could not be fitted to the tolerance. */
  readonly flaw?: number;
}

/** A derivative's errors: in all, and when one of its differentiations is across the separation. */
export const ERROR_ENTRY = { along: 0, across: 1 } as const;

/**
 * What to do at a flaw: give up on the format, fill the piece with NaNs so that no pair can use it unnoticed, or keep
 * the best fit that there is.
 */
export type OnFlaw = "giveUp" | "poison" | "keep";

/** The slots that come before the pieces': those for s = 0 and for s < 2^−octaves. */
const LEADING_SLOTS = 2;

/** The relative rounding error that is allowed for in a value of R. No fit is asked to do better. */
const ROUNDING = 1e-14;

/** The number of doubles in a slot. */
function slotLengthOf(request: TableRequest, format: TableFormat): number {
  return format.terms * (request.order + 1);
}

/** The error that is acceptable in x^n F_n whatever its value: the tolerance, or the rounding noise if that is more. */
function absoluteToleranceOf({ scale, tolerance }: TableRequest, n: number): number {
  const noise = n === 0 ? ROUNDING * (Math.abs(scale.base) + scale.peak) : 10 ** (n - 13) * scale.peak;
  return Math.max(tolerance * scale.amplitude[n], noise);
}

/** x^n, without the cost of a general power for the commonest n. */
function integerPower(x: number, n: number): number {
  if (n === 0) return 1;
  return n === 1 ? x : x ** n;
}

/**
 * Fits F_n on every piece, from the outermost inward. It writes the coefficients into `slots`, and the error of x^n F_n
 * into `errors`. Returns the distance of the outermost flaw, or 0 if there is none, and the largest share of its
 * allowed error that any piece uses.
 */
function fitFactor(
  n: number,
  { slots, errors }: Pick<ResidualTable, "slots" | "errors">,
  request: TableRequest,
  format: TableFormat,
  onFlaw: OnFlaw,
): { flaw: number; share: number } {
  const { scale, octaves } = request;
  const { terms } = format;
  const perOctave = 2 ** format.bits;
  const slotLength = slotLengthOf(request, format);

  const F = (s: number): number => scale.residualFactor(n, Math.sqrt(s));
  const absoluteTolerance = absoluteToleranceOf(request, n);
  const relativeTolerance = Math.max(request.relativeTolerance, ROUNDING);
  const toTreeUnits = request.treeSide ** (-2 * n);

  const polynomial = new PieceFit(F, terms, scale.kernel);

  let flaw = 0;
  let share = 0;
  let atUpperEnd = F(1);

  for (let piece = octaves * perOctave - 1; piece >= 0; piece--) {
    const octaveStart = 2 ** (Math.floor(piece / perOctave) - octaves);
    const halfWidth = octaveStart / (2 * perOctave);
    const middle = halfWidth * (2 * (perOctave + piece % perOctave) + 1);
    const at = slotLength * (LEADING_SLOTS + piece) + n * terms;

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

/**
 * The n-th derivative has x^n F_n, and from the second on also the factor before it: once on each of the Hessian's up
 * to three diagonal entries, and in up to three ways in each entry of the third derivative.
 */
const LOWER_FACTOR_WEIGHTS = [0, 0, 2, 4];

/** A differentiation across the separation leaves only that lower factor, in one way or in two. */
const ACROSS_WEIGHTS = [0, 0, 1, Math.SQRT2];

/** Turns the errors of the x^n F_n into the form that `ResidualTable.errors` has. */
function finishErrors(errors: Float64Array, request: TableRequest, format: TableFormat): void {
  const slotLength = slotLengthOf(request, format);
  const perUnit = 1 / tallyUnit(request.scale);
  const perOctave = 2 ** format.bits;
  // Squares that would be subnormal are slow to compute with, so they are rounded up.
  const squared = (error: number): number => error === 0 ? 0 : Math.max(error * perUnit * TALLY_SHRINK, 1e-150) ** 2;

  for (let octave = 0; octave < request.octaves; octave++) {
    const leastDistance = 2 ** ((octave - request.octaves) / 2);
    for (let piece = octave * perOctave; piece < (octave + 1) * perOctave; piece++) {
      for (let n = request.order; n >= 0; n--) {
        const at = slotLength * (LEADING_SLOTS + piece) + n * format.terms;
        const lower = n < 2 ? 0 : errors[at - format.terms] / leastDistance;
        errors[at + ERROR_ENTRY.along] = squared(errors[at] + LOWER_FACTOR_WEIGHTS[n] * lower);
        errors[at + ERROR_ENTRY.across] = squared(ACROSS_WEIGHTS[n] * lower);
      }
    }
  }
}

/** Builds the table for one level. Returns nothing if it gives up at a flaw. */
export function residualTable(request: TableRequest, format: TableFormat, onFlaw: OnFlaw): ResidualTable | undefined {
  const { scale, order } = request;
  const pieces = request.octaves * 2 ** format.bits;
  const slotLength = slotLengthOf(request, format);
  const slots = new Float64Array(slotLength * (LEADING_SLOTS + pieces + 1));

  // The slot for s = 0 holds the self-interaction (step 5 of §3.5). It needs F_0, and F_1 for second derivatives.
  // Wherever else a factor appears, it is multiplied by the separation, which is zero.
  slots[0] = scale.residual(0);
  if (order > 1) slots[format.terms] = scale.residualFactor(1, 0) * request.treeSide ** -2;

  // The slot for pairs that are too close for the table.
  slots.fill(NaN, slotLength, 2 * slotLength);

  const errors = new Float64Array(slots.length);
  let flaw = 0;
  let share = 0;
  for (let n = 0; n <= order; n++) {
    const fit = fitFactor(n, { slots, errors }, request, format, onFlaw);
    flaw = Math.max(flaw, fit.flaw);
    share = Math.max(share, fit.share);
    if (flaw > 0 && onFlaw === "giveUp") return undefined;
  }
  finishErrors(errors, request, format);
  const achieved = share * Math.max(request.tolerance, ROUNDING);
  return { slots, errors, achieved, flaw: flaw > 0 ? flaw : undefined };
}

/** The errors of very close pairs can be huge, and tiny ones do not matter. So all are shrunk before they are squared. */
export const TALLY_SHRINK = 2 ** -330;

/** What a level's errors are divided by in its table, apart from `TALLY_SHRINK`. */
export function tallyUnit({ amplitude }: Scale): number {
  return powerOfTwoNear(amplitude[0]);
}

/** What is added to the exponent of a double where it is stored. */
const EXPONENT_BIAS = 1023;

/**
 * The number of the piece that starts at s = 2^exponent. To the generated loops, a piece's number is the leading bits
 * of any s in it: the biased exponent, followed by `bits` bits of the mantissa.
 */
export function pieceNumberAt(exponent: number, { bits }: TableFormat): number {
  return (EXPONENT_BIAS + exponent) * 2 ** bits;
}

/** The layout of the header through which the generated loops find a level's table, as offsets in bytes. */
export const TABLE_HEADER = {
  /** A word: the piece number just below the table's first, which leads to the slot of NaNs. */
  tooClosePiece: 0,
  /** A word: where the slot for piece number 0 would be, modulo 2^32. The slot for number p is p slots further on. */
  slotOrigin: 4,
  /** A double: 1/r_l, in the units of the points' records. */
  inverseSide: 8,
  /** A double: 0, which the pair loop reads as the strength of an uncharged point. */
  zero: 16,
  /** A word: the address of the first slot whose pairs are not close. */
  closeEnd: 24,
  /** A word: the distance from a slot to its errors, modulo 2^32. */
  errorOffset: 28,
  /** The size of the header. */
  bytes: 32,
} as const;

/** The header of a table whose slots and errors are at the given addresses. */
export function tableHeader(
  request: TableRequest,
  format: TableFormat,
  at: { slots: number; errors: number },
): Int32Array {
  const words = new Int32Array(TABLE_HEADER.bytes / 4);
  const doubles = new Float64Array(words.buffer);
  const slotBytes = 8 * slotLengthOf(request, format);
  const firstPiece = pieceNumberAt(-request.octaves, format);
  const slotOrigin = at.slots - (firstPiece - LEADING_SLOTS) * slotBytes;

  words[TABLE_HEADER.tooClosePiece / 4] = firstPiece - 1;
  words[TABLE_HEADER.slotOrigin / 4] = slotOrigin;
  doubles[TABLE_HEADER.inverseSide / 8] = 1 / request.treeSide;
  const firstNotClose = Math.max(firstPiece, pieceNumberAt(request.closeExponent, format));
  words[TABLE_HEADER.closeEnd / 4] = slotOrigin + firstNotClose * slotBytes;
  words[TABLE_HEADER.errorOffset / 4] = at.errors - at.slots;
  return words;
}
