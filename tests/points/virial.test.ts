import assert from "node:assert/strict";
import { test } from "node:test";
import { dot, range } from "../../core/math/arrays.ts";
import { cloud, neutralCharges, randomCharges } from "../../experiments/support/clouds.ts";
import { directSum, dmkSum, gaussian, inverseMultiquadric, laplace, matern, sqrtLaplace, yukawa } from "../../mod.ts";
import { cube, lattices } from "../support/cells.ts";
import { assertAgrees, assertRelative, run } from "../support/check.ts";
import { FAMILIES } from "../support/kernels.ts";
import { forAll, logBetween, property, seeds } from "../support/properties.ts";

const energyOf = ({ charges }, { potential }) => dot(charges, potential) / 2;

/** −∂E/∂strain, by differences of the fourth order between the energies of strained copies. */
function virialByStrain(problem) {
  const { kernel: { dim }, sources, lattice } = problem;
  const step = 1e-3;
  const energyAt = (a, b, strain) => {
    const strained = (x) => x.map((value, k) => k % dim === a ? value + strain * x[k - a + b] : value);
    return energyOf(problem, directSum({ ...problem, sources: strained(sources), lattice: lattice?.map(strained) }));
  };
  return range(dim * dim).map((k) => {
    const change = (strain) =>
      energyAt(Math.floor(k / dim), k % dim, strain) - energyAt(Math.floor(k / dim), k % dim, -strain);
    return (change(2 * step) - 8 * change(step)) / (12 * step);
  });
}

function assertVirial(problem, eps) {
  const exact = directSum({ ...problem, virial: true });
  assertAgrees(exact, { virial: virialByStrain(problem) }, 1e-8, `${problem.kernel.name}, against strained copies`);
  assertAgrees(dmkSum({ ...problem, virial: true, eps, leafSize: 8 }), exact, eps, problem.kernel.name);
}

/** Each pair is close, so that no strain changes which of its images is the nearest. */
function bonded(dim, seed, charges = neutralCharges(16, seed)) {
  const sources = cloud("uniform", dim, 16, seed).map((x, k, all) => k < 2 * dim ? all[k + 2 * dim] + x / 5 : x);
  return { sources, charges, exclusions: [0, 2, 3, 1], exclusionScales: [0, 0.5] };
}

property("in free space, every kernel's virial matches the energies of strained copies", () => {
  for (const [i, family] of Object.values(FAMILIES).entries()) {
    forAll(1, { kernel: family(2 + i % 2), eps: logBetween(1e-9, 1e-3), seed: seeds }, ({ kernel, eps, seed }) => {
      // A large K(0) would drown the differences of the energies in rounding.
      const { exclusions, exclusionScales, ...contents } = bonded(kernel.dim, seed);
      const withoutSelf = {
        exclusions: [...exclusions, ...range(16).flatMap((i) => [i, i])],
        exclusionScales: [...exclusionScales, ...range(16).fill(0)],
      };
      assertVirial({ kernel, ...contents, ...withoutSelf }, eps);
    });
  }
});

const PERIODIC = [
  [laplace({ dim: 3 }), 3],
  [laplace({ dim: 3 }), 2],
  [laplace({ dim: 3 }), 1],
  [laplace({ dim: 2 }), 2],
  [laplace({ dim: 2 }), 1],
  [yukawa({ dim: 3, lambda: 2 }), 3],
  [yukawa({ dim: 2, lambda: 0.5 }), 1],
  [sqrtLaplace({ dim: 3 }), 3],
  [sqrtLaplace({ dim: 2 }), 2],
  [inverseMultiquadric({ dim: 3, a: 0.1 }), 3],
  [gaussian({ dim: 2, length: 0.3 }), 2],
  [matern({ dim: 2, nu: 1.5, length: 0.2 }), 1],
];

for (const [kernel, periods] of PERIODIC) {
  property(`the virial of ${kernel.name} with ${periods} period(s) matches the energies of strained cells`, () => {
    const { dim } = kernel;
    const skewed = lattices(dim, periods).filter((vectors) => vectors[0].every((x) => x !== 0));
    forAll(1, { lattice: skewed, eps: logBetween(1e-7, 1e-3), seed: seeds }, ({ lattice, eps, seed }) => {
      const background = periods === dim;
      const contents = bonded(dim, seed, background ? randomCharges(16, "positive", seed) : undefined);
      assertVirial({ kernel, lattice, background, ...contents }, eps);
    });
  });
}

test("for Coulomb's kernel the trace is the energy, and the gradient comes only if it is asked for", () => {
  for (const lattice of [undefined, cube(3), cube(3).slice(1)]) {
    const problem = {
      kernel: laplace({ dim: 3 }),
      sources: cloud("uniform", 3, 600),
      charges: neutralCharges(600),
      lattice,
    };
    const { stats, ...result } = run({ ...problem, virial: true, eps: 1e-5, leafSize: 60 });
    const { virial } = result;
    assert.deepEqual([stats.method, ...Object.keys(result)], ["dmk", "potential", "virial"]);
    assertRelative(virial[0] + virial[4] + virial[8], energyOf(problem, dmkSum({ ...problem, eps: 1e-9 })), 1e-5);
    assert.equal(virial[1], virial[3]);
  }
});

test("the virial is refused where it is not defined, and is zero without points", () => {
  const problem = { kernel: laplace({ dim: 2 }), sources: [0, 0, 1, 1], charges: [1, -1], virial: true };
  assert.throws(() => dmkSum({ ...problem, targets: [2, 2] }), /leave out targets/);
  assert.throws(() => dmkSum({ ...problem, dipoles: [1, 0, 0, 1] }), /leave out dipoles/);
  assert.throws(() => dmkSum({ ...problem, linear: true }), /linear plan/);
  for (const lattice of [undefined, [1, 0]]) {
    assertAgrees(dmkSum({ ...problem, sources: [], charges: [], lattice }), { virial: [0, 0, 0, 0] }, 0);
  }
});
