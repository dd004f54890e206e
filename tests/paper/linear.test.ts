import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { tabulateGrid } from "../../core/math/tensor.ts";
import { buildTree, gapBetween } from "../../core/paper/linear/boxes.ts";
import { cloud, DISTRIBUTIONS, randomCharges } from "../../experiments/support/clouds.ts";
import { PAPER_PARAMETERS, parametersOf } from "../../experiments/support/difference-kernel.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { directSum, dmkSum, gaussian, inverseMultiquadric, laplace, referenceDmkSum } from "../../mod.ts";
import { assertAtMost, assertRelative } from "../support/check.ts";
import { FAMILIES } from "../support/kernels.ts";
import { dimensions, forAll, logBetween, property, seeds } from "../support/properties.ts";

const coulomb = laplace({ dim: 3 });
const distributions = fc.constantFrom(...DISTRIBUTIONS);
const THREE_DIGITS = parametersOf(PAPER_PARAMETERS[0]);

const errorOf = (problem, more) =>
  relativeError(referenceDmkSum({ ...problem, ...more }).potential, directSum(problem).potential);

property("the tree is level-restricted, and each box knows just the boxes of its level that touch it", () => {
  forAll(10, { dim: dimensions, distribution: distributions, seed: seeds }, ({ dim, distribution, seed }) => {
    const sources = cloud(distribution, dim, 60, seed);
    const root = { corner: Array(dim).fill(-0.5), side: 1 };
    const levels = buildTree(
      { dim, sources, targets: sources },
      root,
      (box) => box.sources.length > 9 && box.level < 5,
    );
    const leaves = levels.flat().filter((box) => box.isLeaf);
    assert.equal(leaves.reduce((sum, leaf) => sum + leaf.sources.length, 0), 60);
    for (const leaf of leaves) {
      assert.ok(leaves.every((other) => Math.abs(other.level - leaf.level) < 2 || gapBetween(leaf, other) > 0));
      const touching = levels[leaf.level].filter((other) => gapBetween(leaf, other) <= 0);
      assert.ok(touching.length === leaf.colleagues.length && touching.every((box) => leaf.colleagues.includes(box)));
    }
  });
});

for (const row of PAPER_PARAMETERS) {
  test(`the table's parameters meet ${row.eps} on a tree with leaves at three levels`, () => {
    // Most of the points crowd into one corner.
    const sources = cloud("uniform", 3, 400).map((x, k) => k < 900 ? x / 4.2 - 0.38 : x);
    const problem = { kernel: coulomb, sources, charges: randomCharges(400) };
    assertAtMost(errorOf(problem, { leafSize: 100, parameters: parametersOf(row) }), row.eps);
  });
}

function checkAgreement(runs, kernel, leastEps) {
  const cases = {
    kernel,
    eps: logBetween(leastEps, 1e-2),
    from: distributions,
    to: fc.option(distributions, { freq: 2 }),
    signs: fc.constantFrom("mixed", "positive"),
    seed: seeds,
  };
  forAll(runs, cases, ({ kernel, eps, from, to, signs, seed }) => {
    const problem = {
      kernel,
      eps,
      sources: cloud(from, kernel.dim, 200, seed),
      targets: to ? cloud(to, kernel.dim, 150, seed + 1) : undefined,
      charges: randomCharges(200, signs, seed + 2),
      leafSize: kernel.dim === 2 ? 25 : 45,
    };
    const { potential } = referenceDmkSum(problem);
    assertAtMost(relativeError(potential, directSum(problem).potential), eps);
    assertAtMost(relativeError(potential, dmkSum(problem).potential), 2 * eps, "the difference from the engine");
  });
}

property("the plain algorithm meets eps and agrees with the engine, for 3D Laplace and for every kernel in 2D", () => {
  checkAgreement(3, fc.constant(coulomb), 1e-5);
  for (const family of Object.values(FAMILIES)) checkAgreement(1, family(2), 1e-10);
});

