/** A result's error, measured against the direct sum. */
import { evenSample, norm } from "../math/arrays.ts";
import { PARTS } from "../problem/field.ts";
import type { DipoleSumOptions, SumOptions, SumResult } from "../problem/problem.ts";
import { directSum } from "./direct.ts";

/** |actual − exact| / |exact|, in the ℓ2 norm. It is zero if the two are equal, even if both are zero. */
export function relativeError(actual: ArrayLike<number>, exact: ArrayLike<number>): number {
  if (actual.length !== exact.length) throw new Error(`expected ${exact.length} values, but got ${actual.length}`);
  const error = norm(Float64Array.from(actual, (value, i) => value - exact[i]));
  return error === 0 ? 0 : error / norm(exact);
}

/** The relative ℓ2 errors of the potential, gradient and Hessian. One that was not computed has an error of 0. */
export type Errors = Record<typeof PARTS[number], number>;

/**
 * Sums directly at up to `samples` evenly spaced targets, and returns a function that measures a result's errors at
 * those targets. `sum` may stand in for `directSum`. The options must have no exclusions, which number the targets.
 */
export function referenceFor(
  options: SumOptions | DipoleSumOptions,
  samples: number,
  sum: typeof directSum = directSum,
): (result: SumResult) => Errors {
  const { kernel, sources, targets = sources } = options;
  const { dim } = kernel;
  const sampleCount = Math.min(samples, targets.length / dim);
  const sample = evenSample(targets, dim, sampleCount);
  const exact = sum({ ...options, targets: sample, virial: false, onProgress: undefined });

  return (result) => {
    const [potential, gradient, hessian] = PARTS.map((part, order) => {
      const values = result[part];
      if (!values) return 0;
      return relativeError(evenSample(values, dim ** order, sampleCount), exact[part]!);
    });
    return { potential, gradient, hessian };
  };
}
