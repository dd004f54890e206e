/**
 * The windowed kernel W_0: equal to M_0 across the root box, but of bounded support, so that the trapezoidal
 * rule applies to its Fourier integral. Lengths are in root sides.
 */
import { Prolate } from "../math/prolate.ts";
import { bandlimitedRule, gaussRule, joinRules } from "../math/quadrature.ts";
import { radialTransform } from "../math/radial-transform.ts";
import type { Scale } from "./scale.ts";

/** W_0 = constant + a function with this transform, which vanishes beyond `support`. */
export interface Window {
  readonly support: number;
  readonly band: number;
  readonly constant: number;
  transform(kappa: number): number;
}

/**
 * Makes a window from the root's scale. Whatever part `offset` of K(r_0) is left out of the windowing goes
 * into the constant, where it costs no accuracy.
 */
export type Windowing = (root: Scale, offset: number) => Window;

/** §4.7: where M_0 = G ∗ K, cut K off sharply one radius beyond the box's diagonal, and then convolve. */
export function truncatedKernelWindow(c: number, filter: (kappa: number) => number): Windowing {
  return (root, offset) => {
    const { dim } = root.kernel;
    const cut = 1 + Math.sqrt(dim);
    const split = 1 / c;
    // x = split · u⁶ tames the singularity at the origin.
    const { nodes, weights } = gaussRule(28, 0, 1);
    const nearZero = {
      nodes: nodes.map((u) => split * u ** 6),
      weights: nodes.map((u, i) => 6 * split * u ** 5 * weights[i]),
    };
    const rule = joinRules(nearZero, gaussRule(24, split, 6 * split), bandlimitedRule(2 * c, 6 * split, cut));
    const truncated = radialTransform(dim, rule)((x) => root.rise(x) + (root.base - offset));
    return {
      support: cut + 1,
      band: c,
      constant: offset * filter(0),
      transform: (kappa) => filter(kappa) * truncated(kappa),
    };
  };
}

/**
 * §4.2: multiply M_0 by a smooth step, which falls from 1 at the box's diagonal to 0 two sides further out.
 * The step leaks about exp(−eFolds) beyond the band.
 */
export function taperedWindow(eFolds: number): Windowing {
  return (root, offset) => {
    const { dim } = root.kernel;
    const diagonal = Math.sqrt(dim);
    const band = 2.1 * eFolds + 2;
    const psi = new Prolate(1.3 * eFolds + 2);
    const rule = joinRules(
      bandlimitedRule(2 * band, 0, 1),
      bandlimitedRule(2 * band, 1, diagonal),
      bandlimitedRule(2 * band, diagonal, diagonal + 2),
    );
    const taper = (x: number): number => (1 - psi.step(x - diagonal - 1)) / 2;
    const transform = radialTransform(dim, rule)((x) => (root.mollified(x) + (root.base - offset)) * taper(x));
    return { support: diagonal + 2, band, constant: offset, transform };
  };
}
