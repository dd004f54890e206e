/** A result's error, measured against the direct sum. */
import { evenSample, norm } from "../math/arrays.ts";
import type { SumOptions, SumResult } from "../points/problem.ts";
import { directSum } from "./direct.ts";

/** |actual − exact| / |exact|, in the ℓ2 norm. It is zero if the two are equal, even if both are zero. */
export function relativeError(actual: ArrayLike<number>, exact: ArrayLike<number>): number {
  if (actual.length !== exact.length) throw new Error(`expected ${exact.length} values, but got ${actual.length}`);
  const error = norm(Float64Array.from(actual, (value, i) => value - exact[i]));
  return error === 0 ? 0 : error / norm(exact);
}

/** Relative ℓ2 errors. The gradient's is zero where none was computed. */
export interface Errors {
  potential: number;
  gradient: number;
}

/** Sums directly at up to `samples` evenly spaced targets, and returns a function that scores a result on them. */
export function referenceFor(options: SumOptions, samples: number): (result: SumResult) => Errors {
  const { kernel, sources, charges, gradient, targets = sources } = options;
  const { dim } = kernel, count = targets.length / dim, taken = Math.min(samples, count);
  const sampled = (values: ArrayLike<number>, width: number): Float64Array => evenSample(values, width, taken);
  const exact = directSum({ kernel, sources, charges, gradient, targets: sampled(targets, dim) });
  return (result) => ({
    potential: relativeError(sampled(result.potential, 1), exact.potential),
    gradient: result.gradient ? relativeError(sampled(result.gradient, dim), exact.gradient!) : 0,
  });
}
