/** The first prolate spheroidal wave function of order zero, ψ₀ᶜ (appendix A.5), for any c ≥ 0. */
import { norm, tabulate } from "./arrays.ts";
import { ChebyshevSeries, EvenSeries } from "./chebyshev.ts";

/** ψ on [−1, 1], scaled to ψ(0) = 1. It is its own Fourier transform: ψ̂(k) = 2 c₀ ψ(k/c) for |k| ≤ c. */
export class Prolate extends EvenSeries {
  /** c₀ = ∫₀¹ ψ. */
  readonly mass: number;
  readonly #integral: ChebyshevSeries;

  constructor(readonly c: number) {
    super(chebyshevCoefficients(c));
    this.#integral = new ChebyshevSeries(this.coefficients.flatMap((a) => [a, 0])).integral();
    this.mass = this.#integral.at(1);
  }

  /** Φ(x) = ∫₀ˣ ψ / c₀, which rises from −1 at x = −1 to 1 at x = 1 and is constant beyond. */
  step(x: number): number {
    return Math.abs(x) < 1 ? this.#integral.at(x) / this.mass : Math.sign(x);
  }

  /** ψ̂(k)/ψ̂(0), taken as zero outside the band. */
  filter(k: number): number {
    return Math.abs(k) < this.c ? this.at(k / this.c) : 0;
  }
}

/**
 * ψ is the lowest eigenfunction of −((1 − x²) ψ′)′ + c²x² ψ. In the normalised Legendre polynomials of even
 * degree that operator is tridiagonal, and inverse iteration finds the eigenvector.
 */
function legendreCoefficients(c: number): number[] {
  const terms = Math.ceil(6 * Math.sqrt(c) + 12);
  // Adding 1 to the diagonal keeps the matrix definite at c = 0.
  const pivots = tabulate(terms, (i) => {
    const n = 2 * i;
    return 1 + n * (n + 1) + c * c * (2 * n * (n + 1) - 1) / ((2 * n + 3) * (2 * n - 1));
  });
  const offDiagonal = tabulate(terms - 1, (i) => {
    const n = 2 * i;
    return c * c * (n + 2) * (n + 1) / ((2 * n + 3) * Math.sqrt((2 * n + 1) * (2 * n + 5)));
  });
  for (let i = 1; i < terms; i++) pivots[i] -= offDiagonal[i - 1] ** 2 / pivots[i - 1];

  // The two lowest eigenvalues differ by a factor of at least 4, so 32 steps reach double precision.
  const v = tabulate<number>(terms, (i) => i === 0 ? 1 : 0);
  for (let step = 0; step < 32; step++) {
    for (let i = 1; i < terms; i++) v[i] -= offDiagonal[i - 1] / pivots[i - 1] * v[i - 1];
    v[terms - 1] /= pivots[terms - 1];
    for (let i = terms - 2; i >= 0; i--) v[i] = (v[i] - offDiagonal[i] * v[i + 1]) / pivots[i];
    const length = norm(v);
    for (let i = 0; i < terms; i++) v[i] /= length;
  }
  while (Math.abs(v[v.length - 1]) < 1e-20) v.pop();
  return v.map((a, i) => a * Math.sqrt(2 * i + 0.5));
}

/** Converts by P_n(cos θ) = Σ_k g_k g_(n−k) cos((n − 2k) θ), with g_k = (2k choose k)/4ᵏ. */
function chebyshevCoefficients(c: number): number[] {
  const legendre = legendreCoefficients(c);
  const g = [1];
  for (let k = 1; k < 2 * legendre.length; k++) g.push(g[k - 1] * (k - 0.5) / k);
  const a = legendre.map((_, j) => {
    let sum = 0;
    for (let i = legendre.length - 1; i >= j; i--) sum += legendre[i] * g[i - j] * g[i + j];
    return j === 0 ? sum : 2 * sum;
  });
  const atZero = new EvenSeries(a).at(0);
  return a.map((coefficient) => coefficient / atZero);
}
