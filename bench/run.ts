/** What is recorded of one run of a workload. */
import process from "node:process";
import { Bench } from "tinybench";
import type { PlanStats } from "../mod.ts";

export interface Run {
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
  /** The native code's best run, with its leaf size or ESP's cutoff. */
  readonly peer?: { seconds: number; error: number; leafSize?: number; cutoff?: number };
}

export function time<T>(call: () => T): { value: T; seconds: number; peakMegabytes: number } {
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
