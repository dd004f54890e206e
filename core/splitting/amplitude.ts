/** The size of a kernel at a given scale, against which the errors of that scale are measured. */
import type { KernelFacts } from "../kernels/kernel.ts";
import { largest } from "../math/arrays.ts";

/** What a splitting must achieve: an error of `tolerance` times the amplitude, at every distance. */
export interface Precision {
  readonly tolerance: number;
  /** Whether that holds for slopes too. */
  readonly gradient: boolean;
  /** A factor below 1 that makes the tolerance tighter for the Chebyshev terms alone. */
  readonly truncation?: number;
}

/** A magnitude of a function, and one of its slope. Slopes are per box side. */
export interface Sizes {
  readonly value: number;
  readonly slope: number;
}

/**
 * The kernel's size between half the radius and the radius. A kernel that is falling faster than any power
 * there is measured further in, where its decay sets in, since pairs at that distance dominate the sum.
 */
export function amplitudeAt(kernel: KernelFacts, radius: number): Sizes {
  const K = (r: number): number => Math.abs(kernel.value(r));
  const isFallingFast = (r: number): boolean => K(r) < 1e-300 || K(r / 2) / K(r) > 1.7 * K(r / 4) / K(r / 2);
  let r = radius / 2;
  // A zero crossing also looks like a fast fall, but the kernel recovers beyond it.
  if (K(2 * r) <= K(r)) { while (r > 1e-150 * radius && isFallingFast(r)) r /= 2; }

  const samples = [r, 1.25 * r, 1.5 * r, 2 * r];
  const value = largest(samples.map(K));
  const slope = radius * largest(samples.map((sample) => kernel.derivative(sample)));
  // The size of a logarithm depends on the units. Its slope does not.
  return { value: kernel.atZero === undefined && slope > 0 ? Math.min(value, slope) : value, slope };
}
