import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { inFolder, runScript } from "./support/process.ts";

const names = readdirSync(new URL("../experiments", import.meta.url)).filter((file) => file.endsWith(".ts")).map((
  file,
) => file.slice(0, -3));

for (const name of names) {
  test(`the experiment ${name} runs at a tiny size, and saves its numbers and any figure`, () => {
    inFolder({}, (path) => {
      const { status, stderr } = runScript(`experiments/${name}.ts`, ["--tiny", "--save", path("")], ["-A"]);
      assert.deepEqual({ status, stderr }, { status: 0, stderr: "" });
      const { seed, runtime, processor } = JSON.parse(readFileSync(path(`${name}.json`), "utf8"));
      assert.ok(seed && runtime && processor);
      if (name === "laplace3d") return;
      const picture = readFileSync(path(name === "claims" ? "claims.md" : `${name}.svg`), "utf8");
      assert.match(picture, name === "claims" ? /does not hold/ : /^<svg xmlns=.*<\/svg>\n$/s);
      assert.doesNotMatch(picture, /NaN|undefined/);
    });
  });
}

test("an experiment needs no permission, and then saves nothing", () => {
  const { status, stdout } = runScript("experiments/laplace3d.ts", ["--tiny"], []);
  assert.equal(status, 0);
  assert.match(stdout, /uniform +1e-12 .* ok.*Nothing was saved/s);
});

test("an experiment refuses an option that it does not know", () => {
  const { status, stderr } = runScript("experiments/laplace3d.ts", ["--ful"], []);
  assert.equal(status, 2);
  assert.match(stderr, /"--ful" is not understood/);
});

test("a throughput figure can reuse saved runs, and says which are missing", () => {
  inFolder({}, (path) => {
    const run = (name, ...flags) =>
      runScript(`experiments/${name}.ts`, ["--tiny", "--save", path(""), ...flags], ["-A"]);
    assert.match(run("2dthroughput", "--reuse").stderr, /--reuse needs the runs of 2dtimingresults.ts/);

    const saved = readFileSync(new URL("../results/2dtimingresults.json", import.meta.url), "utf8");
    writeFileSync(path("2dtimingresults.json"), saved);
    assert.equal(run("2dthroughput", "--reuse").status, 0);
    assert.deepEqual(JSON.parse(readFileSync(path("2dthroughput.json"), "utf8")).rows, JSON.parse(saved).rows);
  });
});

test("the benchmark counts the flops of every phase", () => {
  const flops = JSON.parse(runScript("bench/count-flops.ts", ["count", "1e-3", "5000"], ["-A"]).stdout);
  assert.deepEqual(Object.keys(flops).filter((phase) => flops[phase] > 5000), [
    "near",
    "upward",
    "planeWaves",
    "downward",
  ]);
});

test("the index lists every experiment, and no other", () => {
  const index = readFileSync(new URL("../experiments/README.md", import.meta.url), "utf8");
  assert.deepEqual([...index.matchAll(/^\| `(\w+)`/gm)].map(([, name]) => name).sort(), names.toSorted());
});
