import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { dot, range } from "../../core/math/arrays.ts";
import { Nufft } from "../../core/paper/nufft.ts";
import { cloud, DISTRIBUTIONS, randomCharges } from "../../experiments/support/clouds.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { directSum, dmkSum, ewaldSum, laplace, multilevelEwaldSum, yukawa } from "../../mod.ts";
import { assertAtMost, assertClose } from "../support/check.ts";
import { FAMILIES } from "../support/kernels.ts";
import { dimensions, forAll, logBetween, property, seeds } from "../support/properties.ts";

const coulomb = laplace({ dim: 3 });

property("the NUFFTs are the exponential sum and its adjoint", () => {
  forAll(
    20,
    { dim: dimensions, n: fc.nat(8), tolerance: logBetween(1e-13, 1e-3), seed: seeds },
    ({ dim, n, tolerance, seed }) => {
      const x = cloud("uniform", dim, 10, seed);
      const q = randomCharges(10, "mixed", seed);
      const nufft = new Nufft(dim, 3, n, tolerance);
      const points = { count: 10, coordinate: (i, axis) => x[dim * i + axis] };
      const modes = nufft.toModes(points, (j) => q[j]);
      const at = seed % nufft.modes ** dim;
      const m = range(dim).map((axis) => Math.floor(at / nufft.modes ** (dim - 1 - axis)) % nufft.modes - n);
      const phases = range(10).map((j) => 2 * Math.PI / 3 * dot(m, x.subarray(dim * j)));
      assertClose(modes[2 * at], dot(q, phases.map(Math.cos)), 2 * tolerance);
      assertClose(modes[2 * at + 1], -dot(q, phases.map(Math.sin)), 2 * tolerance);
      const other = randomCharges(modes.length, "mixed", seed + 1);
      assertClose(dot(nufft.atPoints(points, other), q), dot(other, modes), 1e-11);
    },
  );
});

function checkBaseline(sum, runs, kernels) {
  const distributions = fc.constantFrom(...DISTRIBUTIONS);
  const cases = {
    kernel: kernels,
    eps: logBetween(1e-12, 1e-2),
    count: logBetween(2, 600).map(Math.round),
    leaves: fc.integer({ min: 1, max: 8 }),
    from: distributions,
    to: fc.option(distributions, { freq: 2 }),
    signs: fc.constantFrom("mixed", "positive"),
    seed: seeds,
  };
  forAll(runs, cases, ({ kernel, eps, count, leaves, from, to, signs, seed }) => {
    const options = {
      kernel,
      eps,
      sources: cloud(from, kernel.dim, count, seed),
      targets: to ? cloud(to, kernel.dim, count + 5, seed + 1) : undefined,
      charges: randomCharges(count, signs, seed + 2),
      leafSize: from === "clustered" && sum !== ewaldSum ? Math.ceil(count / 2) : Math.ceil(count / leaves),
      splitting: eps > 1e-5 && seed % 2 && !kernel.name.startsWith("radial") ? "gaussian" : "pswf",
    };
    let potential;
    try {
      ({ potential } = sum(options));
    } catch (error) {
      // These sums cannot start again, and in the last digit rounding may leave them just short. They then refuse.
      if (eps < 1e-11) return assert.match(error.message, /cannot be met/);
      throw error;
    }
    assertAtMost(relativeError(potential, directSum(options).potential), eps);
    assertAtMost(relativeError(potential, dmkSum(options).potential), 2 * eps, "the difference from DMK");
  });
}

property("classical Ewald meets eps, and agrees with DMK", () => checkBaseline(ewaldSum, 16, fc.constant(coulomb)));

property(
  "the O(N log N) scheme meets eps for 3D Laplace, and agrees with DMK",
  () => checkBaseline(multilevelEwaldSum, 10, fc.constant(coulomb)),
);

property("the O(N log N) scheme does so for every kernel", () => {
  for (const family of Object.values(FAMILIES)) checkBaseline(multilevelEwaldSum, 3, family(2));
});

for (const sum of [ewaldSum, multilevelEwaldSum]) {
  test(`${sum.name} handles many cells, far and tiny clouds, piles and empty input`, () => {
    const sources = cloud("uniform", 3, 3000);
    const charges = randomCharges(3000);
    for (const points of [sources.map((x) => 1e9 + x), sources.map((x) => 1e-10 * x), sources.slice().fill(0.1, 600)]) {
      const options = { kernel: coulomb, sources: points, charges, eps: 1e-4, leafSize: 60 };
      assertAtMost(relativeError(sum(options).potential, directSum(options).potential), 1e-4);
    }
    assert.deepEqual(
      sum({ kernel: coulomb, sources: [1, 2, 3, 1, 2, 3], charges: [1, 1] }).potential,
      new Float64Array(2),
    );
    assert.deepEqual(
      sum({ kernel: coulomb, sources: [], charges: [], targets: [1, 2, 3] }).potential,
      new Float64Array(1),
    );
  });

  test(`${sum.name} refuses what it lacks, and a sum that cancels too far for it`, () => {
    const options = { kernel: coulomb, sources: [0, 0, 0, 1e-7, 0, 0], charges: [1, -1] };
    assert.throws(() => sum({ ...options, gradient: true }), /does not compute gradients/);
    assert.throws(() => sum({ ...options, charges: [1, NaN] }), /charges\[1\]/);
    // Between two opposite charges, the potential is all but zero.
    const between = {
      sources: [0, 0, 0, 0.6, 0.8, 0],
      targets: [0.3, 0.4 + 1e-9, 0.9, 0.7, 0.1, 0.2],
      eps: 1e-2,
      leafSize: 1,
    };
    assert.throws(() => sum({ ...options, ...between }), /cannot be met/);
  });
}

test("ewaldSum refuses other kernels, and more cells than fit in memory", () => {
  const options = { sources: cloud("uniform", 3, 100_000), charges: randomCharges(100_000) };
  assert.throws(() => ewaldSum({ ...options, kernel: yukawa({ dim: 3, lambda: 1 }) }), /only for laplace/);
  assert.throws(
    () => ewaldSum({ ...options, kernel: coulomb, leafSize: 1, eps: 1e-12 }),
    /needs at least .* limit is 4 GiB/,
  );
});
