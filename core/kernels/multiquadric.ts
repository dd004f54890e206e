/** The inverse multiquadric and inverse quadratic: powers of r, smoothed at the origin (appendix A.4). */
import { checkPositive } from "../arguments.ts";
import { defineKernel, type Dimension, identify, type Kernel } from "./kernel.ts";
import { powerLaw } from "./power.ts";

/** Outside this range, r² + a² may have underflowed or overflowed, and the slower `Math.hypot` is needed. */
const MIN_SAFE_SQUARE = 1e-290;
const MAX_SAFE_SQUARE = 1e290;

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
    atZero: unsoftened.value(a),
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
