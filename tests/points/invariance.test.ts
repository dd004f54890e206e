import fc from "fast-check";
import { dot, norm, range } from "../../core/math/arrays.ts";
import { Workspace } from "../../core/points/workspace.ts";
import { checkProblem, positionsOf } from "../../core/problem/problem.ts";
import { cloud, DISTRIBUTIONS, randomCharges, seededRandom } from "../../experiments/support/clouds.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { createPlan, dmkSum, laplace } from "../../mod.ts";
import { assertAtMost, assertClose } from "../support/check.ts";
import { between, forAll, logBetween, property, seeds } from "../support/properties.ts";

const COUNT = 500;
const kernel = laplace({ dim: 3 });

const problems = fc.record({
  distribution: fc.constantFrom(...DISTRIBUTIONS),
  eps: logBetween(1e-8, 1e-3),
  seed: seeds,
})
  .map(({ distribution, eps, seed }) => ({
    kernel,
    eps,
    leafSize: 60,
    // On a grid of 2⁻³⁰, so that moving the points rounds nothing.
    sources: cloud(distribution, 3, COUNT, seed).map((x) => Math.round(x * 2 ** 30) / 2 ** 30),
    charges: randomCharges(COUNT, "mixed", seed + 1),
  }));

/** Each side may be out by eps. */
function assertSameField(problem, changes, restore = (potential) => potential) {
  const changed = restore(dmkSum({ ...problem, ...changes }).potential);
  assertAtMost(relativeError(changed, dmkSum(problem).potential), 2 * problem.eps);
}

property("the sum is linear in the charges, to eps", () => {
  forAll(8, { problem: problems, a: between(-3, 3), seed: seeds }, ({ problem: { charges, ...options }, a, seed }) => {
    using plan = createPlan(options);
    const other = randomCharges(COUNT, "positive", seed);
    const [u, v] = [charges, other].map((q) => plan.apply(q).potential);
    const combined = plan.apply(charges.map((q, i) => a * q + other[i])).potential;
    const gap = norm(combined.map((value, i) => value - a * u[i] - v[i]));
    assertAtMost(gap, options.eps * (norm(combined) + Math.abs(a) * norm(u) + norm(v)));
  });
});

property("the engine of a linear plan is linear and symmetric to rounding", () => {
  forAll(8, { problem: problems, a: between(-3, 3), seed: seeds }, ({ problem: { charges, ...options }, a, seed }) => {
    const problem = checkProblem("createPlan", { ...options, linear: true });
    const workspace = new Workspace(problem, positionsOf(problem), 0);
    const other = randomCharges(COUNT, "positive", seed);
    const [u, v, combined] = [charges, other, charges.map((q, i) => a * q + other[i])].map((q) => {
      return workspace.engine(problem.eps).run(workspace.load([q]).units, 0).field[0];
    });
    workspace.release();

    assertAtMost(relativeError(combined, u.map((value, i) => a * value + v[i])), 1e-13);
    assertClose(dot(u, other), dot(v, charges), 1e-13 * norm(u) * norm(other));
  });
});

property("reciprocity holds between sources and targets", () => {
  forAll(6, { problem: problems, other: problems }, ({ problem, other }) => {
    const there = dmkSum({ ...problem, targets: other.sources }).potential;
    const back = dmkSum({ ...other, eps: problem.eps, targets: problem.sources }).potential;
    const bound = problem.eps * (norm(there) * norm(other.charges) + norm(back) * norm(problem.charges));
    assertClose(dot(there, other.charges), dot(back, problem.charges), bound);
  });
});

property("translation changes nothing", () => {
  forAll(
    8,
    { problem: problems, shift: fc.array(fc.integer({ min: -1e9, max: 1e9 }), { minLength: 3, maxLength: 3 }) },
    ({ problem, shift }) => {
      assertSameField(problem, { sources: problem.sources.map((x, k) => x + shift[k % 3] / 1024) });
    },
  );
});

property("rotation changes nothing", () => {
  forAll(8, { problem: problems, angles: fc.tuple(between(0, 7), between(0, 7)) }, ({ problem, angles }) => {
    const sources = problem.sources.slice();
    angles.forEach((angle, axis) => {
      for (let i = axis; i < sources.length; i += 3) {
        const [x, y] = [sources[i], sources[i + 1]];
        sources.set([x * Math.cos(angle) - y * Math.sin(angle), x * Math.sin(angle) + y * Math.cos(angle)], i);
      }
    });
    assertSameField(problem, { sources });
  });
});

property("scaling the points by s scales the potential by 1/s", () => {
  forAll(8, { problem: problems, s: logBetween(1e-100, 1e100) }, ({ problem, s }) => {
    assertSameField(
      problem,
      { sources: problem.sources.map((x) => s * x) },
      (potential) => potential.map((u) => s * u),
    );
  });
});

property("permuting the points permutes the potential", () => {
  forAll(8, { problem: problems, seed: seeds }, ({ problem, seed }) => {
    const keys = range(COUNT).map(seededRandom(seed));
    const order = range(COUNT).sort((a, b) => keys[a] - keys[b]);
    const sources = order.flatMap((i) => [...problem.sources.subarray(3 * i, 3 * i + 3)]);
    const restore = (potential) => range(COUNT).map((i) => potential[order.indexOf(i)]);
    assertSameField(problem, { sources, charges: order.map((i) => problem.charges[i]) }, restore);
  });
});
