import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { range } from "../../core/math/arrays.ts";
import { Workspace } from "../../core/points/workspace.ts";
import { checkProblem, positionsOf } from "../../core/problem/problem.ts";
import { cloud, DISTRIBUTIONS, randomCharges } from "../../experiments/support/clouds.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { directSum, laplace, power, yukawa } from "../../mod.ts";
import { assertAtMost, assertMeetsEps, run } from "../support/check.ts";
import { forAll, logBetween, property, seeds } from "../support/properties.ts";

const COUNT = 1200;
const kernel = laplace({ dim: 3 });

/** The precisions of the engine whose tolerance is eps. The near field's is single if any of its loops is. */
function precisionsOf(options) {
  const problem = checkProblem("createPlan", { kernel, sources: cloud("uniform", 3, COUNT), leafSize: 60, ...options });
  const workspace = new Workspace(problem, positionsOf(problem), 0);
  const { executor } = workspace.first;
  const names = [];
  executor.load = (program) => names.push(...program.routines.map(({ name }) => name));
  const far = workspace.engine(problem.eps).passes[0].farField.layouts[0].full.format.lanes.name;
  delete executor.load;
  executor.release();
  return { near: names.some((name) => name.includes("polynomial")) ? "single" : "double", far };
}

/** Clusters of width 1, 1e-4 and 1e-8, one inside the other, with a third of the points each. */
const nested = () => cloud("uniform", 3, COUNT).map((x, k) => 0.3 + x * 1e-4 ** Math.floor(k / COUNT));

test("the tolerance decides the precision, but a linear plan and a deep far field keep to doubles", () => {
  assert.deepEqual(precisionsOf({ eps: 1e-3 }), { near: "single", far: "single" });
  assert.deepEqual(precisionsOf({ eps: 1e-4, gradient: true }), { near: "single", far: "single" });
  assert.deepEqual(precisionsOf({ eps: 1e-6 }), { near: "single", far: "double" });
  assert.deepEqual(precisionsOf({ eps: 1e-9 }), { near: "double", far: "double" });
  assert.deepEqual(precisionsOf({ eps: 1e-3, linear: true }), { near: "double", far: "double" });
  assert.deepEqual(precisionsOf({ eps: 1e-3, sources: nested() }), { near: "single", far: "double" });
});

property("singles meet eps at the first attempt, at offsets and in units that singles could not hold", () => {
  const cases = {
    distribution: fc.constantFrom(...DISTRIBUTIONS),
    makeKernel: fc.constantFrom(
      () => kernel,
      (unit) => yukawa({ dim: 3, lambda: 4 / unit }),
      () => power({ dim: 3, alpha: 2 }),
    ),
    eps: logBetween(3e-5, 1e-2),
    offset: logBetween(1e3, 1e9),
    unit: logBetween(1e-45, 1e45),
    strength: logBetween(1e-60, 1e60),
    gradient: fc.boolean(),
    seed: seeds,
  };
  forAll(10, cases, ({ distribution, makeKernel, offset, unit, strength, seed, ...options }) => {
    const { stats } = assertMeetsEps({
      ...options,
      kernel: makeKernel(unit),
      sources: cloud(distribution, 3, COUNT, seed).map((x) => unit * (x + offset)),
      charges: randomCharges(COUNT, "mixed", seed + 1).map((q) => strength * q),
      leafSize: 60,
      samples: COUNT,
    });
    assert.equal(stats.refinements, 0);
  });
});

test("at three digits, each of three nested clusters has its own three digits", () => {
  const options = { kernel, sources: nested(), charges: randomCharges(COUNT), gradient: true };
  const actual = run({ ...options, eps: 1e-3, leafSize: 60 });
  const exact = directSum(options);
  for (const k of range(3)) {
    const part = ({ gradient }) => gradient.subarray(COUNT * k, COUNT * (k + 1));
    assertAtMost(relativeError(part(actual), part(exact)), 1e-3, `the gradient's error in cluster ${k}`);
  }
});

test("pairs that singles could not tell apart keep their force", () => {
  const sources = cloud("uniform", 3, COUNT).map((x, k, all) => k % 6 < 3 ? x : all[k - 3] + 1e-11);
  assertMeetsEps({ kernel, sources, charges: randomCharges(COUNT), eps: 1e-4, gradient: true, leafSize: 60 });
});
