/** The first prolate spheroidal wave function (PSWF) of order zero, ψ₀ᶜ (appendix A.5), for any c ≥ 0. */
import { norm, tabulate } from "./arrays.ts";
import { ChebyshevSeries, EvenSeries } from "./chebyshev.ts";

/** The two lowest eigenvalues differ by a factor of at least 4, so this many steps reach double precision. */
const INVERSE_ITERATIONS = 32;

/** Trailing entries of the unit eigenvector are dropped if they are below this. */
const NEGLIGIBLE_COEFFICIENT = 1e-20;

/** ψ on [−1, 1], scaled to ψ(0) = 1. It is its own Fourier transform: ψ̂(k) = 2 c₀ ψ(k/c) for |k| ≤ c. */
export class Prolate extends EvenSeries {
  /** c₀ = ∫₀¹ ψ. */
  readonly mass: number;
  /** x ↦ ∫₀ˣ ψ. */
  readonly #integral: ChebyshevSeries;

  constructor(readonly c: number) {
    super(chebyshevCoefficients(c));

    // The integral is odd, so it needs a series in every degree. The odd coefficients of ψ are zero.
    const allDegrees = this.coefficients.flatMap((a) => [a, 0]);
    this.#integral = new ChebyshevSeries(allDegrees).integral();
    this.mass = this.#integral.at(1);
  }

  /** Φ(x) = ∫₀ˣ ψ / c₀, which rises from −1 at x = −1 to 1 at x = 1 and is constant beyond. */
  step(x: number): number {
    return Math.abs(x) < 1 ? this.#integral.at(x) / this.mass : Math.sign(x);
  }

  /** ψ̂(k)/ψ̂(0), taken as zero outside the band |k| < c. */
  filter(k: number): number {
    return Math.abs(k) < this.c ? this.at(k / this.c) : 0;
  }
}

/**
 * The coefficients of P_0, P_2, P_4, … in ψ, up to a common factor.
 *
 * ψ is the lowest eigenfunction of the operator −((1 − x²) ψ′)′ + c²x² ψ, which is tridiagonal in the normalised
 * Legendre polynomials of even degree. Row i of the matrix belongs to the degree n = 2i.
 */
function legendreCoefficients(c: number): number[] {
  const terms = Math.ceil(6 * Math.sqrt(c) + 12);

  // Adding 1 to the diagonal keeps the matrix definite at c = 0.
  const diagonal = tabulate(terms, (i) => {
    const n = 2 * i;
    return 1 + n * (n + 1) + c * c * (2 * n * (n + 1) - 1) / ((2 * n + 3) * (2 * n - 1));
  });
  const offDiagonal = tabulate(terms - 1, (i) => {
    const n = 2 * i;
    return c * c * (n + 2) * (n + 1) / ((2 * n + 3) * Math.sqrt((2 * n + 1) * (2 * n + 5)));
  });

  const eigenvector = lowestEigenvector(diagonal, offDiagonal);
  while (Math.abs(eigenvector[eigenvector.length - 1]) < NEGLIGIBLE_COEFFICIENT) eigenvector.pop();

  // The normalised polynomial of degree n is √(n + ½) P_n.
  return eigenvector.map((a, i) => a * Math.sqrt(2 * i + 0.5));
}

/** The unit eigenvector with the least eigenvalue of that symmetric tridiagonal matrix, by inverse iteration. */
function lowestEigenvector(diagonal: number[], offDiagonal: number[]): number[] {
  const size = diagonal.length;

  // The pivots of Gaussian elimination, which every iteration shares.
  const pivots = [...diagonal];
  for (let i = 1; i < size; i++) pivots[i] -= offDiagonal[i - 1] ** 2 / pivots[i - 1];

  const v = tabulate<number>(size, (i) => i === 0 ? 1 : 0);
  for (let iteration = 0; iteration < INVERSE_ITERATIONS; iteration++) {
    // Solve in place, by forward elimination and then back substitution.
    for (let i = 1; i < size; i++) v[i] -= offDiagonal[i - 1] / pivots[i - 1] * v[i - 1];
    v[size - 1] /= pivots[size - 1];
    for (let i = size - 2; i >= 0; i--) v[i] = (v[i] - offDiagonal[i] * v[i + 1]) / pivots[i];

    const length = norm(v);
    for (let i = 0; i < size; i++) v[i] /= length;
  }
  return v;
}

/**
 * The coefficients of T_0, T_2, T_4, … in ψ, scaled to ψ(0) = 1. They follow from the Legendre coefficients by
 * P_n(cos θ) = Σ_k g_k g_(n−k) cos((n − 2k) θ), with g_k = (2k choose k)/4ᵏ.
 */
function chebyshevCoefficients(c: number): number[] {
  const legendre = legendreCoefficients(c);

  const g = [1];
  for (let k = 1; k < 2 * legendre.length; k++) g.push(g[k - 1] * (k - 0.5) / k);

  // P_2i contributes to T_2j through k = i − j and k = i + j, which are one term if j = 0.
  const unscaled = tabulate(legendre.length, (j) => {
    let sum = 0;
    for (let i = legendre.length - 1; i >= j; i--) sum += legendre[i] * g[i - j] * g[i + j];
    return j === 0 ? sum : 2 * sum;
  });

  const atZero = new EvenSeries(unscaled).at(0);
  return unscaled.map((coefficient) => coefficient / atZero);
}
