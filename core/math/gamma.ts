/**
 * The gamma function, from the Taylor series log Γ(1 + μ) = −γμ + Σ_(k≥2) ζ(k) (−μ)^k / k (DLMF 5.7.3), where γ is
 * Euler's constant.
 */
import { tabulate } from "./arrays.ts";

const EULER_GAMMA = 0.5772156649015329;

/** Enough terms of the series for double precision at |μ| = ½. The number must be even, as they are taken in pairs. */
const TAYLOR_TERMS = 56;

/** Riemann's ζ(k) = Σ n^−k. The terms from the N-th on are summed by the Euler–Maclaurin formula. */
function zeta(k: number): number {
  const N = 64;
  const rising3 = k * (k + 1) * (k + 2);
  const rising5 = rising3 * (k + 3) * (k + 4);
  const tail = N ** -k * (N / (k - 1) + 0.5 + k / (12 * N) - rising3 / (720 * N ** 3) + rising5 / (30240 * N ** 5));

  let sum = tail;
  for (let n = N - 1; n >= 1; n--) sum += n ** -k;
  return sum;
}

/** The coefficient of (−μ)^k in log Γ(1 + μ). */
function taylorCoefficient(k: number): number {
  if (k === 0) return 0;
  if (k === 1) return EULER_GAMMA;
  return zeta(k) / k;
}

/** Those coefficients, indexed by k. They are computed on first use. */
let taylor: number[] | undefined;

/** The even and odd parts of log Γ(1 + μ) = even − μ · oddOverMu, for |μ| ≤ ½. */
export function logGammaParts(mu: number): { even: number; oddOverMu: number } {
  taylor ??= tabulate(TAYLOR_TERMS, taylorCoefficient);

  // Horner's rule in μ², for each part.
  let even = 0;
  let oddOverMu = 0;
  for (let k = taylor.length - 2; k >= 0; k -= 2) {
    even = taylor[k] + mu * mu * even;
    oddOverMu = taylor[k + 1] + mu * mu * oddOverMu;
  }
  return { even, oddOverMu };
}

/** Γ(x), for 0 < x < 171. */
export function gamma(x: number): number {
  const whole = Math.round(x);
  const mu = x - whole;
  const { even, oddOverMu } = logGammaParts(mu);

  // Start at Γ(1 + μ), and step to x = whole + μ by Γ(z + 1) = z Γ(z).
  let value = Math.exp(even - mu * oddOverMu);
  if (whole === 0) return value / mu;
  for (let n = 1; n < whole; n++) value *= n + mu;
  return value;
}
