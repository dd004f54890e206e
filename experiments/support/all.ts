/** Runs every experiment, each in its own process, and saves its results. Arguments such as --full are passed on. */
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";

const folder = new URL("../", import.meta.url);
const args = process.argv.slice(2);
for (const file of readdirSync(folder).filter((name) => name.endsWith(".ts")).sort()) {
  console.log(`\n# ${file}\n`);
  const command = [...typeof Deno === "undefined" ? [] : ["run", "-A"], fileURLToPath(new URL(file, folder)), ...args];
  const { status } = spawnSync(process.execPath, args.includes("--save") ? command : [...command, "--save"], {
    stdio: "inherit",
  });
  if (status !== 0) process.exitCode = 1;
}
