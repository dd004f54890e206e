import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { cloud, DISTRIBUTIONS, neutralCharges } from "../../experiments/support/clouds.ts";
import { createPlan, directSum, dmkSum, laplace, radialKernel, yukawa } from "../../mod.ts";
import { cube, lattices } from "../support/cells.ts";
import { assertAgrees, assertAtMost } from "../support/check.ts";
import { dimensions, forAll, logBetween, property, seeds } from "../support/properties.ts";

function updates(dim) {
  const points = fc.tuple(fc.constantFrom(...DISTRIBUTIONS), fc.constantFrom(0, 1, 30, 700), logBetween(0.3, 3), seeds)
    .map(([distribution, count, size, seed]) => cloud(distribution, dim, count, seed).map((x) => size * x + 0.3));
  const lattice = fc.integer({ min: 1, max: dim }).chain((periods) => lattices(dim, periods));
  const change = { sources: points, targets: fc.option(points, { freq: 2 }), lattice: fc.option(lattice, { freq: 2 }) };
  return fc.array(fc.record(change, { requiredKeys: [] }), { minLength: 4, maxLength: 4 });
}

property("after any updates, a plan gives the bits of a fresh one, which meet eps", () => {
  const cases = {
    history: dimensions.chain((dim) => updates(dim).map((all) => [dim, all])),
    eps: logBetween(1e-8, 1e-3),
  };
  forAll(4, cases, ({ history: [dim, changes], eps }) => {
    let options = { kernel: yukawa({ dim, lambda: 1 }), sources: cloud("sphere", dim, 500), eps, gradient: true };
    using plan = createPlan(options);
    for (const change of changes) {
      plan.update(change);
      options = { ...options, ...change };
      const { targets, lattice, sources } = options;
      const charges = neutralCharges(sources.length / dim);
      const problem = { ...options, targets: targets ?? undefined, lattice: lattice ?? undefined, charges };

      const result = plan.apply(charges);
      assert.deepEqual(result, dmkSum(problem));
      if (plan.stats.estimatedError <= eps) assertAgrees(result, directSum(problem), eps);
    }
  });
});

test("a new cell takes the points as they were given, and not as they were wrapped or are now", () => {
  const given = cloud("uniform", 3, 200).map((x) => 5 * x);
  const sources = given.slice();
  const lattice = cube(3);
  const charges = neutralCharges(200);
  using plan = createPlan({ kernel: laplace({ dim: 3 }), sources, lattice });
  sources.fill(0);
  lattice[0][0] = 7;

  const sumIn = (cell) => dmkSum({ kernel: laplace({ dim: 3 }), sources: given, charges, lattice: cell });
  plan.update({});
  assert.deepEqual(plan.apply(charges), sumIn(cube(3)));
  plan.update({ lattice: { lengths: [1.1, 1.1, 1.1] } });
  assert.deepEqual(plan.apply(charges), sumIn(cube(3, 1.1)));
});

test("a refused update leaves the plan as it was", () => {
  const charges = neutralCharges(3000);
  const sources = cloud("uniform", 2, 3000);
  // Its jump is out of reach at first.
  const kernel = radialKernel({ dim: 2, value: (r) => r < 50 ? Math.log(r) : 0 });
  using plan = createPlan({ kernel, sources, exclusions: [0, 2999], leafSize: 50 });
  const before = plan.apply(charges);
  const { stats } = plan;

  const cases = [
    [{ sources: sources.with(7, NaN) }, /sources\[7\]/],
    [{ sources: sources.slice(2) }, /exclusions\[1\]/],
    [{ sources: null }, /sources must be an array/],
    [{ targets: [1, 2, 3] }, /2 coordinates per point/],
    [{ lattice: cube(2) }, /a lattice needs the kernel/],
    [{ eps: 1e-3 }, /update has no option "eps"/],
    [{ sources: sources.map((x) => 100 * x) }, /cannot be split/],
  ];
  for (const [change, message] of cases) {
    assert.throws(() => plan.update(change), message);
    assert.equal(plan.stats, stats);
  }
  assert.deepEqual(plan.apply(charges), before);
});

test("dipoles and exclusions are kept, and can change with the number of points", () => {
  const options = { kernel: laplace({ dim: 2 }), sources: [0, 0, 1, 0], dipoles: [1, 0, 0, 1], exclusions: [0, 1] };
  using plan = createPlan({ ...options, exclusionScales: [0.5] });
  plan.update({ sources: [0, 0, 2, 0] });
  assert.deepEqual(
    plan.apply([1, 2]),
    directSum({ ...options, sources: [0, 0, 2, 0], exclusionScales: [0.5], charges: [1, 2] }),
  );

  const larger = { sources: [0, 0, 1, 0, 0, 3], dipoles: [1, 0, 0, 1, 1, 1], exclusions: [0, 2, 1, 2] };
  assert.throws(() => plan.update({ sources: larger.sources }), /dipoles must have 2 entries per source/);
  plan.update(larger);
  assert.deepEqual(plan.apply([1, 2, 3]), directSum({ ...options, ...larger, charges: [1, 2, 3] }));
});

test("points that move a little keep their tables, memory and threads", () => {
  let calls = 0;
  const kernel = radialKernel({ dim: 2, value: (r) => (calls++, Math.log(r)) });
  const sources = cloud("uniform", 2, 100_000);
  const charges = neutralCharges(100_000);
  using plan = createPlan({ kernel, sources, threads: 2 });
  plan.apply(charges);
  const [atFirst, { bytes, threads }] = [calls, plan.stats];

  calls = 0;
  plan.update({ sources: sources.map((x, k) => x + 1e-6 * Math.sin(k)) });
  plan.apply(charges);
  assertAtMost(calls, atFirst / 10, "the number of the kernel's values");
  assertAtMost(plan.stats.bytes, 1.01 * bytes, "the memory");
  assert.equal(plan.stats.threads, threads);
});

test("a plan cannot be updated while it is applied, or once it is disposed of", () => {
  const plan = createPlan({ kernel: laplace({ dim: 2 }), sources: [0, 0, 1, 0], onProgress: () => plan.update({}) });
  assert.throws(() => plan.apply([1, 1]), /already being applied/);
  plan.dispose();
  assert.throws(() => plan.update({}), /disposed of/);
});
