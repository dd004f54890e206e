/** The telescoping series K = W_0 + D_0 + … + D_(L−1) + R_L (§3.2, §4), for a given bandwidth c. */
import type { KernelFacts } from "../kernels/kernel.ts";
import { memoize } from "../math/arrays.ts";
import { bandlimitedRule, joinRules } from "../math/quadrature.ts";
import { type RadialTransform, radialTransform } from "../math/radial-transform.ts";
import { BANDWIDTH_PER_E_FOLD, greensAt, type Route, type SplittingFamily } from "./route.ts";
import { chooseRoute } from "./routes.ts";
import { Scale } from "./scale.ts";
import { taperedWindow, truncatedKernelWindow, type Windowing } from "./window.ts";

/** What is to be split. */
export interface SplittingProblem {
  readonly kernel: KernelFacts;
  readonly family: SplittingFamily;
  /** A route other than the family's usual one for this kernel. */
  readonly route?: (kernel: KernelFacts, c: number) => Route;
  /** The side of the root box, r_0, in the kernel's units. */
  readonly side: number;
  /** The first level at which K is smooth enough to be its own M_l (§4.1), or Infinity. */
  readonly smoothLevel: number;
  /** In a periodic sum, the level whose M is summed over the reciprocal lattice. It takes the place of W_0 and the D_l above. */
  readonly top?: number;
}

/** W_0 or some D_l, in units of its level's box side. */
export interface SmoothKernel {
  /** The scale that it acts on, and the finest that it is made from. */
  readonly scales: readonly [Scale, Scale];
  /** The distance out to which it has to be right. */
  readonly reach: number;
  /** The least period whose images stay clear of the boxes that it acts between. */
  readonly period: number;
  readonly band: number;
  /** The kernel is `constant` plus the function that `at` and `transform` describe. */
  readonly constant: number;
  /** Its value, or its n-th derivative. */
  at(x: number, n?: number): number;
  transform(kappa: number): number;
}

export class TelescopingSeries {
  readonly route: Route;
  readonly scale: (level: number) => Scale;
  readonly windowing: Windowing;
  readonly #transform: RadialTransform;

  constructor(readonly problem: SplittingProblem, readonly c: number) {
    const { kernel, family, side, smoothLevel } = problem;
    const route = this.route = (problem.route ?? chooseRoute(kernel, family))(kernel, c);
    this.scale = memoize((level) => {
      const radius = side * 2 ** -level;
      return new Scale(kernel, radius, level < smoothLevel ? route : undefined);
    });
    this.windowing = route.filter
      ? truncatedKernelWindow(c, (kappa) => route.filter!(side, kappa))
      : taperedWindow(c / BANDWIDTH_PER_E_FOLD[family]);
    const halves = joinRules(bandlimitedRule(4 * c, 0, 0.5), bandlimitedRule(4 * c, 0.5, 1));
    this.#transform = radialTransform(kernel.dim, halves);
  }

  /** W_0. */
  window(): SmoothKernel {
    const root = this.scale(0);
    const { support, band, constant, transform } = this.windowing(root, root.base);
    return {
      scales: [root, root],
      reach: Math.sqrt(root.kernel.dim),
      period: 1 + support,
      band,
      constant,
      at: (x, n = 0) => root.mollified(x, n) + (n === 0 ? root.base - constant : 0),
      transform,
    };
  }

  /**
   * D_l = M_(l+1) − M_l. It vanishes beyond one side, and colleagues span two, so the period is three.
   *
   * A transform by quadrature has the same rounding error at every κ, which a derivative of high `order` magnifies. So
   * for the third, the upper half of the band comes from the route's filter if it has one.
   */
  difference(level: number, order = 0): SmoothKernel {
    const coarse = this.scale(level);
    const fine = this.scale(level + 1);
    const step = coarse.rise(0.5);
    const at = (x: number, n = 0): number => {
      if (x >= 1 || !coarse.inner) return 0;
      if (n > 0) return 2 ** n * fine.mollified(2 * x, n) - coarse.mollified(x, n);
      return (x < 0.5 ? fine.mollified(2 * x) + step : coarse.rise(x)) - coarse.mollified(x);
    };
    const byQuadrature = this.#transform(at);
    const { filter } = this.route;
    const { kernel, radius } = coarse;
    const byFilter = (kappa: number): number => {
      const { strength, screening } = greensAt(kernel, radius);
      return strength * (filter!(radius / 2, kappa / 2) - filter!(radius, kappa)) / (kappa ** 2 + screening ** 2);
    };
    return {
      scales: [coarse, fine],
      reach: 1.25,
      period: 3,
      band: 2 * this.c,
      constant: 0,
      at,
      transform: (kappa) => filter && order > 2 && kappa >= this.c ? byFilter(kappa) : byQuadrature(kappa),
    };
  }
}
