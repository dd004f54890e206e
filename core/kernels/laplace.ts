/** The Green's function of the Laplacian (§3, §4.6). */
import { LOGARITHM_FACTORS } from "./derivatives.ts";
import { defineKernel, type Dimension, identify, type Kernel } from "./kernel.ts";
import { powerLaw } from "./power.ts";

/**
 * The Laplace kernel: 1/r in 3D, log r in 2D.
 *
 * @example
 * ```ts
 * laplace({ dim: 3 }).value(2); // 1/2
 * ```
 */
export function laplace(options: { dim: Dimension }): Kernel {
  const identity = identify("laplace", options);
  if (identity.dim === 3) {
    return defineKernel({ ...identity, ...powerLaw(1), greens: { lambda: 0, sign: 1 } });
  }

  return defineKernel({
    ...identity,
    value: (r) => Math.log(r),
    derivative: (r) => 1 / r,
    factor: (k) => LOGARITHM_FACTORS[k],
    greens: { lambda: 0, sign: -1 },
    antiderivative: (r) => r * r * (Math.log(r) - 0.5) / 2,
    gaussianWeight: () => -1,
  });
}
