/** Scripts in new processes of whichever runtime is running the tests, and folders for their files. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));

export function runScript(path, args = [], permissions = ["--allow-read", "--allow-write", "--allow-env"], input = "") {
  const prefix = "Deno" in globalThis
    ? ["run", "--quiet", "--no-prompt", "--config", join(ROOT, "deno.json"), ...permissions]
    : [];
  return spawnSync(process.execPath, [...prefix, resolve(ROOT, path), ...args], {
    encoding: "utf8",
    timeout: 240_000,
    maxBuffer: 1e8,
    input,
  });
}

/** Gives `use` the paths in a temporary folder that holds these files. */
export function inFolder(files, use) {
  const folder = mkdtempSync(join(tmpdir(), "dmk-"));
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    use((name) => join(folder, name));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
