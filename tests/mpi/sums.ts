/** On every rank of a job: sums and plans against the direct sum. */
import assert from "node:assert/strict";
import { dot, joined } from "../../core/math/arrays.ts";
import { Route } from "../../core/ranks/route.ts";
import { cloud, neutralCharges, randomCharges } from "../../experiments/support/clouds.ts";
import * as dmk from "../../mod.ts";
import { cube } from "../support/cells.ts";
import { assertClose } from "../support/check.ts";
import { randomFlow } from "../support/fields.ts";
import { assertWholeMeetsEps, check, DEALS, isLast, ranks, shared, shareOf, world } from "./support.ts";

const kernel = dmk.laplace({ dim: 3 });
const pointsOf = (distribution, count, dim = 3) => ({
  sources: cloud(distribution, dim, count),
  charges: neutralCharges(count),
});

function checkSum(name, options, deal, [fast, direct] = [dmk.dmkSum, dmk.directSum]) {
  check(name, () => {
    const own = shared(options, deal);
    assertWholeMeetsEps(fast(own), options, own, direct);
  });
}

for (const [name, deal] of Object.entries(DEALS)) {
  checkSum(`uniform points, dealt ${name}`, { kernel, ...pointsOf("uniform", 4000) }, deal);
  checkSum(`clustered points, dealt ${name}`, { kernel, ...pointsOf("clustered", 3000), gradient: true }, deal);
  checkSum(
    `periodic points, dealt ${name}`,
    { kernel, ...pointsOf("uniform", 800), lattice: cube(3), leafSize: 20 },
    deal,
  );
}

const small = { ...pointsOf("sphere", 800), leafSize: 20, eps: 1e-5 };
const KERNELS = [
  dmk.yukawa({ dim: 3, lambda: 6 }),
  dmk.sqrtLaplace({ dim: 3 }),
  dmk.power({ dim: 3, alpha: 0.5 }),
  dmk.inverseMultiquadric({ dim: 3, a: 0.01 }),
  dmk.inverseQuadratic({ dim: 3, a: 0.1 }),
  dmk.gaussian({ dim: 3, length: 0.3 }),
  dmk.matern({ dim: 3, nu: 1.5, length: 0.2 }),
  dmk.radialKernel({ dim: 3, value: (r) => 1 / (1 + r), derivative: (r) => -1 / (1 + r) ** 2 }),
];
for (const kernel of KERNELS) checkSum(kernel.name, { ...small, kernel, gradient: true });

const beside = cloud("uniform", 3, 500, 7).map((x) => x + 0.7);
checkSum("dipoles, Hessians and separate targets", {
  ...small,
  kernel,
  dipoles: randomCharges(2400),
  hessian: true,
  targets: beside,
}, DEALS.unevenly);
checkSum("twelve digits in 2D, for charges of one sign", {
  kernel: dmk.laplace({ dim: 2 }),
  sources: cloud("curve", 2, 3000),
  charges: randomCharges(3000, "positive"),
  eps: 1e-12,
});
checkSum("a slab", { ...small, kernel, lattice: cube(3).slice(0, 2), gradient: true });
checkSum("a charged triclinic cell, with points outside it", {
  ...small,
  kernel,
  sources: small.sources.map((x) => 5 * x),
  charges: randomCharges(800, "positive"),
  lattice: [[1, 0.1, 0.2], [0.3, 1, -0.1], [0.2, -0.4, 0.9]],
  background: true,
});

const few = cloud("uniform", 3, 101);
const repeated = {
  kernel,
  sources: joined(Float64Array, new Array(30).fill(few)),
  charges: neutralCharges(3030),
  leafSize: 10,
};
checkSum("points that coincide across ranks", repeated);
checkSum("points a period apart on different ranks", {
  kernel,
  sources: joined(Float64Array, [few, few.map((x) => x + 0.7)]),
  charges: neutralCharges(202),
  lattice: cube(3, 0.7),
  leafSize: 10,
}, (i, n) => Math.floor(world.size * i / n));
checkSum("fewer points than ranks", { kernel, sources: [0, 0, 0, 2, 0, 0], charges: [1, 4] });
checkSum("a sum that vanishes", { kernel, sources: new Float64Array(30), charges: randomCharges(10) });
checkSum("no sources at all", { kernel, sources: [], charges: [], targets: beside });

