import assert from "node:assert/strict";
import { test } from "node:test";
import { relativeError } from "../../core/direct/reference.ts";
import { maxAbs, range } from "../../core/math/arrays.ts";
import { cloud, neutralCharges, randomCharges } from "../../experiments/support/clouds.ts";
import { cube } from "../support/cells.ts";
import { assertAtMost, assertClose, assertMeetsEps, assertRelative, run } from "../support/check.ts";
import { plainEwald } from "../support/ewald.ts";
import * as dmk from "../../mod.ts";

const { createPlan, directSum, dmkSum, laplace, yukawa } = dmk;
const kernel = laplace({ dim: 3 });
/** Short binary fractions, so that adding a period rounds nothing. */
const SKEW = [[1, 0.25, -0.125], [0.375, 0.875, 0.25], [-0.25, 0.125, 1.125]];
const base = {
  kernel,
  lattice: cube(3),
  sources: cloud("uniform", 3, 200),
  charges: neutralCharges(200),
  gradient: true,
  leafSize: 25,
};

test("a dense cluster at one face, with sparse points at the opposite one and some outside the cell", () => {
  const sources = cloud("uniform", 3, 1200).map((x, k) =>
    k % 3 > 0 ? (k < 3000 ? x / 50 : x) : k < 3000 ? (x + 0.5) / 500 : 0.999 + x / 200
  );
  const problem = { ...base, sources, charges: neutralCharges(1200) };
  const targets = sources.subarray(-30);
  const exact = plainEwald({ family: "laplace", dim: 3 }, { ...problem, targets: targets.subarray(0, 9) });
  assertAtMost(
    relativeError(directSum({ ...problem, targets: targets.subarray(0, 9) }).potential, exact.potential),
    1e-12,
  );
  for (const eps of [1e-3, 1e-9]) {
    assertMeetsEps({ ...problem, eps, samples: 60 });
    assertMeetsEps({ ...problem, eps, targets });
  }
});

test("a tight cluster keeps its shape when it is cut by a face, turned, or a million periods away", () => {
  // On its own scale the images add only a smooth field, so its gradients are those of free space.
  const cluster = cloud("uniform", 3, 150).map((x) => Math.round(x * 2 ** 10) * 2 ** -42);
  const charges = neutralCharges(150);
  const free = directSum({ kernel, sources: cluster, charges, gradient: true }).gradient;
  const shifted = (far) =>
    cluster.map((x, k) => x + (Math.floor(k / 3) % 5 - 2) * far * SKEW[Math.floor(k / 3) % 3][k % 3]);
  const rough = SKEW.map((vector) => vector.map((x) => x * Math.PI / 3));
  for (
    const [lattice, sources] of [[SKEW, shifted(1)], [SKEW, shifted(100)], [rough, cluster.map((x) => x + 7.5)], [
      cube(3),
      cluster.map((x) => x - Math.floor(x)),
    ]]
  ) {
    for (const sum of [directSum, dmkSum]) {
      assertAtMost(relativeError(sum({ ...base, lattice, sources, charges, eps: 1e-11 }).gradient, free), 1e-11);
    }
  }
  const coarse = base.sources.map((x) => Math.round(x * 2 ** 20) / 2 ** 20);
  const near = { ...base, lattice: SKEW, sources: coarse, eps: 1e-11 };
  const far = coarse.map((x, k) => x + 1e6 * SKEW[0][k % 3] - 3e6 * SKEW[2][k % 3]);
  assertAtMost(relativeError(dmkSum({ ...near, sources: far }).gradient, directSum(near).gradient), 1e-11);
});

