/** The derivative of a function on r > 0 that is known only by its values, from piecewise Chebyshev interpolants. */
import { maxAbs, memoize } from "./arrays.ts";
import { ChebyshevSeries } from "./chebyshev.ts";

/** The terms of each interpolant. */
const TERMS = 32;

/** An interpolant is resolved if its last `TAIL_TERMS` coefficients are within `TAIL_TOLERANCE` of the largest. */
const TAIL_TERMS = 6;
const TAIL_TOLERANCE = 2e-15;

/** Trailing coefficients below this fraction of the largest are rounding noise, which differentiating would magnify. */
const NOISE = 3e-16;

/** The most times that an octave is halved in order to resolve it. */
const MAX_HALVINGS = 6;

/** An interval from zero is doubled until its `variation` reaches this, but at most `MAX_DOUBLINGS` times. */
const ENOUGH_VARIATION = 0.1;
const MAX_DOUBLINGS = 200;

type RealFunction = (r: number) => number;

/** What the interpolant on one interval tells of the function. */
interface Piece {
  readonly slope: RealFunction;
  readonly isResolved: boolean;
  /** The function's variation, relative to its size. The rounding in `slope` is magnified by the reciprocal of this. */
  readonly variation: number;
}

function fitPiece(f: RealFunction, from: number, to: number): Piece {
  const halfWidth = (to - from) / 2;
  const { coefficients } = ChebyshevSeries.fit((x) => f(from + halfWidth * (1 + x)), TERMS);
  const size = maxAbs(coefficients);

  const terms = 1 + coefficients.findLastIndex((a) => Math.abs(a) > NOISE * size);
  const derivative = new ChebyshevSeries(coefficients.slice(0, Math.max(1, terms))).derivative();
  return {
    slope: (r) => derivative.at((r - from) / halfWidth - 1) / halfWidth,
    isResolved: maxAbs(coefficients.slice(TERMS - TAIL_TERMS)) <= TAIL_TOLERANCE * size,
    variation: maxAbs(coefficients.slice(1)) / size,
  };
}

/** f′ on an interval, which is halved until it is resolved. A half is fitted only when a point falls in it. */
function adaptiveSlope(f: RealFunction, from: number, to: number, halvingsLeft: number): RealFunction {
  const whole = fitPiece(f, from, to);
  if (whole.isResolved || halvingsLeft === 0) return whole.slope;

  const middle = (from + to) / 2;
  const slopeOnHalf = memoize((isUpper: boolean) =>
    isUpper ? adaptiveSlope(f, middle, to, halvingsLeft - 1) : adaptiveSlope(f, from, middle, halvingsLeft - 1)
  );
  return (r) => slopeOnHalf(r > middle)(r);
}

/**
 * Returns f′, by differentiating an interpolant on each octave [2ⁿ⁻¹, 2ⁿ] of r. `atZero` is f(0), if that is finite.
 * Near a finite f(0), the values on an octave differ only in their last bits, so a wider resolved interval that starts
 * at zero is used instead.
 */
export function numericalDerivative(f: (r: number) => number, atZero?: number): (r: number) => number {
  const pieceFromZero = memoize((n: number) => fitPiece(f, 0, 2 ** n));
  const shouldDouble = (n: number): boolean =>
    pieceFromZero(n).variation < ENOUGH_VARIATION && pieceFromZero(n + 1).isResolved;

  const slopeOnOctave = memoize((n: number) => {
    const canStartAtZero = atZero !== undefined && pieceFromZero(n).isResolved;
    if (!canStartAtZero) return adaptiveSlope(f, 2 ** (n - 1), 2 ** n, MAX_HALVINGS);

    let widest = n;
    while (widest < n + MAX_DOUBLINGS && shouldDouble(widest)) widest++;
    return pieceFromZero(widest).slope;
  });

  return (r) => {
    const octave = Math.ceil(Math.log2(r));
    return slopeOnOctave(octave)(r);
  };
}
