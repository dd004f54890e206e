import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { range } from "../../core/math/arrays.ts";
import { cloud, neutralCharges, randomCharges } from "../../experiments/support/clouds.ts";
import { directSum, dmkSum, gaussian, inverseMultiquadric, matern } from "../../mod.ts";
import { cube, lattices, supercell } from "../support/cells.ts";
import { assertAgrees, assertClose, run } from "../support/check.ts";
import { plainEwald } from "../support/ewald.ts";
import { forAll, logBetween, property, seeds } from "../support/properties.ts";

/** The sum in free space over so many periods each way. */
function overImages({ lattice, ...problem }, periods) {
  const { kernel: { dim }, sources, dipoles } = problem;
  const block = supercell({ ...problem, lattice }, lattice.map(() => 2 * periods + 1));
  const shifted = block.sources.map((x, k) => x - periods * lattice.reduce((sum, vector) => sum + vector[k % dim], 0));
  const repeated = dipoles && block.sources.map((_, k) => dipoles[k % dipoles.length]);
  return directSum({ ...problem, sources: shifted, charges: block.charges, dipoles: repeated, targets: sources });
}

const DECAYING = {
  gaussian: (dim) => logBetween(0.05, 0.35).map((length) => gaussian({ dim, length })),
  matern: (dim) =>
    fc.tuple(logBetween(2, 30), logBetween(0.05, 0.15)).map(([nu, length]) => matern({ dim, nu, length })),
};

for (const [family, kernels] of Object.entries(DECAYING)) {
  for (const [dim, periods] of [[2, 1], [2, 2], [3, 2], [3, 3]]) {
    property(`${family} in ${dim}D with ${periods} period(s) is the sum over its images`, () => {
      const cases = { kernel: kernels(dim), lattice: lattices(dim, periods), eps: logBetween(1e-9, 1e-3), seed: seeds };
      forAll(1, cases, ({ kernel, lattice, eps, seed }) => {
        // Coordinates and periods are binary fractions, so that the middle copy lies exactly on the targets.
        const rounded = (x) => Math.round(1024 * x) / 1024;
        const problem = {
          kernel,
          lattice: lattice.map((vector) => vector.map(rounded)),
          sources: cloud("uniform", dim, 20, seed).map(rounded),
          charges: randomCharges(20, "positive", seed),
          dipoles: dim === 2 ? randomCharges(40).map((x) => x / 10) : undefined,
          gradient: true,
          hessian: true,
        };
        const exact = overImages(problem, 5);
        assertAgrees(directSum(problem), exact, 1e-11, "directSum");
        for (const splitting of dim === 2 ? ["pswf", "gaussian"] : ["pswf"]) {
          assertAgrees(dmkSum({ ...problem, eps, splitting, leafSize: 5 }), exact, eps, `the tree, by ${splitting}`);
        }
      });
    });
  }
}

test("a kernel that is smooth across many boxes needs no near field, and is right", () => {
  const kernel = gaussian({ dim: 2, length: 0.4 });
  const problem = { kernel, lattice: cube(2), sources: cloud("clustered", 2, 20_000), charges: neutralCharges(20_000) };
  const targets = cloud("uniform", 2, 3000);
  const result = run({ ...problem, targets, eps: 1e-9, gradient: true });
  assert.deepEqual([result.stats.method, result.stats.refinements], ["dmk", 0]);
  const first = { potential: result.potential.slice(0, 20), gradient: result.gradient.slice(0, 40) };
  assertAgrees(first, directSum({ ...problem, targets: targets.slice(0, 40), gradient: true }), 1e-9);
});

for (const dim of [2, 3]) {
  property(`softened gravity in a ${dim}D box meets eps, against a plain Ewald sum`, () => {
    const cases = { a: logBetween(1e-4, 0.2), lattice: lattices(dim, dim), eps: logBetween(1e-10, 1e-3), seed: seeds };
    forAll(2, cases, ({ a, lattice, eps, seed }) => {
      const sources = cloud("clustered", dim, 60, seed);
      const cell = { lattice, sources, charges: randomCharges(60, "positive"), background: true };
      const problem = {
        ...cell,
        kernel: inverseMultiquadric({ dim, a }),
        targets: cloud("sphere", dim, 8),
        gradient: true,
      };
      const exact = plainEwald({ family: "inverseMultiquadric", dim, a }, problem);
      assertAgrees(directSum(problem), exact, 1e-12, "directSum");
      assertAgrees(dmkSum({ ...problem, eps, leafSize: 10 }), exact, eps);
    });
  });
}

test("a background leaves a decaying kernel's potential a mean of zero, and softened gravity needs one", () => {
  const targets = range(16).flatMap((i) => range(16).flatMap((j) => [i / 16, j / 16]));
  const cell = { lattice: cube(2), sources: [0.1, 0.2], charges: [1], targets };
  const { potential } = dmkSum({ ...cell, kernel: gaussian({ dim: 2, length: 0.3 }), background: true, eps: 1e-12 });
  assertClose(potential.reduce((a, b) => a + b) / 256, 0, 1e-13);

  const kernel = inverseMultiquadric({ dim: 2, a: 0.1 });
  assert.throws(() => dmkSum({ ...cell, kernel }), /needs a neutral cell/);
  assert.throws(() => dmkSum({ ...cell, kernel, lattice: [1, 0] }), /needs 2 period vectors/);
});
