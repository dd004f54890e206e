import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { cloud, DISTRIBUTIONS, randomCharges } from "../../experiments/support/clouds.ts";
import { HALF_DECADES, KERNEL_NAMES, KERNELS } from "../../experiments/support/kernels.ts";
import { referenceFor } from "../../experiments/support/measure.ts";
import { laplace } from "../../mod.ts";
import { assertMeetsEps } from "../support/check.ts";
import { FAMILIES, SPLITTINGS } from "../support/kernels.ts";
import { forAll, logBetween, property, seeds } from "../support/properties.ts";

for (const distribution of DISTRIBUTIONS) {
  test(`3D Laplace meets every half decade on ${distribution} points, with charges of mixed sign or of one`, () => {
    const points = {
      kernel: laplace({ dim: 3 }),
      sources: cloud(distribution, 3, 1500),
      leafSize: distribution === "clustered" ? 300 : 60,
    };
    for (const [parity, signs] of ["mixed", "positive"].entries()) {
      const problem = { ...points, charges: randomCharges(1500, signs) };
      const errorOf = referenceFor(problem, 1500);
      for (const eps of HALF_DECADES.filter((_, i) => i % 2 === parity)) assertMeetsEps({ ...problem, eps }, errorOf);
    }
  });
}

for (const dim of [2, 3]) {
  KERNEL_NAMES.forEach((name, k) =>
    test(`${name} in ${dim}D meets a sample of the half decades, with gradients`, () => {
      const problem = {
        kernel: KERNELS[name](dim),
        sources: cloud("sphere", dim, 1200),
        charges: randomCharges(1200),
        gradient: true,
      };
      const errorOf = referenceFor(problem, 300);
      for (const eps of HALF_DECADES.filter((_, i) => i % 7 === k % 7)) {
        assertMeetsEps({ ...problem, eps, leafSize: 100 }, errorOf);
      }
    })
  );
}

const distributions = fc.constantFrom(...DISTRIBUTIONS);

for (const { family, splitting } of SPLITTINGS) {
  property(`${family}, by ${splitting}, meets eps on generated clouds, sizes and precisions`, () => {
    for (const dim of [2, 3]) {
      const cases = {
        kernel: FAMILIES[family](dim),
        eps: logBetween(splitting === "pswf" ? 1e-10 : 1e-7, 1e-2),
        count: logBetween(20, 1500).map(Math.round),
        leaves: fc.integer({ min: 2, max: 20 }),
        from: distributions,
        to: fc.option(distributions, { freq: 2 }),
        signs: fc.constantFrom("mixed", "positive"),
        gradient: fc.boolean(),
        seed: seeds,
      };
      forAll(splitting === "pswf" ? 3 : 1, cases, ({ count, leaves, from, to, signs, seed, ...options }) => {
        const targets = to ? cloud(to, dim, count + 9, seed + 1) : undefined;
        const charges = randomCharges(count, signs, seed + 2);
        assertMeetsEps({
          ...options,
          splitting,
          sources: cloud(from, dim, count, seed),
          targets,
          charges,
          leafSize: Math.ceil(count / leaves),
        });
      });
    }
  });
}

test("default options meet eps at every size, by whichever method they choose", () => {
  const methods = new Set();
  for (const dim of [2, 3]) {
    for (const count of [30, 900, 3000, 15_000]) {
      for (const name of ["laplace", "yukawa", "gaussian"]) {
        const problem = {
          kernel: KERNELS[name](dim),
          sources: cloud("uniform", dim, count),
          charges: randomCharges(count),
          samples: 60,
        };
        methods.add(assertMeetsEps({ ...problem, gradient: name === "laplace" }).stats.method);
        methods.add(assertMeetsEps({ ...problem, targets: cloud("sphere", dim, 700), eps: 1e-9 }).stats.method);
      }
    }
  }
  assert.deepEqual([...methods].sort(), ["direct", "dmk"]);
});

test("a leaf larger than the loops' buffers is still right", () => {
  const problem = {
    kernel: laplace({ dim: 3 }),
    sources: cloud("uniform", 3, 6000),
    charges: randomCharges(6000),
    leafSize: 1e6,
  };
  assertMeetsEps(problem);
  assertMeetsEps({ ...problem, targets: cloud("sphere", 3, 1500) });
});
