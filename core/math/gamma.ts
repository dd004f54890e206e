/** The gamma function, from the Taylor series of log Γ(1 + μ) (DLMF 5.7.3). */
import { tabulate } from "./arrays.ts";

const EULER = 0.5772156649015329;

/** ζ(k), by Euler–Maclaurin from the 64th term. */
function zeta(k: number): number {
  const N = 64;
  const rising3 = k * (k + 1) * (k + 2);
  const rising5 = rising3 * (k + 3) * (k + 4);
  let sum = N ** -k * (N / (k - 1) + 0.5 + k / (12 * N) - rising3 / (720 * N ** 3) + rising5 / (30240 * N ** 5));
  for (let n = N - 1; n >= 1; n--) sum += n ** -k;
  return sum;
}

let taylor: number[] | undefined;

/** The two parts of log Γ(1 + μ) = even − μ · oddOverMu, for |μ| ≤ ½. */
export function logGammaParts(mu: number): { even: number; oddOverMu: number } {
  taylor ??= tabulate(56, (k) => k === 0 ? 0 : k === 1 ? EULER : zeta(k) / k);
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
  let value = Math.exp(even - mu * oddOverMu);
  if (whole === 0) return value / mu;
  for (let n = 1; n < whole; n++) value *= n + mu;
  return value;
}
