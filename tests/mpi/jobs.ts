/**
 * Starts jobs on this machine, under Debian's Open MPI and MPICH, on whichever runtime runs this file. It is no part of
 * `deno task test`, which needs no MPI. Run it as `deno task test:mpi`.
 */
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { dump } from "npyjs";
import { range } from "../../core/math/arrays.ts";
import { cloud, neutralCharges } from "../../experiments/support/clouds.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { assertAtMost, assertRelative } from "../support/check.ts";
import { inFolder, ROOT, runScript } from "../support/process.ts";

/** Both keep to shared memory. */
const LAUNCHERS = {
  "Open MPI": [
    "mpirun.openmpi",
    "--allow-run-as-root",
    "--oversubscribe",
    "--bind-to",
    "none",
    "--mca",
    "btl",
    "self,vader",
  ],
  "MPICH": ["mpirun.mpich", "-launcher", "fork", "-hosts", "localhost"],
};

const RUNTIME = "Deno" in globalThis ? [process.execPath, "run", "--quiet", "-A"] : [process.execPath];

/** A job that has to be stopped has hung, and fails the test. */
function runJob([program, ...flags], size, script, args = [], env = {}) {
  const job = spawnSync(program, [...flags, "-n", `${size}`, ...RUNTIME, resolve(ROOT, script), ...args], {
    encoding: "utf8",
    timeout: 400_000,
    env: { ...process.env, ...env },
  });
  assert.ifError(job.error);
  return job;
}

function assertPasses({ status, stdout, stderr }, lastCheck) {
  assert.equal(status, 0, stderr);
  assert.match(stdout, lastCheck);
}

const npy = (values, shape) => new Uint8Array(dump(values, shape));

/** A .npy file of doubles, as its header and its numbers. */
function readTable(path) {
  const bytes = new Uint8Array(readFileSync(path));
  const start = 10 + new DataView(bytes.buffer).getUint16(8, true);
  return { header: bytes.slice(0, start), values: new Float64Array(bytes.slice(start).buffer) };
}

const COUNT = 3000;
const sources = cloud("uniform", 3, COUNT);
const charges = neutralCharges(COUNT);
const table = Float64Array.from(range(COUNT).flatMap((i) => [...sources.subarray(3 * i, 3 * i + 3), charges[i]]));
const FILES = {
  "points.npy": npy(table, [COUNT, 4]),
  "singles.npy": npy(new Float32Array(table), [COUNT, 4]),
  "targets.npy": npy(cloud("uniform", 3, 2, 5), [2, 3]),
};

