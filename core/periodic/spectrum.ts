/**
 * The sum of a mollified kernel M (§3.2) over a lattice, as a Fourier series. By Poisson's formula, its coefficients
 * are the values of the transform M̂ on the reciprocal lattice, over the cell's volume. An open axis is given a period
 * too, so long that the images along it stay clear of the points.
 *
 * `radius` is the distance beyond which M = K, and `widths` are the points' extents along the cell's axes. Both are in
 * the kernel's units. The lengths and wavenumbers that are computed here are in units of the radius.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { dot, tabulate } from "../math/arrays.ts";
import { bandlimitedRule, gaussRule, integrateToZero, joinRules } from "../math/quadrature.ts";
import { radialTransform, sphericalWave } from "../math/radial-transform.ts";
import type { Cell } from "../problem/cell.ts";
import { needsNeutrality } from "../problem/lattice.ts";
import { bandlimitedSeries, greensTransformAt, type Route } from "../splitting/route.ts";
import type { Scale } from "../splitting/scale.ts";
import { type AxisModes, forEachMode, modesWithin } from "./modes.ts";
import { cutGreens } from "./open-axes.ts";

/**
 * Σ_images M(x) = `constant` + Σ_k weights[k] cos(k·x), where k runs over the modes of the last axis. For mirrored modes,
 * Π_a cos(k_a x_a) takes the place of cos(k·x).
 */
export interface Spectrum {
  readonly isMirrored: boolean;
  /** The modes of each axis. */
  readonly modes: readonly AxisModes[];
  /** One weight per mode of the last axis. That of k = 0 is zero. */
  readonly weights: Float64Array;
  /** The term for k = 0. It can be huge, so it is kept apart from the rest, to multiply the net charge. */
  readonly constant: number;
}

/** M̂, as a function of the components of k. */
type Transform = (k: number[]) => number;

/** A cell that has been given a period along every axis. */
interface EnclosingBox {
  readonly sides: number[];
  /** The distance at which the Green's function is cut off along the open axes. */
  readonly cut: number;
}

export function enclosingBox(
  { reach }: KernelFacts,
  cell: Cell,
  widths: readonly number[],
  radius: number,
): EnclosingBox {
  const periodicSides = cell.sides.map((side) => side / radius);
  const openWidths = widths.slice(cell.sides.length).map((width) => width / radius);

  // Mollifying smears the cut by one radius each way. So the cut is a radius beyond the farthest pair of points, and
  // the nearest image is a radius beyond the cut.
  const cut = Math.hypot(...openWidths) + 1;
  // A kernel that dies away needs no cut, but only room to do so.
  const gap = reach === undefined ? cut + 1 : reach / radius + 1;
  const openSides = openWidths.map((width) => width + gap);
  return { sides: [...periodicSides, ...openSides], cut };
}

/** The wavenumber beyond which M̂ vanishes, for the bandwidth c. Screening uses up part of that bandwidth. */
export function largestWavenumber({ greens }: KernelFacts, radius: number, c: number): number {
  const screening = (greens?.lambda ?? 0) * radius;
  return Math.sqrt(Math.max(0, c ** 2 - screening ** 2));
}

/** M̂ for the Green's function of −Δ + λ²: the transform of that function, times the route's filter. */
function greensTransform({ kernel, radius }: Scale, route: Route, cell: Cell, box: EnclosingBox): Transform {
  const { strength, screening } = greensTransformAt(kernel, radius);
  const filter = (k: number[]): number => strength * route.filter!(radius, Math.sqrt(dot(k, k)));

  const periodicAxes = cell.sides.length;
  const openAxes = kernel.dim - periodicAxes;
  if (openAxes === 0) return (k) => filter(k) / (dot(k, k) + screening ** 2);

  // `cutGreens` measures lengths in units of the cut, and so does the box's cross-section along the open axes.
  const { sides, cut } = box;
  const greensFor = cutGreens(openAxes, sides[0] / cut);
  let crossSection = 1;
  for (const side of sides.slice(periodicAxes)) crossSection = crossSection * side / cut;

  return (k) => {
    const mu = Math.hypot(screening, ...k.slice(0, periodicAxes));
    const kAcross = Math.hypot(...k.slice(periodicAxes));
    const greens = greensFor(mu * cut);
    // The value at the cut is a constant across the box, so it adds only to modes that are constant across it.
    const ofConstant = kAcross === 0 ? crossSection * greens.atCut : 0;
    return filter(k) * cut ** 2 * (greens.transform(kAcross * cut) + ofConstant);
  };
}

