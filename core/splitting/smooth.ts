/**
 * Splitting of smooth kernels (§4.1): K = K (1 − w) + K w. A window w that varies would add its own bandwidth
 * to the kernel's, so only the two constant windows are used. With w = 0, at a radius where K is itself
 * band-limited, M = K: the residual vanishes and the tree need go no deeper. With w = 1, R = K.
 */
import { changeFrom, type KernelFacts } from "../kernels/kernel.ts";
import { tabulate } from "../math/arrays.ts";
import { amplitudeAt } from "./amplitude.ts";
import { bandlimitedFit } from "./extension.ts";
import type { Precision } from "./precision.ts";
import { bandlimitedSeries, CONSTANT, gaussianRate, type Route } from "./route.ts";

/** Returns the test of whether w = 0 will do at a radius: whether K, down to r = 0, has bandwidth c/radius. */
export function smoothnessTest(kernel: KernelFacts, c: number, precision: Precision): (radius: number) => boolean {
  const { atZero } = kernel;
  if (atZero === undefined) return () => false;
  const fit = bandlimitedFit(c, 0);
  const samples = [...tabulate(60, (j) => 2 ** -j), ...tabulate(40, (j) => (j + 0.5) / 40)];
  return (radius) => {
    const rise = changeFrom(kernel, radius);
    const base = kernel.value(radius);
    const size = amplitudeAt(kernel, radius);
    const smooth = fit((x) => rise(x * radius));
    const matches = (value: number, x: number): boolean =>
      Math.abs(value - base - smooth.at(x)) <= Math.max(precision.tolerance / 4, 2e-14) * size[0];
    const slopeMatches = (x: number): boolean =>
      Math.abs(radius * kernel.derivative(x * radius) - smooth.slope(x)) <=
        Math.max(precision.tolerance / 4, 5e-13) * size[1];
    return matches(atZero, 0) && samples.every((x) => matches(kernel.value(x * radius), x)) &&
      (precision.order === 0 || samples.every(slopeMatches));
  };
}

/** A Gaussian kernel needs nothing else: at every radius, it is either band-limited or has died away. */
export function constantWindowRoute(kernel: KernelFacts, c: number): Route {
  return {
    name: "smooth kernel (§4.1)",
    mollify(radius) {
      if (kernel.value(radius) < Math.exp(-(gaussianRate(c) ** 2))) return CONSTANT;
      const rise = changeFrom(kernel, radius);
      return bandlimitedSeries((x) => rise(x * radius), c);
    },
  };
}
