/**
 * The kernel G with G′(r) = r K(r), whose Hessian gives the virial of K. Its radial factors are those of K, moved up by
 * one. So with d = x − y, ∇∇G = K I + d ∇K, and the last term is what a strain does to a pair.
 */
import { scaledRadialFactor } from "./derivatives.ts";
import type { KernelFacts } from "./kernel.ts";

/** The transform of K in two more dimensions than its own, which is −2π K̂′(k)/k. */
function twoDimensionsUp({ dim, greens, transform }: KernelFacts): (k: number) => number {
  if (!greens) return (k) => transform!(k, dim + 2);
  const strength = greens.sign * (dim === 3 ? 4 * Math.PI : 2 * Math.PI);
  return (k) => 4 * Math.PI * strength / (k * k + greens.lambda ** 2) ** 2;
}

export function antiderivativeOf(kernel: KernelFacts): KernelFacts {
  const higherTransform = twoDimensionsUp(kernel);
  return {
    name: kernel.name,
    dim: kernel.dim,
    isCostly: kernel.isCostly,
    integrand: kernel,
    value: kernel.antiderivative!,
    derivative: (r) => r * kernel.value(r),
    factor: (k, r) => r * r * scaledRadialFactor(kernel, k - 1, r),
    curvature: kernel.atZero,
    // Ĝ = K̂′(k)/k.
    transform: (k) => -higherTransform(k) / (2 * Math.PI),
  };
}
