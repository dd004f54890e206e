import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { dot, norm, range } from "../../core/math/arrays.ts";
import { cloud, DISTRIBUTIONS, neutralCharges, randomCharges } from "../../experiments/support/clouds.ts";
import { createPlan, directSum, dmkSum, gaussian, laplace, yukawa } from "../../mod.ts";
import { lattices } from "../support/cells.ts";
import { assertAgrees, assertAtMost } from "../support/check.ts";
import { dimensions, forAll, logBetween, property, seeds } from "../support/properties.ts";

const COUNT = 240;

/** Plans in free space and in cells, through the tree or taking every pair. */
const plans = dimensions.chain((dim) =>
  fc.record({
    kernel: fc.constantFrom(yukawa({ dim, lambda: 1 }), gaussian({ dim, length: 0.1 })),
    sources: fc.tuple(fc.constantFrom(...DISTRIBUTIONS), seeds).map(([name, seed]) => cloud(name, dim, COUNT, seed)),
    lattice: fc.option(lattices(dim, dim), { nil: undefined, freq: 2 }),
    leafSize: fc.constant(40),
    eps: logBetween(1e-9, 1e-3),
  })
);

/** Of sizes from 1e-20 to 1e20: random, of one sign, alternating, all in one point, and zero. */
function vectorsOf(count) {
  const random = randomCharges(count);
  const shapes = [
    random,
    randomCharges(count, "positive"),
    random.map((_, j) => (-1) ** j),
    random.map((_, j) => +(j === 7)),
  ];
  return [...shapes.map((q, i) => q.map((x) => x * 10 ** (i % 2 ? 20 : -20))), new Float64Array(count)];
}

property("applyMany meets eps for each vector, though their sizes differ by 1e40", () => {
  forAll(6, { options: plans, gradient: fc.boolean(), isApart: fc.boolean() }, ({ options, gradient, isApart }) => {
    const problem = { ...options, gradient, targets: isApart ? cloud("sphere", options.kernel.dim, 90) : undefined };
    using plan = createPlan(problem);
    const vectors = vectorsOf(COUNT);
    plan.applyMany(vectors).forEach((result, i) => {
      assertAgrees(result, directSum({ ...problem, charges: vectors[i] }), options.eps, `vector ${i}`);
    });
  });
});

test("a vector that cancels gets its digits among others that do not, and so does a very close pair", () => {
  const half = cloud("uniform", 3, 300);
  const sources = Float64Array.from([...half, ...half.map((x) => x + 1e-5)]);
  const cancelling = Float64Array.from(range(600), (j) => j < 300 ? 1 : -1);
  for (
    const more of [{ targets: cloud("sphere", 3, 200).map((x) => 3 * x) }, {
      sources: [0, 0, 0, 1e-30, 0, 0, ...sources.slice(6)],
    }]
  ) {
    const problem = { kernel: laplace({ dim: 3 }), sources, eps: 1e-5, leafSize: 50, ...more };
    using plan = createPlan(problem);
    const vectors = [randomCharges(600), cancelling, randomCharges(600, "positive")];
    plan.applyMany(vectors).forEach((result, i) =>
      assertAgrees(result, directSum({ ...problem, charges: vectors[i] }), 1e-5)
    );
  }
});

test("its memory does not grow with the vectors, its progress only rises, and the threads change no bit", () => {
  const problem = { kernel: laplace({ dim: 2 }), sources: cloud("uniform", 2, 4000), leafSize: 60 };
  const vectors = range(80).map((i) => randomCharges(4000, "mixed", i));
  const fractions = [];
  using plan = createPlan({ ...problem, onProgress: (fraction) => fractions.push(fraction) });
  const first = plan.applyMany(vectors.slice(0, 16));
  const { bytes } = plan.stats;
  assert.ok(fractions.every((fraction, i) => fraction >= (fractions[i - 1] ?? 0)) && fractions.at(-1) === 1);
  assert.deepEqual(plan.applyMany(vectors).slice(0, 16), first);
  assertAtMost(plan.stats.bytes, 1.5 * bytes, "the memory");

  const [one, two] = [1, 2].map((threads) => {
    using large = createPlan({ kernel: problem.kernel, sources: cloud("uniform", 2, 80_000), threads });
    return large.applyMany([1, 2].map((seed) => randomCharges(80_000, "mixed", seed)));
  });
  assert.deepEqual(one, two);
});

test("it takes dipoles, Hessians, exclusions and no vectors, and names a bad one", () => {
  const problem = { kernel: laplace({ dim: 2 }), sources: cloud("curve", 2, 500), hessian: true, exclusions: [3, 4] };
  const dipoles = [1, 2].map((seed) => randomCharges(1000, "mixed", seed));
  const charges = [undefined, neutralCharges(500)];
  using plan = createPlan({ ...problem, dipoles: true });
  plan.applyMany(charges, dipoles).forEach((result, i) => {
    assertAgrees(result, directSum({ ...problem, charges: charges[i], dipoles: dipoles[i] }), 1e-6);
  });
  assert.deepEqual(plan.applyMany([]), []);
  assert.throws(() => plan.applyMany([charges[1], [1]], dipoles), /vector 1: charges must have one entry per source/);
  assert.throws(() => plan.applyMany(charges, [dipoles[0]]), /2 vectors of charges, but 1 of dipoles/);
});

property(
  "a linear plan is linear and symmetric to 1e-12, one by one and in batches, and meets eps for random charges",
  () => {
    forAll(5, { options: plans }, ({ options }) => {
      using plan = createPlan({ ...options, linear: true });
      const [a, b] = [randomCharges(COUNT), randomCharges(COUNT, "positive", 5)];
      const vectors = [a, b, a.map((x, j) => 1e-3 * x - 7 * b[j]), a.map((_, j) => (-1) ** j)];
      const [ua, ub, uc, ud] = vectors.map((charges) => plan.apply(charges).potential);

      assertAgrees({ uc }, { uc: ua.map((u, i) => 1e-3 * u - 7 * ub[i]) }, 1e-12);
      assertAtMost(Math.abs(dot(b, ua) - dot(a, ub)), 1e-12 * norm(a) * norm(ub), "the asymmetry");
      assertAgrees(plan.applyMany(vectors).map(({ potential }) => potential), [ua, ub, uc, ud], 1e-12, "a batch");
      assertAgrees({ potential: ua }, directSum({ ...options, charges: a }), options.eps);
      assert.deepEqual(dmkSum({ ...options, linear: true, charges: a }).potential, ua);
    });
  },
);

test("a linear plan does not start again for a vector that cancels, but tells of its error", () => {
  const half = cloud("uniform", 2, 1000);
  const sources = [...half, ...half.map((x) => x + 1e-6)];
  using plan = createPlan({
    kernel: gaussian({ dim: 2, length: 0.1 }),
    sources,
    eps: 1e-3,
    leafSize: 40,
    linear: true,
  });
  plan.apply(range(2000).map((j) => j < 1000 ? 1 : -1));
  assert.equal(plan.stats.refinements, 0);
  assert.ok(plan.stats.estimatedError > 1e-3);
});
