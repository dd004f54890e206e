import assert from "node:assert/strict";
import { test } from "node:test";
import { memoize } from "../../core/math/arrays.ts";
import { dmkSum, laplace } from "../../mod.ts";
import { assertAtMost } from "../support/check.ts";
import { runScript } from "../support/process.ts";

function run(restriction, calls) {
  const { status, stdout, stderr } = runScript("tests/simd/restricted-sums.ts", [restriction, ...calls], []);
  assert.deepEqual({ status, stderr }, { status: 0, stderr: "" });
  return JSON.parse(stdout);
}

const outcomesUnder = memoize((restriction) => run(restriction, ["ready", "medium", "volume"]));

test("without a restriction, the sums below take two threads", () => {
  const { ready, medium, volume } = outcomesUnder("none");
  assert.deepEqual([ready, medium.threads, volume.threads], [2, 2, 2]);
  assertAtMost(medium.error, 1e-6);
});

for (
  const restriction of [
    "no-shared-array-buffer",
    "shared-memory-refused",
    "shared-memory-ignored",
    "workers-refused",
    "workers-fail-later",
  ]
) {
  test(`with ${restriction}, sums give the same bits on one thread, and say so`, () => {
    const { medium, volume } = outcomesUnder("none");
    assert.deepEqual(outcomesUnder(restriction), {
      ready: 1,
      medium: { ...medium, threads: 1 },
      volume: { ...volume, threads: 1 },
    });
  });
}

test("a sum finds out that workers are refused without startThreads", () => {
  assert.deepEqual(run("workers-refused", ["medium"]).medium, { ...outcomesUnder("none").medium, threads: 1 });
});

test("in a small memory, a large sum is refused with its cause and a remedy, and a smaller one then runs", () => {
  const { large, medium } = run("16-mib", ["large", "medium"]);
  assert.match(large, /^RangeError: .*needs at least \d+ MiB.*only 16 MiB.*address space.*ulimit -v/);
  assert.deepEqual(medium, outcomesUnder("none").medium);
});

test("with no WebAssembly memory, plain code does a small sum, and the rest are refused with a remedy", () => {
  const { ready, small, ...refused } = run("no-memory", ["ready", "small", "tree", "medium", "volume"]);
  assert.deepEqual([ready, small.method, small.threads], [1, "direct", 1]);
  assertAtMost(small.error, 1e-14);

  for (const name of ["tree", "medium", "volume"]) {
    assert.match(refused[name], /^RangeError: .*cannot make one.*address space.*ulimit -v.*disable-wasm-trap-handler/);
  }
});

test("an array that finds no room during a sum gives an error with a remedy, and other errors pass unchanged", () => {
  const sumThrowing = (message) => () => {
    const onProgress = () => {
      throw new RangeError(message);
    };
    dmkSum({ kernel: laplace({ dim: 2 }), sources: [0, 0, 1, 0], charges: [1, 1], onProgress });
  };
  assert.throws(sumThrowing("Out of memory"), /no room.*ulimit -v/);
  assert.throws(sumThrowing("Array buffer allocation failed"), /no room.*ulimit -v/);
  assert.throws(sumThrowing("stop"), { message: "stop" });
});
