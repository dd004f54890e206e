/**
 * Splitting of smooth kernels (§4.1): K = M + R, with M = K (1 − w) and R = K w for a window w.
 *
 * A window that varies would add its own bandwidth to the kernel's, so only the two constant windows are used.
 * - w = 0 serves at a radius where K is itself band-limited. Then M = K, the residual vanishes, and the tree need go no
 *   deeper.
 * - w = 1 serves at a radius within which K has died away. Then R = K.
 */
import { kernelDerivative } from "../kernels/derivatives.ts";
import { changeFrom, type KernelFacts } from "../kernels/kernel.ts";
import { range, tabulate } from "../math/arrays.ts";
import { amplitudeAt } from "./amplitude.ts";
import { bandlimitedFit } from "./extension.ts";
import type { Precision } from "./precision.ts";
import { bandlimitedSeries, cutoffRate, type Route, ZERO_SERIES } from "./route.ts";
import { Scale } from "./scale.ts";

/** The share of the tolerance by which K may differ from a band-limited function and still count as one. */
const MISFIT_SHARE = 1 / 4;

/** The least relative misfits that are asked of the fit's values and of its slopes, to allow for its rounding. */
const LEAST_VALUE_MISFIT = 2e-14;
const LEAST_SLOPE_MISFIT = 5e-13;

/** Returns the test of whether w = 0 will do at a radius: whether K, down to r = 0, has bandwidth c/radius. */
export function smoothnessTest(kernel: KernelFacts, c: number, precision: Precision): (radius: number) => boolean {
  const { atZero } = kernel;
  if (atZero === undefined) return () => false;

  const fitFromZero = bandlimitedFit(c, 0);
  const valueTolerance = Math.max(MISFIT_SHARE * precision.tolerance, LEAST_VALUE_MISFIT);
  const slopeTolerance = Math.max(MISFIT_SHARE * precision.tolerance, LEAST_SLOPE_MISFIT);

  // Samples at every octave catch a cusp or a narrow feature at the origin, and evenly spaced ones cover the rest.
  const octaveSamples = tabulate(60, (j) => 2 ** -j);
  const evenSamples = tabulate(40, (j) => (j + 0.5) / 40);
  const samples = [...octaveSamples, ...evenSamples];

  return (radius) => {
    const change = changeFrom(kernel, radius);
    const base = kernel.value(radius);
    const amplitude = amplitudeAt(kernel, radius);
    const fit = fitFromZero((x) => change(x * radius));

    function valueMatches(x: number): boolean {
      const value = x === 0 ? atZero! : kernel.value(x * radius);
      return Math.abs(value - base - fit.at(x)) <= valueTolerance * amplitude[0];
    }

    function slopeMatches(x: number): boolean {
      const slope = radius * kernel.derivative(x * radius);
      return Math.abs(slope - fit.slope(x)) <= slopeTolerance * amplitude[1];
    }

    // These have no allowance for rounding, so at a tight tolerance the kernel is split like any other.
    function higherDerivativesMatch(): boolean {
      const fitted = new Scale(kernel, radius, { mollify: () => fit });
      return range(precision.order + 1).slice(2).every((n) =>
        samples.every((x) => {
          const misfit = Math.abs(kernelDerivative(kernel, n, radius, x) - fitted.mollified(x, n));
          return misfit <= MISFIT_SHARE * precision.tolerance * amplitude[n];
        })
      );
    }

    if (!valueMatches(0) || !samples.every(valueMatches)) return false;
    return precision.order === 0 || samples.every(slopeMatches) && (precision.order === 1 || higherDerivativesMatch());
  };
}

/** The route for a Gaussian kernel, which at every radius either is band-limited or has died away. */
export function constantWindowRoute(kernel: KernelFacts, c: number): Route {
  const hasDiedAway = (radius: number): boolean => kernel.value(radius) < Math.exp(-(cutoffRate(c) ** 2));
  return {
    name: "smooth kernel (§4.1)",
    mollify(radius) {
      const change = changeFrom(kernel, radius);
      return hasDiedAway(radius) ? ZERO_SERIES : bandlimitedSeries((x) => change(x * radius), c);
    },
    factor(radius, k) {
      return hasDiedAway(radius)
        ? ZERO_SERIES
        : bandlimitedSeries((x) => kernel.factor!(k, x * radius) / x ** (2 * k), c);
    },
  };
}
