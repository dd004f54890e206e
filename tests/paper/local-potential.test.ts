import assert from "node:assert/strict";
import { test } from "node:test";
import { localPotential } from "../../core/paper/local-potential.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { assertAtMost } from "../support/check.ts";

/** The error for a plane wave with |k| = 3, which the residual only multiplies by its transform. */
function errorFor(options) {
  const density = (x, y, z) => Math.cos(x + 2 * y - 2 * z + 0.3);
  const { nodes, sigma, values } = localPotential({ density, order: 12, ...options });
  const transform = -4 * Math.PI * Math.expm1(-9 * sigma ** 2 / 4) / 9;
  const exact = nodes.flatMap((x) => nodes.flatMap((y) => nodes.map((z) => transform * density(x, y, z))));
  return relativeError(values, exact);
}

test("a leaf's near field meets eps when it switches where the paper does", () => {
  for (const eps of [1e-3, 1e-6, 1e-9]) assertAtMost(errorFor({ eps }), eps);
});

test("without the term in Δ²ρ, or with its printed coefficient, the error is a hundred times larger", () => {
  const options = { eps: 1e-10, switchRadius: 0.3 };
  const right = errorFor(options);
  for (const last of [0, Math.PI / 6]) {
    assert.ok(errorFor({ ...options, coefficients: [4 * Math.PI, 2 * Math.PI / 3, last] }) > 100 * right);
  }
});
