/** Bessel functions of the first kind, of integer order and argument x ≥ 0, to about 1e-16 absolutely. */

/** J_0(x), …, J_(count−1)(x), by Miller's downward recurrence, scaled so that J_0 + 2 Σ J_2k = 1. */
export function besselJSequence(count: number, x: number, J: Float64Array = new Float64Array(count)): Float64Array {
  if (x < 1e-9) {
    for (let n = 0, term = 1; n < count; term *= x / (2 * ++n)) J[n] = term;
    return J;
  }
  const twoOverX = 2 / x;
  let above = 0;
  let current = 1e-300;
  let sum = 0;
  for (let n = 2 * Math.ceil((x + 12 * Math.cbrt(x) + 14) / 2); n > 0; n--) {
    if (n < count) J[n] = current;
    if (n % 2 === 0) sum += 2 * current;
    const below = n * twoOverX * current - above;
    above = current;
    current = below;
  }
  J[0] = current;
  for (let n = 0; n < count; n++) J[n] /= sum + current;
  return J;
}

const FIRST_TWO = new Float64Array(2);

/** J_0(x) or J_1(x). */
export function besselJ(order: 0 | 1, x: number): number {
  if (x < 20) return besselJSequence(2, x, FIRST_TWO)[order];
  // Hankel's expansion (DLMF 10.17.3), whose least term is about exp(−2x).
  let P = 1;
  let Q = 0;
  for (let k = 1, term = 1; Math.abs(term) > 1e-17; k += 2) {
    Q += term *= (4 * order - (2 * k - 1) ** 2) / (8 * k * x);
    P += term *= ((2 * k + 1) ** 2 - 4 * order) / (8 * (k + 1) * x);
  }
  const cos = Math.cos(x);
  const sin = Math.sin(x);
  const wave = order === 0 ? P * (cos + sin) + Q * (cos - sin) : P * (sin - cos) + Q * (cos + sin);
  return wave / Math.sqrt(Math.PI * x);
}
