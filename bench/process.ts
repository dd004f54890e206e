/** Runs another script of the benchmark in a fresh process of this runtime. */
import { execFileSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";

/** Returns what the script prints. A native library is held to one thread. */
export function runScript(name: string, ...args: string[]): string {
  return runLaunched([], name, ...args);
}

/** The same under a launcher, such as `mpirun -n 2`. */
export function runLaunched(launcher: readonly string[], name: string, ...args: string[]): string {
  const [program, ...rest] = [
    ...launcher,
    process.execPath,
    ...typeof Deno === "undefined" ? [] : ["run", "-A"],
    fileURLToPath(new URL(name, import.meta.url)),
    ...args,
  ];
  const env = { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };
  return execFileSync(program, rest, { encoding: "utf8", env });
}
