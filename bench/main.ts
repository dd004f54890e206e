/** The benchmark. Run `deno task bench --help` for its options. */
import { Command } from "commander";
import { existsSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import { environment, RESULTS, saveJson } from "../experiments/support/harness.ts";
import { startTable } from "../experiments/support/table.ts";
import { hundredMillion, twoRanks } from "./large.ts";
import { plansInLoops } from "./loops.ts";
import type { Measurement, Request } from "./measure.ts";
import { peersPicture, PICTURED_SUITES } from "./picture.ts";
import { runScript } from "./process.ts";
import { phaseRates } from "./rates.ts";
import { smallProblems } from "./small.ts";
import { nameOf, RECORDED_YARDSTICK, SUITES } from "./workloads.ts";

/** The suites that are not lists of workloads. */
const SPECIAL: Record<string, () => object> = {
  small: smallProblems,
  rates: phaseRates,
  loops: plansInLoops,
  ranks: () => twoRanks(mpirun),
  huge: hundredMillion,
};

const command = new Command("deno task bench")
  .argument("[suite]", Object.keys({ ...SUITES, ...SPECIAL }).join(", "), "points")
  .option("--only <pattern>", "run the workloads whose names match this regular expression", "")
  .option("--threads <count>", "threads to use", Number, 1)
  .option("--repeats <count>", "runs of each workload, of which the fastest counts", Number, 3)
  .option("--peer <path>", "a native DMK shared library, to time on the same points in the same run (Deno only)")
  .option("--mpirun <command>", "what starts the suite ranks, with any flags", "mpirun")
  .option("--save", "write results/bench/SUITE.json; with --peer, the suites points and water also draw peers.svg")
  .parse(process.argv);
const [suite] = command.processedArgs as [string];
const { only, threads, repeats, peer, mpirun, save } = command.opts<
  { only: string; threads: number; repeats: number; peer?: string; mpirun: string; save?: true }
>();

function measureWorkloads(): object {
  const groups = (SUITES[suite] ?? []).map((group) =>
    group.filter((workload) => new RegExp(only).test(nameOf(workload)))
  ).filter((group) => group.length > 0);
  if (groups.length === 0) command.error(`error: no workload of the suite "${suite}" matches "${only}"`);
  if (![threads, repeats].every((count) => Number.isInteger(count) && count > 0)) {
    command.error("error: --threads and --repeats take whole numbers above 0");
  }
  if (peer && (!existsSync(peer) || typeof Deno === "undefined")) {
    command.error(`error: --peer needs Deno, and a library at ${peer}`);
  }

  console.log(
    `Seconds for the plan and one evaluation, on ${threads} thread(s): the fastest of ${repeats}, and the first.`,
  );
  console.log("/first is per point, against the group's first row. /peer is against the native code in this run.");
  console.log("/native is an estimate: the native code's recorded time, carried here by the yardstick.\n");
  const titles = [
    "seconds",
    "cold",
    "plan",
    "near",
    "up",
    "waves",
    "down",
    "check",
    "resolve",
    "M/s",
    "error",
    "plan MB",
    "peak MB",
    "/first",
    "/native",
    "/peer",
  ];
  const printRow = startTable({
    workload: Math.max(...groups.flat().map((workload) => nameOf(workload).length)),
    ...Object.fromEntries(titles.map((title) => [title, title === "error" ? 7 : 6])),
  });

  const rows = groups.flatMap((group) => {
    const request: Request = { group, threads, repeats, peer: peer && resolve(peer) };
    const measurements: Measurement[] = JSON.parse(runScript("measure.ts", JSON.stringify(request)));
    const [first] = measurements;
    return measurements.map((measured, i) => {
      const workload = group[i];
      const { seconds, size, error } = measured;
      const ratios = {
        overFirst: group.length > 1 ? seconds / size / (first.seconds / first.size) : undefined,
        overNative: workload.nativeSeconds &&
          seconds / (workload.nativeSeconds * measured.yardstick / RECORDED_YARDSTICK),
        overPeer: measured.peer && seconds / measured.peer.seconds,
      };
      const fixed = (values: (number | undefined)[], digits = 2): string[] =>
        values.map((value) => value?.toFixed(digits) ?? "");
      const timeDigits = seconds < 0.1 ? 4 : 2;
      printRow(
        nameOf(workload),
        ...fixed([
          seconds,
          measured.coldSeconds,
          ...Object.values(measured.phases),
          measured.resolveSeconds,
        ], timeDigits),
        ...fixed([size / seconds / 1e6]),
        error!.toExponential(1),
        ...fixed([measured.planMegabytes, i === 0 ? measured.peakMegabytes : undefined], 0),
        ...fixed(Object.values(ratios)),
      );
      if (!(error! <= workload.eps)) process.exitCode = 1;
      return { ...workload, ...measured, ...ratios };
    });
  });
  return { threads, repeats, rows };
}

const { runtime, processor } = environment();
console.log(`${runtime} on ${processor}.`);
const results = SPECIAL[suite]?.() ?? measureWorkloads();
if (save) saveJson(`${RESULTS}bench`, typeof Deno === "undefined" ? `${suite}-bun` : suite, results);
if (save && peer && PICTURED_SUITES.includes(suite)) writeFileSync(`${RESULTS}bench/peers.svg`, peersPicture());
