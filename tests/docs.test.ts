import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import * as dmk from "../mod.ts";
import { assertClose } from "./support/check.ts";
import { inFolder, runScript } from "./support/process.ts";

const root = new URL("../", import.meta.url);
const pages = [
  "README.md",
  "results/README.md",
  "experiments/README.md",
  ...readdirSync(new URL("docs", root)).filter((name) => name.endsWith(".md")).map((name) => `docs/${name}`),
];

test("every link in the docs leads to a file", () => {
  for (const page of pages) {
    const url = new URL(page, root);
    for (const [, path] of readFileSync(url, "utf8").matchAll(/\]\(([^)#:]+)[)#]/g)) {
      assert.ok(existsSync(new URL(path, url)), `${page} links to ${path}`);
    }
  }
});

test("every module that the paper's map names exists", () => {
  const named = [
    ...readFileSync(new URL("docs/paper.md", root), "utf8").matchAll(/`((?!tests|experiments)[\w/-]+\/[\w-]+\.ts)`/g),
  ];
  assert.ok(named.length > 20);
  for (const [, path] of named) assert.ok(existsSync(new URL(`core/${path}`, root)), path);
});

test("every block of TypeScript in the docs runs", async () => {
  const library = new URL("mod.ts", root).href;
  const folder = mkdtempSync(join(tmpdir(), "dmk-"));
  try {
    for (const page of pages) {
      for (const { 1: code, index } of readFileSync(new URL(page, root), "utf8").matchAll(/```ts\n(.*?)```/gs)) {
        const path = join(folder, `${page.replaceAll("/", "-")}-${index}.ts`);
        writeFileSync(path, code.replace(/"(\.\.?\/mod\.ts|dmk-ts)"/, `"${library}"`));
        await assert.doesNotReject(import(pathToFileURL(path).href), `a block of ${page}`);
      }
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
});

test("every exported function has an example that runs, and is in the API reference", async () => {
  const reference = readFileSync(new URL("docs/api.md", root), "utf8");
  const index = readFileSync(new URL("mod.ts", root), "utf8");
  const sources = [...index.matchAll(/from "(.*)"/g)].map(([, path]) => readFileSync(new URL(path, root), "utf8")).join(
    "\n",
  );
  const AsyncFunction = (async () => {}).constructor;
  for (const name of Object.keys(dmk)) {
    assert.ok(reference.includes(`\`${name}`), `${name} is not in the reference`);
    const [, example] =
      sources.match(new RegExp(`\`\`\`ts\\n([^\`]*) \\* \`\`\`\\n \\*/\\nexport (?:async )?function ${name}\\(`)) ??
        assert.fail(`${name} has no example`);
    await new AsyncFunction(...Object.keys(dmk), example.replaceAll(/^ \* ?/gm, ""))(...Object.values(dmk));
  }
});

/** The numbers that an example prints, by name. */
function example(name, ...args) {
  const { status, stdout, stderr } = runScript(`docs/examples/${name}.ts`, args);
  assert.deepEqual({ status, stderr }, { status: 0, stderr: "" });
  return Object.fromEntries(
    stdout.trim().split("\n").map((line) => [line.split(": ")[0], parseFloat(line.split(": ")[1])]),
  );
}

test("the protein example gives the energy of a salt bridge", () => {
  inFolder({ "pair.pqr": "ATOM 1 NZ LYS 1 0.0 0.0 0.0 1.0 1.8\nATOM 2 OD1 ASP 2 0.0 4.0 0.0 -1.0 1.7\n" }, (path) => {
    assertClose(example("protein-energy", path("pair.pqr")).energy, -1389.35457644 / 4, 1e-4);
  });
});

test("the star cluster has Plummer's energy, and obeys the virial theorem", () => {
  const { energy, virial } = example("star-cluster");
  for (const value of [energy, virial]) assertClose(value, -3 * Math.PI / 32, 1e-3);
});

test("the regression recovers the function from noise several times the error", () => {
  const { predicted, truth } = example("kernel-regression");
  assertClose(predicted, truth, 0.1);
});

test("the Poisson example gives its exact solution", () => {
  assert.deepEqual(example("poisson"), {
    "u": Number((1 / Math.E).toFixed(6)),
    "du/dx": Number((-20 / Math.E).toFixed(5)),
  });
});

test("the molten salt conserves its energy as well as it does with direct forces", () => {
  const [byPlan, directly] = ["plan", "direct"].map((method) => example("molten-salt", "6", method));
  assertClose(byPlan["energy per ion"], directly["energy per ion"], 1e-5);
  assertClose(byPlan["largest relative change"], directly["largest relative change"], 1e-5);
  assertClose(byPlan["largest relative change"], 0, 1e-3);
});

test("the drag on a sphere is Stokes's", () => {
  assertClose(example("sphere-drag").drag, 6 * Math.PI, 0.02);
});

test("a soft sphere scatters as Mie's series has it", () => {
  // The spherical Bessel functions j_n(4) and y_n(4), from n = −1 on.
  const series = [[Math.cos(4) / 4, Math.sin(4) / 4], [Math.sin(4) / 4, -Math.cos(4) / 4]];
  let crossSection = 0;
  for (let n = 0; n < 12; n++) {
    const [j, y] = series.map((values) => values[n + 1]);
    crossSection += Math.PI / 4 * (2 * n + 1) * j * j / (j * j + y * y);
    for (const values of series) values.push((2 * n + 1) / 4 * values[n + 1] - values[n]);
  }
  assertClose(example("scattering")["cross section"], crossSection, 0.02);
});
