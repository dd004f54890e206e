/** The outgoing Green's function of −Δ − κ²: exp(iκr)/r in 3D, and (iπ/2) H_0(κr) in 2D. */
import { regularWave, scaledSingularWave } from "../math/standing-waves.ts";
import type { Dimension, KernelFacts } from "./kernel.ts";

/** Below this z = κr, the 2D kernel is a logarithm to double precision, and z itself may underflow. */
const TINY_ARGUMENT = 1e-100;

/** The facts that follow from the scaled radial factors r^2k F_k, for k from 0 to 3. */
function fromFactors(factor: (k: number, r: number) => number): Pick<KernelFacts, "value" | "derivative" | "factor"> {
  return { value: (r) => factor(0, r), derivative: (r) => factor(1, r) / r, factor };
}

/** Its facts are those of its real part, which has the singularity. The imaginary part is smooth. */
export function helmholtzKernel(dim: Dimension, wavenumber: number): KernelFacts & { imaginary: KernelFacts } {
  const common = { name: `Helmholtz's kernel with wavenumber ${wavenumber}`, dim, wavenumber, isCostly: dim === 2 };

  function realFactor(k: number, r: number): number {
    const z = wavenumber * r;
    if (dim === 3) return scaledSingularWave(dim, k, z) / r;
    if (z >= TINY_ARGUMENT) return scaledSingularWave(dim, k, z);
    const ofLogarithm = k === 0 ? Math.log(TINY_ARGUMENT) - Math.log(wavenumber) - Math.log(r) : 0;
    return scaledSingularWave(dim, k, TINY_ARGUMENT) + ofLogarithm;
  }

  const atZero = dim === 3 ? wavenumber : Math.PI / 2;
  const imaginaryFactor = (k: number, r: number): number =>
    atZero * (wavenumber * r) ** (2 * k) * regularWave(dim, k, wavenumber * r);
  const curvature = -atZero * wavenumber * wavenumber / dim;

  return {
    ...common,
    ...fromFactors(realFactor),
    imaginary: { ...common, ...fromFactors(imaginaryFactor), atZero, curvature },
  };
}
