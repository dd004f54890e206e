/** A user's program on a host that holds something back. The argument says what the host is expected to allow. */
import { createPlan, directSum, dmkSum, laplace, resolveDensity, startThreads, volumePotential } from "dmk-ts";
import assert from "node:assert/strict";
import process from "node:process";

const kernel = laplace({ dim: 3 });

function problem(count) {
  const sources = new Float64Array(3 * count);
  let seed = 1;
  for (let k = 0; k < sources.length; k++) {
    seed = 48271 * seed % 2147483647;
    sources[k] = seed / 2147483647;
  }
  return { kernel, sources, charges: new Float64Array(count).fill(1) };
}

/** Checks a sum of so many points, and returns its plan's `stats`. The plan is dropped without being disposed of. */
function checkedSum(count, threads) {
  const { sources, charges } = problem(count);
  const plan = createPlan({ kernel, sources, threads });
  const { potential } = plan.apply(charges);
  const exact = directSum({ kernel, sources, charges, targets: sources.subarray(0, 3 * 200) }).potential;
  const error = Math.hypot(...exact.map((value, i) => potential[i] - value)) / Math.hypot(...exact);
  assert.ok(error < 1e-6, `the relative ℓ2 error at 200 targets is ${error}`);
  return plan.stats;
}

function checkVolume() {
  const density = resolveDensity({ density: () => 1, box: { center: [0, 0, 0], side: 1 }, eps: 1e-3 });
  const [centre] = volumePotential({ kernel, density, eps: 1e-3 }).evaluate([0, 0, 0]);
  assert.ok(Math.abs(centre - 2.38007736) < 1e-3, `the cube's potential is ${centre}`);
}

const EXPECTATIONS = {
  async "one-thread"() {
    assert.equal(checkedSum(60_000, 2).threads, 1);
    assert.equal(await startThreads(2), 1);
    checkVolume();
  },

  async "some-memory"() {
    // As on a node of a cluster, there are more cores than there is room for workers.
    const ready = await startThreads(128);
    assert.ok(ready > 1 && ready < 128, `${ready} threads are ready`);

    const large = { ...problem(20e6), hessian: true };
    assert.throws(() => dmkSum(large), /needs at least .* can have only .* address space is limited.*ulimit -v/);

    assert.ok(checkedSum(60_000, 128).threads > 1);
    checkVolume();
    for (let i = 0; i < 20; i++) assert.equal(checkedSum(6000, 1).method, "dmk");
  },

  async "no-memory"() {
    assert.equal(await startThreads(2), 1);
    assert.equal(checkedSum(20_000, 2).method, "direct");

    const remedy = /address space is limited.*ulimit -v.*NODE_OPTIONS=--disable-wasm-trap-handler/;
    assert.throws(() => dmkSum(problem(100_000)), remedy);
    assert.throws(checkVolume, remedy);
  },
};

await EXPECTATIONS[process.argv[2]]();
