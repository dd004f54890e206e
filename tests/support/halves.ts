/**
 * The test files, in two halves of about equal time. Deno starts each file that it is given afresh, and compiling the same
 * code anew in sixty of them would take a good part of the run.
 */
import { readdirSync } from "node:fs";
import { sep } from "node:path";

const FIRST_FOLDERS = ["accuracy", "helmholtz", "kernels", "paper", "points", "simd", "splitting", "stokes"];

/** Registers the tests of the `"first"` half, or those of the `"second"`, which has all the rest. */
export async function registerHalf(half) {
  const tests = new URL("../", import.meta.url);
  const files = readdirSync(tests, { recursive: true }).filter((name) => name.endsWith(".test.ts")).sort();
  for (const path of files.map((name) => name.split(sep))) {
    if (FIRST_FOLDERS.includes(path[0]) === (half === "first")) await import(new URL(path.join("/"), tests).href);
  }
}
