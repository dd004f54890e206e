/** Inputs of the kinds that break fast summation codes, as tests for each kernel of one dimension. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { compensatedSum, maxAbs, range } from "../../core/math/arrays.ts";
import { chebyshevNodes } from "../../core/math/chebyshev.ts";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { assertAgrees, assertAtMost, assertMeetsEps, run } from "./check.ts";
import * as dmk from "../../mod.ts";

/** Each kernel, with its lengths in the given unit. */
const KERNELS = {
  laplace: (dim) => dmk.laplace({ dim }),
  yukawa: (dim, unit) => dmk.yukawa({ dim, lambda: 6 / unit }),
  sqrtLaplace: (dim) => dmk.sqrtLaplace({ dim }),
  power: (dim) => dmk.power({ dim, alpha: 3.5 }),
  inverseMultiquadric: (dim, unit) => dmk.inverseMultiquadric({ dim, a: 0.01 * unit }),
  inverseQuadratic: (dim, unit) => dmk.inverseQuadratic({ dim, a: 0.01 * unit }),
  gaussian: (dim, unit) => dmk.gaussian({ dim, length: 0.2 * unit }),
  matern: (dim, unit) => dmk.matern({ dim, nu: 0.7, length: 0.3 * unit }),
  radialKernel: (dim, unit) => dmk.radialKernel({ dim, value: (r) => 1 / Math.sqrt(r / unit) / (1 + r / unit) }),
};

/** To save time, these are tried in the other dimension only. */
const LEFT_OUT = {
  2: ["inverseMultiquadric", "power", "gaussian"],
  3: ["inverseQuadratic", "sqrtLaplace", "matern", "radialKernel"],
};

/** The tensor grid of some values. */
export const grid = (dim, values) =>
  new Float64Array(dim * values.length ** dim).map((_, k) =>
    values[Math.floor(Math.floor(k / dim) / values.length ** (k % dim)) % values.length]
  );

