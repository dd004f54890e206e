/** A kernel of the user's own, known only by its values (§4.2). */
import { checkFunction, show } from "../arguments.ts";
import { numericalDerivative } from "../math/differentiate.ts";
import { defineKernel, type Dimension, identify, type Kernel } from "./kernel.ts";

/** The least eps that a numerical derivative can support. */
const NUMERICAL_GRADIENT_LIMIT = 1e-9;

/** The options of `radialKernel`. */
export interface RadialKernelOptions {
  dim: Dimension;
  /** K(r). It must be smooth for r > 0 and not oscillate. It may be singular at r = 0. */
  value: (r: number) => number;
  /** K′(r). Without it, gradients are found numerically, and only down to an `eps` of 1e-9. */
  derivative?: (r: number) => number;
}

/**
 * Wraps a function of the user's so that it throws if a result is not a number. An infinite result is let through,
 * since an overflow matters only if some pair of points is that close.
 */
function checked(name: string, f: (r: number) => number): (r: number) => number {
  checkFunction(name, f);
  return (r) => {
    const result = f(r);
    if (typeof result === "number" && !Number.isNaN(result)) return result;
    throw new RangeError(`the kernel's ${name} must be a number, but is ${show(result)} at r = ${r}`);
  };
}

/**
 * A kernel from any function of r. If `value(0)` is finite, a coincident pair adds it; otherwise it adds
 * nothing. A sum refuses a function that it cannot split to `eps`, and says where it failed.
 *
 * @example
 * ```ts
 * const biharmonic = radialKernel({ dim: 3, value: (r) => r });
 * ```
 */
export function radialKernel(options: RadialKernelOptions): Kernel {
  const identity = identify("radialKernel", options, ["value", "derivative"]);
  const value = checked("value", options.value);

  // The unwrapped function is called here, since a singular kernel may give NaN at zero.
  const valueAtZero = options.value(0);
  const atZero = Number.isFinite(valueAtZero) ? valueAtZero : undefined;

  const derivativeFacts = options.derivative === undefined
    ? { derivative: numericalDerivative(value, atZero), gradientLimit: NUMERICAL_GRADIENT_LIMIT }
    : { derivative: checked("derivative", options.derivative), hasUserDerivative: true };
  return defineKernel({ ...identity, value, atZero, mayBeRough: true, ...derivativeFacts });
}
