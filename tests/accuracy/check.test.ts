/** The measurements behind the controller: the sample, the bound on close pairs, the direct sum and the floor. */
import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { control } from "../../core/accuracy/controller.ts";
import { roundingErrors } from "../../core/accuracy/floor.ts";
import { scalarCoupling } from "../../core/coupling/scalar.ts";
import { compensatedSum, norm } from "../../core/math/arrays.ts";
import { PointEvaluation } from "../../core/points/evaluation.ts";
import { KernelSum } from "../../core/points/kernel-sum.ts";
import { SCALAR_SUM } from "../../core/points/plan.ts";
import { gradeOf } from "../../core/points/workspace.ts";
import { checkStrengths } from "../../core/problem/field.ts";
import { Attempts } from "../../core/problem/phases.ts";
import { checkProblem, positionsOf } from "../../core/problem/problem.ts";
import { ALONE } from "../../core/ranks/ranks.ts";
import { cloud, DISTRIBUTIONS, neutralCharges, randomCharges } from "../../experiments/support/clouds.ts";
import { inputOf } from "../../experiments/support/corpus/corpus.ts";
import { interleaved, site } from "../../experiments/support/corpus/input.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { directSum, gaussian, laplace } from "../../mod.ts";
import { cube } from "../support/cells.ts";
import { assertAtMost, assertRelative } from "../support/check.ts";
import { dimensions, forAll, logBetween, property, seeds } from "../support/properties.ts";

/** Gives `use` one evaluation of a sum, to drive as the controller would. */
function evaluating(options, use) {
  const problem = checkProblem("a test", options, ["charges"]);
  const sum = new KernelSum(problem, positionsOf(problem), SCALAR_SUM);
  try {
    return use(new PointEvaluation(sum, checkStrengths(problem, options), new Attempts()));
  } finally {
    sum.release();
  }
}

const gap = (a, b) => norm(a.map((value, i) => value - b[i]));

const problems = fc.record({
  dim: dimensions,
  distribution: fc.constantFrom(...DISTRIBUTIONS),
  leafSize: fc.constantFrom(60, undefined),
  seed: seeds,
}).map(({ dim, distribution, leafSize, seed }) => ({
  kernel: laplace({ dim }),
  sources: cloud(distribution, dim, 1500, seed),
  charges: randomCharges(1500, "mixed", seed + 1),
  gradient: true,
  leafSize,
}));

property("an attempt's errors are no less than the true ones, and within a dozen times of them", () => {
  forAll(6, { options: problems, eps: logBetween(1e-9, 1e-3) }, ({ options, eps }) => {
    const { potential, gradient } = directSum(options);
    const { result: { field }, errors } = evaluating({ ...options, eps }, (evaluation) => evaluation.attempt(eps));
    const actual = [gap(field[0], potential), gap(field[1], gradient)];
    for (const part of [0, 1]) assertAtMost(actual[part], errors[part]);
    assertAtMost(errors[0], 12 * actual[0], "the estimate");
  });
});

test("the bound on dipoles' errors holds whichever way they point, and is close where they lie across their neighbours", () => {
  const { charges, dipoles: normals, sources } = inputOf("double layer", 500, 3);
  const kernel = laplace({ dim: sources.length / charges.length });
  for (const dipoles of [normals, randomCharges(normals.length)]) {
    const options = { kernel, sources, charges, dipoles, gradient: true, hessian: true, eps: 1e-5 };
    const { result: { field, engine }, bounds } = evaluating(options, (evaluation) => {
      const { result } = evaluation.attempt(1e-5);
      const units = { charge: 1, length: 1 };
      const { field, closePairErrors } = result.engine.run(units, 0);
      return { result, bounds: closePairErrors.map((bound, n) => bound / norm(field[n])) };
    });
    assert.ok(engine.passes[0].subdomain.allPairs);
    Object.values(directSum(options)).forEach((exact, n) => {
      assertAtMost(relativeError(field[n], exact), bounds[n]);
      assertAtMost(bounds[n], 8 * relativeError(field[n], exact), "the bound");
    });
  }
});

test("a table's errors do not add up over charges of one sign", () => {
  const sources = cloud("uniform", 3, 700);
  const options = { kernel: laplace({ dim: 3 }), sources, charges: new Float64Array(700).fill(1), eps: 1e-2 };
  const [potential] = evaluating(options, (evaluation) => evaluation.attempt(1e-2)).result.field;
  const errors = directSum(options).potential.map((exact, i) => potential[i] - exact);
  assertAtMost(Math.abs(compensatedSum(errors)) / Math.sqrt(700), 0.3 * norm(errors), "the mean error");
});

