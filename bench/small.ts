/** Small problems: the time from a process's start, `dmkSum` against `directSum`, and whether repeated plans leak. */
import { existsSync, readdirSync } from "node:fs";
import process from "node:process";
import { Bench } from "tinybench";
import { cloud, randomCharges } from "../experiments/support/clouds.ts";
import { timed } from "../experiments/support/measure.ts";
import { asCount, startTable } from "../experiments/support/table.ts";
import { directSum, dmkSum, laplace, type SumOptions } from "../mod.ts";
import { runScript } from "./process.ts";

const problem = (count: number): SumOptions => ({
  kernel: laplace({ dim: 3 }),
  sources: cloud("uniform", 3, count),
  charges: randomCharges(count),
});

function againstDirect(): object[] {
  const printRow = startTable({ N: 6, "dmkSum ms": 0, "directSum ms": 0, ratio: 0 });
  return [1, 3, 10, 30, 100, 300, 1000, 1050, 1500, 3000, 5000, 5500, 10_000].map((count) => {
    const options = problem(count);
    const bench = new Bench({ time: 150, iterations: 3, warmupTime: 50, warmupIterations: 1, throws: true });
    for (const sum of [dmkSum, directSum]) bench.add(sum.name, () => void sum(options), { async: false });
    const [fast, direct] = bench.runSync().map(({ result }) => result.state === "completed" ? result.latency.p50 : NaN);
    printRow(asCount(count), fast.toPrecision(3), direct.toPrecision(3), (fast / direct).toFixed(2));
    return { count, milliseconds: fast, directMilliseconds: direct };
  });
}

/** Resident memory, and the threads where the system lists them, as threaded plans come and go. */
function leaks(): object[] {
  const options = problem(50_000);
  return [20, 40, 60].map((plans) => {
    for (let i = 0; i < 20; i++) dmkSum(options);
    const megabytes = Math.round(process.memoryUsage().rss / 1e6);
    const threads = existsSync("/proc/self/task") ? readdirSync("/proc/self/task").length : undefined;
    console.log(`After ${plans} plans: ${megabytes} MB resident, ${threads ?? "unknown"} threads.`);
    return { plans, megabytes, threads };
  });
}

export function smallProblems(): object {
  const startSeconds = Math.min(...Array.from({ length: 7 }, () => timed(() => runScript("first-sum.ts"))[1]));
  console.log(
    `From process start to exit, with 10,000 points at 1e-6: ${startSeconds.toFixed(3)} s, the fastest of 7.\n`,
  );
  return { startSeconds, rows: againstDirect(), leaks: leaks() };
}
