/**
 * The windowed kernel W_0 (§4.2, §4.7). It equals the mollified kernel M_0 across the root box, but has bounded
 * support, so that the trapezoidal rule applies to its Fourier integral. Lengths are in sides of the root box.
 */
import { memoize } from "../math/arrays.ts";
import { interpolated } from "../math/piecewise.ts";
import { Prolate } from "../math/prolate.ts";
import { bandlimitedRule, gaussRule, joinRules, type Rule } from "../math/quadrature.ts";
import { radialTransform } from "../math/radial-transform.ts";
import type { Scale } from "./scale.ts";

/** W_0, as `constant` plus a function that is given by its transform. */
export interface Window {
  /** The distance beyond which that function vanishes. */
  readonly support: number;
  /** The wavenumber beyond which its transform is negligible. */
  readonly band: number;
  readonly constant: number;
  transform(kappa: number): number;
}

/**
 * Makes a window from the root's scale. `offset` is a part of K(r_0) that is subtracted from the kernel before it is
 * windowed. That part goes into the window's constant, where it costs no accuracy.
 */
export type Windowing = (root: Scale, offset: number) => Window;

/** The distance at which `truncatedKernelWindow` cuts K off: one side beyond the root box's diagonal. */
function cutoffIn(dim: number): number {
  return 1 + Math.sqrt(dim);
}

/**
 * The offset that a sum takes. It is K(r_0), but for the trace of a Stokeslet. There it is the mean of K within the
 * cutoff, because the rest of the tensor vanishes beyond that only if what is left of K has a mean of zero.
 */
export function offsetOf({ kernel, radius, base }: Scale): number {
  if (!kernel.stokesletOf) return base;
  const r = cutoffIn(kernel.dim) * radius;
  return kernel.value(r) - r * kernel.derivative(r) / 2;
}

/** A rule on [0, end] for the product of a wave of frequency up to c and a kernel that is singular at the origin. */
function singularRule(c: number, end: number): Rule {
  // On the first panel, the substitution x = panel · u⁶ tames the singularity.
  const panel = 1 / c;
  const { nodes, weights } = gaussRule(28, 0, 1);
  const nearZero = {
    nodes: nodes.map((u) => panel * u ** 6),
    weights: nodes.map((u, i) => 6 * panel * u ** 5 * weights[i]),
  };
  return joinRules(nearZero, gaussRule(24, panel, 6 * panel), bandlimitedRule(2 * c, 6 * panel, end));
}

/**
 * The window of §4.7, for a mollified kernel that is a convolution, M_0 = G ∗ K. It cuts K off sharply one side beyond
 * the box's diagonal, and then convolves it with G. `filter` is the transform of G, and c is its band.
 */
export function truncatedKernelWindow(c: number, filter: (kappa: number) => number): Windowing {
  const transformIn = memoize((dim: number) => radialTransform(dim, singularRule(c, cutoffIn(dim))));
  return (root, offset) => {
    const { dim, wavenumber } = root.kernel;
    const cutoff = cutoffIn(dim);

    const profile = (x: number): number => root.change(x) + (root.base - offset);
    const byQuadrature = transformIn(dim)(profile);
    // A kernel that oscillates has too many modes to give each its own quadrature.
    const truncatedTransform = wavenumber ? interpolated(byQuadrature, cutoff) : byQuadrature;
    return {
      support: cutoff + 1,
      band: c,
      constant: offset * filter(0),
      transform: (kappa) => filter(kappa) && filter(kappa) * truncatedTransform(kappa),
    };
  };
}

/**
 * The window of §4.2. It multiplies M_0 by a smooth step, which falls from 1 at the box's diagonal to 0 two sides
 * further out. The step leaks about exp(−eFolds) beyond the band.
 */
export function taperedWindow(eFolds: number): Windowing {
  return (root, offset) => {
    const { dim } = root.kernel;
    const diagonal = Math.sqrt(dim);
    const support = diagonal + 2;
    const band = 2.1 * eFolds + 2;

    const psi = new Prolate(1.3 * eFolds + 2);
    const taper = (x: number): number => (1 - psi.step(x - diagonal - 1)) / 2;
    const profile = (x: number): number => (root.mollified(x) + (root.base - offset)) * taper(x);

    // The rule is broken where M_0 joins K, and where the taper starts.
    const rule = joinRules(
      bandlimitedRule(2 * band, 0, 1),
      bandlimitedRule(2 * band, 1, diagonal),
      bandlimitedRule(2 * band, diagonal, support),
    );
    const transform = radialTransform(dim, rule)(profile);
    return { support, band, constant: offset, transform };
  };
}
