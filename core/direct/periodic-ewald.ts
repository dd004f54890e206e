/**
 * Ewald's sum over a lattice, to rounding: the direct sum of a periodic problem. K is split by Gaussians (§3.1, §4.3).
 * R is summed over every pair and image within its radius, and M over every point and mode.
 */
import { radialFactor } from "../kernels/derivatives.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { additionError, compensatedSum } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import { ewaldCutoff, refuseElongated } from "../periodic/cutoff.ts";
import { Images, type Region, widened } from "../periodic/images.ts";
import { type AxisModes, forEachMode } from "../periodic/modes.ts";
import { type Spectrum, spectrumOf } from "../periodic/spectrum.ts";
import type { Cell } from "../problem/cell.ts";
import type { Field, Strengths } from "../problem/field.ts";
import { boundsOf } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import { integralRoute } from "../splitting/gaussian-integral.ts";
import { Scale } from "../splitting/scale.ts";
import { FieldSum, type Radial, vectorLength } from "./field-sum.ts";

/** The sum, as far as it is known before the strengths are. */
export interface EwaldProblem {
  readonly kernel: KernelFacts;
  readonly cell: Cell;
  readonly positions: Positions;
  /** The highest derivative at the targets. */
  readonly order: number;
}

/** Hears the fraction of a sum that is done. */
export type Report = (fraction: number) => void;

/** The bandwidth that leaves nothing but rounding, in the n-th derivative. */
const bandwidthFor = (n: number): number => 76 + 9 * n;

/** The points' bounding box, and the cutoff that suits it. */
function layOut({ kernel, cell, positions: { clouds }, order }: EwaldProblem) {
  const { low, high } = boundsOf(cell.dim, clouds);
  const widths = high.map((x, a) => x - low[a]);
  const [sources, targets = sources] = clouds.map(({ length }) => length / cell.dim);
  return { low, widths, cutoff: ewaldCutoff(kernel, cell, widths, { sources, targets, c: bandwidthFor(order) }) };
}

/** About how long the sum would take. */
export function secondsForEwald(problem: EwaldProblem): number {
  return layOut(problem).cutoff?.seconds ?? Infinity;
}

function addResidual(
  sum: FieldSum,
  { kernel, cell, positions }: EwaldProblem,
  scale: Scale,
  report: Report,
): void {
  const { dim } = cell;
  const { radius } = scale;
  const last = dim - 1;
  const hasZ = dim === 3;
  const factor = (k: number, r: number): number =>
    radialFactor(kernel, k, r) - (r / radius) ** (2 * k) * scale.innerFactor(k).at(r / radius);
  const residual: Radial = { value: (r) => scale.residual(r / radius), derivative: (r) => factor(1, r) / r, factor };

  const [sources, targets = sources] = positions.clouds;
  const [sourceLows, targetLows = sourceLows ?? new Float64Array(targets.length)] = positions.lowParts ?? [];
  const images = new Images(cell, 1, widened(boundsOf(dim, [targets]), radius));
  const source = new DoubleDoubleVector(dim);
  for (let j = 0; j < sources.length / dim; j++) {
    images.forEach(source.read(sources, sourceLows, dim * j), ({ high, low }) => {
      for (let i = 0, at = 0; i < sum.count; i++, at += dim) {
        const dx = (targets[at] - high[0]) + (targetLows[at] - low[0]);
        const dy = (targets[at + 1] - high[1]) + (targetLows[at + 1] - low[1]);
        const dz = hasZ ? (targets[at + last] - high[last]) + (targetLows[at + last] - low[last]) : 0;
        if (dx * dx + dy * dy + dz * dz >= radius * radius) continue;
        const r = vectorLength(dx, dy, dz);
        if (r > 0) sum.addPair(residual, i, j, dx, dy, dz, r);
        else sum.addCoincident(i, j, scale.residual(0), scale.residualFactor(1, 0), radius);
      }
    });
    report(j * dim / sources.length);
  }
}

