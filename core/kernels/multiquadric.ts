/** The inverse multiquadric and inverse quadratic: powers of r, smoothed at the origin (appendix A.4). */
import { checkPositive } from "../arguments.ts";
import { defineKernel, type Dimension, identify, type Kernel } from "./kernel.ts";
import { powerLaw } from "./power.ts";

/** (r² + a²)^(−α/2). */
function softenedPower(family: string, options: { dim: Dimension; a: number }, alpha: number): Kernel {
  const identity = identify(family, options, ["a"]);
  const a = checkPositive("a", options.a);
  const bare = powerLaw(alpha);
  const softened = (r: number): number => {
    const square = r * r + a * a;
    return square > 1e-290 && square < 1e290 ? Math.sqrt(square) : Math.hypot(r, a);
  };
  return defineKernel({
    ...identity,
    value: (r) => bare.value(softened(r)),
    derivative: (r) => {
      const distance = softened(r);
      return r / distance * bare.derivative(distance);
    },
    atZero: bare.value(a),
    gaussianWeight: (t) => bare.gaussianWeight!(t) * Math.exp(-((a * t) ** 2)),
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
