/** The Bessel functions J and Y, of integer order and argument x ≥ 0, to an absolute error of about 1e-16. */

/** Below this argument, the first term of the Taylor series is exact to double precision. */
const SMALL_ARGUMENT = 1e-9;

/** From this argument on, Hankel's expansion reaches double precision, since its least term is about exp(−2x). */
const LARGE_ARGUMENT = 20;

/** Hankel's expansion is summed until its terms are this small. */
const NEGLIGIBLE_TERM = 1e-17;

/** The value that Miller's recurrence starts from. It is tiny so that the growing values do not overflow. */
const MILLER_SEED = 1e-300;

/** J_0(x), …, J_(count−1)(x), by Miller's downward recurrence. They are written into `J` if it is given. */
export function besselJSequence(count: number, x: number, J: Float64Array = new Float64Array(count)): Float64Array {
  if (x < SMALL_ARGUMENT) {
    // J_n(x) ≈ (x/2)ⁿ / n!
    let term = 1;
    for (let n = 0; n < count; n++) {
      J[n] = term;
      term *= x / (2 * (n + 1));
    }
    return J;
  }

  // J_(n−1) = (2n/x) J_n − J_(n+1), downward from an even order so far above x that J_n is negligible there.
  const startOrder = 2 * Math.ceil((x + 12 * Math.cbrt(x) + 14) / 2);
  const twoOverX = 2 / x;
  let above = 0;
  let current = MILLER_SEED;
  let evenSum = 0;
  for (let n = startOrder; n > 0; n--) {
    if (n < count) J[n] = current;
    if (n % 2 === 0) evenSum += 2 * current;
    const below = n * twoOverX * current - above;
    above = current;
    current = below;
  }
  J[0] = current;

  // The values are right up to a common factor, which J_0 + 2 Σ J_2k = 1 fixes.
  const normalisation = evenSum + current;
  for (let n = 0; n < count; n++) J[n] /= normalisation;
  return J;
}

/** Scratch space for J_0 and J_1, so that `besselJ` allocates nothing. */
const FIRST_TWO = new Float64Array(2);

/** J_0(x) or J_1(x). */
export function besselJ(order: 0 | 1, x: number): number {
  return x < LARGE_ARGUMENT
    ? besselJSequence(2, x, FIRST_TWO)[order]
    : hankelExpansion(order, x, Math.cos(x), Math.sin(x));
}

const EULER_GAMMA = 0.5772156649015329;

/** Scratch space for every J_n that is not negligible below `LARGE_ARGUMENT`. */
const WHOLE_SEQUENCE = new Float64Array(64);

/** Y_0(x) or Y_1(x), for x > 0. Where they are large, the error is relative. */
export function besselY(order: 0 | 1, x: number): number {
  // Y is J, a quarter of a period later.
  if (x >= LARGE_ARGUMENT) return hankelExpansion(order, x, Math.sin(x), -Math.cos(x));

  // Neumann's series for Y_0, and minus its derivative for Y_1.
  const J = besselJSequence(WHOLE_SEQUENCE.length, x, WHOLE_SEQUENCE.fill(0));
  let sum = 0;
  for (let k = J.length / 2 - 1; k > 0; k--) sum = (order === 0 ? 2 * J[2 * k] : J[2 * k + 1] - J[2 * k - 1]) / k - sum;
  const ofPole = order === 0 ? 0 : J[0] / x;
  return 2 / Math.PI * ((Math.log(x / 2) + EULER_GAMMA) * J[order] + sum - ofPole);
}

/** Hankel's expansion of J (DLMF 10.17.3), given the cosine and the sine of x. */
function hankelExpansion(order: 0 | 1, x: number, cos: number, sin: number): number {
  // Its terms go to Q and P in turn. For these two orders, 4ν² is 4ν.
  let P = 1;
  let Q = 0;
  let term = 1;
  for (let k = 1; Math.abs(term) > NEGLIGIBLE_TERM; k += 2) {
    term *= (4 * order - (2 * k - 1) ** 2) / (8 * k * x);
    Q += term;
    term *= ((2 * k + 1) ** 2 - 4 * order) / (8 * (k + 1) * x);
    P += term;
  }

  const wave = order === 0 ? P * (cos + sin) + Q * (cos - sin) : P * (sin - cos) + Q * (cos + sin);
  return wave / Math.sqrt(Math.PI * x);
}
