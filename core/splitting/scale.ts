/**
 * One level of a splitting (§3.2): the kernel K as the sum of the mollified kernel M_l and the residual R_l. They are
 * functions of x = r/r_l, where r_l is the level's radius, and derivatives are with respect to x.
 */
import { kernelDerivative, radialDerivative, scaledRadialFactor } from "../kernels/derivatives.ts";
import { changeFrom, type KernelFacts } from "../kernels/kernel.ts";
import { maxAbs } from "../math/arrays.ts";
import { EvenSeries } from "../math/chebyshev.ts";
import { keptWith } from "../math/kept.ts";
import { amplitudeAt, type Magnitudes } from "./amplitude.ts";
import type { Profile, Route } from "./route.ts";

/** Where M_l is sampled to find its `peak`. */
const PEAK_SAMPLES = [0, 0.25, 0.5, 0.75];

/** How much of a route a scale needs. */
export interface Mollifier extends Pick<Route, "mollify" | "factor"> {
  /** If the route builds on the splitting of another kernel, that one's scale. */
  underlying?(radius: number): Scale;
}

export class Scale {
  /** K(r_l). */
  readonly base: number;
  /** x ↦ K(x r_l) − K(r_l), free of cancellation. */
  readonly change: (x: number) => number;
  /** The size of K and of its derivatives at this scale. */
  readonly amplitude: Magnitudes;
  /** M_l − K(r_l) inside the radius, for 0 ≤ x ≤ 1. It is absent if M_l = K. */
  readonly inner?: Profile;
  /** If K oscillates, the relative error that rounding leaves in its phase at this radius. */
  readonly phaseError: number;
  /** See `Mollifier.underlying`. */
  readonly underlying?: Scale;
  readonly #route?: Mollifier;
  /** The radial factors of `inner`, indexed by k, and filled in as they are needed. */
  readonly #factors: Profile[];

  /** Without a route, M_l = K and there is no residual. */
  constructor(readonly kernel: KernelFacts, readonly radius: number, route?: Mollifier) {
    const change = changeFrom(kernel, radius);
    this.change = (x) => change(x * radius);

    this.#route = route;
    this.inner = route?.mollify(radius);
    this.#factors = this.inner ? [this.inner] : [];
    this.underlying = route?.underlying?.(radius);

    this.phaseError = 2 * Number.EPSILON * (kernel.wavenumber ?? 0) * radius;
    this.base = kernel.value(radius);
    this.amplitude = amplitudeAt(kernel, radius);
  }

  /** M_l − K(r_l), or its n-th derivative. */
  mollified(x: number, n = 0): number {
    if (this.inner && x < 1) return radialDerivative(n, x, (k) => this.innerFactor(k).at(x));

    // Elsewhere M_l is K itself.
    if (n === 0) return this.change(x);
    if (x === 0) return n === 2 ? this.#kernelFactor(1, 0) : 0;
    return kernelDerivative(this.kernel, n, this.radius, x);
  }

  /**
   * R_l. At x = 0 it is the self-interaction: it cancels M_l(0), so that a coincident pair adds K(0) in total, or
   * nothing if K is singular.
   */
  residual(x: number): number {
    if (!this.inner || x > 1) return 0;

    const K = x === 0 ? this.kernel.atZero ?? 0 : this.kernel.value(x * this.radius);
    return K - this.base - this.inner.at(x);
  }

  /** The radial factor (x⁻¹ d/dx)^k R_l. At x = 0 it too cancels the contribution of M_l. */
  residualFactor(k: number, x: number): number {
    if (!this.inner || x > 1) return 0;
    if (k === 0) return this.residual(x);
    return this.#kernelFactor(k, x) - this.innerFactor(k).at(x);
  }

  /** The variation of M_l inside the radius, which sets the rounding error of this level. */
  get peak(): number {
    return maxAbs(PEAK_SAMPLES.map((x) => this.mollified(x)));
  }

  /** The radial factor (x⁻¹ d/dx)^k of `inner`. It comes from the route if it can, or else by differentiating. */
  innerFactor(k: number): Profile {
    this.#factors[k] ??= this.#route!.factor?.(this.radius, k) ?? (this.innerFactor(k - 1) as EvenSeries).slopeOverX();
    return this.#factors[k];
  }

  /** The radial factor (x⁻¹ d/dx)^k of K(x r_l), for k ≥ 1. At x = 0 only a finite K″ counts. */
  #kernelFactor(k: number, x: number): number {
    if (x === 0) return k === 1 ? (this.kernel.curvature ?? 0) * this.radius * this.radius : 0;
    if (k === 1) return kernelDerivative(this.kernel, 1, this.radius, x) / x;

    // `radialFactor` is scaled by x^2k.
    let factor = scaledRadialFactor(this.kernel, k, x * this.radius);
    for (let i = 0; i < k; i++) factor /= x * x;
    return factor;
  }
}

/** The scale at which M is zero, and so R is K itself. */
export function wholeScale(kernel: KernelFacts, radius: number): Scale {
  // A route gives M less K(radius).
  return keptWith(
    kernel,
    radius,
    () => new Scale(kernel, radius, { mollify: (r) => new EvenSeries([-kernel.value(r)]) }),
  );
}
