/**
 * The derivatives of a radial function f, through its factors F_k = (r⁻¹ d/dr)^k f. With d = x − y,
 * ∇f = F_1 d, ∇∇f = F_1 I + F_2 d d, and each further ∇ turns an F_k into F_(k+1) d or strikes out a d.
 */
import type { KernelFacts } from "./kernel.ts";

/** The highest derivative that a sum takes: the Hessian of a dipole. */
export const HIGHEST_ORDER = 3;

/** r^2k F_k, which has the size of K whatever the units. Beyond k = 1 the kernel must have `factor`. */
export function radialFactor(kernel: KernelFacts, k: number, r: number): number {
  return k === 0 ? kernel.value(r) : kernel.factor?.(k, r) ?? r * kernel.derivative(r);
}

/** The n-th derivative along a radius, at x, from the factors there. */
export function radialDerivative(n: number, x: number, F: (k: number) => number): number {
  if (n < 2) return n === 0 ? F(0) : x * F(1);
  return n === 2 ? F(1) + x * x * F(2) : x * (3 * F(2) + x * x * F(3));
}

/** The n-th derivative of K(x · radius) with respect to x. */
export function kernelDerivative(kernel: KernelFacts, n: number, radius: number, x: number): number {
  if (n === 1 && !kernel.factor) return radius * kernel.derivative(x * radius);
  return radialDerivative(n, 1, (k) => radialFactor(kernel, k, x * radius)) / x ** n;
}

/** The factors of log r. */
export const LOGARITHM_FACTORS: readonly number[] = [NaN, 1, -2, 8];
