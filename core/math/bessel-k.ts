/**
 * Modified Bessel functions of the second kind, by the two methods of Temme (J. Comput. Phys. 19, 1975):
 * a series for small arguments, and a backward recurrence for the rest.
 */
import { logGammaParts } from "./gamma.ts";

/** K_μ(x) and K_(μ+1)(x). */
export type BesselKPair = [lower: number, upper: number];

/** Returns x ↦ [K_μ(x), K_(μ+1)(x)], for |μ| ≤ ½ and x > 0, to a few ulps. */
export function besselKPair(mu: number): (x: number) => BesselKPair {
  const { even, oddOverMu } = logGammaParts(mu);
  const odd = mu * oddOverMu;
  const scale = Math.exp(even);

  function series(x: number): BesselKPair {
    const logarithm = Math.log(2 / x);
    const growth = (2 / x) ** mu;
    const quarter = x * x / 4;
    // p and q are ½ (x/2)^∓μ Γ(1 ± μ), and f = (p − q)/μ, taken without cancellation near μ = 0.
    let p = scale * Math.exp(-odd) * growth / 2;
    let q = scale * Math.exp(odd) / growth / 2;
    const z = mu * (logarithm - oddOverMu);
    let f = Math.abs(z) > 1 ? (p - q) / mu : scale * (logarithm - oddOverMu) * (z === 0 ? 1 : Math.sinh(z) / z);
    let lower = f;
    let upper = p;
    for (let k = 1, power = 1; power > 1e-17; k++) {
      f = (k * f + p + q) / (k * k - mu * mu);
      p /= k - mu;
      q /= k + mu;
      power *= quarter / k;
      lower += power * f;
      upper += power * (p - k * f);
    }
    return [lower, 2 * upper / x];
  }

  // With u_n the minimal solution of the recurrence for U(μ + ½ + n, 2μ + 1, 2x), K_μ is u_0 / Σ u_n.
  function recurrence(x: number): BesselKPair {
    let ratio = 0;
    let sum = 1;
    let first = 0;
    for (let n = Math.ceil(12 + 200 / x); n >= 1; n--) {
      first = ((n - 0.5) ** 2 - mu * mu) / (2 * (n + x) - ratio);
      ratio = first;
      sum = 1 + sum * first / n;
    }
    const lower = Math.sqrt(Math.PI / (2 * x)) * Math.exp(-x) / sum;
    return [lower, lower * (mu + x + 0.5 - first) / x];
  }

  return (x) => x <= 2 ? series(x) : recurrence(x);
}
