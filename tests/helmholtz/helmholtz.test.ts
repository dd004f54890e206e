/** Helmholtz's sum against sums that share no code with the library, and against known values. */
import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { range, tabulate } from "../../core/math/arrays.ts";
import { cloud, DISTRIBUTIONS, randomCharges } from "../../experiments/support/clouds.ts";
import { createHelmholtzPlan, directHelmholtzSum, directSum, helmholtzSum, laplace } from "../../mod.ts";
import { assertAgrees } from "../support/check.ts";
import { assertExact, assertFieldMeetsEps, randomWaves } from "../support/fields.ts";
import { dimensions, forAll, logBetween, property, seeds } from "../support/properties.ts";
import { sphereRule } from "../support/sphere-rule.ts";

const THROUGH_TREE = { eps: 1e-11, leafSize: 100 };

test("the direct sum has the closed forms, at any wavelength, with coincident points left out", () => {
  for (const dim of [2, 3]) {
    for (const wavelengths of [1e-200, 1e-4, 0.7, 4, 30]) {
      const input = { ...randomWaves({ dim, wavelengths, count: 20, hasDipoles: true }), gradient: true };
      input.sources.copyWithin(0, dim, 2 * dim);
      assertExact(input, directHelmholtzSum(input), 3e-14);
    }
  }
});

test("the 2D kernel is (iπ/2) H_0", () => {
  // J_0(1) and Y_0(1).
  const potential = [-0.08825696421567696, 0.7651976865579666].map((x) => Math.PI / 2 * x);
  assertAgrees(helmholtzSum({ dim: 2, wavenumber: 0.5, sources: [0, 0], charges: [1, 0], targets: [0, 2] }), {
    potential,
  }, 1e-14);
});

property("the potential and the gradient meet eps, through the tree and with every pair taken", () => {
  const shapes = fc.record({
    dim: dimensions,
    wavelengths: fc.oneof(logBetween(1e-12, 0.3), logBetween(0.3, 4), logBetween(0.3, 4)),
    hasDipoles: fc.boolean(),
    distribution: fc.constantFrom(...DISTRIBUTIONS),
    signs: fc.constantFrom("mixed", "positive"),
    seed: seeds,
  });
  const cases = {
    shape: shapes,
    gradient: fc.boolean(),
    eps: logBetween(1e-12, 1e-2),
    leafSize: fc.constantFrom(80, 80, undefined),
  };
  forAll(
    6,
    cases,
    ({ shape, ...options }) => assertFieldMeetsEps({ ...randomWaves({ ...shape, count: 250 }), ...options }),
  );
});

test("so they do across a hundred wavelengths in 2D, and twenty in 3D", () => {
  assertFieldMeetsEps({ ...randomWaves({ dim: 2, wavelengths: 100, count: 150 }), eps: 1e-4, leafSize: 20 });
  assertFieldMeetsEps({ ...randomWaves({ dim: 3, wavelengths: 20, count: 150 }), eps: 1e-2, leafSize: 100 });
  assertFieldMeetsEps({ ...randomWaves({ dim: 3, wavelengths: 30, count: 330, hasDipoles: true }), eps: 1e-12 });
});

test("with every pair taken, twelve digits hold at the limit in 2D, where the kernel's table has the most waves", () => {
  assertFieldMeetsEps({ ...randomWaves({ dim: 2, wavelengths: 200, count: 100 }), eps: 1e-12 });
});

test("a target at a source, or at a pile of them, gets nothing from those", () => {
  const waves = randomWaves({ dim: 2, wavelengths: 0.4, count: 400, hasDipoles: true });
  const sources = waves.sources.map((x) => Math.round(5 * x));
  for (const targets of [undefined, [...sources.slice(0, 20), 0.5, 0.5]]) {
    assertFieldMeetsEps({ ...waves, sources, targets, gradient: true, leafSize: 4 });
  }
});

test("in 3D it tends to Laplace's sum, and is that at a wavenumber of zero", () => {
  const sources = cloud("uniform", 3, 400);
  const charges = randomCharges(400);
  const { potential } = directSum({ kernel: laplace({ dim: 3 }), sources, charges });
  const complex = (values) => [...values].flatMap((x) => [x, 0]);
  for (const [wavenumber, gap] of [[1e-4, 1e-4], [1e-8, 1e-8], [0, 1e-11]]) {
    const result = helmholtzSum({ dim: 3, wavenumber, sources, charges: complex(charges), ...THROUGH_TREE });
    assertAgrees(result, { potential: complex(potential) }, gap);
  }
});

