import assert from "node:assert/strict";
import { test } from "node:test";
import { vectorsFromParameters } from "../../core/problem/lattice-parameters.ts";
import { createPlan, directSum, dmkSum, laplace } from "../../mod.ts";

const dot = (u, v) => u.reduce((sum, x, axis) => sum + x * v[axis], 0);
const degreesBetween = (u, v) => Math.acos(dot(u, v) / Math.hypot(...u) / Math.hypot(...v)) * 180 / Math.PI;

test("right angles are the default, and give exact zeros", () => {
  const box = [[2.1, 0, 0], [0, 3.2, 0], [0, 0, 4.3]];
  assert.deepEqual(vectorsFromParameters({ lengths: [2.1, 3.2, 4.3] }), box);
  assert.deepEqual(vectorsFromParameters({ lengths: [2.1, 3.2, 4.3], angles: [90, 90, 90] }), box);
  assert.deepEqual(vectorsFromParameters({ lengths: new Float64Array([2, 3]) }), [[2, 0], [0, 3]]);

  const [, b, c] = vectorsFromParameters({ lengths: [3, 3, 5], angles: [90, 90, 120] });
  assert.deepEqual([b[0], b[2], c], [-1.5, 0, [0, 0, 5]]);
});

test("the vectors have the stated lengths and angles, with a along x and b in the xy plane", () => {
  const lengths = [5.1, 7.3, 9.7];
  for (const angles of [[81, 97, 112], [60, 60, 60], [109.47, 109.47, 109.47], [90, 125, 90], [20, 30, 45]]) {
    const [a, b, c] = vectorsFromParameters({ lengths, angles });
    assert.deepEqual([a[1], a[2], b[2]], [0, 0, 0]);
    assert.ok(a[0] > 0 && b[1] > 0 && c[2] > 0);
    [a, b, c].forEach((vector, i) => assert.ok(Math.abs(Math.hypot(...vector) - lengths[i]) < 1e-14));
    [[b, c], [a, c], [a, b]].forEach(([u, v], i) => assert.ok(Math.abs(degreesBetween(u, v) - angles[i]) < 1e-12));
  }
});

test("rock salt's primitive cell, by its parameters, gives Madelung's constant", () => {
  const lattice = { lengths: [Math.SQRT2, Math.SQRT2, Math.SQRT2], angles: [60, 60, 60] };
  const [a, b, c] = vectorsFromParameters(lattice);
  const centre = a.map((x, axis) => (x + b[axis] + c[axis]) / 2);
  const options = { kernel: laplace({ dim: 3 }), lattice, sources: [0, 0, 0, ...centre], eps: 1e-12 };
  const charges = [1, -1];

  using plan = createPlan(options);
  for (const result of [dmkSum({ ...options, charges }), directSum({ ...options, charges }), plan.apply(charges)]) {
    assert.ok(Math.abs(result.potential[0] + 1.747564594633182) < 2e-12);
  }
});

test("in 2D, two lengths and an angle give the sum that their vectors give", () => {
  const options = { kernel: laplace({ dim: 2 }), sources: [0, 0, 0.3, 0.7], charges: [1, -1] };
  const found = directSum({ ...options, lattice: { lengths: [2, 4], angles: [120] } }).potential;
  const expected = directSum({ ...options, lattice: [[2, 0], [-2, Math.sqrt(12)]] }).potential;
  assert.ok(Math.abs(found[0] - expected[0]) < 1e-14);
});

test("parameters that make no cell are refused with their cause", () => {
  const lengths = [1, 2, 3];
  const refusals = [
    [{ lengths, angle: [90, 90, 120] }, /lattice has no option "angle".*lengths, angles/],
    [{ length: lengths }, /lattice has no option "length"/],
    [{ angles: [90, 90, 90] }, /lengths must be an array.*undefined/],
    [{ lengths: 5 }, /lengths must be an array.*5/],
    [{ lengths: [5] }, /must have 3 lengths, or 2 in 2D, but has 1/],
    [{ lengths: [5, 5] }, /a cell in 3D must have 3 lengths, but has 2; give a slab by its two vectors/],
    [{ lengths: [1, -2, 3] }, /length b must be a finite number above 0, but is -2/],
    [{ lengths: [1, 2, "3"] }, /length c must be a finite number above 0, but is "3"/],
    [{ lengths, angles: [120] }, /3 lengths must have 3 angles or none, but has 1/],
    [{ lengths, angles: [90, 180, 90] }, /angle β must be above 0 and below 180 degrees, but is 180/],
    [{ lengths, angles: [90, 90, NaN] }, /angle γ must be/],
    [{ lengths, angles: [1.5708, 1.5708, 2.0944] }, /look like radians/],
    [{ lengths, angles: [30, 40, 100] }, /no cell has the angles 30, 40, 100/],
    [{ lengths, angles: [10.1, 20.2, 30.3] }, /no cell has the angles/],
    [{ lengths, angles: [120, 120, 120] }, /no cell has the angles/],
    [{ lengths, angles: [130, 140, 150] }, /no cell has the angles/],
  ];
  for (const [lattice, message] of refusals) {
    assert.throws(() => dmkSum({ kernel: laplace({ dim: 3 }), sources: [], charges: [], lattice }), message);
  }
});
