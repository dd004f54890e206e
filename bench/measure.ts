/** Measures one workload, given as JSON, and prints the result as JSON. Its own process makes its peak memory its own. */
import process from "node:process";
import { Bench } from "tinybench";
import { cloud, randomCharges } from "../experiments/support/clouds.ts";
import { KERNELS } from "../experiments/support/kernels.ts";
import { referenceFor } from "../experiments/support/measure.ts";
import { createPlan, type PlanStats, type SumResult } from "../mod.ts";
import type { PointWorkload } from "./workloads.ts";
import { yardstick } from "./yardstick.ts";

export interface Request {
  readonly workload: PointWorkload;
  readonly threads: number;
  readonly repeats: number;
}

export interface Measurement {
  /** The median time of the plan and one evaluation, and the time of the first, cold run. */
  readonly seconds: number;
  readonly coldSeconds: number;
  /** Those of the median run. */
  readonly phases: PlanStats["seconds"];
  /** The relative ℓ2 error on a sample of targets, or the gradient's if that is larger. */
  readonly error: number;
  /** The peak resident memory of the whole process, inputs included, by the end of the first run. */
  readonly peakMegabytes: number;
  readonly yardstick: number;
}

const { workload, threads, repeats }: Request = JSON.parse(process.argv[2]);
const { dim, count, eps, gradient } = workload;
const options = {
  kernel: KERNELS[workload.kernel](dim),
  sources: cloud(workload.points, dim, count),
  eps,
  gradient,
  threads,
};
const charges = randomCharges(count);

const phases: PlanStats["seconds"][] = [], yardsticks: number[] = [];
let result: SumResult | undefined, peakMegabytes = 0;
const bench = new Bench({ iterations: repeats, time: 0, warmup: false, retainSamples: true, throws: true });
const times: number[] = [];
bench.add("sum", () => {
  const start = performance.now();
  using plan = createPlan(options);
  result = plan.apply(charges);
  phases.push(plan.stats.seconds);
  times.push((performance.now() - start) / 1000);
}, {
  async: false,
  afterEach() {
    peakMegabytes ||= process.resourceUsage().maxRSS * 1024 / 1e6;
    yardsticks.push(yardstick());
  },
});
const [{ result: timing }] = bench.runSync();
if (timing.state !== "completed") throw new Error(`the benchmark ended as ${timing.state}`);

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length - 1 >> 1];
const errors = referenceFor({ ...options, charges }, count > 2e6 ? 40 : 100)(result!);
const measurement: Measurement = {
  seconds: timing.latency.p50 / 1000,
  coldSeconds: times[0],
  phases: phases[times.indexOf(median(times))],
  error: Math.max(errors.potential, errors.gradient),
  peakMegabytes,
  yardstick: median(yardsticks),
};
console.log(JSON.stringify(measurement));
