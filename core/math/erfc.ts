/** The complementary error function, to nearly full relative precision. */
import { tabulate } from "./arrays.ts";

/** The step of the trapezoidal rule, whose error is exp(−π²/STEP²), and the squares and weights of its nodes. */
const STEP = 0.5;
const SQUARES = new Float64Array(tabulate(13, (n) => (STEP * (n + 1)) ** 2));
const WEIGHTS = SQUARES.map((square) => Math.exp(-square));

/** Below this, the rule's terms cancel, and the Taylor series takes over with so many terms. */
const SERIES_LIMIT = 0.4;
const SERIES_TERMS = 12;

function erfBySeries(x: number): number {
  let sum = 0;
  for (let n = SERIES_TERMS - 1; n >= 0; n--) sum = 1 / (2 * n + 1) - sum * x * x / (n + 1);
  return 2 / Math.sqrt(Math.PI) * x * sum;
}

export function erfc(x: number): number {
  if (x < 0) return 2 - erfc(-x);
  if (x < SERIES_LIMIT) return 1 - erfBySeries(x);

  // erfc x = (x/π) exp(−x²) ∫ exp(−s²)/(s² + x²) ds. The rule needs a correction while the poles at ±ix are near.
  const square = x * x;
  let sum = 0.5 / square;
  for (let n = 0; n < SQUARES.length; n++) sum += WEIGHTS[n] / (SQUARES[n] + square);
  const ofPoles = x < Math.PI / STEP ? 2 / (Math.exp(2 * Math.PI * x / STEP) - 1) : 0;
  return 2 * x * STEP / Math.PI * Math.exp(-square) * sum - ofPoles;
}
