/** What a plan does when even its tightest engine cannot vouch for a result: it measures the error. */
import { exactField } from "../direct/direct.ts";
import { vectorLength } from "../direct/field-sum.ts";
import { estimateEwaldSeconds } from "../direct/periodic-ewald.ts";
import { kernelDerivative } from "../kernels/derivatives.ts";
import { evenSample, norm } from "../math/arrays.ts";
import { type Field, PARTS, type Strengths } from "../problem/field.ts";
import { frameOf } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { amplitudeAt, type Magnitudes } from "../splitting/amplitude.ts";
import { PERIODIC } from "../tuning.ts";
import { errorFloor, LAST_RESORT_PAIRS } from "./budgets.ts";

const SAMPLES = 64;

/** A field in doubt, with all that went into it. */
export interface UncheckedResult {
  readonly problem: Pick<Problem, "kernel" | "cell" | "eps" | "order" | "orders">;
  readonly positions: Positions;
  readonly strengths: Strengths;
  readonly field: Field;
  /** The estimated norms of its errors, if they are known. */
  readonly estimates?: Magnitudes;
}

/** Sums a small problem directly, and samples a large one. Returns the field to give, and its relative error. */
export function lastResort(doubt: UncheckedResult): [Field, number] {
  const { problem, positions, strengths, field } = doubt;
  const { cell } = problem;
  const count = field[0].length;
  const isSmall = cell
    ? estimateEwaldSeconds({ ...problem, cell, positions }) <= PERIODIC.lastResortSeconds
    : count * strengths.charges.length <= LAST_RESORT_PAIRS;
  if (isSmall || count <= SAMPLES) return [exactField(problem, positions, strengths), 0];

  // A sample of a periodic sum is dear, and could only confirm an estimate that is at the floor already.
  const { estimates } = doubt;
  const relative = (order: number): number => estimates![order] && estimates![order] / norm(field[order]);
  const stands = (order: number): boolean =>
    relative(order) <= problem.eps || estimates![order] * Math.sqrt(SAMPLES / count) <= floorOf(doubt, order);
  return [
    field,
    cell && estimates && problem.orders.every(stands)
      ? Math.max(...problem.orders.map(relative))
      : confirmBySampling(doubt),
  ];
}

const sampled = (values: Float64Array, width: number): Float64Array => evenSample(values, width, SAMPLES);

/**
 * The norm, over the sampled targets, of the summed magnitudes of the terms that have K's n-th derivative. None counts as less
 * than the kernel's size across the cloud or the cell. Of a source's images, the nearest stands for all.
 */
function magnitudeOf(
  { problem: { kernel, cell }, positions: { clouds } }: UncheckedResult,
  sizes: Float64Array,
  n: number,
): number {
  const { dim } = kernel;
  const [sources] = clouds;
  const probes = sampled(clouds.at(-1)!, dim);
  const { unit, extent } = frameOf(dim, clouds);
  const d = new Float64Array(3);
  const span = unit * (extent || 1);
  const side = cell ? Math.min(...cell.sides) : span;
  // Across an elongated cell, the potential grows with the distance.
  const stretch = cell && n === 0 ? Math.max(unit * extent, ...cell.sides) / side : 1;
  const least = stretch * amplitudeAt(kernel, side)[n] / side ** n;
  return norm(new Float64Array(probes.length / dim).map((_, i) =>
    sizes.reduce((sum, size, j) => {
      if (size === 0) return sum;
      for (let a = 0; a < dim; a++) d[a] = probes[dim * i + a] - sources[dim * j + a];
      for (let a = (cell?.sides.length ?? 0) - 1; a >= 0; a--) {
        const periods = Math.round(d[a] / cell!.sides[a]);
        for (let b = 0; b <= a; b++) d[b] -= periods * cell!.vectors[a].high[b];
      }
      const r = vectorLength(d[0], d[1], d[2]);
      return sum + size * Math.max(least, r === 0 ? 0 : Math.abs(kernelDerivative(kernel, n, r, 1)) / r ** n);
    }, 0)
  ));
}

/** The error that rounding may leave at the sampled targets. */
function floorOf(doubt: UncheckedResult, order: number): number {
  const { charges, dipoles: v } = doubt.strengths;
  const { dim } = doubt.problem.kernel;
  const sizes = [charges.map(Math.abs)];
  // Rounding in a third derivative can pass 1e-12 where nothing cancels, and a floor would excuse that.
  if (v && order === 2) return 0;
  if (v) sizes.push(charges.map((_, j) => vectorLength(v[dim * j], v[dim * j + 1], dim === 3 ? v[3 * j + 2] : 0)));
  return sizes.reduce((sum, each, s) => sum + errorFloor(order + s) * magnitudeOf(doubt, each, order + s), 0);
}

/** Returns the relative error at a sample of targets. Refuses unless it meets eps, or is at the floor that rounding sets. */
export function confirmBySampling(doubt: UncheckedResult): number {
  const { problem, positions: { clouds, lowParts }, strengths, field } = doubt;
  const { kernel: { dim, name }, eps } = problem;
  const withProbes = (all: readonly Float64Array[]): Float64Array[] => [all[0], sampled(all.at(-1)!, dim)];
  const exact = exactField(
    problem,
    { clouds: withProbes(clouds), lowParts: lowParts && withProbes(lowParts) },
    strengths,
  );
  return Math.max(...problem.orders.map((order) => {
    const error = norm(sampled(field[order], dim ** order).map((value, k) => value - exact[order][k]));
    const relative = error && error / (norm(field[order]) * Math.sqrt(SAMPLES / field[0].length));
    if (relative <= eps || error <= floorOf(doubt, order)) return relative;
    throw new RangeError(
      `eps = ${eps} cannot be met for ${name} on these points and charges, whose sums cancel too far: ` +
        `the error of the ${PARTS[order]} is about ${relative.toPrecision(2)}`,
    );
  }));
}
