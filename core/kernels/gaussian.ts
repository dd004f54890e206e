/** The Gaussian, a smooth kernel in the sense of §4.1. */
import { checkPositive } from "../arguments.ts";
import { defineKernel, type Dimension, identify, type Kernel } from "./kernel.ts";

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

  const value = (r: number): number => Math.exp(-((r / length) ** 2));
  return defineKernel({
    ...identity,
    value,
    derivative: (r) => -2 * (r * value(r) / length) / length,
    atZero: 1,
    gaussianRate: 1 / length,
  });
}
