/**
 * Modified Bessel functions of the second kind, by the two methods of Temme (J. Comput. Phys. 19, 1975):
 * a series for small arguments, and a backward recurrence for the rest.
 */
import { logGammaParts } from "./gamma.ts";

/** The largest argument for which the series is used. */
const SERIES_LIMIT = 2;

/** The series is summed until (x²/4)^k / k! is this small. */
const NEGLIGIBLE_POWER = 1e-17;

/** K_μ(x) and K_(μ+1)(x). */
export type BesselKPair = [lower: number, upper: number];

/** Returns x ↦ [K_μ(x), K_(μ+1)(x)], for |μ| ≤ ½ and x > 0, to a few ulps. */
export function besselKPair(mu: number): (x: number) => BesselKPair {
  // Γ(1 ± μ) = scale · exp(∓odd).
  const { even, oddOverMu } = logGammaParts(mu);
  const odd = mu * oddOverMu;
  const scale = Math.exp(even);

  function bySeries(x: number): BesselKPair {
    const logarithm = Math.log(2 / x);
    const growth = (2 / x) ** mu;
    const quarterSquare = x * x / 4;

    // Temme's p and q start at ½ (x/2)^∓μ Γ(1 ± μ).
    let p = scale * Math.exp(-odd) * growth / 2;
    let q = scale * Math.exp(odd) / growth / 2;

    // His f starts at (p − q)/μ. As p/q = exp(2z), that cancels for small z, and is then written with sinh z instead.
    const z = mu * (logarithm - oddOverMu);
    let f: number;
    if (Math.abs(z) > 1) {
      f = (p - q) / mu;
    } else {
      const sinhOverZ = z === 0 ? 1 : Math.sinh(z) / z;
      f = scale * (logarithm - oddOverMu) * sinhOverZ;
    }

    let lower = f;
    let upper = p;
    let power = 1;
    for (let k = 1; power > NEGLIGIBLE_POWER; k++) {
      f = (k * f + p + q) / (k * k - mu * mu);
      p /= k - mu;
      q /= k + mu;
      power *= quarterSquare / k;
      lower += power * f;
      upper += power * (p - k * f);
    }
    return [lower, 2 * upper / x];
  }

  /**
   * K_μ = √(π/2x) exp(−x) u_0 / Σ u_n, where u_n is the minimal solution of the recurrence for the confluent
   * hypergeometric functions U(μ + ½ + n, 2μ + 1, 2x), suitably scaled.
   */
  function byRecurrence(x: number): BesselKPair {
    // After step n, `ratio` is n u_n / u_(n−1), and `sum` is (u_(n−1) + u_n + …) / u_(n−1).
    let ratio = 0;
    let sum = 1;
    for (let n = Math.ceil(12 + 200 / x); n >= 1; n--) {
      ratio = ((n - 0.5) ** 2 - mu * mu) / (2 * (n + x) - ratio);
      sum = 1 + sum * ratio / n;
    }

    const lower = Math.sqrt(Math.PI / (2 * x)) * Math.exp(-x) / sum;
    const upper = lower * (mu + x + 0.5 - ratio) / x;
    return [lower, upper];
  }

  return (x) => x <= SERIES_LIMIT ? bySeries(x) : byRecurrence(x);
}
