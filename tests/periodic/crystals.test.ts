import assert from "node:assert/strict";
import { test } from "node:test";
import { relativeError } from "../../core/direct/reference.ts";
import { maxAbs } from "../../core/math/arrays.ts";
import { directSum, dmkSum, laplace, sqrtLaplace, yukawa } from "../../mod.ts";
import { cube, supercell } from "../support/cells.ts";
import { assertAtMost, assertClose, assertMeetsEps, run } from "../support/check.ts";

const kernel = laplace({ dim: 3 });

const faceCentred = (side) => [[0, side / 2, side / 2], [side / 2, 0, side / 2], [side / 2, side / 2, 0]];
const ions = (lattice, anion) => ({ kernel, lattice, sources: [0, 0, 0, ...anion], charges: [1, -1] });

/** Each with its Madelung constant, for a unit distance between neighbours; for CsCl, a unit cube. */
const CRYSTALS = {
  "rock salt": [ions(faceCentred(2), [1, 0, 0]), 1.7475645946, [14, 13, 12]],
  "zincblende": [ions(faceCentred(4 / Math.sqrt(3)), [1, 1, 1].map((x) => x / Math.sqrt(3))), 1.6380550534, [
    12,
    12,
    12,
  ]],
  "caesium chloride": [ions(cube(3), [0.5, 0.5, 0.5]), 2.0353615095, [11, 12, 15]],
  "a plane of rock salt": [ions([[1, 1, 0], [1, -1, 0]], [1, 0, 0]), 1.6155426267, [45, 40]],
  "the alternating chain": [ions([[2, 0, 0]], [1, 0, 0]), 2 * Math.LN2, [1500]],
};

for (const [name, [primitive, madelung, times]] of Object.entries(CRYSTALS)) {
  test(`${name} has its Madelung constant at every ion, in a primitive cell and in a supercell`, () => {
    const [small, large] = [primitive, supercell(primitive, times)].map((problem) => {
      const { potential, stats } = run({ ...problem, eps: 1e-11 });
      assertAtMost(maxAbs(potential.map((u, i) => u * problem.charges[i] + madelung)), 1e-10);
      return stats;
    });
    assert.deepEqual([small.method, large.method], ["direct", "dmk"]);
    assert.ok(large.images > 0 && large.latticeModes > 0 && large.estimatedError > 0);
    assertClose(run({ ...primitive, eps: 1e-11, leafSize: 1 }).potential[1], madelung, 1e-10);
  });
}

test("a lone charge in a background has the Wigner constant of its lattice", () => {
  const lone = (kernel, lattice) =>
    dmkSum({ kernel, lattice, sources: lattice[0], charges: [1], background: true }).potential[0];
  assertClose(lone(kernel, cube(3)), -2.837297479481, 1e-12);
  assertClose(lone(sqrtLaplace({ dim: 2 }), cube(2)), -3.900264920002, 1e-12);
  // Kronecker's limit formula gives log(2π η(i)²), and η(i) = Γ(¼)/(2π^¾).
  assertClose(lone(laplace({ dim: 2 }), cube(2)), Math.log(3.6256099082219083 ** 2 / (2 * Math.sqrt(Math.PI))), 1e-13);
});

test("errors that add coherently over a crystal's shells and Bragg peaks stay within eps", () => {
  for (
    const [name, times, eps] of [["caesium chloride", 5, 3.9e-12], ["zincblende", 6, 1.3e-7], ["zincblende", 6, 2.8e-9]]
  ) {
    const [primitive] = CRYSTALS[name];
    const problem = supercell(primitive, [times, times, times]);
    const [, u] = directSum(primitive).potential;
    assertAtMost(relativeError(run({ ...problem, eps }).potential, problem.charges.map((q) => -q * u)), eps);
  }
  const { sources, charges } = supercell({ lattice: [[1, 1], [1, -1]], sources: [0, 0, 1, 0], charges: [1, -1] }, [
    65,
    65,
  ]);
  assertMeetsEps({ kernel: yukawa({ dim: 2, lambda: 2.65 }), sources, charges, eps: 1.2e-9, samples: 101 });
});

test("a large crystal's forces are at the floor, and its plan says so", () => {
  const { gradient, stats } = run({
    ...supercell(CRYSTALS["caesium chloride"][0], [20, 20, 20]),
    eps: 1e-11,
    gradient: true,
  });
  assertAtMost(maxAbs(gradient), 1e-11);
  assert.ok(stats.estimatedError > 1e-11);
});

test("forces that vanish by symmetry come back as rounding, not as a refusal", () => {
  const { gradient, hessian } = dmkSum({
    ...supercell(CRYSTALS["rock salt"][0], [6, 6, 6]),
    eps: 1e-3,
    gradient: true,
    hessian: true,
    leafSize: 200,
  });
  assertAtMost(maxAbs(gradient), 1e-12);
  assertAtMost(maxAbs(hessian), 1e-11);
});
