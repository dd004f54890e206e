/**
 * The derivatives of a radial function f, through its radial factors F_k = (r⁻¹ d/dr)^k f.
 *
 * With d = x − y, the gradient is ∇f = F_1 d and the Hessian is ∇∇f = F_1 I + F_2 d d. Each further ∇ acts by the
 * product rule: it turns an F_k into F_(k+1) d, or a d into the identity I.
 */
import type { KernelFacts } from "./kernel.ts";

/** The highest derivative that a sum takes: the Hessian of a dipole. */
export const HIGHEST_ORDER = 3;

/** r^2k F_k for the kernel. So scaled, it has the size of K in any units. For k > 1 the kernel must have `factor`. */
export function scaledRadialFactor(kernel: KernelFacts, k: number, r: number): number {
  if (k === 0) return kernel.value(r);
  return kernel.factor?.(k, r) ?? r * kernel.derivative(r);
}

/** The n-th derivative of f at x, for n ≤ 3, from its radial factors F(k) at that x. */
export function radialDerivative(n: number, x: number, F: (k: number) => number): number {
  if (n === 0) return F(0);
  if (n === 1) return x * F(1);
  if (n === 2) return F(1) + x * x * F(2);
  return x * (3 * F(2) + x * x * F(3));
}

/** The n-th derivative of K(x · radius) with respect to x. */
export function kernelDerivative(kernel: KernelFacts, n: number, radius: number, x: number): number {
  if (n === 1 && !kernel.factor) return radius * kernel.derivative(x * radius);

  // The scaled factors r^2k F_k are those of s ↦ K(s r) at s = 1, and each derivative in x is 1/x times one in s.
  return radialDerivative(n, 1, (k) => scaledRadialFactor(kernel, k, x * radius)) / x ** n;
}

/** The magnitude of that derivative. For a complex kernel it is the modulus, which has no zeros. */
export function derivativeSize(kernel: KernelFacts, n: number, radius: number, x: number): number {
  const real = kernelDerivative(kernel, n, radius, x);
  return kernel.imaginary ? Math.hypot(real, kernelDerivative(kernel.imaginary, n, radius, x)) : Math.abs(real);
}

/** r^2k F_k for log r, indexed by k. They are constants, except at k = 0, which is not used. */
export const LOGARITHM_FACTORS: readonly number[] = [NaN, 1, -2, 8];
