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

/** Relative ℓ2 errors. That of a part which was not computed is zero. */
export type Errors = Record<typeof PARTS[number], number>;

/** Sums directly at up to `samples` evenly spaced targets, and returns a function that scores a result on them. */
export function referenceFor(
  options: SumOptions | DipoleSumOptions,
  samples: number,
  sum: typeof directSum = directSum,
): (result: SumResult) => Errors {
  const { kernel: { dim }, sources, targets = sources } = options;
  const count = targets.length / dim;
  const taken = Math.min(samples, count);
  const sampled = (values: ArrayLike<number>, width: number): Float64Array => evenSample(values, width, taken);
  const exact = sum({ ...options, targets: sampled(targets, dim), onProgress: undefined });
  return (result) => {
    const [potential, gradient, hessian] = PARTS.map((part, order) =>
      result[part] ? relativeError(sampled(result[part], dim ** order), exact[part]!) : 0
    );
    return { potential, gradient, hessian };
  };
}
