/** Runs a script of the project in a new process of whichever runtime is running the tests. */
import { spawnSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";

export function runScript(path, args = [], permissions = ["--allow-read", "--allow-write", "--allow-env"]) {
  const script = fileURLToPath(new URL(`../../${path}`, import.meta.url));
  const prefix = "Deno" in globalThis ? ["run", "--quiet", "--no-prompt", ...permissions] : [];
  return spawnSync(process.execPath, [...prefix, script, ...args], {
    encoding: "utf8",
    timeout: 240_000,
    maxBuffer: 1e8,
  });
}
