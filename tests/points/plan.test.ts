import assert from "node:assert/strict";
import { test } from "node:test";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { createPlan, directSum, dmkSum, laplace, power } from "../../mod.ts";
import { assertMeetsEps, run } from "../support/check.ts";

const kernel = laplace({ dim: 3 });
const small = { kernel, sources: cloud("uniform", 3, 300), charges: randomCharges(300), leafSize: 20 };
const { charges, ...smallPlan } = small;

test("charges q1, q2, q1 on one plan, and fifty runs, are bit-identical for equal input", () => {
  using plan = createPlan({ ...smallPlan, gradient: true });
  const first = plan.apply(charges);
  assert.notDeepEqual(plan.apply(randomCharges(300, "positive")), first);
  // Charges of one sign get an engine of their own. After that the plan must stop growing.
  const bytes = plan.stats.bytes;
  for (let i = 0; i < 50; i++) assert.deepEqual(plan.apply(charges), first);
  assert.deepEqual(dmkSum({ ...small, gradient: true }), first);
  assert.equal(plan.stats.bytes, bytes);
});

test("one, two and five threads are bit-identical", () => {
  for (const [dim, distribution, isSeparate] of [[3, "uniform", false], [3, "clustered", true], [2, "sphere", false]]) {
    const count = dim === 3 ? 60_000 : 200_000;
    const targets = isSeparate ? cloud("sphere", dim, count) : undefined;
    const problem = {
      kernel: laplace({ dim }),
      sources: cloud(distribution, dim, count),
      targets,
      charges: randomCharges(count),
      gradient: isSeparate,
    };
    const [one, ...several] = [1, 2, 5].map((threads) => run({ ...problem, threads }));
    assert.deepEqual([one.stats.threads, several[0].stats.threads], [1, 2]);
    for (const other of several) assert.deepEqual([other.potential, other.gradient], [one.potential, one.gradient]);
  }
});

test("a small problem starts no threads", () => {
  assert.equal(run({ ...small, threads: 8 }).stats.threads, 1);
});

test("two plans alive at once keep their own memory, and a result outlives its plan", () => {
  const expected = dmkSum(small);
  using plan = createPlan(smallPlan);
  const result = dmkSum({ ...small, sources: cloud("curve", 3, 300) });
  const copy = result.potential.slice();
  assert.deepEqual(plan.apply(charges), expected);
  dmkSum(small);
  assert.deepEqual(result.potential, copy);
  assert.ok(result.potential.buffer instanceof ArrayBuffer);
});

test("a subarray, a Float32Array, a plain array and an array-like give what a Float64Array does", () => {
  const sources = small.sources.map(Math.fround);
  const q = charges.map(Math.fround);
  const forms = [
    (a) => Float64Array.of(9, ...a, 9).subarray(1, -1),
    (a) => Float32Array.from(a),
    (a) => Object.freeze([...a]),
    (a) => ({ ...a, length: a.length }),
  ];
  for (const leafSize of [20, undefined]) {
    const expected = dmkSum({ kernel, sources, charges: q, targets: sources, leafSize });
    for (const form of forms) {
      assert.deepEqual(
        dmkSum({ kernel, sources: form(sources), charges: form(q), targets: form(sources), leafSize }),
        expected,
      );
    }
  }
});

test("inputs are not changed, and changing them later does not change a plan", () => {
  for (const leafSize of [20, undefined]) {
    const sources = small.sources.slice();
    const q = charges.slice();
    using plan = createPlan({ kernel, sources, leafSize });
    const before = plan.apply(q);
    assert.deepEqual([sources, q], [small.sources, charges]);
    sources.fill(0);
    assert.deepEqual(plan.apply(q), before);
  }
});

