import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { maxAbs, range } from "../../core/math/arrays.ts";
import { cloud, randomCharges, seededRandom } from "../../experiments/support/clouds.ts";
import { inputOf, KINDS } from "../../experiments/support/corpus/corpus.ts";
import { ewaldAt } from "../../experiments/support/corpus/ewald.ts";
import { optionsOf } from "../../experiments/support/corpus/input.ts";
import { measureErrors } from "../../experiments/support/corpus/measure.ts";
import { solveWeights } from "../../experiments/support/corpus/statistics.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { createPlan, directSum, dmkSum, gaussian, laplace, matern, radialKernel } from "../../mod.ts";
import { assertAtMost, assertClose, assertMeetsEps, run } from "../support/check.ts";
import { forAll, logBetween, property, seeds } from "../support/properties.ts";
import * as forms from "../../experiments/support/corpus/closed-forms.ts";

/** Runs an input, and asserts the promise. Returns the worst part's error, and the plan's statistics. */
function assertPromise(input, eps) {
  const result = run({ ...optionsOf(input), eps });
  const parts = measureErrors(input, result, eps);
  for (const { part, error, floor } of parts) assertAtMost(error, Math.max(eps, floor), `the ${part}'s error`);
  return { error: Math.max(...parts.map(({ error }) => error)), stats: result.stats };
}

for (const kind of KINDS) {
  property(`the corpus's ${kind} meets eps or is at the floor`, () => {
    const cases = { count: fc.constantFrom(500, 1200, 7000), eps: logBetween(1e-11, 1e-2), seed: seeds };
    forAll(2, cases, ({ count, eps, seed }) => assertPromise(inputOf(kind, count, seed), eps));
  });
}

test("water, a star cluster and both layers stand at the first attempt, and use a fair share of eps", () => {
  for (const kind of ["periodic water", "star cluster", "single layer", "double layer"]) {
    const { error, stats } = assertPromise(inputOf(kind, 8000, 2), 1e-6);
    assert.deepEqual([kind, stats.method, stats.refinements, error > 1e-6 / 50], [kind, "dmk", 0, true]);
  }
});

test("the corpus's Ewald sum gives Madelung's constants, for rock salt and for its plane", () => {
  const sites = range(8).map((i) => [i & 1, i >> 1 & 1, i >> 2]);
  for (const [count, periods, constant] of [[8, [2, 2, 2], 1.7475645946], [4, [2, 2], 1.6155426267]]) {
    const ions = sites.slice(0, count);
    const input = {
      sources: Float64Array.from(ions.flat()),
      charges: ions.map(([x, y, z]) => (-1) ** (x + y + z)),
      periods,
    };
    assertClose(ewaldAt(input, [0], 1e-16)[0].part(3, 0)[0], -constant, 1e-10);
  }
});

test("solved Gaussian-process weights meet eps, and the estimate is no less than the error", () => {
  for (
    const [form, nugget] of [[forms.gaussian(2, 0.05), 1e-6], [forms.matern(2, 0.3), 1e-6], [
      forms.plummer(2, 0.1),
      1e-6,
    ]]
  ) {
    const sources = cloud("uniform", 2, 1100);
    const observed = randomCharges(1100).map((noise, i) => Math.sin(6 * sources[2 * i]) + 0.1 * noise);
    const input = { form, sources, charges: solveWeights(form, sources, nugget, observed) };
    for (const eps of [1e-3, 1e-4, 1e-5, 1e-6]) {
      const { error, stats } = assertPromise(input, eps);
      assertAtMost(error, Math.min(eps, stats.estimatedError));
    }
  }
});

test("piles of points that only a tighter tree meets are merged there", () => {
  const form = forms.matern(2, 2);
  const sites = Float64Array.from(range(49).flatMap((i) => [i % 7 / 10, Math.floor(i / 7) / 10]));
  const weights = solveWeights(form, sites, 1e-7, randomCharges(49));
  const input = {
    form,
    sources: new Float64Array(2 * 49 * 150).map((_, k) => sites[k % 98]),
    charges: new Float64Array(49 * 150).map((_, j) => weights[j % 49] / 150),
    targets: cloud("uniform", 2, 7000),
  };
  for (const eps of [1e-2, 1e-4]) assertAtMost(assertPromise(input, eps).error, eps);
});

