/** A kernel's amplitude: its size at a given scale, against which the errors of that scale are measured. */
import { derivativeSize, HIGHEST_ORDER } from "../kernels/derivatives.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { maxAbs, tabulate } from "../math/arrays.ts";

/** Entry n is the magnitude of a function's n-th derivative, with lengths in box sides. Entry 0 is the function's. */
export type Magnitudes = readonly number[];

/** A kernel below this has all but underflowed. */
const UNDERFLOW = 1e-300;

/** A power falls by the same ratio over every octave. A fall is fast if that ratio grows by more than this factor. */
const STEEPENING = 1.7;

/** The search for where a decay sets in stops at this fraction of the radius. */
const LEAST_FRACTION = 1e-150;

/** Where an octave [r, 2r] is sampled, in multiples of r. */
const OCTAVE_SAMPLES = [1, 1.25, 1.5, 2];

/**
 * The lower end of the octave on which the kernel is measured. That is half the radius, unless the kernel is falling
 * faster than any power there. Then it is further in, where the decay sets in, since pairs at that distance dominate
 * the sum.
 */
function measuringDistance(kernel: KernelFacts, radius: number): number {
  const K = (r: number): number => derivativeSize(kernel, 0, r, 1);
  const isFallingFast = (r: number): boolean => K(r) < UNDERFLOW || K(r / 2) / K(r) > STEEPENING * K(r / 4) / K(r / 2);

  // A zero crossing also looks like a fast fall, but the kernel recovers beyond it.
  let r = radius / 2;
  const keepsFalling = K(2 * r) <= K(r);
  if (!keepsFalling) return r;

  while (r > LEAST_FRACTION * radius && isFallingFast(r)) r /= 2;
  return r;
}

/** The size of K(x · radius) and of its derivatives in x, normally between half the radius and the radius. */
export function amplitudeAt(kernel: KernelFacts, radius: number): Magnitudes {
  const r = measuringDistance(kernel, radius);
  const samples = OCTAVE_SAMPLES.map((multiple) => multiple * r / radius);

  const highestOrder = kernel.factor ? HIGHEST_ORDER : 1;
  const sizes = tabulate(highestOrder + 1, (n) => maxAbs(samples.map((x) => derivativeSize(kernel, n, radius, x))));

  // The size of a logarithm depends on the units, but its slope does not. So a singular kernel's slope caps its size.
  const isSingular = kernel.atZero === undefined;
  if (isSingular && sizes[1] > 0) sizes[0] = Math.min(sizes[0], sizes[1]);
  return sizes;
}
