/**
 * Runs the properties with fresh seeds for a while, and prints how to replay each failure:
 *
 *     deno task soak [minutes]
 *
 * The test files take turns in a random order, one on each core. A file that has started is allowed to finish.
 */
import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { ROOT } from "./support/process.ts";
import { PROPERTY } from "./support/properties.ts";

const minutes = Number(process.argv[2] ?? 10);
if (!(minutes > 0)) {
  console.error(`The time to soak must be a number of minutes above 0, but is "${process.argv[2]}".`);
  process.exit(2);
}

const files = readdirSync(join(ROOT, "tests"), { recursive: true })
  .map((name) => join("tests", name))
  .filter((path) => path.endsWith(".test.ts") && readFileSync(join(ROOT, path), "utf8").includes("property("));

/** Every file once, and then every file again. */
function* turns() {
  for (;;) {
    const waiting = [...files];
    while (waiting.length > 0) yield waiting.splice(randomInt(waiting.length), 1)[0];
  }
}

/** Returns the command that replays the run if it fails. */
async function soak(file) {
  const seed = randomInt(2 ** 31);
  const args = ["test", "-A", "--no-check", "--filter", PROPERTY.trim(), file];
  const child = spawn(process.execPath, args, { cwd: ROOT, env: { ...process.env, DMK_SEED: String(seed) } });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => output += text);
  const [status] = await once(child, "close");

  console.log(`${status === 0 ? "ok    " : "FAILED"}  ${file}, seed ${seed}`);
  if (status === 0) return undefined;
  console.log(output);
  return `DMK_SEED=${seed} deno ${args.join(" ")}`;
}

const deadline = Date.now() + 60_000 * minutes;
const queue = turns();
const outcomes = [];
await Promise.all(Array.from({ length: availableParallelism() }, async () => {
  while (Date.now() < deadline) outcomes.push(await soak(queue.next().value));
}));

const replays = outcomes.filter(Boolean);
console.log(`\n${outcomes.length} runs, of which ${replays.length} failed.`);
if (replays.length > 0) {
  console.log(`To replay them:\n${replays.join("\n")}`);
  process.exit(1);
}