test("it takes a lattice of points on the boxes' faces, a far cloud, piles and empty input", () => {
  const lattice = tabulateGrid([17, 17, 2], (index) => index[index[2]] / 16);
  for (const sources of [lattice, lattice.map((x) => 1e12 + x), lattice.slice().fill(0.25, 200)]) {
    const problem = { kernel: laplace({ dim: 2 }), sources, charges: randomCharges(289, "positive"), eps: 1e-9 };
    assertAtMost(errorOf(problem, { leafSize: 4 }), 1e-9);
  }
  assert.deepEqual(referenceDmkSum({ kernel: coulomb, sources: [], charges: [] }).potential, new Float64Array(0));
});

test("the counts are those of the complexity analysis, and the further refinement saves what §3.4 says", () => {
  // Two sources at the corners fix the root. The rest put one point in each child of 8 × 8 leaves.
  const inner = tabulateGrid([16, 16, 2], (index) => (index[index[2]] + 0.5) / 16);
  const sources = [0, 0, 1, 1, ...inner];
  const options = { kernel: laplace({ dim: 2 }), sources, charges: randomCharges(258), leafSize: 5 };
  const { counts } = referenceDmkSum({ ...options, targets: [0.47, 0.53], parameters: THREE_DIGITS });

  const [p, modes] = [9, 13];
  assert.equal(counts.anterpolation, 258 * p ** 2 + 64 * 2 * p ** 3);
  assert.equal(counts.childToParent, (64 + 16 + 4) * 2 * p ** 3);
  assert.equal(counts.parentToChild, 3 * 2 * p ** 3);
  assert.equal(counts.evaluation, p ** 2);
  assert.deepEqual([counts.unrefinedDistances, counts.distances], [3 ** 2 * 4, 5 ** 2]);
  // W_0 has 11 modes to an axis. The target's boxes at levels 0, 1 and 2 have 1, 4 and 9 colleagues.
  assert.equal(counts.planeWaveShifts, 11 ** 2 + (1 + 4 + 9) * modes ** 2);
});

test("the work per point stays level as N grows sixteenfold", () => {
  const [small, large] = [2000, 32_000].map((count) => {
    const problem = { kernel: laplace({ dim: 2 }), sources: cloud("sphere", 2, count), charges: randomCharges(count) };
    const { counts } = referenceDmkSum({ ...problem, leafSize: 40, parameters: THREE_DIGITS });
    return Object.values(counts).reduce((a, b) => a + b) / count;
  });
  assertRelative(large, small, 0.1);
});

test("the window of §4.1 splits a smooth kernel, and refuses a narrow or singular one", () => {
  const problem = { sources: cloud("sphere", 2, 300), charges: randomCharges(300), eps: 1e-8 };
  const errorFor = (kernel) => errorOf({ ...problem, kernel }, { splitting: "window", leafSize: 20 });
  assertAtMost(errorFor(gaussian({ dim: 2, length: 0.3 })), 1e-8);
  assertAtMost(errorFor(inverseMultiquadric({ dim: 2, a: 1 })), 1e-8);
  assert.throws(() => errorFor(gaussian({ dim: 2, length: 0.01 })), /too narrow or too rough for a window/);
  assert.throws(() => errorFor(laplace({ dim: 2 })), /smooth at r = 0/);
});

test("parameters decide the error, and are refused if they miss an eps that is given too", () => {
  const problem = { kernel: coulomb, sources: cloud("uniform", 3, 200), charges: randomCharges(200), leafSize: 30 };
  for (const poor of [{ bandwidth: 3 }, { modes: 5 }, { order: 3 }]) {
    const parameters = { ...THREE_DIGITS, ...poor };
    assert.ok(errorOf(problem, { parameters }) > 2e-3);
    assert.throws(() => referenceDmkSum({ ...problem, parameters, eps: 1e-3 }), /cannot be met/);
  }
  const cases = [
    [{ parameters: { modes: 12 } }, /modes must be odd/],
    [{ parameters: { bandwidth: 0 } }, /bandwidth/],
    [{ parameters: { p: 9 } }, /"p"/],
    [{ gradient: true }, /does not compute gradients/],
    [{ leafSize: 1, parameters: { order: 140 } }, /limit is 4 GiB/],
  ];
  for (const [more, message] of cases) assert.throws(() => referenceDmkSum({ ...problem, ...more }), message);
});
