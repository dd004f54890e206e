/** Chebyshev interpolation on [−1, 1] (§2.1), and the translation of a series to a child box (§2.2). */
import { dot, maxAbs, memoize, tabulate } from "./arrays.ts";

/** The p Chebyshev nodes of the first kind, the paper's r_i, in descending order. */
export function chebyshevNodes(p: number): number[] {
  return tabulate(p, (i) => Math.cos(Math.PI * (i + 0.5) / p));
}

/** The matrix V⁻¹, which takes values at the p nodes to coefficients. Row n gives the coefficient of T_n. */
export const valuesToCoefficients: (p: number) => number[][] = memoize((p) => {
  function entry(n: number, i: number): number {
    // The angle is a multiple of π/2p. Reducing it modulo 2π in integers keeps each entry good to an ulp.
    const multiple = (n * (2 * i + 1)) % (4 * p);
    const normalisation = (n === 0 ? 1 : 2) / p;
    return normalisation * Math.cos(Math.PI * multiple / (2 * p));
  }
  return tabulate(p, (n) => tabulate(p, (i) => entry(n, i)));
});

/** The series Σ a_n T_n(x), with a_n = `coefficients[n]`. */
export class ChebyshevSeries {
  /** A copy of the coefficients in a typed array, from which `at` reads fastest. */
  readonly #doubles: Float64Array;

  constructor(readonly coefficients: readonly number[]) {
    this.#doubles = new Float64Array(coefficients);
  }

  /** The interpolant of f at p nodes, without any trailing terms that are only rounding noise. */
  static fit(f: (x: number) => number, p: number): ChebyshevSeries {
    const values = chebyshevNodes(p).map((x) => f(x));
    const a = valuesToCoefficients(p).map((row) => dot(row, values));

    const noise = Number.EPSILON * maxAbs(values);
    while (a.length > 1 && Math.abs(a[a.length - 1]) <= noise) a.pop();
    return new ChebyshevSeries(a);
  }

  /** The value at x, by Clenshaw's recurrence. */
  at(x: number): number {
    const a = this.#doubles;
    let next = 0;
    let afterNext = 0;
    for (let n = a.length - 1; n > 0; n--) {
      const current = (a[n] - afterNext) + 2 * x * next;
      afterNext = next;
      next = current;
    }
    return a[0] + x * next - afterNext;
  }

  derivative(): ChebyshevSeries {
    const a = this.coefficients;
    const b = tabulate(a.length + 1, () => 0);
    for (let n = a.length - 1; n > 0; n--) b[n - 1] = b[n + 1] + 2 * n * a[n];
    b[0] /= 2;

    const terms = Math.max(1, a.length - 1);
    return new ChebyshevSeries(b.slice(0, terms));
  }

  /** The integral from 0 to x. */
  integral(): ChebyshevSeries {
    // With a_0 doubled and two zeros appended, one formula gives every coefficient but the constant.
    const a = [2 * this.coefficients[0], ...this.coefficients.slice(1), 0, 0];
    const b = tabulate(a.length - 1, (n) => n === 0 ? 0 : (a[n - 1] - a[n + 1]) / (2 * n));

    // The constant makes the integral vanish at 0.
    b[0] = -new ChebyshevSeries(b).at(0);
    return new ChebyshevSeries(b);
  }
}

/** An even function on [−1, 1], Σ a_n T_2n(x): a polynomial in x², since T_2n(x) = T_n(2x² − 1). */
export class EvenSeries {
  /** The same function as a series in t = 2x² − 1, and its derivative with respect to t. */
  readonly #series: ChebyshevSeries;
  readonly #derivative: ChebyshevSeries;

  constructor(readonly coefficients: readonly number[]) {
    this.#series = new ChebyshevSeries(coefficients);
    this.#derivative = this.#series.derivative();
  }

  /** The interpolant with `terms` terms. f is sampled inside (0, 1) only. */
  static fit(f: (x: number) => number, terms: number): EvenSeries {
    const inT = ChebyshevSeries.fit((t) => f(Math.sqrt((1 + t) / 2)), terms);
    return new EvenSeries(inT.coefficients);
  }

  at(x: number): number {
    return this.#series.at(2 * x * x - 1);
  }

  /** f′(x). */
  slope(x: number): number {
    return 4 * x * this.#derivative.at(2 * x * x - 1);
  }

  /** The even function g with g′(x)/x = f, and with the given value at x = 1. */
  antiderivative(atOne: number): EvenSeries {
    const [, ...rest] = this.#series.integral().coefficients.map((a) => a / 4);
    // Every T_n is 1 at x = 1.
    return new EvenSeries([rest.reduceRight((constant, a) => constant - a, atOne), ...rest]);
  }

  /** f′(x)/x, which is even too. */
  slopeOverX(): EvenSeries {
    return new EvenSeries(this.#derivative.coefficients.map((a) => 4 * a));
  }
}

/**
 * Expands a parent's Chebyshev polynomials in those of its upper child. It returns the matrix A with
 * T_i((ξ + 1)/2) = Σ_j A[i][j] T_j(ξ), for i, j < p. The lower child's matrix is (−1)^(i+j) A[i][j].
 * A is lower triangular, so the translation is exact.
 */
export function parentOnChild(p: number): number[][] {
  const A = tabulate(p, () => tabulate(p + 1, () => 0));
  A[0][0] = 1;

  // On the child, the three-term recurrence reads T_i = (ξ + 1) T_(i−1) − T_(i−2), but T_1 = (ξ + 1) T_0 / 2.
  for (let i = 1; i < p; i++) {
    const factor = i === 1 ? 0.5 : 1;
    for (let j = 0; j < i; j++) {
      const previous = factor * A[i - 1][j];
      const beforePrevious = i > 1 ? A[i - 2][j] : 0;
      A[i][j] += previous - beforePrevious;

      // The product with ξ, by 2ξ T_j = T_(j+1) + T_|j−1|.
      A[i][j + 1] += previous / 2;
      A[i][Math.abs(j - 1)] += previous / 2;
    }
  }
  return A.map((row) => row.slice(0, p));
}
