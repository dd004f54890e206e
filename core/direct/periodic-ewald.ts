/**
 * Ewald's sum over a lattice, exact but for rounding: the direct sum of a periodic problem. Gaussians split the kernel
 * as K = M + R (§3.1, §4.3). The residual R is summed over every pair and image within its radius, and the smooth M
 * over every point and every mode of the reciprocal lattice.
 */
import { scaledRadialFactor } from "../kernels/derivatives.ts";
import { additionError, compensatedSum } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import { ewaldCutoff, refuseElongated } from "../periodic/cutoff.ts";
import { ImageFinder, widened } from "../periodic/images.ts";
import { type AxisModes, forEachMode } from "../periodic/modes.ts";
import { type Spectrum, spectrumOf } from "../periodic/spectrum.ts";
import type { Cell } from "../problem/cell.ts";
import type { Field, Strengths } from "../problem/field.ts";
import { boundsOf } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import { choosePeriodicRoute } from "../splitting/routes.ts";
import { Scale } from "../splitting/scale.ts";
import { type DirectProblem, excludedPairs } from "./excluded-pairs.ts";
import { FieldSum, GRADIENT, HESSIAN, POTENTIAL, type Radial, vectorLength } from "./field-sum.ts";

/** Everything about the sum but the sources' strengths. */
export interface EwaldProblem extends DirectProblem {
  readonly cell: Cell;
  readonly positions: Positions;
}

/** Is called with the fraction of a sum that is done. */
export type Report = (fraction: number) => void;

/** The field at the targets, from the sources and all their images. */
export function periodicEwald(problem: EwaldProblem, strengths: Strengths, onProgress?: Report): Field {
  const { kernel, cell, order } = problem;
  const { clouds } = problem.positions;
  const { dim } = cell;
  const sum = new FieldSum(dim, order, clouds.at(-1)!.length / dim, strengths);
  if (clouds.some((cloud) => cloud.length === 0)) return sum.field();

  const { corner, widths, cutoff } = chooseCutoff(problem);
  const { radius } = cutoff ?? refuseElongated(cell, widths);
  const derivatives = order + (strengths.dipoles ? 1 : 0);
  const c = bandwidthFor(derivatives);
  const route = choosePeriodicRoute(kernel, "gaussian")(kernel, c, derivatives);
  const scale = new Scale(kernel, radius, route);

  addResidual(sum, problem, scale, (fraction) => onProgress?.(fraction / 2));

  const spectrum = spectrumOf({ scale, route, c }, cell, { widths, isMirrored: false });
  const waves = planeWavesOf(spectrum.modes[dim - 1], corner, radius);
  addSmoothPart(sum, clouds, spectrum, waves, (fraction) => onProgress?.((1 + fraction) / 2));
  return sum.field();
}

/** About how long the sum would take. It is Infinity if no cutoff keeps the modes and images within their limits. */
export function estimateEwaldSeconds(problem: EwaldProblem): number {
  return chooseCutoff(problem).cutoff?.seconds ?? Infinity;
}

/** The bandwidth c at which the splitting's error in the n-th derivative is below rounding. */
function bandwidthFor(n: number): number {
  return 76 + 9 * n;
}

/** The lower corner and the widths of the points' bounding box, and the quickest cutoff for R, if there is any. */
function chooseCutoff({ kernel, cell, positions, order }: EwaldProblem) {
  const { clouds } = positions;
  const { low, high } = boundsOf(cell.dim, clouds);
  const widths = high.map((x, a) => x - low[a]);

  const [sources, targets = sources] = clouds.map((cloud) => cloud.length / cell.dim);
  const cutoff = ewaldCutoff(kernel, cell, widths, { sources, targets, c: bandwidthFor(order) });
  return { corner: low, widths, cutoff };
}

/** M as a function of r, in the kernel's units, inside its radius. */
function mollifiedOf(scale: Scale): Required<Radial> {
  const { radius } = scale;
  const value = (r: number): number => scale.base + scale.mollified(r / radius);
  const factor = (k: number, r: number): number => (r / radius) ** (2 * k) * scale.innerFactor(k).at(r / radius);
  const curvature = scale.innerFactor(1).at(0) / radius / radius;
  return { value, derivative: (r) => factor(1, r) / r, factor, atZero: value(0), curvature };
}

