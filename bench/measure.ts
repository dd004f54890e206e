/** Measures one group of workloads, given as JSON, and prints JSON. Its own process makes its peak memory its own. */
import process from "node:process";
import { cloud, neutralCharges, randomCharges } from "../experiments/support/clouds.ts";
import { inputOf } from "../experiments/support/corpus/corpus.ts";
import { optionsOf } from "../experiments/support/corpus/input.ts";
import { measureErrors } from "../experiments/support/corpus/measure.ts";
import { KERNELS } from "../experiments/support/kernels.ts";
import { referenceFor } from "../experiments/support/measure.ts";
import { createPlan, type DipoleSumOptions, dmkSum, type SumOptions } from "../mod.ts";
import { runFieldWorkload } from "./fields.ts";
import { isForPeer, peerSum } from "./peer.ts";
import { type Run, time } from "./run.ts";
import { runGrid, runRough, runVolume } from "./volumes.ts";
import { runWater } from "./water.ts";
import { CELLS, type CorpusWorkload, type PointWorkload, type Workload } from "./workloads.ts";
import { yardstick } from "./yardstick.ts";

export interface Request {
  readonly group: readonly Workload[];
  readonly threads: number;
  readonly repeats: number;
  /** The path of a native library. */
  readonly peer?: string;
}

/** The fastest run, with the first run's time, memory and error. */
export interface Measurement extends Run {
  readonly coldSeconds: number;
  readonly yardstick: number;
}

const request: Request = JSON.parse(process.argv[2]);

function runSum(workload: PointWorkload, round: number): Run {
  const { dim, count, eps, gradient, hessian, cell, threads = request.threads } = workload;
  const charges = cell ? neutralCharges(count) : randomCharges(count);
  const options = {
    kernel: KERNELS[workload.kernel](dim),
    sources: cloud(workload.points, dim, count),
    eps,
    gradient,
    hessian,
    dipoles: workload.dipoles ? randomCharges(dim * count, "mixed", 3) : undefined,
    lattice: cell && CELLS[cell].slice(0, dim).map((vector) => vector.slice(0, dim)),
    threads,
  };
  const { value: { result, stats }, ...cost } = time(() => {
    using plan = createPlan(options);
    return { result: plan.apply(charges), stats: plan.stats };
  });
  const run = { ...cost, phases: stats.seconds, size: count, planMegabytes: stats.bytes / 1e6 };
  if (round > 0) return run;

  // The plain Ewald sum of a million sources takes minutes, so a cell is checked by the other splitting, at a tighter eps.
  const exactly = cell &&
    ((problem: SumOptions | DipoleSumOptions) => dmkSum({ ...problem, splitting: "gaussian", eps: eps / 100 }));
  const errorOf = referenceFor({ ...options, charges }, isForPeer(workload) || cell ? 50 : 10, exactly);
  const errors = errorOf(result);
  const native = request.peer && isForPeer(workload)
    ? peerSum(request.peer, workload, options.sources, charges)
    : undefined;
  const peers = (dim === 2 ? [50, 120] : eps >= 1e-6 ? [120, 300] : [600]).flatMap((leafSize) => {
    if (!native) return [];
    const { value: resultOf, seconds } = time(() => native(leafSize));
    return [{ seconds, leafSize, error: Math.max(...Object.values(errorOf(resultOf()))) }];
  });
  return {
    ...run,
    error: Math.max(...Object.values(errors)),
    peer: peers.sort((a, b) => a.seconds - b.seconds)[0],
  };
}

function runCorpus({ kind, seed, count, eps, threads = request.threads }: CorpusWorkload, round: number): Run {
  const input = inputOf(kind, count, seed);
  const { charges, ...options } = optionsOf(input);
  const { value: { result, stats }, ...cost } = time(() => {
    using plan = createPlan({ ...options, eps, threads });
    return { result: plan.apply(charges), stats: plan.stats };
  });
  const errors = round === 0 ? measureErrors(input, result, eps).map(({ error }) => error) : undefined;
  const error = errors && Math.max(...errors);
  return { ...cost, phases: stats.seconds, size: stats.sources, planMegabytes: stats.bytes / 1e6, error };
}

function runOnce(workload: Workload, round: number): Run {
  const how = { threads: workload.threads ?? request.threads, isChecked: round === 0 };
  if ("atoms" in workload) return runWater(workload, { ...how, peer: request.peer });
  if ("field" in workload) return runFieldWorkload(workload, how);
  if ("volume" in workload) return runVolume(workload, how);
  if ("rough" in workload) return runRough(workload, how);
  if ("grid" in workload) return runGrid(workload, how);
  return "kind" in workload ? runCorpus(workload, round) : runSum(workload, round);
}

const runs = request.group.map((): Run[] => []);
const yardsticks: number[] = [];
for (let round = 0; round < request.repeats; round++) {
  request.group.forEach((workload, i) => runs[i].push(runOnce(workload, round)));
  yardsticks.push(yardstick());
}
// Noise only ever adds time, so the fastest run counts, and the fastest yardstick with it.
const measurements = runs.map(([first, ...later]): Measurement => {
  const fastest = later.reduce((best, run) => run.seconds < best.seconds ? run : best, first);
  const { peakMegabytes, error, peer } = first;
  return { ...fastest, peakMegabytes, error, peer, coldSeconds: first.seconds, yardstick: Math.min(...yardsticks) };
});
console.log(JSON.stringify(measurements));