test("a plane wave obeys Green's identity on a sphere, and a uniform shell radiates as one charge", () => {
  const wavenumber = 3;
  const { points, weights } = sphereRule(26, 1);
  const common = { dim: 3, wavenumber, sources: points, targets: [0.1, -0.2, 0.25, 0, 3, 0], ...THROUGH_TREE };
  const wave = (size, phase) => [size * Math.cos(phase), size * Math.sin(phase)];

  const heights = weights.map((_, i) => points[3 * i + 2]);
  const charges = heights.flatMap((z, i) => wave(weights[i] * wavenumber * z, wavenumber * z + Math.PI / 2));
  const dipoles = heights.flatMap((z, i) =>
    range(3).flatMap((a) => wave(-weights[i] * points[3 * i + a], wavenumber * z))
  );
  assertAgrees(helmholtzSum({ ...common, charges, dipoles }), { potential: [...wave(4 * Math.PI, 0.75), 0, 0] }, 1e-11);

  const shell = helmholtzSum({ ...common, targets: [0, 3, 0], charges: weights.flatMap((weight) => [weight, 0]) });
  assertAgrees(shell, { potential: wave(4 * Math.PI * Math.sin(wavenumber) / wavenumber / 3, 3 * wavenumber) }, 1e-11);
});

test("a plan updates, takes many vectors, and can be one complex linear operator", () => {
  const { charges, dipoles, ...points } = {
    ...randomWaves({ dim: 2, wavelengths: 3, count: 300, hasDipoles: true }),
    leafSize: 30,
  };
  using plan = createHelmholtzPlan({ ...points, sources: [0, 0], dipoles: true });
  plan.update({ sources: points.sources });
  assert.deepEqual(plan.apply(charges, dipoles), helmholtzSum({ ...points, charges, dipoles }));

  const vectors = [charges.map((q) => 1e20 * q), undefined];
  plan.applyMany(vectors, [dipoles, dipoles]).forEach((result, i) => {
    assertAgrees(result, directHelmholtzSum({ ...points, charges: vectors[i], dipoles }), 1e-6);
  });

  using linear = createHelmholtzPlan({ ...points, linear: true, eps: 1e-3 });
  const timesOnePlusI = (z) => tabulate(z.length, (k) => k % 2 ? z[k] + z[k - 1] : z[k] - z[k + 1]);
  assertAgrees(
    linear.apply(timesOnePlusI(charges)),
    { potential: timesOnePlusI(linear.apply(charges).potential) },
    1e-13,
  );
});

test("too many wavelengths, and other bad input, are refused by name", () => {
  const two = { dim: 3, wavenumber: 1, sources: [0, 0, 0, 1, 0, 0], charges: [1, 0, 1, 0] };
  const refusals = [
    [{ wavenumber: 62 * Math.PI }, /span 31 wavelengths, and the limit in 3D is 30/],
    [
      { dim: 2, sources: [0, 0, 1, 0], targets: [0, 402 * Math.PI] },
      /span 201 wavelengths, and the limit in 2D is 200/,
    ],
    [{ wavenumber: -1 }, /wavenumber must be a real number of at least 0/],
    [{ wavenumber: [1, 0.1] }, /wavenumber must be a real number/],
    [{ dim: 2, sources: [0, 0, 1, 0], wavenumber: 0 }, /above 0 in 2D/],
    [{ charges: [1, 1] }, /charges must have 2 entries per source, 4 in all/],
    [{ dipoles: [1, 0, 0, 1, 0, 0] }, /dipoles must have 6 entries per source/],
    [{ lattice: [1, 0, 0] }, /has no option "lattice"/],
  ];
  for (const [change, message] of refusals) assert.throws(() => helmholtzSum({ ...two, ...change }), message);

  using plan = createHelmholtzPlan({ dim: 3, wavenumber: 1, sources: two.sources });
  assert.throws(() => plan.update({ targets: [1e3, 0, 0] }), /the limit in 3D is 30/);
  assertAgrees(plan.apply(two.charges), directHelmholtzSum(two), 0);
});
