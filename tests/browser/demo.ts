/** Uses the demo in Chromium, as `deno task demo` serves it: bun tests/browser/demo.ts [FOLDER for screenshots]. */
import assert from "node:assert/strict";
import { join } from "node:path";
import process from "node:process";
import puppeteer from "puppeteer-core";
import { assertAtMost } from "../support/check.ts";
import { ROOT } from "../support/process.ts";
import { CHROMIUM, FLAGS } from "./chromium.ts";

const [folder] = process.argv.slice(2);

async function statusOf(page) {
  await page.waitForSelector("#status:not([data-state=busy])", { timeout: 120_000 });
  return page.$eval("#status", (status) => status.textContent);
}

/** Checks the reported error, and that every picture shows something. */
async function assertShows(page, name, start, eps) {
  const status = await statusOf(page);
  assert.ok(status.startsWith(start), status);
  assertAtMost(Number(/error is (\S+),/.exec(status)[1]), eps);
  assertAtMost(Number(/within (\S+)\.$/.exec(await page.$eval("#sum", (sum) => sum.textContent))[1]), 1e-2);

  const colours = await page.$$eval("canvas", (all) =>
    all.map((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return new Set(new Uint32Array(data.buffer)).size;
    }));
  assert.ok(colours.length >= 4 && colours.every((count) => count > 2), `the pictures have ${colours} colours`);
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
  console.log(`Demo, ${name}: ${status}`);
}

function drop(page, name, text) {
  return page.evaluate(
    (name, text) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], name));
      document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
    },
    name,
    text,
  );
}

const server = Bun.spawn(["deno", "task", "--quiet", "demo", "0"], { cwd: ROOT, stdout: "pipe" });
const browser = await puppeteer.launch({
  executablePath: CHROMIUM,
  args: FLAGS,
  defaultViewport: { width: 1100, height: 800 },
});
try {
  const { value } = await server.stdout.getReader().read();
  const page = await browser.newPage();
  await page.goto(/http\S+/.exec(new TextDecoder().decode(value))[0]);
  await assertShows(page, "knot", "20,000 points in 2D", 1e-6);

  for (const [name, value] of Object.entries({ points: "sphere", dim: "3", kernel: "yukawa", eps: "1e-9" })) {
    await page.select(`[name=${name}]`, value);
  }
  await assertShows(page, "sphere", "20,000 points in 3D", 1e-9);

  const spiral = Array.from({ length: 500 }, (_, i) => `${i * Math.cos(i / 20)},${i * Math.sin(i / 20)},${i - 200}`);
  await drop(page, "spiral.csv", `x,y,charge\n${spiral.join("\n")}`);
  await assertShows(page, "file", "500 points in 2D", 1e-9);

  await drop(page, "broken.csv", "x,y,charge\n1,2,3\n4,five,6\n");
  assert.match(await statusOf(page), /line 3, column y/);
} finally {
  await browser.close();
  server.kill();
}
