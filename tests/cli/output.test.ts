import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { prepareOutput } from "../../cli/output.ts";
import { ROOT } from "../support/process.ts";

const TABLE = "x,y,z,q\n0,0,0,1\n2,0,0,-1\n";
const COLUMN = { name: "u", values: Float64Array.of(0.5), stride: 0, offset: 0 };
/** Long enough to be written in several chunks. */
const REPORT = { rows: 3000, columns: [COLUMN], summary: {} };
const WRITTEN = `u\n${"0.5\n".repeat(3000)}`;

/** On Deno, a script has the permissions of `deno task dmk`. */
const PERMISSIONS = ["--allow-read", "--allow-write", "--allow-env"];
const RUN = "Deno" in globalThis ? ["run", "-q", "--no-prompt", "-c", join(ROOT, "deno.json"), ...PERMISSIONS] : [];

const read = (path) => fs.readFileSync(path, "utf8");
const modeOf = (path) => fs.statSync(path).mode & 0o7777;

/** Runs a line of the shell in a folder. The line may call `dmk`. */
function shell(line, cwd) {
  const command = [process.execPath, ...RUN, join(ROOT, "cli/main.ts")].map((word) => `'${word}'`).join(" ");
  return spawnSync("sh", ["-c", `dmk() { ${command} "$@"; }; ${line}`], { cwd, encoding: "utf8", timeout: 60_000 });
}

/** A test in a folder that holds in.csv and old.csv. It is given the path of a name there, and the folder's listing. */
function testInFolder(name, body) {
  test(name, async () => {
    const folder = fs.mkdtempSync(join(tmpdir(), "dmk-"));
    try {
      fs.writeFileSync(join(folder, "in.csv"), TABLE);
      fs.writeFileSync(join(folder, "old.csv"), "old");
      await body((file) => join(folder, file), () => fs.readdirSync(folder).sort());
    } finally {
      fs.rmSync(folder, { recursive: true });
    }
  });
}

testInFolder("a replaced file keeps its mode, and a new one has the usual mode", async (path, listing) => {
  for (const mode of [0o600, 0o640, 0o666, 0o755]) {
    fs.chmodSync(path("old.csv"), mode);
    await prepareOutput(path("old.csv"), "csv", [])(REPORT);
    assert.deepEqual([modeOf(path("old.csv")), read(path("old.csv"))], [mode, WRITTEN]);
  }
  await prepareOutput(path("new.csv"), "csv", [])(REPORT);
  assert.equal(modeOf(path("new.csv")), modeOf(path("in.csv")));
  assert.deepEqual(listing(), ["in.csv", "new.csv", "old.csv"]);
});

testInFolder("the command keeps a file's mode, owner and group", (path) => {
  if (process.getuid() === 0) fs.chownSync(path("old.csv"), 1234, 5678);
  fs.chmodSync(path("old.csv"), 0o640);
  const before = fs.statSync(path("old.csv"));
  assert.equal(shell("dmk sum in.csv -o old.csv", path(".")).status, 0);

  const after = fs.statSync(path("old.csv"));
  assert.deepEqual([after.mode, after.uid, after.gid], [before.mode, before.uid, before.gid]);
  assert.match(read(path("old.csv")), /^x,y,z,charge,potential\n/);
});

testInFolder("a read-only file is refused, even if it became so during the sum", async (path, listing) => {
  const write = prepareOutput(path("old.csv"), "csv", []);
  fs.chmodSync(path("old.csv"), 0o444);
  const message = /cannot write .*old\.csv: it is read-only; make it writable/;
  assert.throws(() => prepareOutput(path("old.csv"), "csv", []), message);
  await assert.rejects(write(REPORT), message);
  assert.deepEqual([read(path("old.csv")), listing()], ["old", ["in.csv", "old.csv"]]);
});

