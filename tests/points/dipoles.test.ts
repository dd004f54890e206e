import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { relativeError } from "../../core/direct/reference.ts";
import { maxAbs, norm, range } from "../../core/math/arrays.ts";
import { gaussRule } from "../../core/math/quadrature.ts";
import { cloud, DISTRIBUTIONS, neutralCharges, randomCharges } from "../../experiments/support/clouds.ts";
import { cube } from "../support/cells.ts";
import { assertAtMost, assertMeetsEps, run } from "../support/check.ts";
import { FAMILIES } from "../support/kernels.ts";
import { forAll, logBetween, property, seeds } from "../support/properties.ts";
import * as dmk from "../../mod.ts";

const { createPlan, directSum, dmkSum, laplace } = dmk;
const SINGULAR = ["laplace", "yukawa", "sqrtLaplace", "power"];

/** The derivative at 0 of an array-valued function, by central differences of the sixth order. */
function derivative(f, step = 1e-3) {
  const differences = [1, 2, 3].map((n) => [f(n * step), f(-n * step)]);
  return differences[0][0].map((_, k) =>
    differences.reduce((sum, [a, b], n) => sum + [45, -9, 1][n] * (a[k] - b[k]), 0) / (60 * step)
  );
}

for (const dim of [2, 3]) {
  for (const family of SINGULAR) {
    property(
      `the direct sum's dipoles, gradients and Hessians of ${family} in ${dim}D are the derivatives that they stand for`,
      () => {
        const cells = family === "power"
          ? [undefined]
          : [undefined, cube(dim, 3), ...family === "sqrtLaplace" ? [] : [cube(dim, 3).slice(1)]];
        for (const lattice of cells) {
          forAll(1, { kernel: FAMILIES[family](dim), seed: seeds }, ({ kernel, seed }) => {
            const sources = cloud("uniform", dim, 4, seed);
            const charges = neutralCharges(4, seed);
            const dipoles = randomCharges(4 * dim, "mixed", seed + 1);
            const target = [0.9, 0.7, -0.8].slice(0, dim);
            const all = { kernel, lattice, sources, targets: target, gradient: true, hessian: true };
            const whole = directSum({ ...all, charges, dipoles });
            const along = (axis, part) =>
              derivative((h) =>
                directSum({ ...all, charges, dipoles, targets: target.with(axis, target[axis] + h) })[part]
              );
            assertAtMost(
              relativeError(range(dim).flatMap((axis) => [...along(axis, "potential")]), whole.gradient),
              1e-9,
            );
            assertAtMost(
              relativeError(range(dim).flatMap((axis) => [...along(axis, "gradient")]), whole.hessian),
              1e-9,
            );
            // A dipole is what a charge adds by moving along it.
            const moved = derivative(
              (h) =>
                directSum({
                  ...all,
                  charges,
                  sources: sources.map((x, k) => x + h * dipoles[k] / charges[Math.floor(k / dim)]),
                }).potential,
              1e-4,
            );
            assertAtMost(relativeError(moved, directSum({ ...all, dipoles }).potential), 1e-8);
          });
        }
      },
    );

    property(`dipoles and Hessians of ${family} in ${dim}D meet eps on generated clouds`, () => {
      const cases = {
        kernel: FAMILIES[family](dim),
        eps: logBetween(1e-11, 1e-2),
        count: logBetween(100, 900).map(Math.round),
        from: fc.constantFrom(...DISTRIBUTIONS),
        to: fc.option(fc.constantFrom(...DISTRIBUTIONS), { freq: 2 }),
        carried: fc.constantFrom("both", "dipoles", "charges"),
        gradient: fc.boolean(),
        hessian: fc.boolean(),
        leaves: fc.option(fc.integer({ min: 2, max: 6 })),
        seed: seeds,
      };
      forAll(2, cases, ({ count, from, to, carried, hessian, leaves, seed, ...options }) =>
        assertMeetsEps({
          ...options,
          sources: cloud(from, dim, count, seed),
          targets: to ? cloud(to, dim, 200, seed + 1) : undefined,
          charges: carried === "dipoles" ? undefined : randomCharges(count, "mixed", seed + 2),
          dipoles: carried === "charges" ? undefined : randomCharges(dim * count, "mixed", seed + 3).map((v) => v / 20),
          hessian: hessian || carried === "charges",
          leafSize: leaves ? Math.ceil(count / leaves) : undefined,
          samples: count,
          mayFallBack: to !== null && options.eps < 1e-8,
        }));
    });

    if (family === "power") continue;
    test(`the Hessian of ${family}'s dipoles in ${dim}D meets twelve digits through the tree, and six by Gaussians`, () => {
      const kernel = dmk[family](family === "yukawa" ? { dim, lambda: 6 } : { dim });
      const sources = cloud("sphere", dim, 600);
      const problem = {
        kernel,
        sources,
        charges: randomCharges(600),
        dipoles: randomCharges(dim * 600),
        gradient: true,
        hessian: true,
        leafSize: 300,
        samples: 600,
      };
      assertMeetsEps({ ...problem, eps: 1e-12 });
      assertMeetsEps({ ...problem, eps: 1e-6, splitting: "gaussian" });
    });
  }
}

