/**
 * The telescoping series K = W_0 + D_0 + … + D_(L−1) + R_L (§3.2, §4), for a given bandwidth c. W_0 is the windowed
 * kernel, D_l = M_(l+1) − M_l is the difference of two mollified kernels, and R_L is the residual.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { memoize } from "../math/arrays.ts";
import { keptWith } from "../math/kept.ts";
import { interpolated } from "../math/piecewise.ts";
import { bandlimitedRule, joinRules } from "../math/quadrature.ts";
import { type RadialTransform, radialTransform } from "../math/radial-transform.ts";
import { BANDWIDTH_PER_E_FOLD, greensTransformAt, type MakeRoute, type Route, type SplittingFamily } from "./route.ts";
import { choosePeriodicRoute, chooseRoute } from "./routes.ts";
import { Scale } from "./scale.ts";
import { offsetOf, taperedWindow, truncatedKernelWindow, type Windowing } from "./window.ts";

/** What is to be split. */
export interface SplittingProblem {
  readonly kernel: KernelFacts;
  readonly family: SplittingFamily;
  /** A route other than the family's usual one for this kernel. */
  readonly route?: MakeRoute;
  /** The side of the root box, r_0, in the kernel's units. */
  readonly side: number;
  /** The first level at which K is smooth enough to be its own M_l (§4.1), or Infinity. */
  readonly smoothLevel: number;
  /**
   * In a periodic sum, the level whose M is summed over the reciprocal lattice. That M takes the place of W_0 and of
   * the D_l of the coarser levels.
   */
  readonly top?: number;
}

/** A smooth term of the series, W_0 or some D_l, with lengths in box sides of its level. */
export interface SmoothTerm {
  /** The scale of the level that it acts on, and the finest scale that it is made from. */
  readonly scales: readonly [Scale, Scale];
  /** The distance out to which it has to be right. */
  readonly reach: number;
  /** The least period for its plane waves that keeps its periodic images clear of the boxes that it acts between. */
  readonly period: number;
  /** The wavenumber beyond which its transform is negligible. */
  readonly band: number;
  /** The kernel is `constant` plus the function that `at` and `transform` describe. */
  readonly constant: number;
  /** Its value, or its n-th derivative. */
  at(x: number, n?: number): number;
  transform(kappa: number): number;
}

/** D_l vanishes beyond one side, and two points in colleagues are at most two sides apart along an axis. */
const DIFFERENCE_PERIOD = 3;

/** The plane waves of D_l are checked to a little beyond its support. */
const DIFFERENCE_REACH = 1.25;

/** The transform for a D_l of some band. Every kernel and bandwidth asks for the same few, at the same modes. */
function transformWithinRadius(dim: number, band: number): RadialTransform {
  // M_(l+1) joins K at x = ½, so each half has its own rule. D_l and the waves each have frequencies up to the band.
  const halves = joinRules(bandlimitedRule(2 * band, 0, 0.5), bandlimitedRule(2 * band, 0.5, 1));
  return keptWith(transformWithinRadius, [dim, halves.nodes.length], () => radialTransform(dim, halves), 12);
}

export class TelescopingSeries {
  readonly route: Route;
  /** M_l and R_l at a level. Each level is computed once, when it is first needed. */
  readonly scale: (level: number) => Scale;
  /** How W_0 is made from M_0. */
  readonly windowing: Windowing;

  /** `order` is the highest derivative that the sum takes. */
  constructor(readonly problem: SplittingProblem, readonly c: number, readonly order = 0) {
    const { kernel, family, side, smoothLevel } = problem;
    const makeRoute = problem.route ?? (problem.top ? choosePeriodicRoute : chooseRoute)(kernel, family);
    const route = makeRoute(kernel, c, order);
    this.route = route;

    this.scale = memoize((level) => {
      const radius = side * 2 ** -level;
      return new Scale(kernel, radius, level < smoothLevel ? route : undefined);
    });

    this.windowing = route.filter
      ? truncatedKernelWindow(this.#bandAt(0), (kappa) => route.filter!(side, kappa))
      : taperedWindow(c / BANDWIDTH_PER_E_FOLD[family]);
  }

  /** W_0, or the same window on the mollified kernel of another level. */
  window(level = 0): SmoothTerm {
    return this.#windowOn(this.scale(level), this.scale(level));
  }

  /** The imaginary part of W_0, if K has one. It is smooth, so no other term of the series has any of it. */
  imaginaryWindow(): SmoothTerm | undefined {
    const { kernel: { imaginary }, side } = this.problem;
    return imaginary && this.#windowOn(new Scale(imaginary, side), this.scale(0));
  }

  /** The window on a scale's M. Its errors are measured against the scale `root`. */
  #windowOn(scale: Scale, root: Scale): SmoothTerm {
    const { support, band, constant, transform } = this.windowing(scale, offsetOf(scale));
    return {
      scales: [root, root],
      reach: Math.sqrt(root.kernel.dim),
      period: 1 + support,
      band,
      constant,
      at: (x, n = 0) => scale.mollified(x, n) + (n === 0 ? scale.base - constant : 0),
      transform,
    };
  }

  /** The band of M_l. */
  #bandAt(level: number): number {
    return this.route.band?.(this.problem.side * 2 ** -level) ?? this.c;
  }

  /** D_l = M_(l+1) − M_l. */
  difference(level: number): SmoothTerm {
    const coarse = this.scale(level);
    const fine = this.scale(level + 1);

    // Each scale leaves out its own constant, K at its radius. This is the fine one's less the coarse one's.
    const changeOfBase = coarse.change(0.5);

    function at(x: number, n = 0): number {
      if (x >= 1 || !coarse.inner) return 0;
      if (n > 0) return 2 ** n * fine.mollified(2 * x, n) - coarse.mollified(x, n);

      // M_(l+1) − K(r_l). Beyond the fine radius, M_(l+1) is K.
      const fineValue = x < 0.5 ? fine.mollified(2 * x) + changeOfBase : coarse.change(x);
      return fineValue - coarse.mollified(x);
    }

    const band = 2 * this.#bandAt(level + 1);
    return {
      scales: [coarse, fine],
      reach: DIFFERENCE_REACH,
      period: DIFFERENCE_PERIOD,
      band,
      constant: 0,
      at,
      transform: this.#differenceTransform(at, coarse, band),
    };
  }

  /**
   * The transform of D_l, which is normally found by quadrature. That has the same rounding error at every κ, which a
   * derivative of high order magnifies. So for third derivatives, the upper half of the band comes instead from the
   * route's filter, if it has one.
   */
  #differenceTransform(difference: (x: number) => number, coarse: Scale, band: number): (kappa: number) => number {
    const byQuadrature = transformWithinRadius(coarse.kernel.dim, band)(difference);
    const { wavenumber } = coarse.kernel;
    if (wavenumber) {
      // The band of a kernel that oscillates is a shell about its wavenumber, with too many modes for a quadrature each.
      const inShell = interpolated(byQuadrature, 1);
      return (kappa) => kappa < wavenumber * coarse.radius - 2 * this.c ? 0 : inShell(kappa);
    }

    const { filter, filterFrom = this.order > 2 ? this.c : Infinity } = this.route;
    if (!filter) return byQuadrature;

    const { kernel, radius } = coarse;
    const byFilter = (kappa: number): number => {
      const { strength, screening } = greensTransformAt(kernel, radius);
      return strength * (filter(radius / 2, kappa / 2) - filter(radius, kappa)) / (kappa ** 2 + screening ** 2);
    };
    return (kappa) => kappa >= filterFrom ? byFilter(kappa) : byQuadrature(kappa);
  }
}
