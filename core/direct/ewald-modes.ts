/** The reciprocal half of Ewald's sum, in plain code: from the sources to each mode, and from each mode to the targets. */
import { additionError, compensatedSum } from "../math/arrays.ts";
import { type AxisModes, forEachMode } from "../periodic/modes.ts";
import type { Spectrum } from "../periodic/spectrum.ts";
import type { Strengths } from "../problem/field.ts";
import { type FieldSum, GRADIENT, HESSIAN, POTENTIAL } from "./field-sum.ts";

/** Is called with the fraction of a sum that is done. */
export type Report = (fraction: number) => void;

/** The plane waves exp(ik·x) of the reciprocal lattice. Here x is taken from a corner, in units of R's radius. */
export interface PlaneWaves {
  readonly count: number;
  readonly radius: number;
  /** Each mode's k, indexed by [dim * mode + axis]. */
  readonly wavevectors: Float64Array;
  /** exp(ik·x) at a point: the cosine at [2 * mode], and then the sine. Each call overwrites the last one's array. */
  phasesAt(cloud: Float64Array, point: number): Float64Array;
}

export function planeWavesOf(modes: AxisModes, corner: readonly number[], radius: number): PlaneWaves {
  const dim = corner.length;
  const last = dim - 1;
  const wavevectors = new Float64Array(dim * modes.count);
  forEachMode(modes, (k, mode) => wavevectors.set(k, dim * mode));

  const phases = new Float64Array(2 * modes.count);
  function phasesAt(cloud: Float64Array, point: number): Float64Array {
    const x = corner.map((low, a) => (cloud[dim * point + a] - low) / radius);
    const stepCos = Math.cos(modes.step * x[last]);
    const stepSin = Math.sin(modes.step * x[last]);

    // The modes of a run are evenly spaced along the last axis, so each phase is the one before it, rotated by a step.
    for (const { first, count, shared, start } of modes.runs) {
      let angle = start * x[last];
      for (let a = 0; a < shared.length; a++) angle += shared[a] * x[a];

      let cos = Math.cos(angle);
      let sin = Math.sin(angle);
      for (let at = 2 * first; at < 2 * (first + count); at += 2) {
        phases[at] = cos;
        phases[at + 1] = sin;
        const nextCos = cos * stepCos - sin * stepSin;
        sin = sin * stepCos + cos * stepSin;
        cos = nextCos;
      }
    }
    return phases;
  }

  return { count: modes.count, radius, wavevectors, phasesAt };
}

/** The sum in reciprocal space: adds M's part of the field, Σ_k w_k Re(S(k) exp(−ik·x)), and its constant term. */
export function addSmoothPart(
  sum: FieldSum,
  clouds: readonly Float64Array[],
  { weights, constant }: Spectrum,
  waves: PlaneWaves,
  report: Report,
): void {
  const [sources, targets = sources] = clouds;
  const [charges] = sum.strengths;
  const points = charges.length + sum.count;

  const amplitudes = structureFactor(sum, sources, waves, (source) => report(source / points));
  for (let m = 0; m < waves.count; m++) {
    amplitudes[2 * m] *= weights[m];
    amplitudes[2 * m + 1] *= weights[m];
  }

  const ofNetCharge = constant * compensatedSum(charges);
  for (let i = 0; i < sum.count; i++) {
    sum.add(i, POTENTIAL, 0, ofNetCharge);
    addModes(sum, i, amplitudes, waves.phasesAt(targets, i), waves);
    report((charges.length + i + 1) / points);
  }
}

/**
 * S(k) = Σ (q + i k·v) exp(ik·y), over the sources' charges q and dipoles v, by compensated summation. Its real part
 * is at [2 * mode], and then its imaginary part.
 */
export function structureFactor(
  { dim, strengths }: { dim: number; strengths: Strengths },
  sources: Float64Array,
  waves: PlaneWaves,
  onSourceDone?: (source: number) => void,
): Float64Array {
  const [charges, dipoles] = strengths;
  const { count, radius, wavevectors: k } = waves;

  const sums = new Float64Array(2 * count);
  const lost = new Float64Array(2 * count);
  const add = (at: number, term: number): void => {
    lost[at] += additionError(sums[at], term);
    sums[at] += term;
  };

  for (let j = 0; j < charges.length; j++) {
    const q = charges[j];
    const phases = waves.phasesAt(sources, j);
    for (let m = 0; m < count; m++) {
      let kDotV = 0;
      if (dipoles) {
        for (let a = 0; a < dim; a++) kDotV += k[dim * m + a] * (dipoles[dim * j + a] / radius);
      }
      const cos = phases[2 * m];
      const sin = phases[2 * m + 1];
      add(2 * m, q * cos - kDotV * sin);
      add(2 * m + 1, q * sin + kDotV * cos);
    }
    onSourceDone?.(j);
  }

  for (let at = 0; at < sums.length; at++) sums[at] += lost[at];
  return sums;
}

/** Adds Re(A(k) exp(−ik·x)) for every mode, and its derivatives, at the target whose `phases` are given. */
export function addModes(
  sum: FieldSum,
  target: number,
  amplitudes: Float64Array,
  phases: Float64Array,
  { count, radius, wavevectors: k }: PlaneWaves,
): void {
  const { dim, order } = sum;
  for (let m = 0; m < count; m++) {
    const cos = phases[2 * m];
    const sin = phases[2 * m + 1];
    const real = amplitudes[2 * m] * cos + amplitudes[2 * m + 1] * sin;
    sum.add(target, POTENTIAL, 0, real);
    if (order < GRADIENT) continue;

    const imaginary = amplitudes[2 * m + 1] * cos - amplitudes[2 * m] * sin;
    for (let a = 0; a < dim; a++) sum.add(target, GRADIENT, a, imaginary * k[dim * m + a] / radius);
    if (order < HESSIAN) continue;

    for (let a = 0; a < dim; a++) {
      for (let b = 0; b < dim; b++) {
        sum.add(target, HESSIAN, 3 * a + b, -real * (k[dim * m + a] * k[dim * m + b]) / radius / radius);
      }
    }
  }
}
