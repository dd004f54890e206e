/**
 * What all the experiments share. Each takes about a minute at most, and accepts:
 *
 *     --full         the paper's sizes
 *     --tiny         the least sizes that exercise the code
 *     --sizes A,B    the numbers of points, for an experiment that sweeps them
 *     --save [DIR]   write NAME.json and NAME.svg, by default to results/
 *     --reuse        for a throughput figure, take the runs that the figures of time against N have saved
 *
 * Under Deno, permission to write to results/ also means --save. Nothing ever prompts.
 */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import type { Figure } from "./figure.ts";

export const SEED = 1;

export const RESULTS = fileURLToPath(new URL("../../results/", import.meta.url));

const args = process.argv.slice(2);

function valueOf(flag: string): string | undefined {
  const next = args.includes(flag) ? args[args.indexOf(flag) + 1] : undefined;
  return next?.startsWith("--") ? undefined : next;
}

export const SCALE = args.includes("--tiny") ? "tiny" : args.includes("--full") ? "full" : "default";

export const REUSES_RUNS = args.includes("--reuse");

const FOLDER = valueOf("--save") ?? RESULTS;

/** The choice for the scale that was asked for. Without one for --full, that takes the default. */
export function byScale<T>(choices: { tiny: T; default: T; full?: T }): T {
  return choices[SCALE] ?? choices.default;
}

/** The numbers of points to sweep. */
export function sizes(choices: { tiny: number[]; default: number[]; full: number[] }): number[] {
  return valueOf("--sizes")?.split(",").map(Number) ?? byScale(choices);
}

function checkArguments(): void {
  const values = [valueOf("--sizes"), valueOf("--save")];
  const unknown = args.find((arg) => !["--full", "--tiny", "--sizes", "--save", "--reuse", ...values].includes(arg));
  const badSize = values[0]?.split(",").find((size) => !(Number.isInteger(Number(size)) && Number(size) > 0));
  if (unknown === undefined && badSize === undefined) return;
  const options = "--full, --tiny, --sizes A,B, --reuse and --save [DIR]";
  refuse(`"${unknown ?? badSize}" is not understood; the options are ${options}`);
}

function refuse(reason: string): never {
  console.error(`error: ${reason}`);
  process.exit(2);
}

/** The rows that another experiment has saved. */
export function savedRows<Row>(name: string): Row[] {
  const path = join(FOLDER, `${name}.json`);
  try {
    return JSON.parse(readFileSync(path, "utf8")).rows;
  } catch (error) {
    return refuse(`--reuse needs the runs of ${name}.ts, but ${path} cannot be read: ${(error as Error).message}`);
  }
}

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

/** Writes NAME.json, with four digits to a number and a line to a row. */
export function saveJson(folder: string, name: string, contents: object): void {
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(4)) : value;
  const text = JSON.stringify({ ...environment(), ...contents }, rounded).replaceAll("[{", "[\n{").replaceAll(
    "},{",
    "},\n{",
  );
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${name}.json`), `${text}\n`);
}

export interface Outcome {
  readonly data: object;
  readonly figure?: Figure;
  readonly markdown?: string;
  /** Whether some error exceeded its eps. The process then exits with 1. */
  readonly failed?: boolean;
}

export async function experiment(name: string, run: () => Outcome): Promise<void> {
  checkArguments();
  const start = performance.now();
  const { data, figure, markdown, failed } = run();
  const seconds = (performance.now() - start) / 1000;
  if (failed) process.exitCode = 1;

  const mayWrite = isAllowed({ name: "write", path: FOLDER });
  if (!mayWrite || !args.includes("--save") && (typeof Deno === "undefined" || SCALE === "tiny")) {
    return console.log(
      `\nNothing was saved. To write to ${valueOf("--save") ?? "results/"}, run with ${
        mayWrite ? "--save" : "--allow-write"
      }.`,
    );
  }
  saveJson(FOLDER, name, { seed: SEED, scale: SCALE, seconds, ...data });
  if (markdown) writeFileSync(join(FOLDER, `${name}.md`), markdown);
  // The plotting libraries load only now, so that an experiment can run without them.
  if (figure) writeFileSync(join(FOLDER, `${name}.svg`), (await import("./figure.ts")).render(figure));
  console.log(`\nSaved ${join(FOLDER, name)}.*`);
}
