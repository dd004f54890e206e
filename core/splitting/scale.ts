/** One level of a splitting, K = M_l + R_l (§3.2), as functions of x = r/r_l. Slopes are with respect to x. */
import { type KernelFacts, riseFrom } from "../kernels/kernel.ts";
import { largest } from "../math/arrays.ts";
import type { EvenSeries } from "../math/chebyshev.ts";
import { amplitudeAt, type Sizes } from "./amplitude.ts";

export class Scale {
  /** K(r_l). */
  readonly base: number;
  /** K(x r_l) − K(r_l). */
  readonly rise: (x: number) => number;
  readonly amplitude: Sizes;

  /** `inner` is M_l − K(r_l) on [0, 1]. Without it, M_l = K and there is no residual. */
  constructor(readonly kernel: KernelFacts, readonly radius: number, readonly inner?: EvenSeries) {
    const rise = riseFrom(kernel, radius);
    this.base = kernel.value(radius);
    this.rise = (x) => rise(x * radius);
    this.amplitude = amplitudeAt(kernel, radius);
  }

  /** M_l − K(r_l). */
  mollified(x: number): number {
    return this.inner && x < 1 ? this.inner.at(x) : this.rise(x);
  }

  mollifiedSlope(x: number): number {
    if (this.inner && x < 1) return this.inner.slope(x);
    return x === 0 ? 0 : this.radius * this.kernel.derivative(x * this.radius);
  }

  /** R_l. At x = 0 it is the self-interaction, which brings a coincident pair's total to K(0) or to nothing. */
  residual(x: number): number {
    if (!this.inner || x > 1) return 0;
    const K = x === 0 ? this.kernel.atZero ?? 0 : this.kernel.value(x * this.radius);
    return K - this.base - this.inner.at(x);
  }

  residualSlope(x: number): number {
    if (!this.inner || x > 1 || x === 0) return 0;
    return this.radius * this.kernel.derivative(x * this.radius) - this.inner.slope(x);
  }

  /** The variation of M_l over the ball, which sets the rounding error of this level. */
  get peak(): number {
    return largest([0, 0.25, 0.5, 0.75].map((x) => this.mollified(x)));
  }
}