for (const [name, launcher] of Object.entries(LAUNCHERS)) {
  for (const size of [1, 2, 3, 8]) {
    test(`${name}: ${size} rank(s) agree with the direct sum`, () => {
      assertPasses(runJob(launcher, size, "tests/mpi/sums.ts"), /ok: a message longer/);
    });
    if (size === 1) continue;

    test(`${name}: ${size} ranks throw the same errors`, () => {
      assertPasses(runJob(launcher, size, "tests/mpi/refusals.ts"), /ok: .* a rank that has left/);
    });

    test(`${name}: a rank of ${size} that ends early ends the job`, () => {
      for (const ending of ["returns", "throws", "exits", "killed"]) {
        const { status, stdout, stderr } = runJob(launcher, size, "tests/mpi/dying.ts", [ending]);
        assert.notEqual(status, 0, ending);
        assert.doesNotMatch(stdout, /the sum was returned/);
        if (ending === "returns") assert.match(stderr, /on rank \d: the communicator has been disposed of/);
        if (ending === "throws") assert.match(stderr, /a fault of the script's own/);
      }
    });
  }

  test(`${name}: dmk sum --mpi writes what one process does`, () => {
    inFolder(FILES, (path) => {
      const cases = [
        [path("points.npy"), "--gradient"],
        [path("singles.npy"), "--cell", "1,1,1"],
        [path("points.npy"), "--targets", path("targets.npy"), "--kernel", "yukawa", "--lambda", "2"],
      ];
      for (const flags of cases.map((each) => ["sum", ...each, "--eps", "1e-9", "-o"])) {
        const alone = runScript("cli/main.ts", [...flags, path("alone.npy")]);
        const job = runJob(launcher, 3, "cli/main.ts", [...flags, path("shared.npy"), "--mpi"]);
        assert.deepEqual([alone.status, job.status], [0, 0], job.stderr);

        const [expected, actual] = ["alone.npy", "shared.npy"].map((file) => readTable(path(file)));
        assert.deepEqual(actual.header, expected.header);
        assertAtMost(relativeError(actual.values, expected.values), 2e-9);

        const withoutFigures = ({ stderr }) => stderr.replace(/^(ranks|seconds|energy): .*\n/gm, "");
        const energyOf = ({ stderr }) => Number(stderr.match(/energy: (.*)/)?.[1] ?? 0);
        assert.equal(withoutFigures(job), withoutFigures(alone));
        assertRelative(energyOf(job), energyOf(alone), 1e-7);
      }
    });
  });

  test(`${name}: dmk sum --mpi gives one error for bad input, and leaves the output as it was`, () => {
    const bad = {
      "nan.npy": npy(table.with(4 * 2900 + 1, NaN), [COUNT, 4]),
      "short.npy": FILES["points.npy"].slice(0, -8),
    };
    inFolder({ ...FILES, ...bad, "a.csv": "0,0,0,1\n", "a.npy.gz": gzipSync(FILES["points.npy"]) }, (path) => {
      writeFileSync(path("out.npy"), "old");
      const files = readdirSync(path(""));
      const refusals = [
        [[path("nan.npy")], /on rank 2: .*nan.npy: row 2900, column y: expected a finite number/],
        [[path("short.npy")], /needs 12000 numbers, but there are 11999/],
        [[path("a.csv")], /--mpi needs a .npy file/],
        [[path("a.npy.gz")], /--mpi needs a .npy file/],
        [[path("points.npy"), "-o", path("out.csv")], /--mpi writes a .npy file/],
        [[path("points.npy"), "-o", path("points.npy")], /would overwrite the input/],
        [[path("points.npy"), "--method", "direct"], /--mpi cannot be used with --method direct/],
      ];
      for (const [flags, message] of refusals) {
        const { status, stderr } = runJob(launcher, 3, "cli/main.ts", [
          "sum",
          "--mpi",
          "-o",
          path("out.npy"),
          ...flags,
        ]);
        assert.equal(status, 1);
        assert.match(stderr, message);
        assert.equal(stderr.match(/^error: /gm).length, 1);
      }
      assert.deepEqual([readFileSync(path("out.npy"), "utf8"), readdirSync(path(""))], ["old", files]);
    });
  });
}

test("the manual's script runs", () => {
  const [, script] = readFileSync(resolve(ROOT, "docs/clusters.md"), "utf8").match(/```typescript\n(.*?)```/s);
  const inCheckout = script.replaceAll(
    /"dmk-ts(.*)"/g,
    (_, folder) => JSON.stringify(resolve(ROOT, `.${folder}`, "mod.ts")),
  );
  inFolder({ "script.ts": inCheckout }, (path) => {
    assertPasses(runJob(LAUNCHERS.MPICH, 2, path("script.ts")), /rank 1 of 2: \d{6}\./);
  });
});

test("a missing library is told with what to install", () => {
  const { status, stderr } = runJob(LAUNCHERS.MPICH, 2, "tests/mpi/sums.ts", [], { DMK_MPI_LIBRARY: "libnone.so" });
  assert.notEqual(status, 0);
  assert.match(stderr, /found no MPI library under the names libnone.so. Install Open MPI or MPICH/);
});

test("one MPI's library under the other's launcher is refused", () => {
  const { status, stderr } = runJob(LAUNCHERS["Open MPI"], 2, "tests/mpi/sums.ts", [], {
    DMK_MPI_LIBRARY: "libmpich.so.12",
  });
  assert.notEqual(status, 0);
  assert.match(stderr, /2 processes were started, but libmpich.so.12 sees 1/);
});
