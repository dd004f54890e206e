import assert from "node:assert/strict";
import { test } from "node:test";
import { maxAbs, range } from "../../core/math/arrays.ts";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { referenceFor } from "../../experiments/support/measure.ts";
import { createPlan, gaussian, laplace, yukawa } from "../../mod.ts";
import { assertAtMost, assertMeetsEps, run } from "../support/check.ts";
import { grid } from "../support/hard-inputs.ts";

const coulomb = laplace({ dim: 3 });

/** Opposite charges in pairs, seen from outside. */
function dipoles(separation) {
  const ends = cloud("uniform", 3, 300);
  const q = randomCharges(300);
  return {
    kernel: coulomb,
    sources: Float64Array.of(...ends, ...ends.map((x) => x + separation)),
    charges: Float64Array.of(...q, ...q.map((value) => -value)),
    targets: cloud("sphere", 3, 300).map((x) => 4 * x),
    leafSize: 40,
  };
}

test("Yukawa meets eps for λ × extent from 1e-8 to 1e4", () => {
  for (const dim of [2, 3]) {
    for (const lambda of [1e-8, 1e-3, 1, 30, 300, 1e4]) {
      const problem = {
        kernel: yukawa({ dim, lambda }),
        sources: cloud("sphere", dim, 600),
        charges: randomCharges(600),
        gradient: true,
      };
      const errorOf = referenceFor(problem, lambda > 100 ? 600 : 200);
      const mayFallBack = dim === 3 && lambda === 1e4;
      for (const eps of [1e-4, 1e-12]) assertMeetsEps({ ...problem, eps, leafSize: 100, mayFallBack }, errorOf);
    }
  }
  // Sparse points at λ = 1e4 are screened to almost nothing. Denser ones must come from the tree.
  const dense = {
    kernel: yukawa({ dim: 3, lambda: 1e4 }),
    sources: cloud("curve", 3, 3000),
    charges: randomCharges(3000),
  };
  assertMeetsEps({ ...dense, eps: 1e-12, leafSize: 100, gradient: true, samples: 3000 });
});

test("an error of one sign is not taken to average out", () => {
  // At this eps, λ is just beyond the root's band, and the kernel's value across the root is all that is left of W_0.
  const problem = {
    kernel: yukawa({ dim: 2, lambda: 6 }),
    sources: cloud("uniform", 2, 6000),
    charges: randomCharges(6000, "positive"),
  };
  const result = run({ ...problem, eps: 1e-2, leafSize: 100 });
  assertAtMost(referenceFor(problem, 200)(result).potential, result.stats.estimatedError);
});

test("a rock-salt lattice, whose charges cancel at every scale, meets eps", () => {
  const sources = grid(3, range(17));
  const charges = range(17 ** 3).map((i) => (-1) ** i);
  for (const eps of [1e-3, 1e-9]) assertMeetsEps({ kernel: coulomb, sources, charges, eps, leafSize: 100 });
});

test("equal charges on the unit circle, where log r averages to zero, meet eps", () => {
  const sources = cloud("sphere", 2, 20_000).map((x) => x / 0.45);
  assertMeetsEps({ kernel: laplace({ dim: 2 }), sources, charges: new Float64Array(20_000).fill(1), leafSize: 50 });
});

test("the gradient inside a charged shell, where the nearest terms cancel, meets eps when every pair is taken", () => {
  const spiral = (count, radius) =>
    range(count).flatMap((i) => {
      const z = 1 - (2 * i + 1) / count;
      const ring = Math.sqrt(1 - z * z);
      const angle = Math.PI * (3 - Math.sqrt(5)) * i;
      return [ring * Math.cos(angle), ring * Math.sin(angle), z].map((x) => radius * x);
    });
  const shell = {
    kernel: coulomb,
    sources: spiral(3000, 1),
    charges: range(3000).fill(1),
    targets: spiral(1000, 0.9),
    gradient: true,
  };
  const errorOf = referenceFor(shell, 1000);
  for (const eps of [1e-2, 1e-4, 1e-5, 1e-6]) assertMeetsEps({ ...shell, eps }, errorOf);
});

test("tight dipoles get a far tighter tolerance than eps, and meet it", () => {
  const problem = { ...dipoles(1e-6), eps: 1e-4 };
  const ordinary = run({ ...problem, charges: randomCharges(600) });
  assert.ok(assertMeetsEps(problem).stats.bandwidth > ordinary.stats.bandwidth + 8);
});

test("a tighter engine for one charge vector does not change the result of another", () => {
  const { charges, ...options } = dipoles(1e-6);
  const ordinary = charges.map(Math.abs);
  using plan = createPlan({ ...options, eps: 1e-4 });
  const before = plan.apply(ordinary);
  const refined = plan.apply(charges);
  assert.deepEqual(plan.apply(ordinary), before);
  assert.deepEqual(plan.apply(charges), refined);
});

test("a small sum that is screened to almost nothing is still right", () => {
  const problem = {
    kernel: gaussian({ dim: 2, length: 0.1 }),
    sources: grid(2, range(12)),
    charges: randomCharges(144),
    leafSize: 1,
  };
  const { potential } = assertMeetsEps({ ...problem, targets: problem.sources.map((x) => x + 0.5), mayFallBack: true });
  assertAtMost(maxAbs(potential), 1e-20);
});

test("a large sum that is screened to almost nothing is at the documented floor", () => {
  const sources = cloud("uniform", 2, 6000);
  const charges = randomCharges(6000, "positive");
  const { potential } = run({
    kernel: gaussian({ dim: 2, length: 0.1 }),
    sources,
    charges,
    targets: sources.map((x) => x + 2),
  });
  assertAtMost(maxAbs(potential), 1e-14 * charges.reduce((a, b) => a + b));
});
