/** Measures one group of workloads, given as JSON, and prints JSON. Its own process makes its peak memory its own. */
import process from "node:process";
import { Bench } from "tinybench";
import { cloud, neutralCharges, randomCharges } from "../experiments/support/clouds.ts";
import { inputOf } from "../experiments/support/corpus/corpus.ts";
import { optionsOf } from "../experiments/support/corpus/input.ts";
import { measureErrors } from "../experiments/support/corpus/measure.ts";
import { boxFor, PAPER_VOLUMES } from "../experiments/support/densities.ts";
import { KERNELS } from "../experiments/support/kernels.ts";
import { errorAtNodes, referenceFor, timed } from "../experiments/support/measure.ts";
import {
  createPlan,
  type DipoleSumOptions,
  dmkSum,
  type PlanStats,
  resolveDensity,
  type SumOptions,
  volumePotential,
} from "../mod.ts";
import { peerSum } from "./peer.ts";
import { CELLS, type CorpusWorkload, type PointWorkload, type VolumeWorkload, type Workload } from "./workloads.ts";
import { yardstick } from "./yardstick.ts";

export interface Request {
  readonly group: readonly Workload[];
  readonly threads: number;
  readonly repeats: number;
  /** The path of a native library. */
  readonly peer?: string;
}

/** One run of a workload. */
interface Run {
  readonly seconds: number;
  readonly phases: PlanStats["seconds"];
  /** Points, or nodes. */
  readonly size: number;
  readonly resolveSeconds?: number;
  /** The plan's shared memory, and the whole process's peak so far, inputs included. */
  readonly planMegabytes: number;
  readonly peakMegabytes: number;
  /** The relative ℓ2 error on a sample, or a derivative's if that is larger. Only the first run measures it. */
  readonly error?: number;
  readonly peer?: { seconds: number; leafSize: number; error: number };
}

/** The fastest run, with the first run's time, memory and error. */
export interface Measurement extends Run {
  readonly coldSeconds: number;
  readonly yardstick: number;
}

const request: Request = JSON.parse(process.argv[2]);

function time<T>(call: () => T): { value: T; seconds: number; peakMegabytes: number } {
  let value: T | undefined;
  const bench = new Bench({ iterations: 1, time: 0, warmup: false, throws: true });
  const [{ result }] = bench.add("workload", () => void (value = call()), { async: false }).runSync();
  if (result.state !== "completed") throw new Error(`the benchmark ended as ${result.state}`);
  return {
    value: value!,
    seconds: result.latency.mean / 1000,
    peakMegabytes: process.resourceUsage().maxRSS * 1024 / 1e6,
  };
}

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
  const errorOf = referenceFor({ ...options, charges }, workload.nativeSeconds || cell ? 50 : 10, exactly);
  const errors = errorOf(result);
  const native = request.peer && workload.nativeSeconds
    ? peerSum(request.peer, workload, options.sources, charges)
    : undefined;
  const peers = (dim === 2 ? [50, 120] : eps >= 1e-6 ? [120, 300] : [600]).flatMap((leafSize) => {
    if (!native) return [];
    const { value: potential, seconds } = time(() => native(leafSize));
    return [{ seconds, leafSize, error: errorOf({ potential }).potential }];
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
  if ("volume" in workload) return runVolume(workload, round);
  return "kind" in workload ? runCorpus(workload, round) : runSum(workload, round);
}

function runVolume({ volume, eps, order, threads = request.threads }: VolumeWorkload, round: number): Run {
  const { make, parameters } = PAPER_VOLUMES[volume];
  const { kernel, density, exact } = make(parameters[1]);
  const [rho, resolveSeconds] = timed(() => resolveDensity({ density, box: boxFor(kernel.dim), eps, order }));
  const { value: { values, stats }, ...cost } = time(() => volumePotential({ kernel, density: rho, eps, threads }));
  const error = round === 0 ? errorAtNodes(rho, values, exact, 2000) : undefined;
  return {
    ...cost,
    phases: stats.seconds,
    size: rho.nodeCount,
    resolveSeconds,
    planMegabytes: stats.bytes / 1e6,
    error,
  };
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