/** Returns a function that gives exp(ik·x) for every mode, with x taken from a corner and in units of the radius. */
function phaseMaker({ runs, count, step }: AxisModes, corner: readonly number[], radius: number) {
  const phases = new Float64Array(2 * count);
  const last = corner.length - 1;
  return (cloud: Float64Array, point: number): Float64Array => {
    const x = corner.map((low, a) => (cloud[corner.length * point + a] - low) / radius);
    const stepCos = Math.cos(step * x[last]);
    const stepSin = Math.sin(step * x[last]);
    for (const { first, count, shared, start } of runs) {
      const angle = shared.reduce((sum, k, a) => sum + k * x[a], start * x[last]);
      for (let at = 2 * first, cos = Math.cos(angle), sin = Math.sin(angle); at < 2 * (first + count); at += 2) {
        phases[at] = cos, phases[at + 1] = sin;
        cos = phases[at] * stepCos - sin * stepSin;
        sin = sin * stepCos + phases[at] * stepSin;
      }
    }
    return phases;
  };
}

function addSmoothPart(
  sum: FieldSum,
  [sources, targets = sources]: readonly Float64Array[],
  { modes, weights, constant }: Spectrum,
  { low, radius }: Pick<Region, "low"> & { radius: number },
  report: Report,
): void {
  const { dim, order, strengths: { charges, dipoles } } = sum;
  const generation = modes[dim - 1];
  const { count } = generation;
  const k = new Float64Array(dim * count);
  const phasesAt = phaseMaker(generation, low, radius);
  forEachMode(generation, (components, mode) => k.set(components, dim * mode));

  // S(k) = Σ (q + i k·v) exp(ik·y).
  const S = new Float64Array(2 * count);
  const lost = new Float64Array(2 * count);
  const add = (at: number, term: number): void => {
    lost[at] += additionError(S[at], term);
    S[at] += term;
  };
  charges.forEach((q, j) => {
    const phases = phasesAt(sources, j);
    for (let m = 0; m < count; m++) {
      let kv = 0;
      if (dipoles) { for (let a = 0; a < dim; a++) kv += k[dim * m + a] * (dipoles[dim * j + a] / radius); }
      add(2 * m, q * phases[2 * m] - kv * phases[2 * m + 1]);
      add(2 * m + 1, q * phases[2 * m + 1] + kv * phases[2 * m]);
    }
    report(j / (charges.length + sum.count));
  });
  S.forEach((value, at) => S[at] = weights[at >> 1] * (value + lost[at]));

  const offset = constant * compensatedSum(charges);
  for (let i = 0; i < sum.count; i++) {
    const phases = phasesAt(targets, i);
    sum.add(i, 0, 0, offset);
    for (let m = 0; m < count; m++) {
      const real = S[2 * m] * phases[2 * m] + S[2 * m + 1] * phases[2 * m + 1];
      sum.add(i, 0, 0, real);
      if (order === 0) continue;
      const imaginary = S[2 * m + 1] * phases[2 * m] - S[2 * m] * phases[2 * m + 1];
      for (let a = 0; a < dim; a++) {
        sum.add(i, 1, a, imaginary * k[dim * m + a] / radius);
        for (let b = 0; b < dim && order > 1; b++) {
          sum.add(i, 2, 3 * a + b, -real * (k[dim * m + a] * k[dim * m + b]) / radius / radius);
        }
      }
    }
    report((charges.length + i + 1) / (charges.length + sum.count));
  }
}

export function periodicEwald(problem: EwaldProblem, strengths: Strengths, onProgress?: Report): Field {
  const { kernel, cell, order, positions: { clouds } } = problem;
  const { dim } = cell;
  const sum = new FieldSum(dim, order, clouds.at(-1)!.length / dim, strengths);
  if (clouds.some(({ length }) => length === 0)) return sum.field();

  const { low, widths, cutoff } = layOut(problem);
  const { radius } = cutoff ?? refuseElongated(cell, widths);
  const c = bandwidthFor(order + (strengths.dipoles ? 1 : 0));
  const route = integralRoute(kernel, c);
  const scale = new Scale(kernel, radius, route);
  addResidual(sum, problem, scale, (fraction) => onProgress?.(fraction / 2));
  const spectrum = spectrumOf(scale, route, c, cell, widths);
  addSmoothPart(sum, clouds, spectrum, { low, radius }, (fraction) => onProgress?.((1 + fraction) / 2));
  return sum.field();
}
