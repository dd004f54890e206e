/**
 * Ewald's sum over a lattice, exact but for rounding: the direct sum of a periodic problem. Gaussians split the kernel
 * as K = M + R (§3.1, §4.3). The residual R is summed over every pair and image within its radius, and the smooth M
 * over every point and every mode of the reciprocal lattice.
 */
import { scaledRadialFactor } from "../kernels/derivatives.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import { ewaldCutoff, refuseElongated } from "../periodic/cutoff.ts";
import { ImageFinder, widened } from "../periodic/images.ts";
import { type Spectrum, spectrumOf } from "../periodic/spectrum.ts";
import type { Cell } from "../problem/cell.ts";
import type { Field, Strengths } from "../problem/field.ts";
import { boundsOf } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import { choosePeriodicRoute } from "../splitting/routes.ts";
import { Scale } from "../splitting/scale.ts";
import { addSmoothPart, type PlaneWaves, planeWavesOf, type Report } from "./ewald-modes.ts";
import { type DirectProblem, excludedPairs } from "./excluded-pairs.ts";
import { FieldSum, type Radial, vectorLength } from "./field-sum.ts";

/** Everything about the sum but the sources' strengths. */
export interface EwaldProblem extends DirectProblem {
  readonly cell: Cell;
  readonly positions: Positions;
}

/** The field at the targets, from the sources and all their images. */
export function periodicEwald(problem: EwaldProblem, strengths: Strengths, onProgress?: Report): Field {
  const { cell, order } = problem;
  const { clouds } = problem.positions;
  const { dim } = cell;
  const sum = new FieldSum(dim, order, clouds.at(-1)!.length / dim, strengths);
  if (clouds.some((cloud) => cloud.length === 0)) return sum.field();

  const { scale, spectrum, waves } = ewaldSplitting(problem, order + strengths.length - 1);
  addResidual(sum, problem, scale, (fraction) => onProgress?.(fraction / 2));
  addSmoothPart(sum, clouds, spectrum, waves, (fraction) => onProgress?.((1 + fraction) / 2));
  return sum.field();
}

/** K = M + R, with the Fourier series of M's lattice sum. */
interface EwaldSplitting {
  readonly scale: Scale;
  readonly spectrum: Spectrum;
  readonly waves: PlaneWaves;
}

/** The quickest splitting that is exact but for rounding in so many derivatives of K. */
export function ewaldSplitting(problem: EwaldProblem, derivatives: number): EwaldSplitting {
  const { kernel, cell } = problem;
  const { corner, widths, cutoff } = chooseCutoff(problem);
  const { radius } = cutoff ?? refuseElongated(cell, widths);
  const c = bandwidthFor(derivatives);
  const route = choosePeriodicRoute(kernel, "gaussian")(kernel, c, derivatives);
  const scale = new Scale(kernel, radius, route);

  const spectrum = spectrumOf({ scale, route, c }, cell, { widths, isMirrored: false });
  return { scale, spectrum, waves: planeWavesOf(spectrum.modes[cell.dim - 1], corner, radius) };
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

/** Gets a target, and its separation from an image of a source. */
type ImageVisitor = (target: number, dx: number, dy: number, dz: number) => void;

/** Returns the function that visits each pair of a target and an image of one source, within a radius. */
export function imagePairs(
  { cell, positions }: EwaldProblem,
  radius: number,
): (source: number, visit: ImageVisitor) => void {
  const { dim } = cell;
  const hasZ = dim === 3;

  // A point that was moved into the cell is the sum of a high and a low part. Using both keeps close pairs exact.
  const { clouds, lowParts } = positions;
  const [sources, targets = sources] = clouds;
  const targetLowParts = lowParts?.at(-1) ?? new Float64Array(targets.length);
  const images = new ImageFinder(cell, 1, widened(boundsOf(dim, [targets]), radius));
  const point = new DoubleDoubleVector(dim);

  return (source, visit) => {
    point.read(sources, lowParts?.[0], dim * source);
    images.forEach(point, ({ high, low }) => {
      for (let i = 0, at = 0; at < targets.length; i++, at += dim) {
        const dx = (targets[at] - high[0]) + (targetLowParts[at] - low[0]);
        const dy = (targets[at + 1] - high[1]) + (targetLowParts[at + 1] - low[1]);
        const dz = hasZ ? (targets[at + 2] - high[2]) + (targetLowParts[at + 2] - low[2]) : 0;
        if (dx * dx + dy * dy + dz * dz < radius * radius) visit(i, dx, dy, dz);
      }
    });
  };
}

/** The sum in real space: adds R between each target and each image of a source within its radius. */
function addResidual(sum: FieldSum, problem: EwaldProblem, scale: Scale, report: Report): void {
  const { kernel, cell, positions } = problem;
  const { radius } = scale;
  const sourceCount = positions.clouds[0].length / cell.dim;
  const residual = residualOf(scale);
  const forImages = imagePairs(problem, radius);

  // By target, the separation of the current source's excluded image. No other image is within half a side of it.
  const skipped = new Map<number, Float64Array>();
  const halfSide = Math.min(...cell.sides) / 2;
  const forExcluded = excludedPairs(problem, positions);
  const mollified = mollifiedOf(scale);

  for (let j = 0; j < sourceCount; j++) {
    // An excluded pair skips its R, and gives back the M that the modes will add.
    skipped.clear();
    forExcluded(j, (i, d, weight) => {
      sum.addScaled(kernel, i, j, d, weight);
      sum.addScaled(vectorLength(d[0], d[1], d[2]) < radius ? mollified : kernel, i, j, d, -1);
      skipped.set(i, d.slice());
    });

    forImages(j, (i, dx, dy, dz) => {
      const d = skipped.size > 0 ? skipped.get(i) : undefined;
      if (d && vectorLength(dx - d[0], dy - d[1], dz - d[2]) < halfSide) return;

      const r = vectorLength(dx, dy, dz);
      if (r > 0) sum.addPair(residual, i, j, dx, dy, dz, r);
      else sum.addCoincident(i, j, scale.residual(0), scale.residualFactor(1, 0), radius);
    });
    report(j / sourceCount);
  }
}
