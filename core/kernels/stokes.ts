/**
 * The radial kernel behind Stokes flow. With G = 1/r in 3D and −log r in 2D, the Stokeslet is S = G I + d d/r^dim. Its
 * transform is 2 K̂ (I − k k/k²), where K = tr S/(2 (dim − 1)) is G in 3D, and G + ½ in 2D.
 */
import { LOGARITHM_FACTORS } from "./derivatives.ts";
import { checkKernel, type Dimension, type KernelFacts } from "./kernel.ts";
import { laplace } from "./laplace.ts";

const NEGATED_LOGARITHM: KernelFacts = {
  name: "−log r",
  dim: 2,
  value: (r) => -Math.log(r),
  derivative: (r) => -1 / r,
  factor: (k) => -LOGARITHM_FACTORS[k],
  greens: { lambda: 0, sign: 1 },
  gaussianWeight: () => 1,
};

/** K. With a `radius`, it is for spheres, which overlap within twice that. */
export function stokesKernel(dim: Dimension, radius?: number): KernelFacts {
  const G = dim === 3 ? checkKernel(laplace({ dim })) : NEGATED_LOGARITHM;
  return {
    ...G,
    name: "Stokes flow",
    value: dim === 3 ? G.value : (r) => G.value(r) + 0.5,
    stokesletOf: G,
    coreRadius: radius && 2 * radius,
  };
}
