/**
 * A result's true error, against the corpus's own sums. Those are too slow for every target of a large input, and a
 * random sample alone would miss errors that sit at a few targets. So they are also taken where a rival result, made
 * with other options, differs most. The rival only points to those targets; it is never taken for the truth.
 */
import type { SumResult } from "../../../mod.ts";
import { directAt, type TargetSum } from "./direct.ts";
import { ewaldAt } from "./ewald.ts";
import { Draw, type Input } from "./input.ts";

const PARTS = ["potential", "gradient", "hessian"] as const;

/** Up to this many pairs, every target is checked. */
const ALL_PAIRS = 2e6;

/** The suspect targets for each part, and the random ones. */
const SUSPECTS = 40;
const RANDOM = 120;

/** A result, by the names of its parts. */
export type Parts = Partial<Record<string, Float64Array>>;

/** All are relative to the norm of the exact part. */
export interface PartError {
  readonly part: string;
  readonly error: number;
  /** The floor of docs/accuracy.md, or somewhat less. */
  readonly floor: number;
  /** The norm that the terms would sum to with random signs. It is large where they cancel. */
  readonly cancellation: number;
}

/** The floor over the magnitudes of the terms, by the derivative of K that they have. */
const FLOOR_FACTORS = [1e-14, 1e-14, 1e-13, 1e-12];

/** Σ |q| A, where the terms alone come to less: in a cell, and for a kernel that dies away. A is rounded down. */
function leastMagnitudes({ form, charges, periods }: Input, n: number): number {
  const amplitude = periods ? (2 / periods[0]) ** (n + 1) : /gaussian|matern/.test(form.kernel.name) ? 0.1 : 0;
  return amplitude * charges.reduce((sum, q) => sum + Math.abs(q), 0);
}

/** The targets at which two results differ most, in any part. */
export function suspects(count: number, result: Parts, rival: Parts): Set<number> {
  return new Set(
    Object.entries(result).flatMap(([part, values]) => {
      if (!values) return [];
      const width = values.length / count;
      const gaps = new Float64Array(count);
      values.forEach((value, k) => gaps[Math.floor(k / width)] += Math.abs(value - rival[part]![k]));
      return Array.from(gaps.keys()).sort((i, j) => gaps[j] - gaps[i]).slice(0, SUSPECTS);
    }),
  );
}

/** The targets to check, and how many each stands for. With `hasFewPairs`, they are all the targets. */
export function chooseTargets(
  count: number,
  hasFewPairs: boolean,
  findSuspects?: (count: number) => Set<number>,
): Map<number, number> {
  const isSmall = hasFewPairs || count <= 4 * RANDOM;
  const certain = isSmall ? new Set(Array(count).keys()) : findSuspects?.(count) ?? new Set([0]);
  const weights = new Map([...certain].map((i) => [i, 1]));
  const draw = new Draw(count);
  while (!isSmall && weights.size < certain.size + RANDOM) {
    const i = Math.floor(count * draw.uniform());
    if (!certain.has(i)) weights.set(i, (count - certain.size) / RANDOM);
  }
  return weights;
}

/** The error of each part of a result that was asked for to `eps`. */
export function measureErrors(input: Input, result: SumResult, eps: number, rival?: () => SumResult): PartError[] {
  return errorMeter(input, eps, rival && ((count) => suspects(count, { ...result }, { ...rival() })))(result);
}

/** Takes the exact sums once, and returns a function that measures any result against them. */
export function errorMeter(
  input: Input,
  eps: number,
  findSuspects?: (count: number) => Set<number>,
): (result: SumResult) => PartError[] {
  const { dim } = input.form.kernel;
  const count = (input.targets ?? input.sources).length / dim;
  const weights = chooseTargets(
    count,
    count * input.charges.length * (input.periods ? 4 : 1) <= ALL_PAIRS,
    findSuspects,
  );
  const indices = [...weights.keys()];
  const exact = input.periods ? ewaldAt(input, indices, 1e-7 * eps) : directAt(input, indices);
  const normOf = (square: (sum: TargetSum, i: number) => number): number =>
    Math.sqrt(indices.reduce((total, i, k) => total + weights.get(i)! * square(exact[k], i), 0));

  const floorFactor = (n: number): number => FLOOR_FACTORS[n + (input.dipoles ? 1 : 0)];
  const least = PARTS.map((_, n) => leastMagnitudes(input, n));

  return (result) =>
    PARTS.flatMap((part, n) => {
      const values = result[part];
      if (!values) return [];
      const error = normOf((sum, i) =>
        sum.part(dim, n).reduce((s, x, k) => s + (x - values[dim ** n * i + k]) ** 2, 0)
      );
      // The result's own norm covers every target, and serves as long as the result is roughly right.
      const own = Math.sqrt(values.reduce((s, x) => s + x * x, 0));
      const size = error < own / 10 ? own : normOf((sum) => Math.hypot(...sum.part(dim, n)) ** 2) || error;
      return [{
        part,
        error: error && error / size,
        floor: floorFactor(n) * normOf((sum) => Math.max(sum.magnitudes[n], least[n]) ** 2) / size,
        cancellation: normOf((sum) => sum.squares[n]) / size,
      }];
    });
}
