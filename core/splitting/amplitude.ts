/** The size of a kernel at a given scale, against which the errors of that scale are measured. */
import { HIGHEST_ORDER, kernelDerivative } from "../kernels/derivatives.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { maxAbs, tabulate } from "../math/arrays.ts";

/** The magnitude of a function, and then those of its derivatives, which are per box side. */
export type Magnitudes = readonly number[];

/**
 * The kernel's size between half the radius and the radius. A kernel that is falling faster than any power
 * there is measured further in, where its decay sets in, since pairs at that distance dominate the sum.
 */
export function amplitudeAt(kernel: KernelFacts, radius: number): Magnitudes {
  const K = (r: number): number => Math.abs(kernel.value(r));
  const isFallingFast = (r: number): boolean => K(r) < 1e-300 || K(r / 2) / K(r) > 1.7 * K(r / 4) / K(r / 2);
  let r = radius / 2;
  // A zero crossing also looks like a fast fall, but the kernel recovers beyond it.
  if (K(2 * r) <= K(r)) { while (r > 1e-150 * radius && isFallingFast(r)) r /= 2; }

  const samples = [1, 1.25, 1.5, 2].map((step) => step * r / radius);
  const sizes = tabulate(
    kernel.factor ? HIGHEST_ORDER + 1 : 2,
    (n) => maxAbs(samples.map((x) => kernelDerivative(kernel, n, radius, x))),
  );
  // The size of a logarithm depends on the units. Its slope does not.
  return kernel.atZero === undefined && sizes[1] > 0 ? sizes.with(0, Math.min(sizes[0], sizes[1])) : sizes;
}
