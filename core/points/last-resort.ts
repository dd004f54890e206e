/** What a plan does when even its tightest engine cannot vouch for a result: it measures the error. */
import { sumPairs } from "../baselines/direct.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { evenSample, norm } from "../math/arrays.ts";
import { amplitudeAt } from "../splitting/amplitude.ts";
import { ERROR_FLOOR, LAST_RESORT_PAIRS } from "../tuning.ts";
import type { SumResult } from "./problem.ts";

const SAMPLES = 64;

/** A result in doubt, with all that went into it. */
export interface Doubt {
  readonly kernel: KernelFacts;
  readonly eps: number;
  readonly sources: Float64Array;
  readonly targets: Float64Array;
  readonly charges: Float64Array;
  /** The side of the root box. */
  readonly side: number;
  readonly result: SumResult;
}

/** Sums a small problem directly, and samples a large one. Returns the result to give, and its relative error. */
export function settle(doubt: Doubt): [SumResult, number] {
  const { kernel, sources, targets, charges, result } = doubt, count = targets.length / kernel.dim;
  if (count * charges.length > LAST_RESORT_PAIRS && count > SAMPLES) return [result, confirmBySampling(doubt)];
  return [sumPairs(kernel, sources, charges, targets, result.gradient !== undefined), 0];
}

/** Returns the relative error at a sample of targets. Refuses unless it meets eps, or is at the floor that rounding sets. */
export function confirmBySampling({ kernel, eps, sources, targets, charges, side, result }: Doubt): number {
  const { dim } = kernel, count = targets.length / dim, withGradient = result.gradient !== undefined;
  const sampled = (values: Float64Array, width: number): Float64Array => evenSample(values, width, SAMPLES);
  const probes = sampled(targets, dim), exact = sumPairs(kernel, sources, charges, probes, withGradient);

  // The floor is set by the terms' magnitudes, none counted as less than the kernel's size across the root.
  const amplitude = amplitudeAt(kernel, side), magnitudes = charges.map(Math.abs);
  const floorOf = (f: (r: number) => number, least: number): number => {
    const magnitude = { ...kernel, atZero: least, value: (r: number) => Math.max(least, Math.abs(f(r))) };
    return ERROR_FLOOR * norm(sumPairs(magnitude, sources, magnitudes, probes, false).potential);
  };
  const judge = (name: keyof SumResult, width: number, floor: () => number): number => {
    const error = norm(sampled(result[name]!, width).map((value, k) => value - exact[name]![k]));
    const relative = error && error / (norm(result[name]!) * Math.sqrt(SAMPLES / count));
    if (relative <= eps || error <= floor()) return relative;
    throw new RangeError(
      `eps = ${eps} cannot be met for ${kernel.name} on these points and charges, whose sums cancel too far: ` +
        `the error of the ${name} is about ${relative.toPrecision(2)}`,
    );
  };
  return Math.max(
    judge("potential", 1, () => floorOf(kernel.value, amplitude.value)),
    withGradient ? judge("gradient", dim, () => floorOf(kernel.derivative, amplitude.slope / side)) : 0,
  );
}
