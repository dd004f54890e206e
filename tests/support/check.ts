/** Assertions on errors. */
import assert from "node:assert/strict";
import { referenceFor, relativeError } from "../../experiments/support/measure.ts";
import { Summation } from "../../core/points/summation.ts";
import { createPlan, dmkSum } from "../../mod.ts";

export function assertAtMost(value, bound, what = "the error") {
  assert.ok(value <= bound, `${what} is ${value}, above ${bound}`);
}

export function assertClose(actual, expected, tolerance, what = "the value") {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${what} is ${actual}, not ${expected} ± ${tolerance}`);
}

export function assertRelative(actual, expected, tolerance, what) {
  assertClose(actual, expected, tolerance * Math.abs(expected), what);
}

/**
 * A sum in one call, with the statistics that a plan would have. It is quicker than a plan, which first builds an engine
 * for random charges. A sum in plain code has none.
 */
export function withStats(sum) {
  const { release } = Summation.prototype;
  let stats;
  Summation.prototype.release = function () {
    stats = this.stats;
    release.call(this);
  };
  try {
    return { result: sum(), stats };
  } finally {
    Summation.prototype.release = release;
  }
}

/** Takes a sum, and returns its result with its statistics. */
export function run({ charges, ...options }) {
  const { result, stats } = withStats(() => dmkSum({ ...options, charges }));
  if (stats) return { ...result, stats };
  using plan = createPlan(options);
  return { ...result, stats: plan.stats };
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
  if (options.leafSize !== undefined && !mayFallBack) assert.equal(stats.method, "dmk", `${label} was summed directly`);
  return result;
}

/** Asserts that each part of an expected result is met to a relative error. */
export function assertAgrees(result, expected, bound, what = "the sum") {
  for (const [part, values] of Object.entries(expected)) {
    assertAtMost(relativeError(result[part], values), bound, `the error in the ${part} of ${what}`);
  }
}