/** A product rule on the unit sphere, whose dipoles are the outward normals times the weights. */
function sphere(order) {
  const { nodes, weights } = gaussRule(order);
  const sources = [];
  const dipoles = [];
  nodes.forEach((z, i) =>
    range(2 * order).forEach((j) => {
      const ring = Math.sqrt(1 - z * z);
      const angle = Math.PI * j / order;
      const normal = [ring * Math.cos(angle), ring * Math.sin(angle), z];
      sources.push(...normal);
      dipoles.push(...normal.map((x) => x * weights[i] * Math.PI / order));
    })
  );
  return { sources, dipoles };
}

test("a unit double layer on a sphere gives −4π inside and 0 outside, and on a circle 2π and 0", () => {
  const circle = range(4000).flatMap((j) => [Math.cos(Math.PI * j / 2000), Math.sin(Math.PI * j / 2000)]);
  const layers = [[3, sphere(80), -4 * Math.PI], [2, {
    sources: circle,
    dipoles: circle.map((x) => x * Math.PI / 2000),
  }, 2 * Math.PI]];
  for (const [dim, layer, inside] of layers) {
    const radii = randomCharges(4000, "positive").map((t, i) => i % 2 === 0 ? 0.8 * t : 1.25 + t);
    const targets = cloud("sphere", dim, 4000).map((x, k) => x / 0.45 * radii[Math.floor(k / dim)]);
    const { potential, stats } = run({ kernel: laplace({ dim }), ...layer, targets, eps: 1e-10, leafSize: 300 });
    assertAtMost(maxAbs(potential.map((u, i) => u - (i % 2 === 0 ? inside : 0))), 1e-10 * Math.abs(inside));
    assert.ok(stats.method === "dmk" && stats.estimatedError > 0);
  }
});

test("the Laplace Hessian is symmetric and has no trace, except that of a background", () => {
  for (const dim of [2, 3]) {
    const problem = {
      kernel: laplace({ dim }),
      sources: cloud("uniform", dim, 1000),
      charges: neutralCharges(1000),
      hessian: true,
      eps: 1e-8,
      leafSize: 150,
    };
    const cases = [
      [{}, 0],
      [{ dipoles: randomCharges(dim * 1000), targets: cloud("sphere", dim, 500) }, 0],
      [{ lattice: [[0.8, 0.7, -0.2].slice(0, dim)] }, 0],
      [
        { lattice: cube(dim, 2), charges: problem.charges.map((q) => q + 1), background: true },
        1000 * (dim === 3 ? 4 : -2) * Math.PI / 2 ** dim,
      ],
    ];
    for (const [more, expected] of cases) {
      const { hessian, gradient } = dmkSum({ ...problem, ...more });
      const matrices = range(hessian.length / dim ** 2);
      const entry = (i, a, b) => hessian[dim * (dim * i + a) + b];
      assertAtMost(
        norm(matrices.map((i) => range(dim).reduce((sum, a) => sum + entry(i, a, a), -expected))),
        1e-8 * norm(hessian),
      );
      assert.deepEqual(matrices.map((i) => entry(i, 0, dim - 1)), matrices.map((i) => entry(i, dim - 1, 0)));
      assert.equal(gradient, undefined);
    }
  }
});

