/**
 * Tabulates the residual kernel R_l (§3.2, §3.4) as a piecewise polynomial in s = (r/r_l)². The exponent and leading
 * mantissa bits of s pick out the piece, so the pieces shrink towards the singularity. One loop then serves every
 * kernel, with no square root, division or special function.
 */
import { dot, dotDoubles, memoize, powerOfTwoNear, tabulate } from "../math/arrays.ts";
import { chebyshevNodes, valuesToCoefficients } from "../math/chebyshev.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import type { Precision } from "../splitting/precision.ts";
import type { Scale } from "../splitting/scale.ts";

export interface TableFormat {
  /** The number of coefficients of each polynomial. It is even. */
  readonly terms: number;
  /** Each octave of s, from one power of two to the next, is cut into 2^bits pieces of equal length. */
  readonly bits: number;
}

/** From the cheapest to the most accurate. */
export const TABLE_FORMATS: readonly TableFormat[] = [
  { terms: 2, bits: 4 },
  { terms: 2, bits: 5 },
  { terms: 2, bits: 6 },
  { terms: 4, bits: 3 },
  { terms: 4, bits: 4 },
  { terms: 4, bits: 5 },
  { terms: 6, bits: 4 },
  { terms: 6, bits: 5 },
  { terms: 6, bits: 6 },
  { terms: 8, bits: 5 },
  { terms: 8, bits: 6 },
  { terms: 8, bits: 8 },
];

/** What to tabulate. */
export interface TableRequest extends Precision {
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
   * for increasing powers of t, the distance from the middle of the piece to s, measured in the mantissa. A factor that
   * could not be fitted on a piece has NaNs there.
   */
  readonly slots: Float64Array;
  /** For each factor, the root mean square error over a box's colleagues, less the part in `relativeError`. */
  readonly error: Magnitudes;
  /** The largest error relative to the factor's value, among the pieces that meet only the relative tolerance. */
  readonly relativeError: number;
  /** The largest distance, in box sides, of a flaw: a piece that could not be fitted to the tolerance. */
  readonly flaw?: number;
}

export interface FitOptions {
  /** Whether to go on past a flaw and report it. Otherwise the fit gives up at the first. */
  readonly allowFlaws: boolean;
}

/** The slots that come before the pieces': those for s = 0 and for s < 2^−octaves. */
const LEADING_SLOTS = 2;

/** The relative rounding error that is allowed for in a value of R. No fit is asked to do better. */
const ROUNDING = 1e-14;

/** The matrix from values at the Chebyshev nodes to a polynomial on [−1, 1]. Row k gives the coefficient of power k. */
const valuesToPowers = memoize((terms: number) => {
  // T[n][k] is the coefficient of power k in T_n, from the recurrence T_n = 2x T_(n−1) − T_(n−2).
  const T = [[1], [0, 1]];
  for (let n = 2; n < terms; n++) {
    T.push(tabulate(n + 1, (k) => 2 * (T[n - 1][k - 1] ?? 0) - (T[n - 2][k] ?? 0)));
  }

  const toChebyshev = valuesToCoefficients(terms);
  return tabulate(terms, (k) => {
    const powerK = T.map((polynomial) => polynomial[k] ?? 0);
    const row = tabulate(terms, (node) => dot(powerK, toChebyshev.map((weights) => weights[node])));
    return new Float64Array(row);
  });
});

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

/** How well one factor was fitted. The fields are those of `ResidualTable`. */
interface FactorFit {
  readonly error: number;
  readonly relativeError: number;
  readonly flaw?: number;
}

