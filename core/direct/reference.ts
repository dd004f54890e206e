/** A result's error, measured against the direct sum. */
import type { PARTS } from "../coupling/scalar.ts";
import { evenSample, norm } from "../math/arrays.ts";
import type { DipoleSumOptions, PointOptions, SumOptions, SumResult } from "../problem/problem.ts";
import { directSum } from "./direct.ts";

/** |actual − exact| / |exact|, in the ℓ2 norm. It is zero if the two are equal, even if both are zero. */
export function relativeError(actual: ArrayLike<number>, exact: ArrayLike<number>): number {
  if (actual.length !== exact.length) throw new Error(`expected ${exact.length} values, but got ${actual.length}`);
  const error = norm(Float64Array.from(actual, (value, i) => value - exact[i]));
  return error === 0 ? 0 : error / norm(exact);
}

/** The points of any sum. */
type Points = Pick<PointOptions, "sources" | "targets" | "onProgress">;

/**
 * Sums by `exactly` at up to `samples` evenly spaced targets, and returns a function that measures the error of each part
 * of a result at those targets.
 */
export function sampledReference<Options extends Points, Result extends object>(
  options: Options,
  { dim, samples }: { dim: number; samples: number },
  exactly: (options: Options) => Result,
): (result: Result) => Record<string, number> {
  const { sources, targets = sources } = options;
  const count = targets.length / dim;
  const sampleCount = Math.min(samples, count);
  const exact = exactly({ ...options, targets: evenSample(targets, dim, sampleCount), onProgress: undefined });

  return (result) =>
    Object.fromEntries(
      Object.entries(exact).flatMap(([part, expected]) => {
        const values = result[part as keyof Result] as Float64Array | undefined;
        if (!values) return [];
        return [[part, relativeError(evenSample(values, values.length / count || 0, sampleCount), expected)]];
      }),
    );
}

/** The relative ℓ2 errors of the potential, gradient and Hessian. One that was not computed has an error of 0. */
export type Errors = Record<typeof PARTS[number], number>;

/**
 * The same for a scalar sum. `sum` may stand in for `directSum`. The options must have no exclusions, which number the
 * targets.
 */
export function referenceFor(
  options: SumOptions | DipoleSumOptions,
  samples: number,
  sum: typeof directSum = directSum,
): (result: SumResult) => Errors {
  const errorsOf = sampledReference({ ...options, virial: false }, { dim: options.kernel.dim, samples }, sum);
  return (result) => ({ potential: 0, gradient: 0, hessian: 0, ...errorsOf(result) });
}
