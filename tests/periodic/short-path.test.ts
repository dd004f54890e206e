import assert from "node:assert/strict";
import { test } from "node:test";
import { createPlan, directSum, laplace } from "../../mod.ts";
import { contents, cube } from "../support/cells.ts";
import { assertAgrees, assertAtMost, run } from "../support/check.ts";

const CELLS = {
  "a square": cube(2),
  "a sheared plane cell": [[1, 0], [0.3, 1]],
  "a cube": cube(3),
  "a triclinic cell": [[1, 0, 0], [0.3, 1, 0], [0.2, -0.4, 1]],
};

function problemIn(lattice, count) {
  const dim = lattice.length;
  return { kernel: laplace({ dim }), lattice, gradient: true, ...contents({ family: "laplace", dim }, { count }) };
}

/** The field at the first few sources: a result's, and the plain Ewald sum's. */
function atFirstSources(problem, result, count = 12) {
  const { dim } = problem.kernel;
  const actual = { potential: result.potential.slice(0, count), gradient: result.gradient.slice(0, dim * count) };
  return [actual, directSum({ ...problem, targets: problem.sources.slice(0, dim * count) })];
}

for (const [name, lattice] of Object.entries(CELLS)) {
  test(`in ${name}, half a halo gives the field of a whole one, in singles and in doubles`, () => {
    const problem = problemIn(lattice, 2000);
    // No box is then split, so the short path is taken whatever the cutoff.
    const leafSize = 10_000;
    for (const eps of [1e-3, 1e-9]) {
      const half = run({ ...problem, eps, leafSize });
      const whole = run({ ...problem, eps, leafSize, targets: problem.sources });
      assertAtMost(half.stats.images, 0.75 * whole.stats.images, "the number of images");
      assert.equal(half.stats.method, "dmk");
      assertAgrees(half, whole, 2 * eps);
      assertAgrees(...atFirstSources(problem, half), eps);
    }
  });
}

test("several vectors share half a halo", () => {
  const { charges, ...options } = problemIn(cube(3), 2000);
  const vectors = [charges, charges.toReversed()];
  using plan = createPlan({ ...options, eps: 1e-6 });
  for (const [i, result] of plan.applyMany(vectors).entries()) {
    assertAgrees(...atFirstSources({ ...options, charges: vectors[i] }, result), 1e-6);
  }
});

test("a cluster on a face that is too small for a sample to see brings back the whole halo", () => {
  const problem = problemIn(cube(2), 20_000);
  const even = run({ ...problem, eps: 1e-6 });
  // The last 200 sources close in on the corner of the points' bounding box, where they have images.
  const sources = problem.sources.map((x, k) => k < 2 * 19_800 ? x : 0.499 + 1e-4 * x);
  const crowded = run({ ...problem, sources, eps: 1e-6 });

  assert.ok(crowded.stats.depth > even.stats.depth && crowded.stats.images > 1.5 * even.stats.images);
  assert.equal(crowded.stats.refinements, 0);
  const reference = run({ ...problem, sources, targets: sources, eps: 1e-9 });
  assertAgrees(crowded, reference, 1e-6);
});
