/** Known values and laws of Stokes flow. The kernels are bare, so a mobility here is 8πμ, or in 2D 4πμ, times the true one. */
import { eigs } from "mathjs";
import assert from "node:assert/strict";
import { test } from "node:test";
import { dot, maxAbs, norm, range, tabulate } from "../../core/math/arrays.ts";
import { cloud } from "../../experiments/support/clouds.ts";
import { createStokesPlan, directStokesSum, stokesSum } from "../../mod.ts";
import { cube } from "../support/cells.ts";
import { assertAgrees, assertAtMost, assertClose } from "../support/check.ts";
import { kindChoices, randomFlow } from "../support/fields.ts";
import { sphereRule } from "../support/sphere-rule.ts";

const THROUGH_TREE = { eps: 1e-11, leafSize: 100 };

const repeated = (vector, count) => range(count).flatMap(() => vector);

/** 6πμaU/F, for spheres that all have the same force. */
function sedimentation(sum, lattice, sources, radius) {
  const forces = repeated([0, 0, 1], sources.length / 3);
  return 0.75 * radius * sum({ dim: 3, sources, forces, radius, lattice, ...THROUGH_TREE }).velocity[2];
}

test("a sphere in a cube has Hasimoto's mobility", () => {
  for (const sum of [directStokesSum, stokesSum]) {
    const expected = 1 - 2.8372974794806 * 0.1 + 4 * Math.PI / 3 * 0.1 ** 3;
    assertClose(sedimentation(sum, cube(3, 2), [0.3, 0, 7], 0.2), expected, 1e-11);
  }
});

test("cubic arrays of spheres sediment as Hasimoto found", () => {
  const arrays = [
    [1.760118884223, cube(3), 1],
    [1.791858511363, [[-0.5, 0.5, 0.5], [0.5, -0.5, 0.5], [0.5, 0.5, -0.5]], 1 / 2],
    [1.791747230390, [[0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]], 1 / 4],
  ];
  for (const [beta, lattice, volume] of arrays) {
    const fraction = 4 * Math.PI / 3 * 0.25 ** 3 / volume;
    assertClose(
      sedimentation(directStokesSum, lattice, [0, 0, 0], 0.25),
      1 - beta * Math.cbrt(fraction) + fraction,
      2e-12,
    );
  }
});

test("a square array of cylinders has Hasimoto's drag", () => {
  // Over a small circle, the Stokeslet's mean is ½ − log a. The images add what they give the point itself.
  const { velocity } = stokesSum({ dim: 2, sources: [0, 0], forces: [1, 0], lattice: cube(2), ...THROUGH_TREE });
  assertClose(velocity[0] + 0.5, -1.310532925912, 3e-11);
});

test("a uniform force on a sphere moves its inside rigidly, with Stokes's drag", () => {
  const { points, weights } = sphereRule(24, 2);
  const forces = weights.flatMap((weight) => [0, 0, weight / (16 * Math.PI)]);
  const targets = [0, 0, 0, 0.3, -0.4, 0.5, 0, 0, 5, 5, 0, 0];
  const outside = [0, 0, 2 / 5 - 8 / 375, 0, 0, 1 / 5 + 4 / 375];
  const velocity = [0, 0, 2 / 3, 0, 0, 2 / 3, ...outside];
  assertAgrees(stokesSum({ dim: 3, sources: points, forces, targets, ...THROUGH_TREE }), { velocity }, 1e-11);
});

test("a constant double layer is 2σq inside and nothing outside, in a cell too", () => {
  const angles = tabulate(100, (i) => 2 * Math.PI * i / 100);
  const circle = { points: angles.flatMap((t) => [Math.cos(t), Math.sin(t)]), weights: angles.map(() => Math.PI / 50) };
  for (const [dim, { points, weights }] of [[2, circle], [3, sphereRule(18, 1)]]) {
    const q = [1, -2, 0.5].slice(0, dim);
    // The body straddles the faces of the cell.
    const layer = {
      dim,
      sources: points.map((x) => x + 9),
      stresslets: repeated(q, weights.length),
      normals: points.map((x, k) => x * weights[Math.floor(k / dim)]),
      targets: [...[9.1, 9.2, 8.9].slice(0, dim), ...repeated([11.4], dim)],
    };
    const velocity = [...q.map((each) => 4 * (dim - 1) * Math.PI * each), ...repeated([0], dim)];
    for (const lattice of [undefined, cube(dim, 5)]) {
      assertAgrees(stokesSum({ ...layer, lattice, eps: 1e-9, leafSize: 100 }), { velocity }, 1e-9);
    }
  }
});

