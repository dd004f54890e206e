/** Each phase's share of the time, and its rate of arithmetic against the most that WebAssembly does on this core. */
import { tabulate } from "../core/math/arrays.ts";
import { Executor } from "../core/simd/executor.ts";
import { F64x2 } from "../core/simd/expression.ts";
import { Program } from "../core/simd/program.ts";
import { assign, repeat, routine, store, variable } from "../core/simd/routine.ts";
import { timed } from "../experiments/support/measure.ts";
import { startTable } from "../experiments/support/table.ts";
import type { Phase } from "../mod.ts";
import { runScript } from "./process.ts";

/** Twelve independent chains of multiply-adds, with no memory traffic. */
function peakGigaflops(): number {
  const STEPS = 1e6;
  const CHAINS = 12;
  const CALLS = 20;
  const chains = routine("chains", ["at"], ({ at }) => {
    const [a, b] = [0, 16].map((offset) => variable(F64x2.load(at, offset)));
    const sums = tabulate(CHAINS, (i) => variable(a.plus(i)));
    repeat(0, STEPS, 1, () => sums.forEach((sum) => assign(sum, b.plusProduct(sum, a))));
    store(at, 32, sums.reduce((total, sum) => total.plus(sum)));
  });
  return Executor.borrow((executor) => {
    const program = new Program(executor.arena);
    const at = executor.arena.put(new Float64Array(6).fill(0.5));
    const job = program.record((recorder) => tabulate(CALLS, () => recorder.call(chains, at)));
    executor.load(program, 1);
    return 4 * CHAINS * STEPS * CALLS / Math.min(...tabulate(8, () => timed(() => executor.run(job))[1])) / 1e9;
  });
}

export function phaseRates(): object {
  const peak = peakGigaflops();
  console.log(`The peak is ${peak.toFixed(1)} GFlop/s. 3D Laplace, a million uniform points, one thread.\n`);
  const printRow = startTable({ eps: 5, phase: 10, "share %": 0, "flops a point": 0, "GFlop/s": 0, "% of peak": 0 });
  const rows = ["1e-3", "1e-6", "1e-12"].flatMap((eps) => {
    const [seconds, flops] = ["time", "count"].map((mode): Record<Phase | "plan" | "total", number> =>
      JSON.parse(runScript("count-flops.ts", mode, eps))
    );
    return (["plan", "near", "upward", "planeWaves", "downward"] as const).map((phase) => {
      const share = seconds[phase] / seconds.total;
      const gigaflops = (flops[phase] ?? 0) / seconds[phase] / 1e9;
      printRow(
        eps,
        phase,
        (100 * share).toFixed(0),
        ((flops[phase] ?? 0) / 1e6).toFixed(0),
        gigaflops.toFixed(1),
        (100 * gigaflops / peak).toFixed(0),
      );
      return { eps: Number(eps), phase, share, flops: flops[phase] ?? 0, gigaflops };
    });
  });
  return { peakGigaflops: peak, rows };
}
