/** Plans for Stokes flow, and what is refused. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { cloud } from "../../experiments/support/clouds.ts";
import { createStokesPlan, directStokesSum, stokesSum } from "../../mod.ts";
import { cube } from "../support/cells.ts";
import { assertAgrees } from "../support/check.ts";
import { strengthsOf } from "../support/fields.ts";

const COUNT = 200;
const points = { dim: 2, sources: cloud("uniform", 2, COUNT), pressure: true, leafSize: 20 };
const { forces, stresslets, normals } = strengthsOf(["forces", "stresslets"], 2 * COUNT);

test("one plan takes any kinds of source in turn, and gives the bits of a single sum", () => {
  using plan = createStokesPlan({ ...points, normals });
  assert.deepEqual(plan.apply({ stresslets }), stokesSum({ ...points, stresslets, normals }));
  assert.deepEqual(plan.apply(forces), stokesSum({ ...points, forces }));
  const exchanged = { forces, stresslets: normals, normals: stresslets };
  assert.deepEqual(plan.apply(exchanged), stokesSum({ ...points, ...exchanged }));
});

test("an updated plan gives the bits of a new one, and one that fails to update is as it was", () => {
  using plan = createStokesPlan({ ...points, normals });
  const changes = { sources: cloud("sphere", 2, 150), normals: normals.slice(0, 300), lattice: cube(2) };
  assert.throws(() => plan.update({ sources: changes.sources }), /normals must have 2 entries per source, 300 in all/);
  assert.equal(plan.apply({ stresslets }).pressure.length, COUNT);

  plan.update(changes);
  const fewer = { stresslets: stresslets.slice(0, 300) };
  assert.deepEqual(plan.apply(fewer), stokesSum({ ...points, ...changes, ...fewer }));
});

test("each of many vectors meets eps, whatever its kinds and its size", () => {
  for (const lattice of [undefined, cube(2)]) {
    using plan = createStokesPlan({ ...points, normals, lattice });
    const vectors = [{ forces }, { stresslets: stresslets.map((q) => 1e30 * q) }, { forces, stresslets }];
    plan.applyMany(vectors).forEach((result, i) => {
      const own = { ...vectors[i], normals: vectors[i].stresslets && normals };
      assertAgrees(result, directStokesSum({ ...points, ...own, lattice }), 1e-6);
    });
    assert.deepEqual(plan.applyMany([]), []);
  }
});

test("a linear plan is linear to rounding", () => {
  using plan = createStokesPlan({ ...points, normals, linear: true, eps: 1e-3 });
  const [a, b, both] = [forces, stresslets, forces.map((f, k) => 3 * f + stresslets[k])].map((q) =>
    plan.apply({ stresslets: q })
  );
  assertAgrees(both, { velocity: a.velocity.map((u, k) => 3 * u + b.velocity[k]) }, 1e-13);
});

test("two threads give the bits of one", () => {
  const flow = { dim: 3, sources: cloud("sphere", 3, 11_000), ...strengthsOf(["forces"], 33_000), eps: 1e-5 };
  using plan = createStokesPlan({ dim: 3, sources: flow.sources, eps: flow.eps, threads: 2 });
  assert.deepEqual(plan.apply(flow.forces), stokesSum({ ...flow, threads: 1 }));
  assert.equal(plan.stats.threads, 2);
});

test("bad input is refused by name", () => {
  const one = { dim: 3, sources: [0, 0, 0], forces: [1, 0, 0] };
  const refusals = [
    [{ dim: 4 }, /dim must be 2 or 3/],
    [{ forces: undefined }, /needs forces, stresslets or torques/],
    [{ forces: [1, 0] }, /forces must have 3 entries per source/],
    [{ torques: [0, NaN, 0] }, /torques\[1\] must be a finite number/],
    [{ stresslets: [1, 0, 0] }, /stresslets need normals/],
    [{ normals: [1, 0, 0] }, /normals are for stresslets/],
    [{ stresslets: [1e200, 0, 0], normals: [1e200, 0, 0] }, /stresslets and their normals overflows/],
    [{ dim: 2, sources: [0, 0], forces: undefined, torques: [1] }, /torques need dim to be 3/],
    [{ dim: 2, sources: [0, 0], forces: [1, 0], radius: 1 }, /radius is for spheres/],
    [{ radius: 0 }, /radius must be a finite number above 0/],
    [{ radius: 1, gradient: true }, /leave out gradient/],
    [{ radius: 1, torques: [1, 0, 0] }, /leave out torques/],
    [{ radius: 0.6, lattice: cube(3) }, /overlap its own image/],
    [{ lattice: cube(3).slice(1) }, /needs 3 period vectors, but the lattice has 2/],
    [{ pressure: 1 }, /pressure must be true or false/],
    [{ viscosity: 1 }, /has no option "viscosity"/],
  ];
  for (const [change, message] of refusals) {
    for (const sum of [stokesSum, directStokesSum]) assert.throws(() => sum({ ...one, ...change }), message);
  }

  using plan = createStokesPlan({ dim: 3, sources: [0, 0, 0], radius: 1 });
  assert.throws(() => plan.apply({ force: [1, 0, 0] }), /apply has no option "force"/);
  assert.throws(() => plan.apply({ torques: [1, 0, 0] }), /leave out torques/);
  assert.throws(() => plan.applyMany([[1, 0, 0], [1]]), /vector 1: forces must have 3 entries/);
  assert.deepEqual([...plan.apply([3, 0, 0]).velocity], [4, 0, 0]);
});