test("a cluster across a face is right although its images are not doubles", () => {
  // The period is 1/3, rounded, and the two halves are given a period apart. A second cluster keeps the faces in place.
  const side = 1 / 3;
  const offsets = cloud("uniform", 3, 40).map((x) => x * 1e-9);
  const charges = neutralCharges(640);
  const ends = offsets.map((x) => x < 0 ? x + side : x);
  const together = ends.map((x) => x > side / 2 ? x - side : x);
  const filler = cloud("uniform", 3, 600).map((x) => (x + 0.5) * side);
  const problem = { ...base, lattice: cube(3, side), charges, eps: 1e-11 };
  const free = directSum({ kernel, sources: together, charges: charges.subarray(0, 40), gradient: true }).gradient;
  const { gradient } = dmkSum({ ...problem, sources: Float64Array.of(...ends, ...filler) });
  assertAtMost(relativeError(gradient.subarray(0, 120), free), 1e-11);
});

test("a target a whole period from a source does not feel it, as if they coincided", () => {
  const sources = base.sources.map((x) => Math.round(x * 64) / 64);
  for (const lattice of [cube(3), SKEW, SKEW.slice(0, 2), SKEW.slice(2)]) {
    const targets = sources.map((x, k) => x + (Math.floor(k / 3) % 7 - 3) * lattice.at(-1)[k % 3] + lattice[0][k % 3]);
    const expected = directSum({ ...base, lattice, sources });
    for (const sum of [directSum, dmkSum]) {
      assertAtMost(relativeError(sum({ ...base, lattice, sources, targets }).gradient, expected.gradient), 1e-6);
    }
  }
});

test("piles of points that coincide, or differ by periods, become one each", () => {
  const places = [[0.25, 0.5, 0], [0.5, 0.125, 0.75]];
  const count = 20_000;
  for (const lattice of [cube(3), SKEW]) {
    const sources = range(count).flatMap((j) => places[j % 2].map((x, a) => x + (j % 11) * lattice[j % 3][a]));
    const { potential } = dmkSum({ kernel, lattice, sources, charges: range(count).map((j) => (-1) ** j), eps: 1e-9 });
    const [u] = directSum({ kernel, lattice, sources: places.flat(), charges: [count / 2, -count / 2] }).potential;
    assertAtMost(maxAbs(potential.map((value, j) => value / u - (-1) ** j)), 1e-9);
  }
});

test("points closer than the rounding of their move stay apart", () => {
  const sources = range(60).flatMap((j) => [5.5, (j + 1) * 2 ** -70, 0]);
  const charges = neutralCharges(60);
  const { potential } = dmkSum({ kernel, lattice: SKEW, sources, charges, leafSize: 5, eps: 1e-6 });
  assertAtMost(relativeError(potential, directSum({ kernel, sources, charges }).potential), 1e-6);
});

test("elongated cells, thick slabs and wide wires meet eps", () => {
  for (const [periods, factors] of [[3, [1, 1, 200]], [3, [60, 1, 60]], [2, [1, 1, 200]], [1, [1, 60, 60]]]) {
    const lattice = cube(3).slice(0, periods).map((vector, i) => vector.map((x) => x * factors[i]));
    const sources = base.sources.map((x, k) => x * factors[k % 3]);
    assertMeetsEps({ ...base, lattice, sources, eps: 1e-8, leafSize: 200, samples: 30 });
  }
});

test("far from a slab the potential is that of its dipole moment, and far from a screened one that of its charge", () => {
  const slab = { ...base, lattice: [[2, 0, 0], [0.5, 1, 0]], eps: 1e-9, gradient: false };
  const heights = base.sources.filter((_, k) => k % 3 === 2);
  const moment = (f) => heights.reduce((sum, z, j) => sum + f(z) * base.charges[j], 0);
  for (const leafSize of [undefined, 200]) {
    const { potential } = dmkSum({ ...slab, leafSize, targets: [0.3, 0.1, 3000, 9, 9, -20] });
    [1, -1].forEach((sign, i) => assertRelative(potential[i], sign * Math.PI * moment((z) => z), 1e-9));
    const [screened] =
      dmkSum({ ...slab, leafSize, kernel: yukawa({ dim: 3, lambda: 0.01 }), targets: [0, 0, 50] }).potential;
    assertRelative(screened, Math.PI / 0.01 * Math.exp(-0.5) * moment((z) => Math.expm1(0.01 * z)), 1e-9);
  }
});

