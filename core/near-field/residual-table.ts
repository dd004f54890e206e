/**
 * The residual kernel R_l as a piecewise polynomial in s = (r/r_l)². The pieces are picked out by the exponent
 * and leading mantissa bits of s, so they shrink towards the singularity. One loop then serves every kernel,
 * with no square root, division or special function.
 */
import { dot, dotDoubles, memoize, powerOfTwoNear, tabulate } from "../math/arrays.ts";
import { chebyshevNodes, valuesToCoefficients } from "../math/chebyshev.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import type { Precision } from "../splitting/precision.ts";
import type { Scale } from "../splitting/scale.ts";

/** There are 2^bits pieces to an octave of s, each with `terms` coefficients. */
export interface TableFormat {
  readonly terms: number;
  readonly bits: number;
}

/** From the cheapest to the most accurate. */
export const TABLE_FORMATS: readonly TableFormat[] = [
  [2, 4],
  [2, 5],
  [2, 6],
  [4, 3],
  [4, 4],
  [4, 5],
  [6, 4],
  [6, 5],
  [6, 6],
  [8, 5],
  [8, 6],
  [8, 8],
]
  .map(([terms, bits]) => ({ terms, bits }));

export interface ResidualTable {
  /**
   * One slot for s = 0; one of NaN for s < 2^−octaves; one for each piece, in increasing s; and one of zeros for
   * s ≥ 1. A slot holds the coefficients of each factor (r⁻¹ d/dr)^k R that is wanted, in powers of the
   * mantissa's distance from the piece's middle. A piece that could not be fitted is NaN too.
   */
  readonly slots: Float64Array;
  /** The root mean square, over a box's colleagues, of the error that is not simply relative to R. */
  readonly error: Magnitudes;
  /** The largest of the other errors, relative to R. */
  readonly relativeError: number;
  /** The largest distance at which a piece could not be fitted, in box sides. */
  readonly flaw?: number;
}

/** From values at the Chebyshev nodes to coefficients of powers: row k is for t^k on [−1, 1]. */
const valuesToPowers = memoize((terms: number) => {
  const T = [[1], [0, 1]];
  for (let n = 2; n < terms; n++) T.push(tabulate(n + 1, (k) => 2 * (T[n - 1][k - 1] ?? 0) - (T[n - 2][k] ?? 0)));
  const V = valuesToCoefficients(terms);
  return tabulate(terms, (k) => tabulate(terms, (i) => dot(T.map((row) => row[k] ?? 0), V.map((row) => row[i])))).map((
    row,
  ) => new Float64Array(row));
});

/** What to tabulate. `treeSide` is r_l in the units of the points' records. */
export interface TableRequest extends Precision {
  readonly scale: Scale;
  readonly treeSide: number;
  readonly octaves: number;
}

/** Fits every piece and checks it at its ends. If `insist` is false, gives up at the first that fails. */
export function residualTable(
  request: TableRequest,
  { terms, bits }: TableFormat,
  insist: boolean,
): ResidualTable | undefined {
  const { scale, octaves, tolerance } = request;
  const { dim } = scale.kernel;
  const perOctave = 2 ** bits;
  const pieces = octaves * perOctave;
  const slotLength = terms * (request.order + 1);
  const slots = new Float64Array(slotLength * (pieces + 3)).fill(NaN, slotLength, 2 * slotLength);
  slots[0] = scale.residual(0);
  // The other factors meet only a separation of zero.
  if (request.order > 1) slots[terms] = scale.residualFactor(1, 0) * request.treeSide ** -2;
  const nodes = chebyshevNodes(terms);
  const powers = valuesToPowers(terms);
  const samples = new Float64Array(terms);
  const error: number[] = [];
  let flaw: number | undefined;
  let relativeError = 0;

  for (let n = 0; n <= request.order; n++) {
    const f = (s: number): number => scale.residualFactor(n, Math.sqrt(s));
    const noise = n === 0 ? 1e-14 * (Math.abs(scale.base) + scale.peak) : 10 ** (n - 13) * scale.peak;
    const floor = Math.max(tolerance * scale.amplitude[n], noise);
    const toTreeUnits = request.treeSide ** (-2 * n);
    let atUpper = f(1);
    let sumOfSquares = 0;
    for (let piece = pieces - 1; piece >= 0; piece--) {
      const half = 2 ** (Math.floor(piece / perOctave) - octaves) / (2 * perOctave);
      const middle = half * (2 * (perOctave + piece % perOctave) + 1);
      const x = Math.sqrt(middle);
      // Fitting the departure from one sample keeps rounding out of the higher coefficients.
      const atLower = f(middle - half);
      const at = slotLength * (piece + 2) + n * terms;
      for (let i = 0; i < terms; i++) samples[i] = f(middle + half * nodes[i]) - atLower;
      let lowerMiss = 0;
      let upperMiss = atLower - atUpper;
      for (let k = 0, stretch = toTreeUnits; k < terms; k++, stretch *= 2 * perOctave) {
        const coefficient = dotDoubles(powers[k], samples);
        slots[at + k] = (k === 0 ? coefficient + atLower : coefficient) * stretch;
        upperMiss += coefficient;
        lowerMiss += k % 2 === 0 ? coefficient : -coefficient;
      }
      atUpper = atLower;

      const weight = n === 0 ? 1 : n === 1 ? x : x ** n;
      const miss = weight * Math.max(Math.abs(lowerMiss), Math.abs(upperMiss));
      if (miss <= Math.max(floor, Math.max(tolerance, 1e-14) * weight * Math.abs(atLower))) {
        // The shell's share of the colleagues' volume: 2π r dr of 9, or 4π r² dr of 27.
        const share = 2 * Math.PI * (dim - 1) * x ** (dim - 2) * half / 3 ** dim;
        if (miss > 0) sumOfSquares += Math.min(1, miss / floor) ** 2 * share;
        if (miss > floor) relativeError = Math.max(relativeError, miss / (weight * Math.abs(atLower)));
        continue;
      }
      slots.fill(NaN, at, at + terms);
      // An overflow is no fault of the format.
      if (!Number.isFinite(miss)) continue;
      if (!insist) return undefined;
      flaw = Math.max(flaw ?? 0, x);
    }
    error[n] = floor * Math.sqrt(sumOfSquares);
  }
  return { slots, error, relativeError, flaw };
}

/** What the near field divides its terms by before it squares them, to keep them in range. */
export function tallyUnit({ amplitude }: Scale): number {
  return powerOfTwoNear(amplitude[0]);
}

/** The words and doubles through which the generated loops find a level's table. */
export const TABLE_HEADER = { lowest: 0, origin: 4, inverseSide: 8, zero: 16, inverseSize: 24, bytes: 32 } as const;

/** The header of a table whose slots are at `address`. A piece's number is the leading bits of its s. */
export function tableHeader(request: TableRequest, { terms, bits }: TableFormat, address: number): Int32Array {
  const header = new Int32Array(TABLE_HEADER.bytes / 4);
  const slotBytes = 8 * terms * (request.order + 1);
  const tooClose = (1023 - request.octaves) * 2 ** bits - 1;
  header[TABLE_HEADER.lowest / 4] = tooClose;
  header[TABLE_HEADER.origin / 4] = address - (tooClose - 1) * slotBytes;
  new Float64Array(header.buffer)[TABLE_HEADER.inverseSide / 8] = 1 / request.treeSide;
  new Float64Array(header.buffer)[TABLE_HEADER.inverseSize / 8] = 1 / tallyUnit(request.scale);
  return header;
}
