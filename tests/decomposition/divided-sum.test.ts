/** A sum in several subdomains of one process, which is also all that ranks do but for the passing of messages. */
import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { joined, range } from "../../core/math/arrays.ts";
import { KernelSum } from "../../core/points/kernel-sum.ts";
import { SCALAR_SUM } from "../../core/points/plan.ts";
import { Summation } from "../../core/points/summation.ts";
import { Workspace } from "../../core/points/workspace.ts";
import { checkProblem, positionsOf } from "../../core/problem/problem.ts";
import { subdomainsFor } from "../../core/problem/size.ts";
import { MemoryLimitError, MemoryRefusedError } from "../../core/simd/memory.ts";
import { checkSum as checkStokes, STOKES } from "../../core/stokes/plan.ts";
import { cloud, DISTRIBUTIONS, neutralCharges, randomCharges } from "../../experiments/support/clouds.ts";
import { inputOf, KINDS } from "../../experiments/support/corpus/corpus.ts";
import { optionsOf } from "../../experiments/support/corpus/input.ts";
import { measureErrors } from "../../experiments/support/corpus/measure.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { directSum, dmkSum, gaussian, laplace } from "../../mod.ts";
import { contents, cube, kernelOf, lattices, PERIODICITIES } from "../support/cells.ts";
import { assertAgrees, assertAtMost, assertRelative, withStats } from "../support/check.ts";
import { dividedSum, sumInSubdomains } from "../support/divided.ts";
import { assertExact, randomFlow } from "../support/fields.ts";
import { FAMILIES } from "../support/kernels.ts";
import { dimensions, forAll, logBetween, property, seeds } from "../support/properties.ts";

const counts = fc.integer({ min: 2, max: 9 });
const distributions = fc.constantFrom(...DISTRIBUTIONS);
const kernel = laplace({ dim: 3 });

/** Holds every target to the direct sum. The tree must have done the work, and not a last resort. */
function assertDividedMeetsEps(options, subdomains) {
  const { result, stats } = withStats(() => dividedSum(options, subdomains));
  assert.deepEqual([stats.method, stats.subdomains], ["dmk", subdomains]);
  assertAgrees(result, directSum(options), options.eps ?? 1e-6);
  return stats;
}

property("any number of subdomains meets eps, for any kernel, with the targets at the sources or beside them", () => {
  const kernels = fc.tuple(fc.constantFrom(...Object.values(FAMILIES)), dimensions).chain(([of, dim]) => of(dim));
  const cases = {
    kernel: kernels,
    subdomains: counts,
    distribution: distributions,
    shift: fc.constantFrom(undefined, 0, 0.6),
    signs: fc.constantFrom("mixed", "positive"),
    gradient: fc.boolean(),
    leafSize: fc.integer({ min: 8, max: 40 }),
    eps: logBetween(1e-7, 1e-3),
    seed: seeds,
  };
  forAll(12, cases, ({ subdomains, distribution, shift, signs, seed, ...options }) => {
    const { dim } = options.kernel;
    const targets = shift === undefined ? undefined : cloud("uniform", dim, 300, seed + 2).map((x) => x + shift);
    const points = { sources: cloud(distribution, dim, 500, seed), charges: randomCharges(500, signs, seed + 1) };
    assertDividedMeetsEps({ ...options, ...points, targets }, subdomains);
  });
});

property("so does a periodic sum, in any cell", () => {
  const cells = fc.constantFrom(...PERIODICITIES).chain((periodicity) =>
    fc.record({ periodicity: fc.constant(periodicity), lattice: lattices(periodicity.dim, periodicity.periods) })
  );
  forAll(6, { cell: cells, subdomains: counts, distribution: distributions, seed: seeds }, (drawn) => {
    const { cell: { periodicity, lattice }, subdomains, distribution, seed } = drawn;
    const points = contents(periodicity, { distribution, count: 200, seed });
    const kernel = kernelOf({ ...periodicity, lambda: 3 });
    assertDividedMeetsEps({ kernel, lattice, ...points, gradient: true, leafSize: 12, eps: 1e-5 }, subdomains);
  });
});

property("so do the inputs that users bring, against sums that share no code with the library", () => {
  forAll(6, { kind: fc.constantFrom(...KINDS), subdomains: counts, seed: seeds }, ({ kind, subdomains, seed }) => {
    const input = inputOf(kind, 1200, seed);
    const result = dividedSum({ ...optionsOf(input), leafSize: 40, eps: 1e-5 }, subdomains);
    for (const { error, floor } of measureErrors(input, result, 1e-5)) assertAtMost(error, Math.max(1e-5, floor));
  });
});

