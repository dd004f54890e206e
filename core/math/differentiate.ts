/** The derivative of a function on r > 0 that is known only by its values. */
import { maxAbs, memoize } from "./arrays.ts";
import { ChebyshevSeries } from "./chebyshev.ts";

const TERMS = 32;

interface Piece {
  readonly slope: (r: number) => number;
  readonly isResolved: boolean;
  /** The function's variation over its size. Its reciprocal magnifies the rounding in `slope`. */
  readonly contrast: number;
}

function piece(f: (r: number) => number, from: number, to: number): Piece {
  const half = (to - from) / 2;
  const a = ChebyshevSeries.fit((x) => f(from + half * (1 + x)), TERMS).coefficients;
  const size = maxAbs(a);
  const terms = 1 + a.findLastIndex((value) => Math.abs(value) > 3e-16 * size);
  const series = new ChebyshevSeries(a.slice(0, Math.max(1, terms))).derivative();
  return {
    slope: (r) => series.at((r - from) / half - 1) / half,
    isResolved: maxAbs(a.slice(TERMS - 6)) <= 2e-15 * size,
    contrast: maxAbs(a.slice(1)) / size,
  };
}

/**
 * Differentiates Chebyshev interpolants, each on an octave of r, halved until it is resolved. Near a finite
 * f(0), an octave's values differ only in their last bits, so the widest resolved [0, 2ⁿ] serves instead.
 */
export function numericalDerivative(f: (r: number) => number, atZero?: number): (r: number) => number {
  const resolve = (from: number, to: number, halvings: number): (r: number) => number => {
    const whole = piece(f, from, to);
    const middle = (from + to) / 2;
    if (whole.isResolved || halvings === 0) return whole.slope;
    const half = memoize((upper: boolean) =>
      upper ? resolve(middle, to, halvings - 1) : resolve(from, middle, halvings - 1)
    );
    return (r) => half(r > middle)(r);
  };
  const fromZero = memoize((n: number) => piece(f, 0, 2 ** n));
  const octave = memoize((n: number) => {
    if (atZero === undefined || !fromZero(n).isResolved) return resolve(2 ** (n - 1), 2 ** n, 6);
    let widest = n;
    while (widest < n + 200 && fromZero(widest).contrast < 0.1 && fromZero(widest + 1).isResolved) widest++;
    return fromZero(widest).slope;
  });
  return (r) => octave(Math.ceil(Math.log2(r)))(r);
}
