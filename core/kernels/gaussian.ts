/** The Gaussian, a smooth kernel in the sense of §4.1. */
import { checkPositive } from "../arguments.ts";
import { defineKernel, type Dimension, identify, type Kernel } from "./kernel.ts";

/** The kernel is below rounding beyond this many lengths, and zero in double precision beyond so many. */
const REACH = 6.3;
const UNDERFLOW = 30;

/**
 * The kernel exp(−r²/length²).
 *
 * @example
 * ```ts
 * gaussian({ dim: 2, length: 0.5 }).value(1); // exp(-4)
 * ```
 */
export function gaussian(options: { dim: Dimension; length: number }): Kernel {
  const identity = identify("gaussian", options, ["length"]);
  const length = checkPositive("length", options.length);

  const value = (r: number): number => r > UNDERFLOW * length ? 0 : Math.exp(-((r / length) ** 2));
  return defineKernel({
    ...identity,
    value,
    derivative: (r) => -2 * (r * value(r) / length) / length,
    factor: (k, r) => r > UNDERFLOW * length ? 0 : (-2 * (r / length) ** 2) ** k * value(r),
    atZero: 1,
    curvature: -2 / length / length,
    transform: (k, dim) => (Math.sqrt(Math.PI) * length) ** dim * Math.exp(-((k * length / 2) ** 2)),
    reach: REACH * length,
    antiderivative: (r) => -length * length * value(r) / 2,
    gaussianRate: 1 / length,
  });
}