property("the subdomains share out the points, and no one of them has many more than its share", () => {
  forAll(6, { dim: dimensions, subdomains: counts, distribution: distributions, seed: seeds }, (drawn) => {
    const { dim, subdomains, distribution, seed } = drawn;
    const options = { kernel: laplace({ dim }), sources: cloud(distribution, dim, 30_000, seed) };
    const problem = { ...checkProblem("a test", options), leastSubdomains: subdomains };
    const sum = new KernelSum(problem, positionsOf(problem), SCALAR_SUM);
    const { setup } = sum.workspace(0);
    const sizes = setup.subdomains.map(({ points }) => points.sources.count);
    const numbers = Float64Array.from(range(30_000));
    const returned = setup.shipping.fromTargets(setup.shipping.toTargets(numbers, 1), 1);
    sum.release();

    assert.equal(sizes.reduce((a, b) => a + b), 30_000);
    assertAtMost(Math.max(...sizes) * subdomains / 30_000, 1.5, "the largest share over the mean");
    assert.deepEqual(returned, numbers);
  });
});

test("dipoles, Hessians, exclusions and Stokes flow go through the same subdomains", () => {
  const sources = cloud("sphere", 2, 400);
  const common = { kernel: laplace({ dim: 2 }), sources, charges: neutralCharges(400), leafSize: 10, gradient: true };
  assertDividedMeetsEps({ ...common, dipoles: randomCharges(800), hessian: true }, 3);
  assertDividedMeetsEps({ ...common, exclusions: range(400), lattice: cube(2, 1.5) }, 4);

  const flow = { ...randomFlow({ dim: 2, kinds: ["forces", "stresslets"], count: 300 }), pressure: true, leafSize: 10 };
  for (const input of [flow, { ...flow, lattice: cube(2) }]) {
    assertExact(input, sumInSubdomains(STOKES, checkStokes, input, 3), 1e-6);
  }
});

test("subdomains may be empty, hold a pile of coincident points, or lie below the level where the kernel is smooth", () => {
  const few = { kernel, sources: cloud("uniform", 3, 3), charges: [1, 2, 3], leafSize: 1, eps: 1e-3 };
  assertDividedMeetsEps(few, 8);

  const sources = joined(Float64Array, [cloud("uniform", 3, 300), new Float64Array(3 * 300).fill(0.25)]);
  const piled = { kernel, sources, charges: randomCharges(600, "positive"), leafSize: 20, eps: 1e-3 };
  assertDividedMeetsEps(piled, 3);
  assertDividedMeetsEps({ ...piled, kernel: gaussian({ dim: 3, length: 2 }) }, 3);
});

test("the error model expects the same of a cluster's mass, however many subdomains share it", () => {
  const { sources, charges } = inputOf("star cluster", 20_000, 1);
  const [whole, divided] = [1, 8].map((leastSubdomains) => {
    const problem = { ...checkProblem("a test", { kernel, sources }), leastSubdomains };
    const workspace = new Workspace(problem, positionsOf(problem), 0);
    const { errorPerTolerance } = workspace.model.expect(workspace.load([charges]).leafSums);
    workspace.release();
    return errorPerTolerance[0];
  });
  assertRelative(divided, whole, 0.05);
});

test("a divided sum that vanishes is still exactly zero", () => {
  const result = dividedSum({
    kernel,
    sources: new Float64Array(3000).fill(2),
    charges: randomCharges(1000),
    leafSize: 9,
  }, 3);
  assert.deepEqual(result.potential, new Float64Array(1000));
});

test("a divided sum gives the same bits on any number of threads", () => {
  const options = {
    kernel: laplace({ dim: 2 }),
    sources: cloud("clustered", 2, 60_000),
    charges: randomCharges(60_000),
    eps: 1e-9,
  };
  const { result, stats } = withStats(() => dividedSum({ ...options, threads: 2 }, 3));
  assert.equal(stats.threads, 2);
  assert.deepEqual(result, dividedSum({ ...options, threads: 1 }, 3));
  assertAtMost(relativeError(result.potential, dmkSum(options).potential), 2e-9);
});

test("a problem is divided by its size, and further if an arena fills up all the same", () => {
  const problemOf = (count) => checkProblem("a test", { kernel, sources: { length: 3 * count } });
  assert.deepEqual([1e7, 1e8].map((count) => subdomainsFor(problemOf(count), 1e-6) > 1), [false, true]);
  assert.ok(subdomainsFor(problemOf(1e8), 1e-12) > 2 * subdomainsFor(problemOf(1e8), 1e-6));

  const full = new MemoryLimitError("full");
  const large = new KernelSum(problemOf(3e6), undefined, SCALAR_SUM);
  assert.equal(large.dividesFurtherFor(new MemoryRefusedError("refused")), false);
  assert.equal(large.dividesFurtherFor(full), true);
  assert.equal(new KernelSum(problemOf(1e4), undefined, SCALAR_SUM).dividesFurtherFor(full), false);
});

test("a sum whose arena is full starts again in two", () => {
  const options = { kernel: laplace({ dim: 2 }), sources: cloud("uniform", 2, 1e6), eps: 1e-2 };
  const problem = checkProblem("a test", options);
  const { workspace } = KernelSum.prototype;
  KernelSum.prototype.workspace = function () {
    KernelSum.prototype.workspace = workspace;
    throw new MemoryLimitError("full");
  };
  const summation = new Summation(problem, positionsOf(problem), SCALAR_SUM);
  summation.prepare(0);
  summation.release();
  assert.equal(summation.stats.subdomains, 2);
});
