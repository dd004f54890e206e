/** Fits one piece of a residual table with a polynomial, by interpolation at Chebyshev nodes, and measures its error. */
import { dot, dotDoubles, memoize, tabulate } from "../math/arrays.ts";
import { chebyshevNodes, valuesToCoefficients } from "../math/chebyshev.ts";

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

/** With more terms, that matrix has entries so large that its rounding shows in the fit. */
const MOST_PLAIN_TERMS = 8;

/** An interval, with the function's values at its ends, which it shares with its neighbours. */
export interface Piece {
  readonly middle: number;
  readonly halfWidth: number;
  readonly atLowerEnd: number;
  readonly atUpperEnd: number;
}

export class PieceFit {
  /** The latest fit, by increasing powers of a variable that runs from −1 to 1 across the piece. */
  readonly coefficients: Float64Array;
  readonly #f: (s: number) => number;
  readonly #nodes: ArrayLike<number>;
  readonly #toPowers: Float64Array[];
  readonly #samples: Float64Array;
  /** A smooth function errs most at the ends. One that may have a kink or a jump is also checked at these places. */
  readonly #innerChecks: number[];
  /** The error of a fit is a multiple of the first T_n that it lacks. This is its mean, over its value at the ends. */
  readonly #meanError: number;

  constructor(f: (s: number) => number, terms: number, { mayBeRough }: { mayBeRough?: boolean }) {
    this.coefficients = new Float64Array(terms);
    this.#f = f;
    this.#nodes = chebyshevNodes(terms);
    this.#toPowers = valuesToPowers(terms);
    this.#samples = new Float64Array(terms);
    this.#innerChecks = mayBeRough ? tabulate(terms - 1, (i) => Math.cos(Math.PI * (i + 1) / terms)) : [];
    this.#meanError = terms % 2 === 0 ? -1 / (terms ** 2 - 1) : 0;
  }

  /** Sets `coefficients`, and returns the worst error. */
  fit({ middle, halfWidth, atLowerEnd, atUpperEnd }: Piece): number {
    const { coefficients } = this;
    const samples = this.#samples;

    // Fitting the change from the value at the lower end keeps rounding out of the higher coefficients.
    for (let i = 0; i < samples.length; i++) samples[i] = this.#f(middle + halfWidth * this.#nodes[i]) - atLowerEnd;
    for (let k = 0; k < samples.length; k++) coefficients[k] = dotDoubles(this.#toPowers[k], samples);
    if (samples.length > MOST_PLAIN_TERMS) this.#refine();
    const lowerError = this.#at(-1);
    const upperError = this.#at(1) - (atUpperEnd - atLowerEnd);

    // With charges of one sign, a mean error would add up over all the pairs. So it is taken away.
    const bias = this.#meanError * (lowerError + upperError) / 2;
    let error = Math.max(Math.abs(lowerError - bias), Math.abs(upperError - bias));
    for (const t of this.#innerChecks) {
      const change = this.#f(middle + halfWidth * t) - atLowerEnd;
      error = Math.max(error, Math.abs(this.#at(t) - change - bias));
    }

    coefficients[0] += atLowerEnd - bias;
    return error;
  }

  /** Fits what the coefficients miss of the samples, and adds that to them. */
  #refine(): void {
    const samples = this.#samples;
    for (let i = 0; i < samples.length; i++) samples[i] -= this.#at(this.#nodes[i]);
    for (let k = 0; k < samples.length; k++) this.coefficients[k] += dotDoubles(this.#toPowers[k], samples);
  }

  #at(t: number): number {
    let sum = 0;
    for (let k = this.coefficients.length - 1; k >= 0; k--) sum = sum * t + this.coefficients[k];
    return sum;
  }
}
