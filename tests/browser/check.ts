/** Runs a minified bundle in headless Chromium, with and without cross-origin isolation: bun tests/browser/check.ts */
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { assertAtMost, assertRelative } from "../support/check.ts";

const chromium = process.env.CHROMIUM ??
  ["chromium", "chromium-browser", "google-chrome"].map((name) => Bun.which(name)).find(Boolean);
assert.ok(chromium, "Chromium is not on the path, and CHROMIUM is not set");
const { outputs: [bundle] } = await Bun.build({
  entrypoints: [join(import.meta.dir, "page.ts")],
  target: "browser",
  minify: true,
});

async function visit(isIsolated) {
  const { promise, resolve, reject } = Promise.withResolvers();
  const profile = mkdtempSync(join(tmpdir(), "dmk-"));
  const isolation = isIsolated
    ? { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" }
    : {};
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      if (request.method === "POST") resolve(await request.json());
      const [body, type] = request.url.endsWith(".js")
        ? [bundle, "javascript"]
        : ['<script type="module" src="page.js"></script>', "html"];
      return new Response(body, { headers: { "Content-Type": `text/${type}; charset=utf-8`, ...isolation } });
    },
  });
  const flags =
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
  // Chromium's sandbox refuses to run as root.
  const asRoot = process.getuid?.() === 0 ? ["--no-sandbox"] : [];
  const browser = Bun.spawn([chromium, ...flags.split(" "), ...asRoot, `--user-data-dir=${profile}`, server.url.href], {
    stdout: "ignore",
    stderr: "ignore",
  });
  const timer = setTimeout(() => reject(new Error("the page did not report within three minutes")), 180_000);
  try {
    return await promise;
  } finally {
    clearTimeout(timer);
    browser.kill();
    await Promise.all([browser.exited, server.stop(true)]);
    rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  }
}

const checksums = [];
for (const isolated of [true, false]) {
  const { error, centre, checksum, ...facts } = await visit(isolated);
  const threads = isolated ? 2 : 1;
  assert.deepEqual(facts, { isolated, ready: threads, threads, workersHelped: isolated });
  assertAtMost(error, 1e-6);
  assertRelative(centre, 2.38007736397955, 1e-6);
  checksums.push(checksum);
  console.log(
    `Chromium, ${isolated ? "isolated" : "not isolated"}: ${threads} thread(s), error ${error.toExponential(1)}.`,
  );
}
assert.equal(checksums[0], checksums[1]);
