import fc from "fast-check";
import { relativeError } from "../../core/direct/reference.ts";
import { evenSample, norm, range } from "../../core/math/arrays.ts";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { directSum } from "../../mod.ts";
import { combination, contents, kernelOf, lattices, PERIODICITIES, supercell } from "../support/cells.ts";
import { assertAtMost, assertMeetsEps, run } from "../support/check.ts";
import { plainEwald } from "../support/ewald.ts";
import { forAll, logBetween, property, seeds } from "../support/properties.ts";

const FIELDS = ["potential", "gradient"];

for (const { family, dim, periods } of PERIODICITIES) {
  const name = `${family} in ${dim}D with ${periods} period${periods > 1 ? "s" : ""}`;
  const cells = {
    lattice: lattices(dim, periods),
    lambda: family === "yukawa" ? logBetween(0.01, 8) : fc.constant(0),
    background: periods === dim ? fc.boolean() : fc.constant(false),
    seed: seeds,
  };
  const problemOf = ({ lattice, lambda, ...rest }) => ({
    kernel: kernelOf({ family, dim, lambda }),
    lattice,
    ...contents({ family, dim }, rest),
    gradient: true,
  });
  const assertSame = (result, expected, bound, what) =>
    FIELDS.forEach((part) =>
      assertAtMost(
        relativeError(result[part].subarray(0, expected[part].length), expected[part]),
        bound,
        `the ${part}'s change with ${what}`,
      )
    );

  property(`${name} meets eps on clustered points in generated cells, against a plain Ewald sum`, () => {
    const cases = {
      ...cells,
      eps: logBetween(1e-11, 1e-2),
      apart: fc.boolean(),
      splitting: fc.constantFrom("pswf", "pswf", "gaussian"),
    };
    forAll(2, cases, ({ eps, apart, splitting, ...cell }) => {
      const problem = problemOf({ ...cell, distribution: "clustered", count: 90 });
      // Each target is taken, since a few close pairs may make up the norm.
      const targets = apart
        ? cloud("uniform", dim, 12, cell.seed).map((x) => 3 * x)
        : evenSample(problem.sources, dim, 12);
      const exact = plainEwald({ family, dim, lambda: cell.lambda }, { ...problem, targets });
      const errorOf = (result) =>
        Object.fromEntries(FIELDS.map((part) => [part, relativeError(result[part], exact[part])]));
      assertMeetsEps({
        ...problem,
        targets,
        eps,
        leafSize: 15,
        splitting: eps > 1e-7 ? splitting : "pswf",
        mayFallBack: eps < 1e-10,
      }, errorOf);
      assertSame(directSum({ ...problem, targets }), exact, 1e-12, "directSum");
    });
  });

  property(`${name} meets eps at the sources, and their net force is zero`, () => {
    const cases = {
      ...cells,
      eps: logBetween(1e-10, 1e-2),
      distribution: fc.constantFrom("uniform", "clustered", "curve"),
    };
    forAll(1, cases, ({ eps, ...cell }) => {
      const problem = problemOf({ ...cell, count: 250 });
      const { gradient } = assertMeetsEps({ ...problem, eps, leafSize: 30 });
      const forces = gradient.map((slope, k) => slope * problem.charges[Math.floor(k / dim)]);
      const net = range(dim).map((axis) => forces.reduce((sum, f, k) => k % dim === axis ? sum + f : sum, 0));
      assertAtMost(norm(net), eps * norm(forces), "the net force");
    });
  });

  property(`${name} is unchanged by a supercell, another basis, or shifts by periods`, () => {
    const wholes = (least, most) =>
      fc.array(fc.integer({ min: least, max: most }), { minLength: periods, maxLength: periods });
    forAll(1, { ...cells, times: wholes(1, 3), shears: wholes(-4, 4) }, ({ times, shears, ...cell }) => {
      const eps = 1e-7;
      const problem = { ...problemOf({ ...cell, count: 60 }), eps, leafSize: 40 };
      const { lattice } = problem;
      const expected = run(problem);
      // Only the first copy is compared, and it may have more than its share of the error.
      assertSame(run(supercell(problem, times)), expected, 2 * eps, "a supercell");

      const sheared = lattice.map((_, i) => combination(lattice, shears.map((n, j) => j < i ? n : j === i ? -1 : 0)));
      assertSame(run({ ...problem, lattice: sheared.reverse() }), expected, 2 * eps, "another basis");

      const steps = randomCharges(60 * periods, "mixed", cell.seed).map((x) => Math.round(20 * x));
      const shifts = range(60).flatMap((j) => combination(lattice, steps.subarray(periods * j)));
      assertSame(
        run({ ...problem, sources: problem.sources.map((x, k) => x + shifts[k]) }),
        expected,
        2 * eps,
        "shifts",
      );
    });
  });

  property(`${name} meets eps with dipoles and Hessians`, () => {
    forAll(1, { ...cells, eps: logBetween(1e-8, 1e-2) }, ({ eps, ...cell }) => {
      const dipoles = randomCharges(dim * 120, "mixed", cell.seed).map((x) => x / 10);
      const problem = { ...problemOf({ ...cell, count: 120 }), dipoles, hessian: true, eps, leafSize: 60 };
      assertMeetsEps(problem);
      assertMeetsEps({ ...problem, targets: cloud("sphere", dim, 50), eps: 1e-4 });
    });
  });
}