/** The octaves of distance over which R is integrated, which resolves a kernel whose own length is that much shorter. */
const OCTAVES = 30;

/** M̂ = K̂ − R̂, for a kernel whose transform is known. */
function transformLessResidual(scale: Scale, c: number): Transform {
  const { kernel: { dim, transform }, radius } = scale;
  const octaves = tabulate(OCTAVES, (j) => bandlimitedRule(3 * c + 30 * 2 ** j, 2 ** -(j + 1), 2 ** -j));
  const rule = joinRules(gaussRule(4, 0, 2 ** -OCTAVES), ...octaves.toReversed());

  // R̂ takes a quadrature at each wavenumber, so it is interpolated, as a function of |k|/c.
  const residualTransform = radialTransform(dim, rule)((x) => scale.change(x) - scale.mollified(x));
  const residualSeries = bandlimitedSeries((x) => residualTransform(c * x), c);

  return (k) => {
    const wavenumber = Math.sqrt(dot(k, k));
    return transform!(wavenumber / radius, dim) / radius ** dim - residualSeries.at(wavenumber / c);
  };
}

/** The triangular basis of an enclosing box, as `modesWithin` takes it. The vectors of open axes are not sheared. */
function latticeOf(cell: Cell, box: EnclosingBox, radius: number): number[][] {
  return box.sides.map((side, a) => {
    const shear = tabulate(a, (b) => (cell.vectors[a]?.high[b] ?? 0) / radius);
    return [...shear, side];
  });
}

/** Whether a cell's period vectors lie along its axes, so that its modes may be mirrored. */
export function isRectangular({ vectors }: Cell): boolean {
  return vectors.every(({ high }, a) => high.subarray(0, a).every((shear) => shear === 0));
}

/** How a kernel was mollified: by `route`, at `scale`, with bandwidth c. */
interface Mollifying {
  readonly scale: Scale;
  readonly route: Route;
  readonly c: number;
}

/** The Fourier series of the lattice sum of M. */
export function spectrumOf(
  { scale, route, c }: Mollifying,
  cell: Cell,
  { widths, isMirrored }: { widths: readonly number[]; isMirrored: boolean },
): Spectrum {
  const { kernel, radius } = scale;
  const { dim } = kernel;
  const box = enclosingBox(kernel, cell, widths, radius);
  const volume = box.sides.reduce((a, b) => a * b);
  const modes = modesWithin(latticeOf(cell, box, radius), { band: largestWavenumber(kernel, radius, c), isMirrored });
  const transform = kernel.greens ? greensTransform(scale, route, cell, box) : transformLessResidual(scale, c);

  // Each mode stands for both k and −k, or if it is mirrored for all its changes of sign.
  const copiesOf = (k: number[]): number => isMirrored ? 2 ** k.filter((component) => component !== 0).length : 2;
  const weights = new Float64Array(modes[dim - 1].count);
  forEachMode(modes[dim - 1], (k, mode) => {
    if (mode > 0) weights[mode] = copiesOf(k) * transform(k) / volume;
  });

  // Where Ewald's convention leaves k = 0 out of the series of K = M + R, the term of M there must be −R̂(0).
  const leavesOutZero = cell.sides.length === dim && (cell.background || needsNeutrality(kernel));
  const atZero = leavesOutZero
    ? -integrateToZero((x) => scale.residual(x) * sphericalWave(dim, 0, x), c)
    : transform(tabulate(dim, () => 0));
  return { isMirrored, modes, weights, constant: atZero / volume };
}
