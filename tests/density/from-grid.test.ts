import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { compensatedSum, maxAbs } from "../../core/math/arrays.ts";
import { tabulateGrid } from "../../core/math/tensor.ts";
import { errorAtNodes, valuesAt } from "../../experiments/support/measure.ts";
import { GAUSSIAN, sampledOnGrid } from "../../experiments/support/real-densities.ts";
import { densityFromGrid, laplace, volumePotential } from "../../mod.ts";
import { assertAtMost, assertRelative } from "../support/check.ts";
import { between, dimensions, forAll, property } from "../support/properties.ts";

const chargeOf = (density) => compensatedSum(density.weights().map((weight, i) => weight * density.values[i]));

property("a polynomial of degree 7, or as high as a short axis allows, is kept up to the edges", () => {
  const axis = fc.record({ count: fc.integer({ min: 2, max: 30 }), start: between(-2, 2), step: between(0.03, 0.1) });
  const axes = dimensions.chain((dim) => fc.array(axis, { minLength: dim, maxLength: dim }));
  forAll(15, { axes }, ({ axes }) => {
    const along = (x, k) => 1 + (x - axes[k].start - 0.1 * k) ** Math.min(7, axes[k].count - 1);
    const polynomial = (...x) => axes.reduce((product, _, k) => product * along(x[k], k), 1);
    const [shape, origin, spacing] = ["count", "start", "step"].map((name) => axes.map((each) => each[name]));
    const values = tabulateGrid(shape, (index) => polynomial(...index.map((i, k) => origin[k] + i * spacing[k])));

    const density = densityFromGrid({ values, shape, origin, spacing });
    const expected = valuesAt(polynomial, axes.length, density.nodes());
    assertAtMost(maxAbs(expected.map((value, i) => value - density.values[i])), 1e-11 * maxAbs(values));
  });
});

test("one sample away from the edges has the charge of its cell", () => {
  const values = tabulateGrid([40, 51], ([i, j]) => +(i === 17 && j === 30));
  assertRelative(chargeOf(densityFromGrid({ values, shape: [40, 51], spacing: [0.2, 0.3] })), 0.06, 1e-13);
});

test("a sampled Gaussian's potential converges at high order", () => {
  const [coarse, fine] = [25, 49].map((count) => {
    const density = densityFromGrid(sampledOnGrid(GAUSSIAN, count));
    const { values } = volumePotential({ kernel: laplace({ dim: 3 }), density, eps: 1e-8 });
    return errorAtNodes(density, values, GAUSSIAN.exact, 2000);
  });
  assertAtMost(fine, 1e-7);
  assertAtMost(fine, coarse / 2 ** 8);
});

test("a grid that is not one is refused with the cause", () => {
  const good = { values: [1, 2, 3, 4, 5, 6], shape: [2, 3], spacing: 1 };
  const cases = [
    [{ shape: [6] }, /length of shape/],
    [{ shape: [6, 1] }, /shape\[1\]/],
    [{ shape: [3, 3] }, /3 × 3 = 9, but its length is 6/],
    [{ spacing: 0 }, /spacing/],
    [{ spacing: [1, -1] }, /spacing\[1\]/],
    [{ origin: [0, 0, 0] }, /origin/],
    [{ values: [1, 2, NaN, 4, 5, 6] }, /values\[2\]/],
    [{ step: 1 }, /step/],
    [{ values: { length: 1e9 }, shape: [1000, 1000, 1000] }, /limit/],
  ];
  for (const [change, message] of cases) assert.throws(() => densityFromGrid({ ...good, ...change }), message);
});