test("the error of a crystal, most of which is at the eight corners of the tree's root, is seen", () => {
  const sources = interleaved(3, 18 ** 3, (i) => site(3, 18, i));
  const charges = interleaved(1, 18 ** 3, (i) => [(-1) ** site(3, 18, i).reduce((a, b) => a + b)]);
  const options = { kernel: laplace({ dim: 3 }), sources, charges, gradient: true, eps: 5.6e-11 };
  const { result: { field }, errors } = evaluating(options, (evaluation) => evaluation.attempt(1.2e-11));
  assertAtMost(gap(field[1], directSum(options).gradient), errors[1]);
});

property("a model that is wrong by a little or by a lot costs a second attempt, and never the promise", () => {
  forAll(8, { options: problems, wrongness: logBetween(4, 300) }, ({ options, wrongness }) => {
    const { potential, gradient } = directSum(options);
    const { result: { field } } = evaluating(options, (evaluation) => {
      const { norms, errorPerTolerance } = evaluation.forecast(1e-6);
      evaluation.forecast = () => ({ norms, errorPerTolerance: errorPerTolerance.map((error) => error / wrongness) });
      return control(evaluation);
    });
    assertAtMost(Math.max(relativeError(field[0], potential), relativeError(field[1], gradient)), 1e-6);
  });
});

test("an error that sits at one target, between two close charges that all but cancel there, is bounded", () => {
  const sources = cloud("uniform", 3, 3000);
  const charges = randomCharges(3000);
  const targets = cloud("uniform", 3, 3000, 5);
  // The fields of the two cancel at the first target, and each is some ten thousand times the whole result.
  sources.set([0.1 + 3e-5, 0.2, 0.3, 0.1 - 3.7e-5, 0.2, 0.3]);
  targets.set([0.1, 0.2, 0.3]);
  charges.set([1, (3.7 / 3) ** 2]);
  const options = { kernel: laplace({ dim: 3 }), sources, targets, charges, gradient: true, leafSize: 100, eps: 1e-4 };

  const { gradient } = directSum(options);
  const first = evaluating(options, (evaluation) => evaluation.attempt(1e-4));
  assert.ok(relativeError(first.result.field[1], gradient) > 1e-4);
  assertAtMost(gap(first.result.field[1], gradient), first.errors[1]);
  assertAtMost(relativeError(evaluating(options, control).result.field[1], gradient), 1e-4);
});

property("the generated direct sum is the plain one, in free space and in cells, with dipoles and Hessians", () => {
  forAll(8, { dim: dimensions, periods: fc.nat(3), seed: seeds }, ({ dim, periods, seed }) => {
    const options = {
      kernel: laplace({ dim }),
      sources: cloud("uniform", dim, 60, seed),
      charges: neutralCharges(60, seed + 1),
      dipoles: randomCharges(60 * dim, "mixed", seed + 2),
      lattice: periods === 0 ? undefined : cube(dim).slice(0, periods),
      gradient: true,
      hessian: true,
      leafSize: 20,
    };
    const { field } = evaluating(options, (evaluation) => evaluation.quickDirect("last")).result;
    Object.values(directSum(options)).forEach((exact, n) => assertAtMost(relativeError(field[n], exact), 1e-12));
  });
});

test("the floor is what the manual says", () => {
  // Two charges, and a target at 1 from each, across a cloud whose extent is 2.
  const clouds = [Float64Array.of(-1, 0, 0, 1, 0, 0), Float64Array.of(0, 0, 0)];
  const sample = { targets: [0], weights: [1] };
  const floorOf = (kernel, order, strengths) => {
    const coupling = scalarCoupling(3, { order, hasDipoles: strengths.length > 1 });
    return roundingErrors({ problem: { kernel, coupling, order, ranks: ALONE }, clouds, strengths }, sample).floor;
  };
  const charges = Float64Array.of(3, -2);
  const coulomb = laplace({ dim: 3 });

  [5e-14, 5e-14, 10e-13].forEach((floor, n) => assertRelative(floorOf(coulomb, 2, [charges])[n], floor, 0.01));
  const dipoles = [new Float64Array(2), Float64Array.of(3, 0, 0, 0, -2, 0)];
  [5e-14, 10e-13, 30e-12].forEach((floor, n) => assertRelative(floorOf(coulomb, 2, dipoles)[n], floor, 0.01));

  // A kernel that has died away counts at the size where its decay sets in.
  const [screened] = floorOf(gaussian({ dim: 3, length: 0.01 }), 0, [charges]);
  assert.ok(1e-14 < screened && screened <= 5e-14);
});

test("grades of tolerance start at a tenth of eps, and reach the tightest", () => {
  assert.deepEqual([1e-2, 1e-7, 5e-8, 1e-10, 1e-14].map((tolerance) => gradeOf(1e-6, tolerance)), [0, 0, 1, 1, 3]);
});
