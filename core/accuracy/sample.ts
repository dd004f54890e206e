/**
 * Estimates an ℓ2 norm over all the targets from a few of them, by importance sampling. A target is drawn with a
 * probability that follows the error expected there, and its square is weighted by the inverse. So the estimate of a
 * squared norm has no bias, however poor those expectations are.
 */
import { compensatedSum, memoize, norm, range, runningTotals } from "../math/arrays.ts";
import type { SortedPoints } from "../problem/records.ts";
import type { Ranks } from "../ranks/ranks.ts";

/** One sample for a whole sum, however that is divided. */
export interface Sample {
  /** Those of its targets that are in each of this rank's subdomains, as ascending places in the sorted set. */
  readonly targets: readonly number[][];
  /** For its targets on every rank, how many of the caller's each stands for. */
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

/** Where to look in one subdomain. */
export interface Importance {
  /** The leaves that hold targets, and the probability of each. Those of all the subdomains add up to 1. */
  readonly leaves: readonly number[];
  readonly probabilities: Float64Array;
  /** The relative probabilities of one leaf's targets. */
  within(leaf: number): Float64Array;
  /** See `corners.ts`. */
  readonly corners: Stratum;
}

/** One subdomain, as it is sampled. */
export interface SampledSubdomain {
  readonly points: SortedPoints;
  readonly importance: Importance;
  /** How many of the caller's targets each sorted one stands for, if not one. */
  readonly multiplicity?: Float64Array;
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

/** A weight that was drawn, by its index. Each draw stands for `spacing` of the total weight. */
interface Draw {
  readonly index: number;
  /** How far into the weight it fell. */
  readonly fraction: number;
  readonly spacing: number;
}

/**
 * Lays the weights of every subdomain end to end, and draws once from each of `count` equal slices, which spreads the
 * draws across the tree. Returns those that fall in each of this rank's subdomains.
 */
function drawBySlices(ranks: Ranks, weights: readonly Float64Array[], count: number): Draw[][] {
  const starts = runningTotals(ranks.concat(weights.map(compensatedSum)));
  const spacing = starts.at(-1)! / count;
  const positions = range(count).map((slice) => spacing * (slice + scrambled(count + slice)));

  return weights.map((own, here) => {
    const [start, end] = starts.subarray(weights.length * ranks.rank + here);
    const within = positions.filter((position) => position >= start && position < end);
    return locate(own, within.map((position) => position - start)).map((found) => ({ ...found, spacing }));
  });
}

/** By target, how many of a subdomain's targets it stands for. */
type Drawn = Map<number, number>;

function addTo(drawn: Drawn, target: number, standsFor: number): void {
  drawn.set(target, (drawn.get(target) ?? 0) + standsFor);
}

function takenWhole(targets: readonly number[]): Drawn {
  return new Map(targets.map((target) => [target, 1]));
}

/** Draws from the subdomains' strata, or takes them whole if they are small. */
function drawFromStrata(ranks: Ranks, strata: readonly Stratum[], count: number): Drawn[] {
  const size = ranks.total(...strata.map(({ targets }) => targets.length));
  if (size <= count) return strata.map(({ targets }) => takenWhole(targets));

  return drawBySlices(ranks, strata.map(({ importances }) => importances), count).map((draws, here) => {
    const { targets, importances } = strata[here];
    const drawn: Drawn = new Map();
    for (const { index, spacing } of draws) addTo(drawn, targets[index], spacing / importances[index]);
    return drawn;
  });
}

/** Takes a target for each draw of a leaf. */
function drawWithinLeaves({ points, importance }: SampledSubdomain, draws: readonly Draw[]): Drawn {
  const drawn: Drawn = new Map();
  const weightsIn = memoize(importance.within);
  for (const { index: leafIndex, fraction, spacing } of draws) {
    const leaf = importance.leaves[leafIndex];
    const within = weightsIn(leaf);
    const total = compensatedSum(within);

    const [{ index }] = locate(within, [total * fraction]);
    const probability = importance.probabilities[leafIndex] * within[index] / total;
    addTo(drawn, points.targets.start(leaf) + index, spacing / probability);
  }
  return drawn;
}

function drawTargets(ranks: Ranks, subdomains: readonly SampledSubdomain[], count: number): Drawn[] {
  const leaves = drawBySlices(ranks, subdomains.map(({ importance }) => importance.probabilities), count);
  const corners = drawFromStrata(ranks, subdomains.map(({ importance }) => importance.corners), CORNER_SHARE * count);

  return subdomains.map((subdomain, here) => {
    const drawn = drawWithinLeaves(subdomain, leaves[here]);
    // The corners are counted by their own draws alone.
    for (const target of subdomain.importance.corners.targets) drawn.delete(target);
    return new Map([...drawn, ...corners[here]]);
  });
}

/** Draws a sample from this rank's subdomains and the other ranks'. Few targets are taken whole. */
export function drawSample(
  ranks: Ranks,
  subdomains: readonly SampledSubdomain[],
  { count, margin }: SampleSize,
): Sample {
  const sizes = subdomains.map(({ points }) => points.targets.count);
  const isWhole = ranks.total(...sizes) <= 2 * count;
  const drawn = isWhole ? sizes.map((size) => takenWhole(range(size))) : drawTargets(ranks, subdomains, count);

  const targets = drawn.map((each) => [...each.keys()].sort((a, b) => a - b));
  const weights = subdomains.flatMap(({ multiplicity }, here) =>
    targets[here].map((target) => drawn[here].get(target)! * (multiplicity?.[target] ?? 1))
  );
  return { targets, weights: ranks.concat(weights), margin: isWhole ? 1 : margin };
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
