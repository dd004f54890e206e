/** The inverse multiquadric and inverse quadratic: powers of r, smoothed at the origin (appendix A.4). */
import { checkPositive } from "../arguments.ts";
import { memoize } from "../math/arrays.ts";
import { covariance } from "../math/matern-function.ts";
import { defineKernel, type Dimension, identify, type Kernel, type KernelFacts } from "./kernel.ts";
import { powerLaw, powerTransform } from "./power.ts";

/** Outside this range, r² + a² may have underflowed or overflowed, and the slower `Math.hypot` is needed. */
const MIN_SAFE_SQUARE = 1e-290;
const MAX_SAFE_SQUARE = 1e290;

/** Softening multiplies the transform of a power by a Matérn function of k a. */
function softenedTransform(alpha: number, a: number): KernelFacts["transform"] {
  const unsoftened = powerTransform(alpha);
  const dampingIn = memoize((dim: number) => covariance((dim - alpha) / 2));
  return (k, dim) => unsoftened(k, dim) * dampingIn(dim)(k * a);
}

/** The kernel (r² + a²)^(−α/2), which is the power law of the softened distance √(r² + a²). */
function softenedPower(family: string, options: { dim: Dimension; a: number }, alpha: number): Kernel {
  const identity = identify(family, options, ["a"]);
  const a = checkPositive("a", options.a);
  const unsoftened = powerLaw(alpha);

  function softenedDistance(r: number): number {
    const square = r * r + a * a;
    const isSafe = square > MIN_SAFE_SQUARE && square < MAX_SAFE_SQUARE;
    return isSafe ? Math.sqrt(square) : Math.hypot(r, a);
  }

  return defineKernel({
    ...identity,
    value: (r) => unsoftened.value(softenedDistance(r)),
    derivative: (r) => {
      const distance = softenedDistance(r);
      return r / distance * unsoftened.derivative(distance);
    },
    // The softened distance has the same r⁻¹ d/dr as r, so only the scaling of the factors changes.
    factor: (k, r) => {
      const distance = softenedDistance(r);
      return (r / distance) ** (2 * k) * unsoftened.factor!(k, distance);
    },
    atZero: unsoftened.value(a),
    curvature: unsoftened.derivative(a) / a,
    transform: alpha === 1 ? softenedTransform(alpha, a) : undefined,
    antiderivative: (r) => unsoftened.antiderivative!(softenedDistance(r)),
    gaussianWeight: (t) => unsoftened.gaussianWeight!(t) * Math.exp(-((a * t) ** 2)),
  });
}

/**
 * The kernel 1/√(r² + a²), for a > 0: Plummer's softened gravity.
 *
 * @example
 * ```ts
 * inverseMultiquadric({ dim: 3, a: 3 }).value(4); // 1/5
 * ```
 */
export function inverseMultiquadric(options: { dim: Dimension; a: number }): Kernel {
  return softenedPower("inverseMultiquadric", options, 1);
}

/**
 * The kernel 1/(r² + a²), for a > 0.
 *
 * @example
 * ```ts
 * inverseQuadratic({ dim: 2, a: 3 }).value(4); // 1/25
 * ```
 */
export function inverseQuadratic(options: { dim: Dimension; a: number }): Kernel {
  return softenedPower("inverseQuadratic", options, 2);
}