test("at the floor the estimate is above eps, and no less than the error", () => {
  const random = seededRandom(4);
  const options = {
    kernel: gaussian({ dim: 2, length: 1e-5 }),
    sources: new Float64Array(13_000).map(random),
    charges: randomCharges(6500),
    gradient: true,
    eps: 1e-10,
  };
  const { gradient, stats } = run(options);
  const exact = directSum(options).gradient;
  assertAtMost(maxAbs(gradient.map((value, k) => value - exact[k])) / maxAbs(exact), stats.estimatedError);
});

test("what vanishes by symmetry comes back at the floor promptly", () => {
  const circle = new Float64Array(16_000).map((_, k) => (k % 2 ? Math.sin : Math.cos)(Math.PI * (k >> 1) / 4000));
  const gauss = {
    form: forms.laplace(2),
    sources: circle,
    charges: new Float64Array(8000),
    dipoles: circle.map((x) => x * Math.PI / 4000),
    targets: circle.map((x) => 0.99 * x),
    hessian: true,
  };
  const crystal = (count) => ({
    ...inputOf("perfect crystal", count, 1),
    gradient: true,
    periods: range(3).fill(Math.cbrt(count)),
  });
  const outside = inputOf("double layer", 9096, 5040);
  for (const [input, method] of [[gauss, "dmk"], [outside, "dmk"], [crystal(4096), "direct"]]) {
    const { stats } = assertPromise(input, 1e-3);
    assert.deepEqual([stats.method, stats.refinements, stats.estimatedError > 1e-3], [method, 0, true]);
  }
});

test("a result from the last resort is called direct, and the next from the tree is not", () => {
  const sources = cloud("uniform", 2, 5000);
  const charges = randomCharges(5000);
  const targets = sources.map((x, k) => x + (k % 2 ? 0 : 2));
  const options = { kernel: matern({ dim: 2, nu: 1.5, length: 0.03 }), sources, targets, charges };
  assert.equal(assertMeetsEps({ ...options, samples: 5000 / 50 }).stats.method, "direct");

  // Between equal charges the gradient vanishes.
  using plan = createPlan({
    kernel: laplace({ dim: 2 }),
    sources: [-2, 0, 2, 0],
    targets: [0, 0],
    gradient: true,
    leafSize: 1,
  });
  assert.deepEqual([[1, 1], [1, 2]].map((q) => plan.apply(q) && plan.stats.method), ["direct", "dmk"]);
});

test("a small sum takes a kernel too rough for any table, by plain code", () => {
  const kernel = radialKernel({ dim: 2, value: (r) => Math.max(0, 0.2 - r) });
  const options = { kernel, sources: cloud("uniform", 2, 800), charges: randomCharges(800) };
  assert.deepEqual(dmkSum(options), directSum(options));
  assert.deepEqual(run(options).potential, directSum(options).potential);
});

test("a kink or a jump that falls inside a piece of the table does not go unseen", () => {
  const points = { sources: cloud("uniform", 2, 800, 5), charges: randomCharges(800) };
  for (const value of [(r) => Math.max(0, 0.252 - r), (r) => r < 0.252 ? 1 : 0.999]) {
    const options = { ...points, kernel: radialKernel({ dim: 2, value }), eps: 1e-6 };
    assertAtMost(relativeError(dmkSum(options).potential, directSum(options).potential), 1e-6);
  }
});

test("a derivative that contradicts the value is refused, and one that agrees with a noisy or jumping value is not", () => {
  const options = { sources: [0, 0, 0, 1, 0, 0, 0, 2, 0], charges: [1, 2, -3], gradient: true };
  const sum = (value, derivative) => dmkSum({ ...options, kernel: radialKernel({ dim: 3, value, derivative }) });
  for (const factor of [-1, 2, 1.0001]) {
    assert.throws(() => sum((r) => 1 / r, (r) => -factor / r / r), /derivative contradicts its value: at r = /);
  }
  for (const value of [(r) => Math.fround(1 / r), (r) => 1 / r + (r < 0.8 ? 1 : 0)]) {
    assert.deepEqual(sum(value, (r) => -1 / r / r).gradient.subarray(0, 2), Float64Array.of(2, -0.75));
  }
});