export function testHardInputs(dim) {
  const uniform = (count, seed = 1) => cloud("uniform", dim, count, seed);
  const nested = (count) => uniform(count).map((x, k) => 0.3 + x * 1e-4 ** Math.floor(4 * k / (dim * count)));

  for (const name of Object.keys(KERNELS).filter((each) => !LEFT_OUT[dim].includes(each))) {
    const kernel = KERNELS[name](dim, 1);
    const isHeadline = name === "laplace";
    const problem = (sources, more = {}) => ({
      kernel,
      sources,
      charges: randomCharges(sources.length / dim),
      leafSize: 40,
      eps: 1e-5,
      gradient: true,
      samples: 150,
      ...more,
    });
    /** Laplace is held to its last digits as well. */
    const check = (sources, more = {}) => {
      if (isHeadline) assertMeetsEps(problem(sources, { ...more, eps: 1e-12, gradient: false }));
      return assertMeetsEps(problem(sources, more));
    };
    const it = (title, body) => test(`${name} in ${dim}D: ${title}`, body);

    it("one, two and three points, and a leaf's worth give or take one", () => {
      // A lone point's exact field is zero, which no tolerance relative to it can admit.
      check(uniform(1), { leafSize: 1, mayFallBack: true });
      for (const count of [2, 3]) check(uniform(count, 5).map((x) => x / 4), { leafSize: 1 });
      for (const count of [39, 40, 41]) assert.equal(check(uniform(count)).stats.depth > 0, count > 40);
    });

    it("no sources, no targets, or no charge", () => {
      const zeros = (count) => ({ potential: new Float64Array(count), gradient: new Float64Array(dim * count) });
      const sum = ({ samples: _, ...options }) => dmk.dmkSum(options);
      assert.deepEqual(sum(problem([])), zeros(0));
      assert.deepEqual(sum(problem([], { targets: uniform(5) })), zeros(5));
      assert.deepEqual(sum(problem(uniform(5), { targets: [] })), zeros(0));
      const { potential, gradient } = sum(problem(uniform(200), { charges: new Float64Array(200) }));
      assert.equal(maxAbs(potential) + maxAbs(gradient), 0);
    });

    it("a lone unit charge in the deepest leaf does not act on itself", () => {
      const charges = new Float64Array(200).map((_, i) => i === 199 ? 1 : 0);
      const { potential } = check(nested(200), { charges, samples: 200 });
      assertAtMost(Math.abs(potential[199] - (kernel.atZero ?? 0)), 1e-5 * maxAbs(potential));
    });

    it("nested clusters of width 1, 1e-4, 1e-8 and 1e-12, each on its own", () => {
      for (const eps of isHeadline ? [1e-5, 1e-12] : [1e-5]) {
        const { samples: _, ...options } = problem(nested(400), { eps });
        const actual = run(options);
        const exact = dmk.directSum(options);
        for (const k of range(4)) {
          const part = (values, width) => values.subarray(100 * k * width, 100 * (k + 1) * width);
          assertAtMost(
            relativeError(part(actual.potential, 1), part(exact.potential, 1)),
            eps,
            `the error in cluster ${k}`,
          );
          assertAtMost(
            relativeError(part(actual.gradient, dim), part(exact.gradient, dim)),
            eps,
            `the gradient's error in cluster ${k}`,
          );
        }
      }
    });

    it("100,000 identical points become one", () => {
      const pile = new Float64Array(dim * 100_000).fill(0.25);
      const charges = new Float64Array(100_000).fill(0.1);
      const alone = dmk.dmkSum({ kernel, sources: pile, charges, leafSize: 40, eps: 1e-6 }).potential;
      assertAtMost(relativeError(alone, charges.map(() => 10_000 * (kernel.atZero ?? 0))), 1e-6);

      // A sample would see little but the pile. So every target is checked, against a sum in which it is one point.
      pile.set(uniform(1000));
      const { samples: _, ...options } = problem(pile, { leafSize: 100 });
      const merged = options.charges.slice(0, 1001);
      merged[1000] = compensatedSum(options.charges.subarray(1000));
      const exact = dmk.directSum({ kernel, sources: pile.subarray(0, dim * 1001), charges: merged, gradient: true });
      const spread = (values, width) =>
        new Float64Array(width * 100_000).map((_, k) => values[k < width * 1000 ? k : width * 1000 + k % width]);

      const result = run(options);
      assertAgrees(result, { potential: spread(exact.potential, 1), gradient: spread(exact.gradient, dim) }, 1e-5);
      assert.equal(result.stats.method, "dmk");
      assertAtMost(result.stats.leaves, 1001, "the number of leaves");
    });

    it("points on a line and on a plane", () => {
      check(uniform(600).map((x, k) => k % dim === 0 ? x : 0));
      check(uniform(600).map((_, k, all) => all[k - k % dim]));
      if (dim === 3) check(uniform(600).map((x, k) => k % dim === 1 ? 1e9 : x));
    });

    it("targets that copy the sources, and pairs one ulp apart", () => {
      const sources = uniform(400);
      check(sources, { targets: sources.slice() });
      const twins = sources.slice();
      new BigInt64Array(twins.buffer).forEach((bits, k, all) => k % dim === 0 && (all[k] = bits + 1n));
      check(sources, { targets: twins });
      check(Float64Array.of(...sources, ...twins));
    });

    it("the cloud moved by 1e9, or scaled by 1e-10 or 1e20", () => {
      check(uniform(400).map((x) => x + 1e9));
      for (const unit of [1e-10, 1e20]) check(uniform(400).map((x) => x * unit), { kernel: KERNELS[name](dim, unit) });
    });

    it("a dyadic lattice, and points on faces, corners and Chebyshev nodes", () => {
      check(grid(dim, range(17).map((i) => i / 16)), { leafSize: dim === 3 ? 200 : 10 });
      // The root is a little wider than the cloud, so these are the tree's own faces and nodes.
      const side = 1 + 2 ** -12;
      const nodes = chebyshevNodes(6).map((x) => side * (1 + x) / 2);
      check(grid(dim, [0, side / 4, side / 2, 3 * side / 4, 1, ...nodes]), { leafSize: dim === 3 ? 100 : 10 });
    });

    it("10 sources and 5,000 clustered targets, the reverse, and targets 1e6 diameters away", () => {
      const clustered = cloud("clustered", dim, 5000);
      check(uniform(10), { targets: clustered, leafSize: 1000 });
      check(clustered, { targets: uniform(10), leafSize: 1000 });
      // A kernel that dies away exponentially is exactly zero there.
      check(uniform(200), { targets: uniform(200, 2).map((x) => x + 1e6), mayFallBack: kernel.value(1e6) === 0 });
    });
  }
}
