/**
 * Estimates an ℓ2 norm over all the targets from a few of them, by importance sampling. A target is drawn with a
 * probability that follows the error expected there, and its square is weighted by the inverse. So the estimate of a
 * squared norm has no bias, however poor those expectations are.
 */
import { compensatedSum, norm, range } from "../math/arrays.ts";
import type { PointSet } from "../tree/point-set.ts";

/** Some targets, in ascending order of their places in the sorted set. */
export interface Sample {
  readonly targets: readonly number[];
  /** How many of the caller's targets each stands for. */
  readonly weights: readonly number[];
  /** The factor by which a true norm may exceed the sample's estimate of it. */
  readonly margin: number;
}

export interface SampleSize {
  readonly count: number;
  readonly margin: number;
}

/**
 * The first sample decides most results. If it leaves the error near eps, a larger one with a smaller margin follows.
 * `experiments/promise.ts` measures how well the margins hold.
 */
export const SAMPLE_SIZES = {
  first: { count: 32, margin: 3 },
  second: { count: 192, margin: 1.6 },
} as const;

/** A few targets that are sampled apart from the rest, with their relative probabilities. */
export interface Stratum {
  readonly targets: readonly number[];
  readonly importances: Float64Array;
}

/** A sample has this many more draws from the corners, for each of its others. */
const CORNER_SHARE = 1 / 4;

/** Where to look. */
export interface Importance {
  /** The leaves that hold targets, and the probability of each. */
  readonly leaves: readonly number[];
  readonly probabilities: Float64Array;
  /** The relative probabilities of one leaf's targets. */
  within(leaf: number): Float64Array;
  /** See `corners.ts`. */
  readonly corners: Stratum;
}

/** A fixed sequence in [0, 1) with no pattern that the order of a grid's points could follow. */
export function scrambled(index: number): number {
  let bits = Math.imul(index + 1, 0x9e3779b1);
  bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

/** Lays the weights end to end, and finds the one that covers each of some ascending positions, and how far into it. */
function locate(weights: Float64Array, positions: readonly number[]): { index: number; fraction: number }[] {
  let index = 0;
  let start = 0;
  return positions.map((position) => {
    while (index < weights.length - 1 && start + weights[index] <= position) {
      start += weights[index];
      index++;
    }
    return { index, fraction: Math.min(1, (position - start) / weights[index]) };
  });
}

/** One position in each of `count` equal slices of [0, 1). */
function positionsInSlices(count: number): number[] {
  return range(count).map((slice) => (slice + scrambled(count + slice)) / count);
}

/** Draws from a stratum, or takes it whole if it is small. Returns how many of its targets each drawn one stands for. */
function drawFrom({ targets, importances }: Stratum, count: number): Map<number, number> {
  if (targets.length <= count) return new Map(targets.map((target) => [target, 1]));

  const total = compensatedSum(importances);
  const standsFor = new Map<number, number>();
  for (const { index } of locate(importances, positionsInSlices(count).map((position) => total * position))) {
    standsFor.set(targets[index], (standsFor.get(targets[index]) ?? 0) + total / (count * importances[index]));
  }
  return standsFor;
}

/**
 * Draws one target from each of `count` equal slices of the probability, which spreads the sample across the tree.
 * `multiplicity` says how many of the caller's targets a sorted one stands for. A small set is taken whole.
 */
export function drawSample(
  set: PointSet,
  importance: Importance,
  multiplicity: (target: number) => number,
  { count, margin }: SampleSize,
): Sample {
  if (set.count <= 2 * count) {
    const targets = range(set.count);
    return { targets, weights: targets.map(multiplicity), margin: 1 };
  }

  const fractionsByLeaf = new Map<number, number[]>();
  for (const { index, fraction } of locate(importance.probabilities, positionsInSlices(count))) {
    fractionsByLeaf.set(index, [...fractionsByLeaf.get(index) ?? [], fraction]);
  }

  const weightOf = new Map<number, number>();
  for (const [leafIndex, fractions] of fractionsByLeaf) {
    const leaf = importance.leaves[leafIndex];
    const within = importance.within(leaf);
    const total = compensatedSum(within);

    for (const { index } of locate(within, fractions.map((fraction) => total * fraction))) {
      const target = set.start(leaf) + index;
      const probability = importance.probabilities[leafIndex] * within[index] / total;
      weightOf.set(target, (weightOf.get(target) ?? 0) + multiplicity(target) / (count * probability));
    }
  }

  // The corners are counted by their own draws alone.
  for (const target of importance.corners.targets) weightOf.delete(target);
  for (const [target, standsFor] of drawFrom(importance.corners, CORNER_SHARE * count)) {
    weightOf.set(target, standsFor * multiplicity(target));
  }

  const targets = [...weightOf.keys()].sort((a, b) => a - b);
  return { targets, weights: targets.map((target) => weightOf.get(target)!), margin };
}

/** The norm over all the targets, from the magnitudes at a sample's. */
export function estimateNorm({ weights }: Pick<Sample, "weights">, magnitudes: readonly number[]): number {
  return norm(magnitudes.map((magnitude, i) => Math.sqrt(weights[i]) * magnitude));
}

/** The least fraction of a plain estimate that is left once its outliers are capped. */
const LEAST_CAPPED = 1 / 30;

/**
 * The norm that typical targets have. A target with a very close neighbour can outweigh all the others, and would make
 * the sum seem easier than it is for them. So the two largest contributions are capped at the third.
 */
export function typicalNorm(sample: Sample, magnitudes: readonly number[]): number {
  const contributions = magnitudes.map((magnitude, i) => Math.sqrt(sample.weights[i]) * magnitude);
  const cap = contributions.toSorted((a, b) => b - a)[2] ?? Infinity;
  return Math.max(norm(contributions.map((each) => Math.min(each, cap))), LEAST_CAPPED * norm(contributions));
}

/** The value that a given share of all the targets do not exceed, from the values at a sample's. */
export function weightedQuantile({ weights }: Sample, values: readonly number[], share: number): number {
  const ascending = range(values.length).sort((a, b) => values[a] - values[b] || 0);
  let remaining = share * weights.reduce((a, b) => a + b);
  for (const i of ascending) {
    remaining -= weights[i];
    if (remaining <= 0) return values[i];
  }
  return values[ascending.at(-1)!];
}