const STOKES = [dmk.stokesSum, dmk.directStokesSum];
const flow = { ...randomFlow({ dim: 3, kinds: ["forces", "stresslets"], count: 400 }), leafSize: 20, eps: 1e-4 };
checkSum("Stokes flow", { ...flow, pressure: true }, DEALS["with the first rank empty"], STOKES);
checkSum("periodic Stokes flow", { ...flow, lattice: cube(3) }, DEALS.unevenly, STOKES);

check("a plan, applied, moved and dealt anew", () => {
  const before = { ...small, kernel, gradient: true };
  const { charges, ...own } = shared(before);
  using plan = dmk.createPlan(own);
  const [first, second] = plan.applyMany([charges, charges.map((q) => 2 * q)]);
  assertWholeMeetsEps(first, before, own, dmk.directSum);
  assert.deepEqual(second.potential, first.potential.map((u) => 2 * u));
  assert.deepEqual(plan.apply(charges), first);

  const after = { ...before, ...pointsOf("uniform", 600), lattice: cube(3, 1.2) };
  const moved = shared(after, DEALS.unevenly);
  plan.update({ sources: moved.sources, lattice: moved.lattice });
  assertWholeMeetsEps(plan.apply(moved.charges), after, moved, dmk.directSum);
});

check("a linear plan is one symmetric matrix", () => {
  const { charges, ...own } = shared({ ...small, kernel, linear: true });
  const other = shareOf(randomCharges(800, "positive", 9), 800, DEALS["in turn"]);
  using plan = dmk.createPlan(own);
  const [u, v] = plan.applyMany([charges, other]).map(({ potential }) => potential);
  const scale = Math.sqrt(ranks.total(dot(u, u)) * ranks.total(dot(other, other)));
  assertClose(ranks.total(dot(u, other)), ranks.total(dot(v, charges)), 1e-13 * scale);
});

check("a rank holds little more than its share, and threads change no bit", () => {
  const options = { kernel: dmk.laplace({ dim: 2 }), eps: 1e-9, communicator: world };
  const count = isLast ? 40_000 * world.size : 0;
  const { sources, charges } = pointsOf("clustered", count, 2);
  using plan = dmk.createPlan({ ...options, sources, threads: 2 });
  const result = plan.apply(charges);
  assert.equal(plan.stats.threads, 2);
  assert.ok(ranks.max(plan.stats.leaves) <= 1.5 * ranks.total(plan.stats.leaves) / world.size);
  assert.deepEqual(dmk.dmkSum({ ...options, sources, charges }), result);
});

check("points that take several rounds reach their destinations, and come back in order", () => {
  const perRank = 2;
  const count = world.rank === 0 ? 50_000 * world.size : 1000 * world.rank;
  // Most of the first rank's points go to the last destination, so tables differ in their numbers of rounds.
  const destinationOf = (i) => i % 4 ? perRank * world.size - 1 : i / 4 % (perRank * world.size);
  const route = new Route(ranks, Int32Array.from({ length: count }, (_, i) => destinationOf(i)), perRank);
  const rows = Float64Array.from({ length: 2 * count }, (_, k) => k % 2 ? world.rank : k / 2);

  const arrived = route.send(rows, 2);
  assert.equal(ranks.total(...arrived.map(({ length }) => length)), ranks.total(rows.length));
  arrived.forEach((values, here) => {
    assert.ok(values.every((i, k) => k % 2 || destinationOf(i) === perRank * world.rank + here));
  });
  assert.deepEqual(route.bringBack(arrived, 2), rows);
});

check("a message longer than a piece arrives whole", () => {
  const lengthOf = (from, to) => from === 0 && to === world.size - 1 ? 9e6 : from;
  const messageOf = (from, to) => new Float64Array(lengthOf(from, to)).map((_, i) => i + to);
  const received = world.exchange(Array.from({ length: world.size }, (_, to) => messageOf(world.rank, to)));
  received.forEach((message, from) => {
    assert.equal(message.length, lengthOf(from, world.rank));
    assert.ok(message.every((value, i) => value === i + world.rank));
  });
});