test("bad input is refused by argument, index and value, and the next call works", () => {
  const spoiled = (values, at, value) => Array.from(values).with(at, value);
  const refusals = [
    [{ sources: spoiled(small.sources, 7, NaN) }, /sources\[7\] must be a finite number, but is NaN/],
    [{ targets: [0, 0, -Infinity] }, /targets\[2\] must be a finite number, but is -Infinity/],
    [{ charges: spoiled(charges, 299, Infinity) }, /charges\[299\] must be a finite number, but is Infinity/],
    [{ charges: spoiled(charges, 3, "1") }, /charges\[3\] must be a finite number, but is "1"/],
    [{ charges: charges.subarray(1) }, /charges must have one entry per source, 300 in all, but its length is 299/],
    [{ charges: undefined }, /charges must be an array/],
    [{ sources: [1, 2, 3, 4] }, /sources must hold 3 coordinates per point, but its length is 4/],
    [
      { sources: [[0, 0, 0], [1, 0, 0], [0, 1, 0]], charges: [1] },
      /sources\[0\] must be a finite number, but is an array/,
    ],
    ...[0, 1, 1e-17, NaN].map((eps) => [{ eps }, new RegExp(`eps must be from 1e-12 to 1e-2, but is ${eps}`)]),
    [{ esp: 1e-3 }, /has no option "esp" \(given as 0.001\)/],
    [{ kernel: laplace }, /kernel must come from a call/],
    [{ threads: 0 }, /threads must be a whole number .* but is 0/],
    [{ leafSize: 2.5 }, /leafSize must be a whole number .* but is 2.5/],
    [{ splitting: "ewald" }, /splitting must be "pswf" or "gaussian", but is "ewald"/],
    [{ gradient: "yes" }, /gradient must be true or false/],
    [{ onProgress: 1 }, /onProgress must be a function/],
  ];
  const expected = dmkSum(small);
  for (const [change, message] of refusals) {
    for (const sum of [dmkSum, directSum]) assert.throws(() => sum({ ...small, ...change }), message);
  }
  assert.deepEqual(dmkSum(small), expected);

  using plan = createPlan(smallPlan);
  assert.throws(() => plan.apply(spoiled(charges, 0, NaN)), /charges\[0\]/);
  assert.deepEqual(plan.apply(charges), expected);
});

test("a problem too large for the machine is refused before it is read, with its size and the machine's", () => {
  const untouchable = (length) =>
    new Proxy({}, { get: (_, key) => key === "length" ? length : assert.fail(`read ${key}`) });
  assert.throws(
    () => dmkSum({ kernel, sources: untouchable(3e11), charges: untouchable(1e11) }),
    /needs about \d+\.\d+ GiB of memory, and this machine has \d+\.\d+ GiB/,
  );
});

test("a tree too large for memory is refused too", () => {
  const problem = {
    kernel,
    sources: cloud("uniform", 3, 60_000),
    charges: randomCharges(60_000),
    leafSize: 1,
    eps: 1e-12,
  };
  assert.throws(() => dmkSum(problem), /needs at least .* limit is 4 GiB/);
  assertMeetsEps(small);
});

test("magnitudes at the ends of double precision are right or refused", () => {
  for (const unit of [1e-250, 1e250]) {
    assertMeetsEps({ ...small, sources: small.sources.map((x) => x * unit) });
    assertMeetsEps({ ...small, charges: charges.map((q) => q * unit) });
  }
  const withPair = (a, b) => ({ ...small, sources: small.sources.map((x, k) => [a, 0, 0, b, 0, 0][k] ?? x) });
  assertMeetsEps(withPair(1e-100, 2e-100));
  assertMeetsEps(withPair(5e-324, 0.5));
  assert.throws(() => dmkSum(withPair(0, 5e-324)), /source 0 at .* and source 1 at .* closer than the limit/);
  assert.throws(() => dmkSum(withPair(-1e308, 1e308)), /the points span/);
  assert.throws(() => dmkSum({ ...withPair(0, 1e-80), kernel: power({ dim: 3, alpha: 6 }) }), /overflows/);
});

test("progress rises to 1, and throwing from it stops the sum without harming the plan", () => {
  const count = 60_000;
  const seen = [];
  const q = randomCharges(count);
  let stopAt = Infinity;
  const onProgress = (fraction, phase) => {
    if (fraction > stopAt) throw new Error("enough");
    seen.push([fraction, phase]);
  };
  using plan = createPlan({ kernel, sources: cloud("uniform", 3, count), threads: 2, onProgress });
  const expected = plan.apply(q);
  const fractions = seen.map(([fraction]) => fraction);
  assert.deepEqual(fractions, fractions.toSorted((a, b) => a - b));
  assert.ok(fractions[0] >= 0 && fractions.at(-1) === 1);
  assert.deepEqual([...new Set(seen.map(([, phase]) => phase))], ["near", "upward", "planeWaves", "downward"]);
  for (stopAt of [0.1, 0.7]) assert.throws(() => plan.apply(q), /enough/);
  stopAt = Infinity;
  assert.deepEqual(plan.apply(q), expected);
});

test("a plan describes itself, and refuses work once disposed of", () => {
  const plan = createPlan(smallPlan);
  plan.apply(charges);
  const { method, sources, leafSize, depth, order, leafOrder, bytes, seconds, estimatedError } = plan.stats;
  assert.deepEqual({ method, sources, leafSize, depth }, { method: "dmk", sources: 300, leafSize: 20, depth: 2 });
  assert.ok(
    leafOrder < order && bytes > 0 && estimatedError <= 1e-6 && Object.values(seconds).every((time) => time > 0),
  );
  plan.dispose();
  plan.dispose();
  assert.throws(() => plan.apply(charges), /disposed/);
});
