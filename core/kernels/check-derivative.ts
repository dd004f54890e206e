/** Refuses a user's derivative that contradicts the kernel's values, which would otherwise give a wrong gradient. */
import { dot, tabulate } from "../math/arrays.ts";
import { gaussRule, integrate } from "../math/quadrature.ts";
import type { KernelFacts } from "./kernel.ts";

/** The kernel is tried at the points' extent and at each of so many halvings of it. */
const OCTAVES = 20;

/** The weights of an eighth difference, which leaves nothing of a smooth function but its noise. */
const EIGHTH_DIFFERENCE = [1, -8, 28, -56, 70, -56, 28, -8, 1];

/** Whether K′ integrates to the change in K from r to 1.25 r, as far as rounding and quadrature can tell. */
function agreesNear({ value, derivative }: KernelFacts, r: number, eps: number): boolean {
  const change = value(1.25 * r) - value(r);
  const [integral, rougher] = [12, 7].map((nodes) => integrate(derivative, gaussRule(nodes, r, 1.25 * r)));
  const nearby = tabulate(EIGHTH_DIFFERENCE.length, (i) => value(r * (1 + i / 512)));
  const noise = Math.abs(dot(EIGHTH_DIFFERENCE, nearby)) + 16 * Number.EPSILON * Math.abs(value(r));

  const uncertainty = eps * Math.abs(integral) + 10 * Math.abs(integral - rougher) + noise;
  // A NaN from an overflow is no contradiction, and neither is a value too coarse to change.
  return change === 0 || !(Math.abs(change - integral) > uncertainty);
}

/** Tries the distances that points of the given extent have. A lone disagreement may be a jump in K, and passes. */
export function checkDerivative(kernel: KernelFacts, extent: number, eps: number): void {
  const distances = tabulate(OCTAVES, (octave) => 0.7 * extent * 2 ** -octave);
  const [r, ...others] = distances.filter((distance) => !agreesNear(kernel, distance, eps));
  if (others.length === 0) return;

  const slope = (kernel.value(1.0001 * r) - kernel.value(0.9999 * r)) / (0.0002 * r);
  throw new RangeError(
    `the kernel's derivative contradicts its value: at r = ${r.toPrecision(3)} it is ` +
      `${kernel.derivative(r).toPrecision(8)}, but the slope of the value is ${slope.toPrecision(8)}`,
  );
}
