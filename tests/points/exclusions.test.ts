import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { range } from "../../core/math/arrays.ts";
import { cloud, neutralCharges, randomCharges } from "../../experiments/support/clouds.ts";
import { directSum, dmkSum, ewaldSum, gaussian, laplace } from "../../mod.ts";
import { lattices } from "../support/cells.ts";
import { assertAgrees, run } from "../support/check.ts";
import { FAMILIES } from "../support/kernels.ts";
import { addPair, directedPairs, pairwiseSum } from "../support/pairwise.ts";
import { dimensions, forAll, logBetween, property, seeds } from "../support/properties.ts";

/** Pairs of atoms a bond apart. Each bond is excluded, and a pair to the next molecule counts for half. */
function molecules(dim, count, bond, seed = 1) {
  const centres = cloud("uniform", dim, count, seed);
  const bonds = cloud("sphere", dim, count, seed + 1);
  const sources = Float64Array.from([...centres, ...centres.map((x, k) => x + bond * bonds[k])]);
  const exclusions = range(count - 1).flatMap((i) => [i, i + count, i + 1, i]);
  const exclusionScales = range(count - 1).flatMap(() => [0, 0.5]);
  return { sources, charges: neutralCharges(2 * count, seed), exclusions, exclusionScales, gradient: true };
}

property("a sum with bonds left out meets eps for what is left, however short the bonds", () => {
  const kernel = fc.tuple(dimensions, fc.constantFrom("laplace", "yukawa", "inverseMultiquadric"))
    .chain(([dim, family]) => FAMILIES[family](dim));
  const cases = { kernel, bond: logBetween(1e-12, 0.1), eps: logBetween(1e-11, 1e-3), seed: seeds };
  forAll(8, cases, ({ kernel, bond, eps, seed }) => {
    const { exclusions, exclusionScales, ...rest } = molecules(kernel.dim, 150, bond, seed);
    const problem = {
      ...rest,
      kernel,
      exclusions: [...exclusions, 149, 299],
      exclusionScales: [...exclusionScales, 0],
    };
    const exact = pairwiseSum(problem);
    assertAgrees(dmkSum({ ...problem, eps, leafSize: 40 }), exact, eps);
    assertAgrees(directSum(problem), exact, 1e-13, "directSum");
  });
});

test("bonds of ordinary length are taken off the tree's own result, at the first attempt", () => {
  const problem = { ...molecules(3, 400, 0.02), kernel: laplace({ dim: 3 }) };
  const result = run({ ...problem, eps: 1e-6, leafSize: 60 });
  assertAgrees(result, pairwiseSum(problem), 1e-6);
  assert.deepEqual([result.stats.method, result.stats.refinements], ["dmk", 0]);
});

property("in a cell, only a pair's nearest image is scaled", () => {
  const cell = dimensions.chain((dim) => fc.integer({ min: 1, max: dim }).chain((periods) => lattices(dim, periods)));
  forAll(6, { lattice: cell, eps: logBetween(1e-9, 1e-3), seed: seeds }, ({ lattice, eps, seed }) => {
    const dim = lattice[0].length;
    const problem = { ...molecules(dim, 50, 0.1, seed), kernel: laplace({ dim }), lattice };
    const exact = directSum({ ...problem, exclusions: undefined, exclusionScales: undefined });
    for (const [i, j, scale] of directedPairs(problem)) addPair(exact, problem, i, j, scale - 1);
    assertAgrees(dmkSum({ ...problem, eps, leafSize: 20 }), exact, eps);
    assertAgrees(directSum(problem), exact, 1e-12, "directSum");
  });
});

test("a bond across a face is left out exactly, however short", () => {
  const common = { kernel: laplace({ dim: 3 }), lattice: { lengths: [1, 1, 1] }, charges: [1, -1], gradient: true };
  const { potential } = dmkSum({ ...common, sources: [0, 0, 0, 1 - 1e-9, 0, 0], exclusions: [1, 0] });
  // What is left is the field of the images, which are dipoles of 1e-9.
  assert.ok(potential.every((u) => Math.abs(u) < 1e-13), `${potential}`);
});

test("with separate targets a pair is a target and a source, among repeated points too", () => {
  const sources = cloud("sphere", 2, 400).fill(0.25, 500);
  const problem = {
    kernel: gaussian({ dim: 2, length: 0.02 }),
    sources,
    targets: sources.slice(300),
    charges: randomCharges(400, "positive"),
    exclusions: range(250).flatMap((i) => [i, 150 + i, i, i % 100]),
    gradient: true,
  };
  assertAgrees(dmkSum({ ...problem, eps: 1e-8, leafSize: 20 }), pairwiseSum(problem), 1e-8);
});

test("[i, i] leaves out a finite kernel's own value and curvature", () => {
  const problem = { kernel: gaussian({ dim: 2, length: 1 }), sources: [0, 0], charges: [3], hessian: true };
  assertAgrees(dmkSum(problem), { potential: [3], hessian: [-6, 0, 0, -6] }, 0);
  assertAgrees(dmkSum({ ...problem, exclusions: [0, 0] }), { potential: [0], hessian: [0, 0, 0, 0] }, 0);
});

test("bad exclusions are refused by their position", () => {
  const problem = { kernel: laplace({ dim: 3 }), sources: cloud("uniform", 3, 4), charges: [1, 2, 3, 4] };
  const cases = [
    [{ exclusions: [0, 1, 2] }, /two indices per pair/],
    [{ exclusions: [0, 1, 2, 4] }, /exclusions\[3\] must be a whole number from 0 to 3, but is 4/],
    [{ exclusions: [0, 1.5] }, /exclusions\[1\]/],
    [{ exclusions: [1, 3], targets: [0, 0, 0] }, /exclusions\[0\] must be a whole number from 0 to 0/],
    [{ exclusions: [0, 1, 2, 3, 1, 0] }, /pair 2 of the exclusions, at exclusions\[4\], repeats pair 0/],
    [{ exclusions: [0, 1], exclusionScales: [0, 1] }, /one entry per pair/],
    [{ exclusions: [0, 1], exclusionScales: [NaN] }, /exclusionScales\[0\]/],
    [{ exclusionScales: [1] }, /needs exclusions/],
  ];
  for (const [more, message] of cases) assert.throws(() => dmkSum({ ...problem, ...more }), message);
  assert.throws(() => ewaldSum({ ...problem, exclusions: [0, 1] }), /does not compute sums with exclusions/);
});
