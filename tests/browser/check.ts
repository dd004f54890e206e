/**
 * Runs a minified bundle in headless Chromium, on pages that allow threads and pages that do not:
 * bun tests/browser/check.ts. Given the folder of a project that has installed the package, it bundles that project's
 * consumer.js instead.
 */
import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { assertAtMost, assertRelative } from "../support/check.ts";
import { CHROMIUM, FLAGS } from "./chromium.ts";

const ISOLATION = { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" };
const withPolicy = (policy) => ({ ...ISOLATION, "Content-Security-Policy": policy });

/** Unless it says otherwise, a page is isolated, awaits `startThreads`, and has one thread. */
const PAGES = {
  "isolated": { threads: 2 },
  "isolated, without startThreads": { startsThreads: false },
  "not isolated": { headers: {} },
  "no shared memory, as in WebKit": { headers: {}, restriction: "shared-memory-ignored" },
  "isolated, shared memory refused": { restriction: "shared-memory-refused" },
  "Trusted Types": { headers: withPolicy("require-trusted-types-for 'script'") },
  "Trusted Types, without startThreads": {
    headers: withPolicy("require-trusted-types-for 'script'"),
    startsThreads: false,
  },
  "worker-src 'none'": { headers: withPolicy("worker-src 'none'") },
  "worker-src 'none', without startThreads": { headers: withPolicy("worker-src 'none'"), startsThreads: false },
};

async function bundled(entrypoint) {
  const { outputs } = await Bun.build({ entrypoints: [entrypoint], target: "browser", minify: true });
  return outputs[0];
}

/** Opens a page that runs the bundle, and resolves to what it posts. */
async function visit(bundle, headers, query = {}) {
  const { promise, resolve, reject } = Promise.withResolvers();
  const profile = mkdtempSync(join(tmpdir(), "dmk-"));
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      if (request.method === "POST") resolve(await request.json());
      const [body, type] = request.url.endsWith(".js")
        ? [bundle, "javascript"]
        : ['<script type="module" src="page.js"></script>', "html"];
      return new Response(body, { headers: { "Content-Type": `text/${type}; charset=utf-8`, ...headers } });
    },
  });
  const url = `${server.url.href}?${new URLSearchParams(query)}`;
  const browser = Bun.spawn([CHROMIUM, ...FLAGS, `--user-data-dir=${profile}`, url], {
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

async function checkPages() {
  const bundle = await bundled(join(import.meta.dir, "page.ts"));
  const checksums = new Set();
  for (const [name, page] of Object.entries(PAGES)) {
    const { headers = ISOLATION, restriction = "none", startsThreads = true, threads = 1 } = page;
    const { error, centre, checksum, ...facts } = await visit(bundle, headers, { restriction, startsThreads });
    assert.deepEqual({ name, ...facts }, {
      name,
      isolated: "Cross-Origin-Opener-Policy" in headers,
      ready: startsThreads ? threads : null,
      threads,
      workersHelped: threads > 1,
    });
    assertAtMost(error, 1e-6);
    assertRelative(centre, 2.38007736397955, 1e-6);
    checksums.add(checksum);
    console.log(`Chromium, ${name}: ${threads} thread(s), error ${error.toExponential(1)}.`);
  }
  assert.equal(checksums.size, 1);
}

async function checkProject(folder) {
  const entrypoint = join(folder, "page.js");
  writeFileSync(
    entrypoint,
    `import { startThreads } from "dmk-ts";
    const outcome = await startThreads(2).then(() => import("./consumer.js")).then(() => "passed", String);
    await fetch("/report", { method: "POST", body: JSON.stringify(outcome) });`,
  );
  assert.equal(await visit(await bundled(entrypoint), ISOLATION), "passed");
  console.log("Chromium runs a bundle of the installed package.");
}

const [project] = process.argv.slice(2);
await (project ? checkProject(project) : checkPages());
