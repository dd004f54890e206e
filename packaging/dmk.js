#!/usr/bin/env node
/** Starts the `dmk` command. Bun does not build a package that it installs from git, so there it runs the source. */
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";

const FORWARDED_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

/** Runs this file again in Bun, and ends as that process does. */
function restartInBun() {
  const bun = spawn("bun", [fileURLToPath(import.meta.url), ...process.argv.slice(2)], { stdio: "inherit" });
  const forward = (signal) => bun.kill(signal);
  for (const signal of FORWARDED_SIGNALS) process.on(signal, forward);

  bun.on("error", () => {
    console.error("error: dmk-ts is installed unbuilt, and bun is not on the path. Add it, or install with npm");
    process.exitCode = 1;
  });
  bun.on("exit", (status, signal) => {
    for (const forwarded of FORWARDED_SIGNALS) process.off(forwarded, forward);
    process.exitCode = status ?? 1;
    if (signal) process.kill(process.pid, signal);
  });
}

const built = new URL("../dist/cli/main.js", import.meta.url);
if (process.versions.bun) await import("../cli/main.ts");
else if (existsSync(built)) await import(built.href);
else restartInBun();