/** Fits F_n on every piece, from the outermost inward, and writes it into `slots`. Returns nothing if it gives up. */
function fitFactor(
  n: number,
  slots: Float64Array,
  request: TableRequest,
  format: TableFormat,
  { allowFlaws }: FitOptions,
): FactorFit | undefined {
  const { scale, octaves } = request;
  const { terms } = format;
  const { dim } = scale.kernel;
  const perOctave = 2 ** format.bits;
  const slotLength = slotLengthOf(request, format);

  const F = (s: number): number => scale.residualFactor(n, Math.sqrt(s));
  const absoluteTolerance = absoluteToleranceOf(request, n);
  const relativeTolerance = Math.max(request.tolerance, ROUNDING);
  const toTreeUnits = request.treeSide ** (-2 * n);

  const nodes = chebyshevNodes(terms);
  const toPowers = valuesToPowers(terms);
  const samples = new Float64Array(terms);

  let meanSquare = 0;
  let relativeError = 0;
  let flaw: number | undefined;
  let atUpperEnd = F(1);

  for (let piece = octaves * perOctave - 1; piece >= 0; piece--) {
    const octaveStart = 2 ** (Math.floor(piece / perOctave) - octaves);
    const halfWidth = octaveStart / (2 * perOctave);
    const middle = halfWidth * (2 * (perOctave + piece % perOctave) + 1);
    const at = slotLength * (LEADING_SLOTS + piece) + n * terms;

    // Fitting the change from the value at the lower end keeps rounding out of the higher coefficients.
    const atLowerEnd = F(middle - halfWidth);
    for (let i = 0; i < terms; i++) samples[i] = F(middle + halfWidth * nodes[i]) - atLowerEnd;

    // The fit is in a variable on [−1, 1], which is 2 · perOctave · t. Its errors are measured at the two ends.
    let lowerError = 0;
    let upperError = atLowerEnd - atUpperEnd;
    let toSlotUnits = toTreeUnits;
    for (let k = 0; k < terms; k++) {
      const coefficient = dotDoubles(toPowers[k], samples);
      slots[at + k] = (k === 0 ? coefficient + atLowerEnd : coefficient) * toSlotUnits;
      toSlotUnits *= 2 * perOctave;
      upperError += coefficient;
      lowerError += k % 2 === 0 ? coefficient : -coefficient;
    }
    atUpperEnd = atLowerEnd;

    // In the n-th derivative of R, F_n is multiplied by n components of the separation, whose length is x = r/r_l.
    const x = Math.sqrt(middle);
    const weight = integerPower(x, n);
    const error = weight * Math.max(Math.abs(lowerError), Math.abs(upperError));

    if (error <= Math.max(absoluteTolerance, relativeTolerance * weight * Math.abs(atLowerEnd))) {
      // The piece is a shell. Its share of the colleagues' volume is 2π r dr out of 9, or 4π r² dr out of 27.
      const share = 2 * Math.PI * (dim - 1) * x ** (dim - 2) * halfWidth / 3 ** dim;
      if (error > 0) meanSquare += Math.min(1, error / absoluteTolerance) ** 2 * share;
      if (error > absoluteTolerance) relativeError = Math.max(relativeError, error / (weight * Math.abs(atLowerEnd)));
      continue;
    }

    slots.fill(NaN, at, at + terms);
    // An overflow does not count as a flaw, since it is no fault of the format.
    if (!Number.isFinite(error)) continue;
    if (!allowFlaws) return undefined;
    flaw = Math.max(flaw ?? 0, x);
  }
  return { error: absoluteTolerance * Math.sqrt(meanSquare), relativeError, flaw };
}

/** Builds the table for one level. Returns nothing if it has a flaw and flaws are not allowed. */
export function residualTable(
  request: TableRequest,
  format: TableFormat,
  options: FitOptions,
): ResidualTable | undefined {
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

  const error: number[] = [];
  let relativeError = 0;
  let flaw: number | undefined;
  for (let n = 0; n <= order; n++) {
    const fit = fitFactor(n, slots, request, format, options);
    if (!fit) return undefined;

    error.push(fit.error);
    relativeError = Math.max(relativeError, fit.relativeError);
    if (fit.flaw !== undefined) flaw = Math.max(flaw ?? 0, fit.flaw);
  }
  return { slots, error, relativeError, flaw };
}

/** What the near field divides its terms by before it squares them, to keep the squares in range. */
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
  /** A double: 1 over `tallyUnit`. */
  inverseTallyUnit: 24,
  /** The size of the header. */
  bytes: 32,
} as const;

/** The header of a table whose slots are at `address`. */
export function tableHeader(request: TableRequest, format: TableFormat, address: number): Int32Array {
  const words = new Int32Array(TABLE_HEADER.bytes / 4);
  const doubles = new Float64Array(words.buffer);
  const slotBytes = 8 * slotLengthOf(request, format);
  const firstPiece = pieceNumberAt(-request.octaves, format);

  words[TABLE_HEADER.tooClosePiece / 4] = firstPiece - 1;
  words[TABLE_HEADER.slotOrigin / 4] = address - (firstPiece - LEADING_SLOTS) * slotBytes;
  doubles[TABLE_HEADER.inverseSide / 8] = 1 / request.treeSide;
  doubles[TABLE_HEADER.inverseTallyUnit / 8] = 1 / tallyUnit(request.scale);
  return words;
}
