/** How strongly a kernel responds to a density on a leaf, by level. This turns the density's errors into the potential's. */
import type { KernelFacts } from "../kernels/kernel.ts";
import { memoize, tabulate } from "../math/arrays.ts";
import { gaussRule, integrate } from "../math/quadrature.ts";
import { sphericalWave } from "../math/radial-transform.ts";

/** The octaves below a radius, or above a wavenumber, that an integral covers. */
const OCTAVES = 64;

/** A Gaussian of rate t has no spectrum beyond this many times t. */
const SPECTRUM_WIDTH = 16;

/** The wavenumbers at which the response to a misfit is tried: so many, half an octave apart. */
const WAVENUMBERS = 14;

/** ∫ |K| over a ball, where lengths are in the caller's units. */
export function massWithin(kernel: KernelFacts, radius: number): number {
  // In units of the radius, a singular kernel's factors stay within range.
  const onSphere = (x: number): number => Math.abs(kernel.value(x * radius)) * sphericalWave(kernel.dim, 0, x);
  let mass = 0;
  for (let octave = 0; octave < OCTAVES; octave++) {
    mass += integrate(onSphere, gaussRule(4, 2 ** -(octave + 1), 2 ** -octave));
  }
  return mass * radius ** kernel.dim;
}

/** The size of K's Fourier transform at wavenumber k, summed over its Gaussians. */
function spectrum(kernel: KernelFacts, k: number): number {
  const ofGaussian = (t: number): number => (Math.sqrt(Math.PI) / t) ** kernel.dim * Math.exp(-((k / (2 * t)) ** 2));
  if (kernel.gaussianRate !== undefined) return ofGaussian(kernel.gaussianRate);

  const step = Math.min(0.5, kernel.weightWidth ?? 1);
  let sum = 0;
  for (let logRatio = 0; logRatio < OCTAVES * Math.LN2; logRatio += step) {
    const t = k / SPECTRUM_WIDTH * Math.exp(logRatio);
    sum += step * Math.abs(kernel.gaussianWeight!(t)) * ofGaussian(t);
  }
  return sum;
}

export class KernelResponse {
  /** The potential within a box's side of a unit charge, as a mean. Charge is density times volume in the tree's units. */
  readonly toCharge: (level: number) => number;
  /** The largest potential of a density of unit size on a box, if it is orthogonal to the polynomials there. */
  readonly toMisfit: (level: number) => number;

  /** `side` is the root's, and `order` is the number of nodes along an axis of a leaf. */
  constructor(kernel: KernelFacts, side: number, order: number) {
    const { dim } = kernel;
    const unitBall = sphericalWave(dim, 0, 1) / dim;
    this.toCharge = memoize((level) => massWithin(kernel, side / 2 ** level) / unitBall * 2 ** (dim * level));

    // On a box of side h, the polynomials miss (kh/4)^q/q! of a wave. That reaches 1 at the wavenumber `shortest`.
    const rootOfFactorial = tabulate(order, (n) => (n + 1) ** (1 / order)).reduce((a, b) => a * b);
    this.toMisfit = memoize((level) => {
      const shortest = 4 * rootOfFactorial * 2 ** level / side;
      const fractions = tabulate(WAVENUMBERS, (i) => 2 ** (-i / 2));
      return Math.max(...fractions.map((fraction) => fraction ** order * spectrum(kernel, fraction * shortest)));
    });
  }
}
