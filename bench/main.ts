/** The benchmark. Run `deno task bench --help` for its options. */
import { Command } from "commander";
import { execFileSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { environment, RESULTS, saveJson } from "../experiments/support/harness.ts";
import { startTable } from "../experiments/support/table.ts";
import type { Measurement, Request } from "./measure.ts";
import { nameOf, RECORDED_YARDSTICK, SUITES } from "./workloads.ts";

const command = new Command("deno task bench")
  .argument("[suite]", Object.keys(SUITES).join(", "), "points")
  .option("--only <pattern>", "run the workloads whose names match this regular expression", "")
  .option("--threads <count>", "threads to use", Number, 1)
  .option("--repeats <count>", "runs of each workload, of which the median counts", Number, 3)
  .option("--save", "write results/bench-SUITE.json")
  .parse(process.argv);
const [suite] = command.processedArgs as [string];
const { only, threads, repeats, save } = command.opts<
  { only: string; threads: number; repeats: number; save?: true }
>();
const workloads = SUITES[suite]?.filter((workload) => new RegExp(only).test(nameOf(workload))) ?? [];
if (workloads.length === 0) command.error(`error: no workload of the suite "${suite}" matches "${only}"`);

function measure(request: Request): Measurement {
  const script = fileURLToPath(new URL("measure.ts", import.meta.url));
  const args = [...typeof Deno === "undefined" ? [] : ["run", "-A"], script, JSON.stringify(request)];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
}

const { runtime, processor } = environment();
console.log(
  `${runtime} on ${processor}, ${threads} thread(s). Seconds for the plan and one evaluation, median of ${repeats}.`,
);
console.log("/native is an estimate: the native code's recorded time, carried here by the yardstick.\n");
const printRow = startTable({
  workload: Math.max(...workloads.map((workload) => nameOf(workload).length)),
  seconds: 0,
  cold: 6,
  plan: 5,
  near: 5,
  up: 5,
  waves: 5,
  down: 5,
  error: 7,
  "peak MB": 0,
  yardstick: 0,
  "/native": 0,
});

const rows = workloads.map((workload) => {
  const measured = measure({ workload, threads, repeats }),
    { seconds, coldSeconds, phases, error, yardstick } = measured;
  const overNative = workload.nativeSeconds && seconds / (workload.nativeSeconds * yardstick / RECORDED_YARDSTICK);
  const times = [seconds, coldSeconds, ...Object.values(phases)].map((time) => time.toFixed(2));
  printRow(
    nameOf(workload),
    ...times,
    error.toExponential(1),
    measured.peakMegabytes.toFixed(0),
    yardstick.toFixed(2),
    overNative?.toFixed(2) ?? "",
  );
  return { ...workload, ...measured, overNative };
});

if (save) saveJson(RESULTS, `bench-${suite}`, { threads, repeats, rows });
if (!rows.every(({ error, eps }) => error <= eps)) process.exitCode = 1;