test("a row of charges in the plane has the potential log |2 sin(πz/L)|", () => {
  const sources = cloud("uniform", 2, 300);
  const charges = neutralCharges(300);
  const targets = cloud("uniform", 2, 50, 7).map((x) => 5 * x);
  const exact = range(50).map((i) =>
    charges.reduce((sum, q, j) => {
      const [x, y] = [0, 1].map((a) => Math.PI * (targets[2 * i + a] - sources[2 * j + a]) / 0.7);
      return sum + q * Math.log(Math.sin(x) ** 2 + Math.sinh(y) ** 2) / 2;
    }, 0)
  );
  const { potential } = run({
    kernel: laplace({ dim: 2 }),
    lattice: [0.7, 0],
    sources,
    charges,
    targets,
    eps: 1e-11,
    leafSize: 20,
  });
  assertAtMost(relativeError(potential, exact), 1e-11);
});

test("Yukawa meets eps for λ × period from 1e-8 to 1e3, and tends to Laplace in a neutral cell", () => {
  const whole = range(200).map((j) => (-1) ** j);
  for (const lattice of [SKEW, SKEW.slice(1), SKEW.slice(2)]) {
    for (const lambda of [1e-8, 40, 1e3]) {
      const screened = { ...base, lattice, kernel: yukawa({ dim: 3, lambda }), eps: 1e-9, leafSize: 100 };
      assertMeetsEps({ ...screened, sources: cloud("curve", 3, 200), charges: randomCharges(200, "positive") });
    }
    const faint = run({ ...base, lattice, charges: whole, kernel: yukawa({ dim: 3, lambda: 1e-12 }), eps: 1e-9 });
    assertAtMost(relativeError(faint.potential, directSum({ ...base, lattice, charges: whole }).potential), 1e-9);
  }
});

test("a strongly screened cell agrees with a plain sum over its nearest images", () => {
  const screened = yukawa({ dim: 2, lambda: 25 });
  const points = cloud("uniform", 2, 200);
  const charges = randomCharges(200);
  const shifts = range(25).map((n) => [n % 5 - 2, Math.floor(n / 5) - 2]);
  const exact = directSum({
    kernel: screened,
    sources: shifts.flatMap((shift) => Array.from(points, (x, k) => x + shift[k % 2])),
    charges: shifts.flatMap(() => [...charges]),
    targets: points,
  });
  const { potential } = run({ kernel: screened, lattice: cube(2), sources: points, charges, eps: 1e-11, leafSize: 10 });
  assertAtMost(relativeError(potential, exact.potential), 1e-11);
});

test("the units do not matter, nor a slab's distance from the origin", () => {
  const expected = directSum({ ...base, lattice: SKEW });
  for (const unit of [2 ** -200, 2 ** 200]) {
    const { gradient } = dmkSum({
      ...base,
      lattice: SKEW.flat().map((x) => x * unit),
      sources: base.sources.map((x) => x * unit),
    });
    assertAtMost(relativeError(gradient.map((x) => x * unit * unit), expected.gradient), 1e-6);
  }
  const slab = { ...base, lattice: cube(3).slice(1), sources: base.sources.map((x, k) => k % 3 === 0 ? x + 1e12 : x) };
  const lowered = slab.sources.map((x, k) => k % 3 === 0 ? x - 1e12 : x);
  assertAtMost(relativeError(dmkSum(slab).potential, directSum({ ...slab, sources: lowered }).potential), 1e-6);
});

test("no sources, no targets, no charge, and points all in one place or on one line", () => {
  for (const leafSize of [undefined, 25]) {
    assert.deepEqual([...dmkSum({ ...base, leafSize, sources: [], charges: [], targets: [1, 2, 3] }).gradient], [
      0,
      0,
      0,
    ]);
    assert.equal(dmkSum({ ...base, leafSize, targets: [] }).potential.length, 0);
    assert.equal(maxAbs(dmkSum({ ...base, leafSize, charges: new Float64Array(200) }).potential), 0);
    const lone = dmkSum({ kernel, lattice: cube(3), leafSize, sources: [3, 4, 5], charges: [1], background: true });
    assertClose(lone.potential[0], -2.837297479481, 3e-6);
  }
  assertMeetsEps({ ...base, sources: base.sources.map((x, k) => k % 3 === 1 ? x : 0.5), eps: 1e-9 });
});

