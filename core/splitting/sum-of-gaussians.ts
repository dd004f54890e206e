/**
 * Splitting by a sum of Gaussians (§4.4), built on the fly by the trapezoidal rule in u = log t (§4.4.1).
 * Each Gaussian belongs to one level: the mollified kernel M keeps the wide ones, those with t ≤ δ.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { tabulate } from "../math/arrays.ts";
import type { EvenSeries } from "../math/chebyshev.ts";
import { bandlimitedSeries, cutoffRate, type Route } from "./route.ts";

/** The sum stops at an octave that adds less than this fraction of the total. */
const NEGLIGIBLE_SHARE = 1e-17;

/** In any case, it stops once rate · radius is below this. */
const LEAST_SCALED_RATE = 1e-30;

/** The function weight · exp(−r² rate²). The weight and the rate are the paper's w_i and t_i. */
export interface Gaussian {
  readonly weight: number;
  readonly rate: number;
}

/** Takes Gaussians from `octaves`, which come in descending order of rate, for as long as they matter at the radius. */
function significantGaussians(octaves: Iterable<Gaussian[]>, radius: number): Gaussian[] {
  const kept: Gaussian[] = [];
  let total = 0;
  for (const octave of octaves) {
    // How much the octave's Gaussians vary between r = 0 and the radius.
    let variation = 0;
    for (const { weight, rate } of octave) variation -= Math.abs(weight) * Math.expm1(-((rate * radius) ** 2));

    if (variation > 0) kept.push(...octave);
    total += variation;
    if (variation < NEGLIGIBLE_SHARE * total || octave[0].rate * radius < LEAST_SCALED_RATE) break;
  }
  return kept;
}

/**
 * Σ w (exp(−r²t²) − exp(−radius² t²)) as a series in x = r/radius, over the octaves of t in descending order. Taking
 * the difference fixes the constant that the representation of log r leaves open. For k > 0, the result is the radial
 * factor (x⁻¹ d/dx)^k of that sum.
 */
export function mollifiedByGaussians(octaves: Iterable<Gaussian[]>, radius: number, c: number, k = 0): EvenSeries {
  const gaussians = significantGaussians(octaves, radius);

  function sumAt(x: number): number {
    let sum = 0;
    for (const { weight, rate } of gaussians) {
      const rateSquared = (rate * radius) ** 2;

      // Either case is a multiple of the Gaussian. For k = 0, `expm1` subtracts its value at x = 1 without cancelling.
      const multiple = k === 0 ? -Math.expm1(-(1 - x * x) * rateSquared) : (-2 * rateSquared) ** k;
      sum += weight * Math.exp(-x * x * rateSquared) * multiple;
    }
    return sum;
  }
  return bandlimitedSeries(sumAt, c);
}

/**
 * The number of trapezoidal nodes to an octave of t that puts the rule's error well below exp(−c/2). It is a whole
 * number, so that every level draws on the same nodes.
 */
export function nodesPerOctave(kernel: KernelFacts, c: number): number {
  const { weightWidth = 1 } = kernel;
  const eFolds = c / 2 + 4;

  // With a step h in log t, the Gaussians cause an error of exp(−π²/2h). The weight causes exp(−2π² (σ/h)²), for a
  // feature whose standard deviation σ is half its width.
  const stepForGaussians = Math.PI ** 2 / (2 * eFolds);
  const stepForWeight = weightWidth * Math.PI / Math.sqrt(2 * eFolds);
  return Math.ceil(Math.LN2 / Math.min(stepForGaussians, stepForWeight));
}

/** The kernel's Gaussians with rates below `highestRate`. It yields them an octave at a time, without end. */
function* trapezoidalOctaves(kernel: KernelFacts, highestRate: number, perOctave: number): Generator<Gaussian[]> {
  const step = Math.LN2 / perOctave;
  let topRate = highestRate;
  while (true) {
    yield tabulate(perOctave, (i) => {
      const rate = topRate * 2 ** (-(i + 0.5) / perOctave);
      return { rate, weight: step * kernel.gaussianWeight!(rate) };
    });
    topRate /= 2;
  }
}

export function sumOfGaussiansRoute(kernel: KernelFacts, c: number): Route {
  const perOctave = nodesPerOctave(kernel, c);

  function factor(radius: number, k: number): EvenSeries {
    const octaves = trapezoidalOctaves(kernel, cutoffRate(c) / radius, perOctave);
    return mollifiedByGaussians(octaves, radius, c, k);
  }

  return {
    name: "sum of Gaussians (§4.4)",
    mollify: (radius) => factor(radius, 0),
    factor,
  };
}
