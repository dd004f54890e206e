/** Errors against the direct sum. */
import { norm } from "../../core/math/arrays.ts";
import { type Density, directSum, type SumOptions, type SumResult } from "../../mod.ts";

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
  const sampled = (values: ArrayLike<number>, width: number): Float64Array =>
    new Float64Array(width * taken).map((_, k) =>
      values[width * Math.floor(Math.floor(k / width) * count / taken) + k % width]
    );
  const exact = directSum({ kernel, sources, charges, gradient, targets: sampled(targets, dim) });
  return (result) => ({
    potential: relativeError(sampled(result.potential, 1), exact.potential),
    gradient: result.gradient ? relativeError(sampled(result.gradient, dim), exact.gradient!) : 0,
  });
}

/** A function's values at interleaved points. */
export function valuesAt(
  f: (x: number, y: number, z: number) => number,
  dim: number,
  points: Float64Array,
): Float64Array {
  return new Float64Array(points.length / dim).map((_, i) =>
    f(points[dim * i], points[dim * i + 1], dim === 3 ? points[3 * i + 2] : 0)
  );
}

/** The relative ℓ2 error at a sample of a density's nodes, spread by golden-ratio steps. */
export function errorAtNodes(
  density: Density,
  values: Float64Array,
  exact: (x: number, y: number, z: number) => number,
  samples: number,
): number {
  const { dim, nodeCount } = density, nodes = density.nodes();
  const picks = Array.from({ length: samples }, (_, i) => Math.floor(i * 0.6180339887498949 % 1 * nodeCount));
  const points = new Float64Array(picks.flatMap((i) => [...nodes.subarray(dim * i, dim * (i + 1))]));
  return relativeError(picks.map((i) => values[i]), valuesAt(exact, dim, points));
}

/** A call's result, and the seconds that it took. */
export function timed<T>(call: () => T): [result: T, seconds: number] {
  const start = performance.now(), result = call();
  return [result, (performance.now() - start) / 1000];
}
