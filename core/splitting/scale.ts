/** One level of a splitting, K = M_l + R_l (§3.2), as functions of x = r/r_l. Derivatives are with respect to x. */
import { kernelDerivative, radialDerivative, radialFactor } from "../kernels/derivatives.ts";
import { changeFrom, type KernelFacts } from "../kernels/kernel.ts";
import { maxAbs } from "../math/arrays.ts";
import type { EvenSeries } from "../math/chebyshev.ts";
import { amplitudeAt, type Magnitudes } from "./amplitude.ts";
import type { Route } from "./route.ts";

export class Scale {
  /** K(r_l). */
  readonly base: number;
  /** K(x r_l) − K(r_l). */
  readonly rise: (x: number) => number;
  readonly amplitude: Magnitudes;
  /** M_l − K(r_l) on [0, 1]. */
  readonly inner?: EvenSeries;
  readonly #route?: Pick<Route, "factor">;
  /** The factors of `inner`, as far as they have been needed. */
  readonly #factors: EvenSeries[];

  /** Without a route, M_l = K and there is no residual. */
  constructor(readonly kernel: KernelFacts, readonly radius: number, route?: Pick<Route, "mollify" | "factor">) {
    const rise = changeFrom(kernel, radius);
    const inner = this.inner = route?.mollify(radius);
    this.#route = route;
    this.base = kernel.value(radius);
    this.rise = (x) => rise(x * radius);
    this.amplitude = amplitudeAt(kernel, radius);
    this.#factors = inner ? [inner] : [];
  }

  /** M_l − K(r_l), or its n-th derivative. */
  mollified(x: number, n = 0): number {
    if (this.inner && x < 1) return radialDerivative(n, x, (k) => this.innerFactor(k).at(x));
    if (n === 0) return this.rise(x);
    return x === 0 ? 0 : kernelDerivative(this.kernel, n, this.radius, x);
  }

  /** R_l. At x = 0 it is the self-interaction, which brings a coincident pair's total to K(0) or to nothing. */
  residual(x: number): number {
    if (!this.inner || x > 1) return 0;
    const K = x === 0 ? this.kernel.atZero ?? 0 : this.kernel.value(x * this.radius);
    return K - this.base - this.inner.at(x);
  }

  /** (x⁻¹ d/dx)^k R_l. At x = 0 it is again what takes M_l away. */
  residualFactor(k: number, x: number): number {
    if (k === 0 || !this.inner || x > 1) return this.residual(x);
    const { kernel, radius } = this;
    let F = x === 0 ? 0 : k === 1 ? kernelDerivative(kernel, 1, radius, x) / x : radialFactor(kernel, k, x * radius);
    if (k > 1 && x > 0) { for (let i = 0; i < k; i++) F /= x * x; }
    return F - this.innerFactor(k).at(x);
  }

  /** The variation of M_l over the ball, which sets the rounding error of this level. */
  get peak(): number {
    return maxAbs([0, 0.25, 0.5, 0.75].map((x) => this.mollified(x)));
  }

  /** (x⁻¹ d/dx)^k of `inner`. */
  innerFactor(k: number): EvenSeries {
    return this.#factors[k] ??= this.#route!.factor?.(this.radius, k) ?? this.innerFactor(k - 1).slopeOverX();
  }
}