const small = { kernel: laplace({ dim: 3 }), sources: cloud("uniform", 3, 300), gradient: true };
const [charges, dipoles] = [randomCharges(300), randomCharges(900, "mixed", 5)];

test("a plan keeps the dipoles that it was made with, or takes new ones each time", () => {
  for (const leafSize of [40, undefined]) {
    const options = { ...small, leafSize };
    const given = dipoles.slice();
    const others = dipoles.toReversed();
    using keeping = createPlan({ ...options, dipoles: given });
    using taking = createPlan({ ...options, dipoles: true });
    given.fill(0);
    assert.deepEqual(keeping.apply(charges, others), dmkSum({ ...options, charges, dipoles: others }));
    assert.deepEqual(keeping.apply(charges), dmkSum({ ...options, charges, dipoles }));
    assert.deepEqual(taking.apply(undefined, dipoles), dmkSum({ ...options, dipoles }));
    assert.throws(() => taking.apply(charges), /dipoles must be an array/);
  }
  using plain = createPlan(small);
  assert.throws(() => plain.apply(charges, dipoles), /takes no dipoles; create it with dipoles: true/);
  assert.deepEqual([charges, charges].map(plain.apply, plain)[1], plain.apply(charges));
});

test("coincident dipoles are merged and do not act on each other, in any units", () => {
  const sources = small.sources.map((x, k) => k < 300 ? small.sources[k % 3] : x);
  for (const unit of [1, 1e-60, 1e60]) {
    const scaled = { sources: sources.map((x) => x * unit), dipoles: dipoles.map((v) => v * unit) };
    assertMeetsEps({ ...small, ...scaled, charges, hessian: true, leafSize: 40, eps: 1e-4 });
  }
});

test("bad dipoles, and kernels or methods that have none, are refused", () => {
  const refusals = [
    [{ dipoles: charges }, /dipoles must have 3 entries per source, 900 in all, but its length is 300/],
    [{ dipoles: dipoles.with(5, NaN) }, /dipoles\[5\] must be a finite number, but is NaN/],
    [{ dipoles: true }, /dipoles must be an array/],
    [{ dipoles: null }, /dipoles must be an array/],
    [{ hessian: 1 }, /hessian must be true or false/],
    [{ hessian: true, kernel: dmk.radialKernel({ dim: 3, value: Math.sqrt }) }, /a Hessian needs a built-in kernel/],
    [{ dipoles, kernel: dmk.radialKernel({ dim: 3, value: Math.sqrt }) }, /dipoles need a built-in kernel/],
    [{ hessian: true, sources: small.sources.map((x, k) => [0, 0, 0, 1e-110, 0, 0][k] ?? x) }, /overflows/],
  ];
  for (const [change, message] of refusals) {
    for (const sum of [dmkSum, directSum]) {
      assert.throws(() => sum({ ...small, charges, leafSize: 40, ...change }), message);
    }
  }
  for (const sum of [dmk.ewaldSum, dmk.multilevelEwaldSum]) {
    assert.throws(() => sum({ ...small, charges, gradient: false, dipoles }), /does not compute dipoles/);
    assert.throws(() => sum({ ...small, charges, gradient: false, hessian: true }), /does not compute Hessians/);
  }
});
