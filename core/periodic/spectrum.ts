/**
 * The sum of a mollified kernel M over a lattice, as a Fourier series: Poisson's formula. Lengths are in units of the
 * radius beyond which M = K. An open axis is given a period too, so long that its images stay clear of the points.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { dot, tabulate } from "../math/arrays.ts";
import { bandlimitedRule, integrateToZero } from "../math/quadrature.ts";
import { radialTransform, sphericalWave } from "../math/radial-transform.ts";
import type { Cell } from "../problem/cell.ts";
import { needsNeutrality } from "../problem/lattice.ts";
import { bandlimitedSeries, greensAt, type Route } from "../splitting/route.ts";
import type { Scale } from "../splitting/scale.ts";
import { type AxisModes, forEachMode, modesWithin } from "./modes.ts";
import { cutGreens } from "./open-axes.ts";

/** Σ_images M(x) = `constant` + Σ_k weights[k] cos(k·x), over the last generation of modes. */
export interface Spectrum {
  readonly modes: readonly AxisModes[];
  /** That of k = 0 is zero. */
  readonly weights: Float64Array;
  /** It can be huge, so it multiplies the net charge apart from the rest. */
  readonly constant: number;
}

/** The period along every axis, and the distance at which the Green's function is cut off along the open ones. */
export function enclosingBox(
  { sides }: Cell,
  widths: readonly number[],
  radius: number,
): { sides: number[]; cut: number } {
  const open = widths.slice(sides.length).map((width) => width / radius);
  const cut = Math.hypot(...open) + 1;
  return { sides: [...sides.map((side) => side / radius), ...open.map((width) => width + cut + 1)], cut };
}

/** The wavenumber beyond which M̂ vanishes. Screening uses up part of the bandwidth. */
export function bandOf({ greens }: KernelFacts, radius: number, c: number): number {
  return Math.sqrt(Math.max(0, c ** 2 - ((greens?.lambda ?? 0) * radius) ** 2));
}

/** M̂(k), for the Green's function of −Δ + λ². */
function greensTransform(scale: Scale, route: Route, cell: Cell, widths: readonly number[]): (k: number[]) => number {
  const { kernel, radius } = scale;
  const { dim } = kernel;
  const { strength, screening } = greensAt(kernel, radius);
  const periodic = cell.sides.length;
  const filter = (square: number): number => strength * route.filter!(radius, Math.sqrt(square));
  if (periodic === dim) return (k) => filter(dot(k, k)) / (dot(k, k) + screening ** 2);

  const { sides, cut } = enclosingBox(cell, widths, radius);
  const greensFor = cutGreens(dim - periodic, sides[0] / cut);
  const breadth = sides.slice(periodic).reduce((product, side) => product * side / cut, 1);
  return (k) => {
    const along = Math.hypot(screening, ...k.slice(0, periodic));
    const across = Math.hypot(...k.slice(periodic));
    const { atCut, transform } = greensFor(along * cut);
    return filter(dot(k, k)) * cut ** 2 * (transform(across * cut) + (across === 0 ? breadth * atCut : 0));
  };
}

/** M̂(k) = K̂(k) − R̂(k), for the square root of the Laplacian. */
function squareRootTransform(scale: Scale, c: number): (k: number[]) => number {
  const { dim } = scale.kernel;
  const strength = (dim === 3 ? 2 * Math.PI ** 2 : 2 * Math.PI) * scale.base;
  const ofResidual = radialTransform(dim, bandlimitedRule(3 * c, 0, 1))((x) => scale.residual(x));
  const series = bandlimitedSeries((x) => ofResidual(c * x), c);
  return (k) => {
    const kappa = Math.sqrt(dot(k, k));
    return strength / kappa - series.at(kappa / c);
  };
}

/** `widths` are the points' extents along the cell's axes, in the kernel's units. */
export function spectrumOf(scale: Scale, route: Route, c: number, cell: Cell, widths: readonly number[]): Spectrum {
  const { kernel, radius } = scale;
  const { dim } = kernel;
  const { sides } = enclosingBox(cell, widths, radius);
  const lattice = sides.map((side, a) => [...tabulate(a, (b) => (cell.vectors[a]?.high[b] ?? 0) / radius), side]);
  const modes = modesWithin(lattice, bandOf(kernel, radius, c));
  const volume = sides.reduce((a, b) => a * b);
  const transform = kernel.greens ? greensTransform(scale, route, cell, widths) : squareRootTransform(scale, c);

  const weights = new Float64Array(modes[dim - 1].count);
  forEachMode(modes[dim - 1], (k, mode) => weights[mode] = mode === 0 ? 0 : 2 * transform(k) / volume);
  // Ewald's convention leaves k = 0 out of K's series, so M must make up for what R has there.
  const leavesOutZero = cell.sides.length === dim && (cell.background || needsNeutrality(kernel));
  const atZero = leavesOutZero
    ? -integrateToZero((x) => scale.residual(x) * sphericalWave(dim, 0, x), c)
    : transform(sides.map(() => 0));
  return { modes, weights, constant: atZero / volume };
}