/** R = K − M, likewise. */
function residualOf(scale: Scale): Radial {
  const mollified = mollifiedOf(scale);
  const factor = (k: number, r: number): number => scaledRadialFactor(scale.kernel, k, r) - mollified.factor(k, r);
  return {
    value: (r) => scale.residual(r / scale.radius),
    derivative: (r) => factor(1, r) / r,
    factor,
  };
}

/** The sum in real space: adds R between each target and each image of a source within its radius. */
function addResidual(sum: FieldSum, problem: EwaldProblem, scale: Scale, report: Report): void {
  const { kernel, cell, positions } = problem;
  const { dim } = cell;
  const { radius } = scale;
  const hasZ = dim === 3;
  const residual = residualOf(scale);

  // A point that was moved into the cell is the sum of a high and a low part. Using both keeps close pairs exact.
  const { clouds, lowParts } = positions;
  const [sources, targets = sources] = clouds;
  const sourceLowParts = lowParts?.[0];
  const targetLowParts = lowParts?.at(-1) ?? new Float64Array(targets.length);

  const withinReach = widened(boundsOf(dim, [targets]), radius);
  const images = new ImageFinder(cell, 1, withinReach);
  const source = new DoubleDoubleVector(dim);

  // By target, the separation of the current source's excluded image. No other image is within half a side of it.
  const skipped = new Map<number, Float64Array>();
  const halfSide = Math.min(...cell.sides) / 2;
  const forExcluded = excludedPairs(problem, positions);
  const mollified = mollifiedOf(scale);

  for (let j = 0; j < sources.length / dim; j++) {
    // An excluded pair skips its R, and gives back the M that the modes will add.
    skipped.clear();
    forExcluded(j, (i, d, weight) => {
      sum.addScaled(kernel, i, j, d, weight);
      sum.addScaled(vectorLength(d[0], d[1], d[2]) < radius ? mollified : kernel, i, j, d, -1);
      skipped.set(i, d.slice());
    });

    source.read(sources, sourceLowParts, dim * j);
    images.forEach(source, ({ high, low }) => {
      for (let i = 0; i < sum.count; i++) {
        const at = dim * i;
        const dx = (targets[at] - high[0]) + (targetLowParts[at] - low[0]);
        const dy = (targets[at + 1] - high[1]) + (targetLowParts[at + 1] - low[1]);
        const dz = hasZ ? (targets[at + 2] - high[2]) + (targetLowParts[at + 2] - low[2]) : 0;
        if (dx * dx + dy * dy + dz * dz >= radius * radius) continue;
        const d = skipped.size > 0 ? skipped.get(i) : undefined;
        if (d && vectorLength(dx - d[0], dy - d[1], dz - d[2]) < halfSide) continue;

        const r = vectorLength(dx, dy, dz);
        if (r > 0) sum.addPair(residual, i, j, dx, dy, dz, r);
        else sum.addCoincident(i, j, scale.residual(0), scale.residualFactor(1, 0), radius);
      }
    });
    report(j * dim / sources.length);
  }
}

/** The plane waves exp(ik·x) of the reciprocal lattice. Here x is taken from a corner, in units of R's radius. */
interface PlaneWaves {
  readonly count: number;
  readonly radius: number;
  /** Each mode's k, indexed by [dim * mode + axis]. */
  readonly wavevectors: Float64Array;
  /** exp(ik·x) at a point: the cosine at [2 * mode], and then the sine. Each call overwrites the last one's array. */
  phasesAt(cloud: Float64Array, point: number): Float64Array;
}

function planeWavesOf(modes: AxisModes, corner: readonly number[], radius: number): PlaneWaves {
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
function addSmoothPart(
  sum: FieldSum,
  clouds: readonly Float64Array[],
  { weights, constant }: Spectrum,
  waves: PlaneWaves,
  report: Report,
): void {
  const [sources, targets = sources] = clouds;
  const { charges } = sum.strengths;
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
function structureFactor(
  { dim, strengths }: FieldSum,
  sources: Float64Array,
  waves: PlaneWaves,
  onSourceDone: (source: number) => void,
): Float64Array {
  const { charges, dipoles } = strengths;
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
    onSourceDone(j);
  }

  for (let at = 0; at < sums.length; at++) sums[at] += lost[at];
  return sums;
}

/** Adds Re(A(k) exp(−ik·x)) for every mode, and its derivatives, at the target whose `phases` are given. */
function addModes(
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
