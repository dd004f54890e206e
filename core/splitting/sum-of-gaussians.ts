/**
 * Splitting by a sum of Gaussians (§4.4), built on the fly by the trapezoidal rule in u = log t (§4.4.1).
 * Each Gaussian belongs to one level: M keeps those with t ≤ δ.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { tabulate } from "../math/arrays.ts";
import type { EvenSeries } from "../math/chebyshev.ts";
import { bandlimitedSeries, gaussianRate, type Route } from "./route.ts";

/** weight · exp(−r² rate²): the paper's w_i and t_i. */
export interface Gaussian {
  readonly weight: number;
  readonly rate: number;
}

/**
 * Σ w (exp(−r²t²) − exp(−radius² t²)), over octaves of t in descending order, for as long as they matter.
 * Taking the difference fixes the constant that the representation of log r leaves open. With k above 0, it is the
 * factor (x⁻¹ d/dx)^k of that sum.
 */
export function mollifiedByGaussians(octaves: Iterable<Gaussian[]>, radius: number, c: number, k = 0): EvenSeries {
  const kept: Gaussian[] = [];
  let total = 0;
  for (const octave of octaves) {
    let share = 0;
    for (const { weight, rate } of octave) share -= Math.abs(weight) * Math.expm1(-((rate * radius) ** 2));
    if (share > 0) kept.push(...octave);
    total += share;
    if (share < 1e-17 * total || octave[0].rate * radius < 1e-30) break;
  }
  return bandlimitedSeries((x) => {
    let sum = 0;
    for (const { weight, rate } of kept) {
      const t2 = (rate * radius) ** 2;
      sum += weight * Math.exp(-x * x * t2) * (k === 0 ? -Math.expm1(-(1 - x * x) * t2) : (-2 * t2) ** k);
    }
    return sum;
  }, c);
}

/**
 * The trapezoidal nodes to an octave that put the rule's error well below exp(−c/2). The Gaussians cause exp(−π²/2h), and the weight
 * exp(−2π² (width/h)²). With a whole number to the octave, every level draws on the same nodes.
 */
export function nodesPerOctave({ weightWidth = 1 }: KernelFacts, c: number): number {
  const eFolds = c / 2 + 4;
  return Math.ceil(Math.LN2 / Math.min(Math.PI ** 2 / (2 * eFolds), weightWidth * Math.PI / Math.sqrt(2 * eFolds)));
}

/** The kernel's Gaussians with rates below `top`, an octave at a time. */
function* trapezoidalOctaves(kernel: KernelFacts, top: number, perOctave: number): Generator<Gaussian[]> {
  for (;; top /= 2) {
    yield tabulate(perOctave, (i) => {
      const rate = top * 2 ** (-(i + 0.5) / perOctave);
      return { rate, weight: Math.LN2 / perOctave * kernel.gaussianWeight!(rate) };
    });
  }
}

export function sumOfGaussiansRoute(
  kernel: KernelFacts,
  c: number,
): Route {
  const perOctave = nodesPerOctave(kernel, c);
  const factor = (radius: number, k = 0): EvenSeries =>
    mollifiedByGaussians(trapezoidalOctaves(kernel, gaussianRate(c) / radius, perOctave), radius, c, k);
  return { name: "sum of Gaussians (§4.4)", mollify: (radius) => factor(radius), factor };
}
