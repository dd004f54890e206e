/** One step of molecular dynamics on periodic water: `update` and `apply`, with forces, beside ESP's evaluation. */
import { range } from "../core/math/arrays.ts";
import { inputOf } from "../experiments/support/corpus/corpus.ts";
import { optionsOf } from "../experiments/support/corpus/input.ts";
import { errorMeter } from "../experiments/support/corpus/measure.ts";
import { createPlan, type SumResult } from "../mod.ts";
import { espPlan } from "./peer-esp.ts";
import { type Run, time } from "./run.ts";
import type { WaterWorkload } from "./workloads.ts";

/** ESP's cutoffs to try, in spacings of the molecules. */
const CUTOFFS = [1.4, 1.7, 2.2];

/** A small system takes more steps, as its code needs them to warm up. */
function stepsFor(atoms: number): number {
  return Math.ceil(6e5 / atoms) + 1;
}

function fastest<T extends { seconds: number }>(runs: T[]): T {
  return runs.reduce((best, run) => run.seconds < best.seconds ? run : best);
}

export function runWater(
  { atoms, eps }: WaterWorkload,
  how: { threads: number; isChecked: boolean; peer?: string },
): Run {
  const drawn = inputOf("periodic water", atoms, 2);
  const [side] = drawn.periods!;
  // ESP takes only points that are inside the cell.
  const input = { ...drawn, sources: drawn.sources.map((x) => x - side * Math.floor(x / side) - side / 2) };
  const { sources } = input;
  const { charges, ...options } = optionsOf(input);

  using plan = createPlan({ ...options, eps, threads: how.threads });
  const steps = range(stepsFor(atoms)).map(() => {
    const { value: _, ...cost } = time(() => {
      plan.update({ sources });
      plan.apply(charges);
    });
    return { ...cost, phases: plan.stats.seconds };
  });
  const run = { ...fastest(steps), size: plan.stats.sources, planMegabytes: plan.stats.bytes / 1e6 };
  if (!how.isChecked) return run;

  const meter = errorMeter(input, eps);
  const errorOf = (result: SumResult): number => Math.max(...meter(result).map(({ error }) => error));
  const espRuns = (how.peer ? CUTOFFS : []).map((cutoff) => {
    using esp = espPlan(how.peer!, { side, sources, charges: input.charges! }, cutoff, eps);
    const { seconds } = fastest(range(stepsFor(atoms)).map(() => time(esp.step)));
    return { seconds, cutoff, result: esp.result() };
  });
  const best = espRuns.length > 0 ? fastest(espRuns) : undefined;
  const peer = best && { seconds: best.seconds, cutoff: best.cutoff, error: errorOf(best.result) };
  return { ...run, error: errorOf(plan.apply(charges)), peer };
}