testInFolder("a link keeps pointing where it did, even at a file that is not there yet", async (path) => {
  for (const name of ["old.csv", "new.csv"]) {
    fs.symlinkSync(name, path(`to-${name}`));
    await prepareOutput(path(`to-${name}`), "csv", [])(REPORT);
    assert.deepEqual([fs.readlinkSync(path(`to-${name}`)), read(path(name))], [name, WRITTEN]);
  }
  fs.symlinkSync("loop.csv", path("loop.csv"));
  assert.throws(() => prepareOutput(path("loop.csv"), "csv", []), /cannot write .*loop\.csv: ELOOP/);
});

testInFolder("a name of the greatest length can be written", async (path) => {
  const longest = path(`${"a".repeat(251)}.csv`);
  await prepareOutput(longest, "csv", [])(REPORT);
  assert.equal(read(longest), WRITTEN);
});

testInFolder("an input is refused as the output under any of its names", (path) => {
  fs.symlinkSync("in.csv", path("soft.csv"));
  fs.linkSync(path("in.csv"), path("hard.csv"));
  const names = ["in.csv", "soft.csv", "hard.csv"].map((name) => path(name));
  for (const input of names) {
    for (const output of names) {
      assert.throws(() => prepareOutput(output, "csv", [path("old.csv"), input]), /would overwrite the input/);
    }
  }
});

testInFolder("an input is refused as the output through a redirected stream", (path) => {
  for (const line of ["dmk sum - -o in.csv < in.csv", "dmk sum in.csv >> in.csv"]) {
    const { status, stderr } = shell(line, path("."));
    assert.equal(status, 1);
    assert.match(stderr, /would overwrite the input/);
  }
  assert.equal(read(path("in.csv")), TABLE);
});

testInFolder("a file that was piped in is not overwritten, but another of its size is", (path) => {
  const refused = shell("cat in.csv | dmk sum - -o in.csv", path("."));
  assert.match(refused.stderr, /would overwrite the input: .*in\.csv holds what was piped in/);
  assert.deepEqual([refused.status, read(path("in.csv"))], [1, TABLE]);

  assert.equal(shell("tr 2 4 < in.csv | dmk sum - -o in.csv", path(".")).status, 0);
  assert.match(read(path("in.csv")), /\n4,0,0,-1,0\.25\n$/);
});

testInFolder("a failure while writing leaves the old file, and no listener", async (path, listing) => {
  const listeners = process.listenerCount("SIGINT");
  const broken = { ...REPORT, columns: [{ ...COLUMN, values: undefined }] };
  await assert.rejects(prepareOutput(path("old.csv"), "csv", [])(broken), /cannot write .*old\.csv/);
  assert.deepEqual([read(path("old.csv")), listing()], ["old", ["in.csv", "old.csv"]]);
  assert.equal(process.listenerCount("SIGINT"), listeners);
});

for (const [signal, name] of [["SIGINT", "old.csv"], ["SIGTERM", "new.csv"]]) {
  for (const state of ["busy", "writing"]) {
    testInFolder(`${signal} ends a process that is ${state}, and leaves nothing behind`, async (path, listing) => {
      const command = [...RUN, join(ROOT, "tests/cli/output-writer.ts"), path(name), state];
      const child = spawn(process.execPath, command, { timeout: 30_000, killSignal: "SIGKILL" });
      const exit = once(child, "exit");
      let isBusy = false;
      child.stdout.on("data", () => isBusy = true);

      const hasBytes = (file) => fs.statSync(path(file), { throwIfNoEntry: false })?.size > 0;
      const isWriting = () => listing().some((file) => file.endsWith(".partial") && hasBytes(file));
      while (!isBusy && !isWriting() && child.exitCode === null && child.signalCode === null) await setTimeout(5);
      child.kill(signal);

      assert.deepEqual(await exit, [null, signal]);
      assert.deepEqual([read(path("old.csv")), listing()], ["old", ["in.csv", "old.csv"]]);
    });
  }
}

testInFolder("the null device can be the output", (path) => {
  const { status, stderr } = shell("dmk sum in.csv -o /dev/null", path("."));
  assert.equal(status, 0, stderr);
  assert.match(stderr, /energy: -0\.5/);
});
