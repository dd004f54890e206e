/** Tables on the console, and results on disk, for Deno and Bun alike. */
import { mkdirSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import process from "node:process";
import { fileURLToPath } from "node:url";

/** Whether something is allowed already. Asking never prompts. */
function isAllowed(permission: Deno.PermissionDescriptor): boolean {
  return typeof Deno === "undefined" || Deno.permissions.querySync(permission).state === "granted";
}

/** The runtime and, where it may be read, the processor. */
export function environment(): { runtime: string; processor: string; cores: number } {
  return {
    runtime: typeof Deno === "undefined" ? `Bun ${process.versions.bun}` : `Deno ${Deno.version.deno}`,
    processor: isAllowed({ name: "sys", kind: "cpus" }) ? cpus()[0].model.trim() : "not recorded",
    cores: navigator.hardwareConcurrency,
  };
}

/** Prints a heading, and returns the function that prints each row as it is ready. */
export function startTable(columns: Record<string, number>): (...cells: (string | number)[]) => void {
  const widths = Object.entries(columns).map(([title, width]) => Math.max(title.length, width));
  const row = (...cells: (string | number)[]): void =>
    console.log(cells.map((cell, i) => String(cell).padStart(widths[i])).join("  "));
  row(...Object.keys(columns));
  row(...widths.map((width) => "-".repeat(width)));
  return row;
}

/** Writes results/NAME.json if Deno has been given permission to. Bun, which has no permissions, needs --save. */
export function saveResults(name: string, contents: object): void {
  const folder = fileURLToPath(new URL("../../results/", import.meta.url)), path = `${folder}${name}.json`;
  const isDeno = typeof Deno !== "undefined";
  if (isDeno ? !isAllowed({ name: "write", path: folder }) : !process.argv.includes("--save")) {
    return console.log(`\nTo save results/${name}.json, run with ${isDeno ? "--allow-write=results" : "--save"}.`);
  }
  mkdirSync(folder, { recursive: true });
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value;
  // One line for each row.
  const text = JSON.stringify({ ...environment(), ...contents }, rounded).replaceAll("[{", "[\n{").replaceAll(
    "},{",
    "},\n{",
  );
  writeFileSync(path, `${text}\n`);
  console.log(`\nSaved results/${name}.json.`);
}
