/** Seeded properties, and assertions on errors. */
import fc from "fast-check";
import assert from "node:assert/strict";
import { referenceFor } from "../../experiments/support/measure.ts";
import { createPlan } from "../../mod.ts";

/** Checks a property on `runs` generated cases, the same ones every time. */
export function forAll(runs, arbitraries, predicate) {
  fc.assert(fc.property(fc.record(arbitraries), (values) => void predicate(values)), {
    numRuns: runs,
    seed: 20250501,
    endOnFailure: true,
  });
}

/** Evenly spread over [low, high]; fast-check's own doubles crowd towards zero. */
export const between = (low, high) =>
  fc.noBias(fc.integer({ min: 0, max: 2 ** 30 })).map((n) => low + (high - low) * n / 2 ** 30);
export const logBetween = (low, high) => between(0, 1).map((t) => low * (high / low) ** t);
export const seeds = fc.integer({ min: 1, max: 1e6 });
export const dimensions = fc.constantFrom(2, 3);

export function assertAtMost(value, bound, what = "the error") {
  assert.ok(value <= bound, `${what} is ${value}, above ${bound}`);
}

export function assertClose(actual, expected, tolerance, what = "the value") {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${what} is ${actual}, not ${expected} ± ${tolerance}`);
}

export function assertRelative(actual, expected, tolerance, what) {
  assertClose(actual, expected, tolerance * Math.abs(expected), what);
}

/** Runs a plan once, and returns its result with its statistics. */
export function run({ charges, ...options }) {
  using plan = createPlan(options);
  return { ...plan.apply(charges), stats: plan.stats };
}

/**
 * Asserts that a sum meets its eps. With a `leafSize` it must also have come from the tree, and not from the direct
 * sum that is a plan's last resort, unless `mayFallBack` is set.
 */
export function assertMeetsEps(
  { mayFallBack = false, samples = 400, ...options },
  errorOf = referenceFor(options, samples),
) {
  const result = run(options);
  const { stats } = result;
  const errors = errorOf(result);
  const eps = options.eps ?? 1e-6;
  const label = `${options.kernel.name} at eps ${eps}`;
  for (const [part, error] of Object.entries(errors)) assertAtMost(error, eps, `the ${part}'s error for ${label}`);
  if (options.leafSize !== undefined && !mayFallBack) {
    assert.equal(stats.method, "dmk");
    assert.ok(stats.refinements === 0 || stats.estimatedError > 0, `${label} fell back on the direct sum`);
  }
  return result;
}
