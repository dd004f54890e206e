/** The power function r^−α (§4.5), and the Green's function of the square root of the Laplacian. */
import { checkNumber } from "../arguments.ts";
import { memoize } from "../math/arrays.ts";
import { gamma } from "../math/gamma.ts";
import { defineKernel, type Dimension, identify, type Kernel, type KernelFacts } from "./kernel.ts";

/** r ↦ r^−α. The two commonest powers use division, which is faster than `**`. */
function inversePower(alpha: number): (r: number) => number {
  if (alpha === 1) return (r) => 1 / r;
  if (alpha === 2) return (r) => 1 / r / r;
  return (r) => r ** -alpha;
}

/** The facts of r^−α that hold in any dimension. */
export function powerLaw(alpha: number): Omit<KernelFacts, "name" | "dim"> {
  const value = inversePower(alpha);

  // The k-th scaled radial factor is factors[k] · r^−α.
  const factors = [1, -alpha, alpha * (alpha + 2), -alpha * (alpha + 2) * (alpha + 4)];

  // r^−α = (2 / Γ(α/2)) ∫ t^(α−1) exp(−r²t²) dt.
  const normalisation = 2 / gamma(alpha / 2);

  return {
    value,
    derivative: (r) => -alpha * value(r) / r,
    factor: (k, r) => factors[k] * value(r),
    exponent: alpha,
    antiderivative: (r) => alpha === 2 ? Math.log(r) : r ** (2 - alpha) / (2 - alpha),
    gaussianWeight: (t) => normalisation * t ** alpha,
  };
}

/** The Fourier transform of r^−α, for α below the dimension. */
export function powerTransform(alpha: number): (k: number, dim: number) => number {
  const constantIn = memoize((dim: number) => Math.PI ** (dim / 2) * gamma((dim - alpha) / 2) / gamma(alpha / 2));
  return (k, dim) => constantIn(dim) * (2 / k) ** (dim - alpha);
}

/** Of the powers, only the square root of the Laplacian is given a transform, and so can be summed over a lattice. */
function powerFacts(alpha: number, dim: number): Omit<KernelFacts, "name" | "dim"> {
  return { ...powerLaw(alpha), transform: alpha === dim - 1 ? powerTransform(alpha) : undefined };
}

/**
 * The kernel r^−α, for 0 < α ≤ 6.
 *
 * @example
 * ```ts
 * power({ dim: 3, alpha: 6 }).value(2); // 1/64
 * ```
 */
export function power(options: { dim: Dimension; alpha: number }): Kernel {
  const identity = identify("power", options, ["alpha"]);
  const alpha = checkNumber("alpha", options.alpha, "above 0 and at most 6", (x) => 0 < x && x <= 6);
  return defineKernel({ ...identity, ...powerFacts(alpha, identity.dim) });
}

/**
 * The kernel of the square root of the Laplacian: 1/r² in 3D, 1/r in 2D.
 *
 * @example
 * ```ts
 * sqrtLaplace({ dim: 3 }).value(2); // 1/4
 * ```
 */
export function sqrtLaplace(options: { dim: Dimension }): Kernel {
  const identity = identify("sqrtLaplace", options);
  return defineKernel({ ...identity, ...powerFacts(identity.dim - 1, identity.dim) });
}
