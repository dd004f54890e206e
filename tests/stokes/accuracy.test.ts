/** Stokes flow against sums that share no code with the library. */
import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { cloud, DISTRIBUTIONS } from "../../experiments/support/clouds.ts";
import { directStokesSum, stokesSum } from "../../mod.ts";
import { lattices } from "../support/cells.ts";
import { assertAgrees } from "../support/check.ts";
import { assertExact, assertFieldMeetsEps, kindChoices, randomFlow, strengthsOf } from "../support/fields.ts";
import { between, dimensions, forAll, logBetween, property, seeds } from "../support/properties.ts";
import { hasimotoSum } from "../support/stokes-ewald.ts";

const EVERY_PART = { pressure: true, gradient: true };

const shapes = dimensions.chain((dim) =>
  fc.record({
    dim: fc.constant(dim),
    kinds: fc.constantFrom(...kindChoices(dim)),
    distribution: fc.constantFrom(...DISTRIBUTIONS),
    signs: fc.constantFrom("mixed", "positive"),
    seed: seeds,
  })
);
const parts = fc.record({ pressure: fc.boolean(), gradient: fc.boolean() });
const precisions = logBetween(1e-12, 1e-2);

test("the direct sum has the closed forms, with coincident points left out", () => {
  for (const dim of [2, 3]) {
    for (const kinds of kindChoices(dim)) {
      const input = { ...randomFlow({ dim, kinds, count: 20 }), ...EVERY_PART };
      input.sources.copyWithin(0, dim, 2 * dim);
      assertExact(input, directStokesSum(input), 1e-14);
    }
  }
});

property("the direct sum in a cell of any shape is Hasimoto's", () => {
  const cells = dimensions.chain((dim) => lattices(dim, dim));
  forAll(3, { lattice: cells, seed: seeds }, ({ lattice, seed }) => {
    const dim = lattice.length;
    const flow = randomFlow({ dim, kinds: kindChoices(dim).at(-1), count: 2, seed });
    const sources = flow.sources.map((x) => 3 * x);
    const input = { ...flow, ...EVERY_PART, sources, targets: cloud("uniform", dim, 2, seed + 9), lattice };
    assertAgrees(directStokesSum(input), hasimotoSum(input), 1e-12);
  });
});

property("every part of a flow meets eps, through the tree and with every pair taken", () => {
  const cases = {
    shape: shapes,
    parts,
    eps: precisions,
    leafSize: fc.constantFrom(60, 60, undefined),
    apart: fc.boolean(),
  };
  forAll(7, cases, ({ shape, parts, eps, leafSize, apart }) => {
    const targets = apart ? cloud("uniform", shape.dim, 150, shape.seed + 9) : undefined;
    assertFieldMeetsEps({ ...randomFlow({ ...shape, count: apart ? 400 : 250 }), ...parts, targets, eps, leafSize });
  });
});

property("so does every part in a cell of any shape", () => {
  const cells = shapes.chain((shape) =>
    fc.record({ shape: fc.constant(shape), lattice: lattices(shape.dim, shape.dim) })
  );
  forAll(4, { cell: cells, parts, eps: precisions }, ({ cell: { shape, lattice }, parts, eps }) => {
    assertFieldMeetsEps({ ...randomFlow({ ...shape, count: 70 }), ...parts, lattice, eps, leafSize: 12 });
  });
});

property("so do the velocities of spheres, from far apart to all overlapping", () => {
  const cases = {
    radius: logBetween(1e-4, 0.3),
    isPeriodic: fc.boolean(),
    eps: precisions,
    seed: seeds,
    offset: between(0, 1e3),
  };
  forAll(5, cases, ({ radius, isPeriodic, eps, seed, offset }) => {
    const { sources, ...flow } = randomFlow({ dim: 3, kinds: ["forces"], count: isPeriodic ? 80 : 300, seed });
    const lattice = isPeriodic ? [1, 0, 0, 0.2, 1, 0, 0, 0, 1.1] : undefined;
    assertFieldMeetsEps({ ...flow, sources: sources.map((x) => x + offset), radius, lattice, eps, leafSize: 20 });
  });
});

test("spheres on a grid meet eps where they just touch, and where they are larger than the cloud", () => {
  const sources = Float64Array.from({ length: 3 * 343 }, (_, k) => Math.floor(Math.floor(k / 3) / 7 ** (k % 3)) % 7);
  const flow = { dim: 3, sources, ...strengthsOf(["forces"], sources.length), eps: 1e-11 };
  assertFieldMeetsEps({ ...flow, radius: 0.5, leafSize: 10 });
  assertFieldMeetsEps({ ...flow, radius: 50 });
});

test("stresslets on a sphere, with its true normals, meet eps though d·n all but vanishes", () => {
  const sources = cloud("sphere", 3, 1500);
  // Two points so close that their terms would be 1e10, but for that.
  sources.set([0, 0, 0.45, 0.45 * Math.sin(2e-5), 0, 0.45 * Math.cos(2e-5)]);
  const flow = {
    dim: 3,
    sources,
    ...strengthsOf(["stresslets"], sources.length),
    normals: sources.map((x) => x / 0.45),
  };
  for (const eps of [1e-3, 1e-6]) assertFieldMeetsEps({ ...flow, eps, leafSize: 100 });
});

test("a flow keeps its digits far from the origin, and in any units", () => {
  for (const [dim, scale, offset] of [[3, 1, 1e9], [3, 1e-40, 0], [2, 1e40, 1e42]]) {
    const { sources, ...flow } = randomFlow({ dim, kinds: ["forces", "stresslets"], count: 300 });
    const moved = {
      ...flow,
      sources: sources.map((x) => scale * x + offset),
      stresslets: flow.stresslets.map((q) => scale * q),
    };
    assertFieldMeetsEps({ ...moved, pressure: true, eps: 1e-9, leafSize: 50 });
  }
});

test("piles of stresslets with different normals are merged", () => {
  const flow = randomFlow({ dim: 2, kinds: ["stresslets"], count: 400 });
  assertFieldMeetsEps({ ...flow, sources: flow.sources.map((x) => Math.round(4 * x)), gradient: true, leafSize: 4 });
});

test("no sources give no flow, and no targets an empty one", () => {
  const none = stokesSum({ dim: 2, sources: [], forces: [], targets: [1, 2], lattice: [1, 0, 0, 1], ...EVERY_PART });
  assert.deepEqual(Object.values(none).map((part) => [...part]), [[0, 0], [0], [0, 0, 0, 0]]);
  assert.equal(stokesSum({ dim: 2, sources: [0, 0], forces: [1, 1], targets: [] }).velocity.length, 0);
});