test("a periodic plan is bit-identical for equal charges on any number of threads, and survives a refusal", () => {
  const count = 40_000;
  const charges = neutralCharges(count);
  const options = { kernel, lattice: SKEW, sources: cloud("uniform", 3, count), gradient: true };
  using plan = createPlan({ ...options, threads: 2 });
  const first = plan.apply(charges);
  assert.throws(() => plan.apply(randomCharges(count)), /neutral/);
  plan.apply(neutralCharges(count, 9));
  assert.deepEqual(plan.apply(charges), first);
  assert.deepEqual([plan.stats.threads, dmkSum({ ...options, charges, threads: 1 })], [2, first]);
});

test("what has no periodic sum is refused with its cause", () => {
  const charged = base.charges.with(0, base.charges[0] + 0.25);
  const slab = cube(3).slice(0, 2);
  const refusals = [
    [{ charges: charged }, /needs a neutral cell, but the net charge is 0\.25; ask for a uniform background/],
    [{ charges: charged, kernel: dmk.sqrtLaplace({ dim: 3 }) }, /net charge is 0\.25/],
    [{ charges: charged, lattice: slab }, /net charge is 0\.25$/],
    [{ lattice: slab, background: true }, /background needs 3 period vectors, but the lattice has 2/],
    [{ lattice: undefined, background: true }, /background needs 3 period vectors, but there is no lattice/],
    [{ background: 1 }, /background must be true or false/],
    [
      { lattice: slab, kernel: dmk.sqrtLaplace({ dim: 3 }) },
      /sqrtLaplace.* needs 3 period vectors, but the lattice has 2/,
    ],
    [{ kernel: dmk.inverseQuadratic({ dim: 3, a: 1 }) }, /a lattice needs the kernel to be .* but it is inverseQ/],
    [{ kernel: dmk.power({ dim: 3, alpha: 6 }) }, /a lattice needs the kernel/],
    [{ lattice: [[1, 0, 0], [0, 0, 0]] }, /degenerate: vector 1 is zero/],
    [{ lattice: [[0.1, 0.2, 0.3], [0.3, 0.6, 0.9]] }, /degenerate: vector 1, \(0.3, 0.6, 0.9\), lies along vector 0/],
    [{ lattice: [1, 2, 3, 4, 5, 6, 7, 8, 9] }, /degenerate: vector 2, .* lies in the plane/],
    [{ lattice: [] }, /lattice must hold 1 to 3 vectors of 3 components, but its length is 0/],
    [{ lattice: [1, 0, 0, 1] }, /but its length is 4/],
    [{ lattice: [...cube(3), [1, 1, 1]] }, /but it has 4 vectors/],
    [{ lattice: cube(2) }, /lattice\[0\] must have 3 components, but has 2/],
    [{ lattice: [[1, 0, 0], 2] }, /lattice\[1\] must be an array/],
    [{ lattice: [[1, 0, NaN]] }, /lattice\[0\]\[2\] must be a finite number, but is NaN/],
    [{ lattice: 5 }, /lattice must be an array/],
    [{ lattice: [1e200, 0, 0] }, /limits of its length/],
    [{ targets: [1e16, 0, 0] }, /1\.0e\+16 periods from the origin, and the limit is 1e15/],
    [
      { lattice: slab, targets: [0, 0, 1e13] },
      /a cell of 1 × 1, with points spread over 10000000000000 across it, is too elongated/,
    ],
  ];
  for (const [change, message] of refusals) {
    for (const sum of [dmkSum, directSum]) {
      assert.throws(() => sum({ ...base, ...change }), message, `${sum.name}: ${message}`);
    }
  }
  for (const sum of [dmk.ewaldSum, dmk.multilevelEwaldSum]) {
    assert.throws(() => sum({ ...base, gradient: false }), /does not compute periodic sums/);
  }
});
