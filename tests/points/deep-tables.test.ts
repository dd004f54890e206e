/** A sum of millions of points starts with deep residual tables, so that a very close pair does not make it run twice. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { Passes } from "../../core/points/passes.ts";
import { Workspace } from "../../core/points/workspace.ts";
import { checkProblem, positionsOf } from "../../core/problem/problem.ts";
import { clearFields } from "../../core/problem/records.ts";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { directSum, laplace } from "../../mod.ts";
import { assertAtMost } from "../support/check.ts";

const sources = cloud("uniform", 2, 600);
sources.set([0.3, 0.3, 0.3, 0.3 + 1e-14]);
const options = { kernel: laplace({ dim: 2 }), sources, leafSize: 30, eps: 1e-9 };
const charges = randomCharges(600);

/** The potential after one run of every pass, if no pair was too close. */
function afterOneRun({ isLarge }) {
  const problem = checkProblem("a test", options);
  const workspace = new Workspace(problem, positionsOf(problem), 0);
  const { units } = workspace.load([charges]);
  const passes = new Passes(workspace.first, { tolerance: options.eps, isLarge });
  clearFields(workspace.first.points);
  for (const phase of ["near", "upward", "planeWaves", "downward"]) passes.run(phase);
  const field = passes.finishField(units, 0);
  workspace.release();
  return field?.[0];
}

test("a large sum's tables take a pair that is too close for a small one's first tables", () => {
  assert.equal(afterOneRun({ isLarge: false }), undefined);
  const { potential } = directSum({ ...options, charges });
  assertAtMost(relativeError(afterOneRun({ isLarge: true }), potential), options.eps);
});