test("outside a curve too long for plain code, that layer's flow comes back at the floor, and is not refused", () => {
  const count = 12_000;
  const angles = tabulate(count, (i) => 2 * Math.PI * i / count);
  const sources = angles.flatMap((t) => [Math.cos(t), Math.sin(t)]);
  const layer = { sources, stresslets: repeated([1, 0], count), normals: sources.map((x) => 2 * Math.PI * x / count) };
  const flow = stokesSum({ dim: 2, ...layer, targets: sources.map((x) => 1.2 * x), gradient: true, leafSize: 150 });

  // At each target, the gradient's terms add up to about 14.
  assertAtMost(norm(flow.gradient) / Math.sqrt(count), 5 * 14e-13);
});

test("torques along a ring give the field of a current loop on its axis", () => {
  const angles = tabulate(200, (i) => 2 * Math.PI * i / 200);
  const sources = angles.flatMap((t) => [2 * Math.cos(t), 2 * Math.sin(t), 0]);
  const torques = angles.flatMap((t) => [-Math.sin(t), Math.cos(t), 0].map((x) => x * 4 * Math.PI / 200));
  const heights = [0, 0.7, -3];
  const velocity = heights.flatMap((z) => [0, 0, 8 * Math.PI / (4 + z * z) ** 1.5]);
  const targets = heights.flatMap((z) => [0, 0, z]);
  const flow = stokesSum({ dim: 3, sources, torques, targets, pressure: true, ...THROUGH_TREE });
  assertAgrees(flow, { velocity, pressure: [0, 0, 0] }, 1e-11);
});

test("the velocity has no divergence, and the pressure balances its viscous stress", () => {
  for (const dim of [2, 3]) {
    const step = 1e-4;
    const shifts = range(dim).flatMap((b) => [1, -1].map((sign) => tabulate(dim, (a) => a === b ? sign * step : 0)));
    const targets = shifts.flatMap((shift) => shift.map((x) => 0.6 + x));
    const flow = randomFlow({ dim, kinds: kindChoices(dim).at(-1), count: 300 });
    const { pressure, gradient } = stokesSum({ ...flow, targets, pressure: true, gradient: true, ...THROUGH_TREE });

    const entry = (target, a, b) => gradient[dim * (dim * target + a) + b];
    const sum = (term) => range(dim).reduce((total, a) => total + term(a), 0);
    assertAtMost(maxAbs(shifts.map((_, target) => sum((a) => entry(target, a, a)))), 2e-11 * norm(gradient));

    const laplacian = tabulate(dim, (a) => sum((b) => entry(2 * b, a, b) - entry(2 * b + 1, a, b)));
    assertAgrees({ laplacian }, { laplacian: tabulate(dim, (a) => pressure[2 * a] - pressure[2 * a + 1]) }, 1e-5);
  }
});

test("the mobility of overlapping spheres is symmetric and positive, in a cell too", () => {
  const sources = cloud("uniform", 3, 12);
  const units = tabulate(36, (i) => new Float64Array(36).fill(1, i, i + 1));
  for (const lattice of [undefined, cube(3)]) {
    using plan = createStokesPlan({
      dim: 3,
      sources,
      radius: 0.2,
      lattice,
      linear: true,
      leafSize: lattice ? undefined : 2,
    });
    const columns = plan.applyMany(units).map(({ velocity }) => velocity);
    const asymmetry = columns.flatMap((column, i) => units.map((unit, j) => dot(column, unit) - columns[j][i]));
    assertAtMost(maxAbs(asymmetry), 1e-11);

    const { values } = eigs(columns.map((column, i) => Array.from(column, (value, j) => (value + columns[j][i]) / 2)));
    assert.ok(Math.min(...values) > 0.05, `the least eigenvalue is ${Math.min(...values)}`);
  }
});
