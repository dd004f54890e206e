/** Measuring errors and times. */
import { relativeError } from "../../core/direct/reference.ts";
import type { Density } from "../../mod.ts";

export { referenceFor, relativeError } from "../../core/direct/reference.ts";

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
  const { dim, nodeCount } = density;
  const nodes = density.nodes();
  const picks = Array.from({ length: samples }, (_, i) => Math.floor(i * 0.6180339887498949 % 1 * nodeCount));
  const points = new Float64Array(picks.flatMap((i) => [...nodes.subarray(dim * i, dim * (i + 1))]));
  return relativeError(picks.map((i) => values[i]), valuesAt(exact, dim, points));
}

/** A call's result, and the seconds that it took. */
export function timed<T>(call: () => T): [result: T, seconds: number] {
  const start = performance.now();
  const result = call();
  return [result, (performance.now() - start) / 1000];
}
