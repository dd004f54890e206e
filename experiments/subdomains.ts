/**
 * What each rank of a cluster would have to do: its flops, its memory and the bytes that it sends, for 2 to 512 ranks of
 * one size. The ranks are played by the subdomains of one process, which exchange just what ranks do.
 */
import { control } from "../core/accuracy/controller.ts";
import { compensatedSum } from "../core/math/arrays.ts";
import { PointEvaluation } from "../core/points/evaluation.ts";
import { KernelSum } from "../core/points/kernel-sum.ts";
import { SCALAR_SUM } from "../core/points/plan.ts";
import { Attempts } from "../core/problem/phases.ts";
import { checkProblem, positionsOf } from "../core/problem/problem.ts";
import type { Executor } from "../core/simd/executor.ts";
import { laplace, type SumOptions } from "../mod.ts";
import { cloud, randomCharges } from "./support/clouds.ts";
import { starCluster } from "./support/corpus/gravity.ts";
import { Draw } from "./support/corpus/input.ts";
import { countFlops } from "./support/flops.ts";
import { byScale, experiment, SEED, sizes } from "./support/harness.ts";
import { referenceFor } from "./support/measure.ts";
import { asCount, asEps, startTable } from "./support/table.ts";

/** The numbers of subdomains at each eps. At six digits, 512 of them would not fit in 24 GB. */
const RUNS = byScale({
  tiny: [{ eps: 1e-3, counts: [2, 3] }],
  default: [{ eps: 1e-6, counts: [2, 4, 8] }],
  full: [{ eps: 1e-3, counts: [2, 8, 32, 128, 512] }, { eps: 1e-6, counts: [2, 8, 32, 128] }],
});

/** The points of each. */
const SIZES = sizes({ tiny: [1500], default: [1e5], full: [1e5] });

const INPUTS = {
  "uniform": (count: number) => ({ sources: cloud("uniform", 3, count, SEED), charges: randomCharges(count) }),
  "star cluster": (count: number) => starCluster(count, new Draw(SEED)),
};

const flopsOf = new Map<Executor, number>();
countFlops((flops, executor) => flopsOf.set(executor, (flopsOf.get(executor) ?? 0) + flops));

/** A count for each subdomain, as its mean over a subdomain's mean points, and as the largest over the mean. */
interface Spread {
  readonly perPoint: number;
  readonly mostOverMean: number;
}

type Counts = Record<"flops" | "memory" | "sent", Spread> & { error: number; attempts: number };

/** Takes one sum, with its plan and its check. What it sends leaves out the points' own way to their subdomains and back. */
function countsOf(options: SumOptions, leastSubdomains: number): Counts {
  const problem = { ...checkProblem("the experiment", options, ["charges"]), leastSubdomains };
  const sum = new KernelSum(problem, positionsOf(problem), SCALAR_SUM);
  const attempts = new Attempts();
  flopsOf.clear();
  const { field: [potential] } = control(new PointEvaluation(sum, [options.charges as Float64Array], attempts)).result;

  const spreadOf = (counts: Iterable<number>): Spread => {
    const total = compensatedSum(Float64Array.from(counts));
    return { perPoint: total / problem.sourceCount, mostOverMean: Math.max(...counts) * leastSubdomains / total };
  };
  const { subdomains, ghosts } = sum.workspaces.at(-1)!.setup;
  const counts = {
    flops: spreadOf(subdomains.map(({ executor }) => flopsOf.get(executor) ?? 0)),
    memory: spreadOf(subdomains.map(({ executor }) => executor.arena.top)),
    sent: spreadOf(ghosts!.bytesSent),
  };
  sum.release();
  return { ...counts, error: referenceFor(options, 20)({ potential }).potential, attempts: attempts.count };
}

await experiment("subdomains", () => {
  const printRow = startTable({
    "points": 12,
    "eps": 4,
    "subdomains": 0,
    "N": 10,
    "flops/point": 0,
    "most flops": 0,
    "bytes/point": 0,
    "most bytes": 0,
    "sent/point": 0,
    "most sent": 0,
    "error": 7,
  });
  const cases = RUNS.flatMap(({ eps, counts }) =>
    SIZES.flatMap((perSubdomain) => counts.map((subdomains) => ({ eps, subdomains, perSubdomain })))
  );
  const rows = cases.flatMap(({ eps, subdomains, perSubdomain }) =>
    Object.entries(INPUTS).map(([input, generate]) => {
      const { sources, charges } = generate(subdomains * perSubdomain);
      const counts = countsOf({ kernel: laplace({ dim: 3 }), sources, charges, eps, threads: 1 }, subdomains);
      const cells = [counts.flops, counts.memory, counts.sent].flatMap(({ perPoint, mostOverMean }) => {
        return [asCount(perPoint), mostOverMean.toFixed(2)];
      });
      printRow(input, asEps(eps), subdomains, asCount(charges.length), ...cells, counts.error.toExponential(1));
      return { input, eps, subdomains, perSubdomain, ...counts };
    })
  );

  const panel = (title: string, label: string, valueOf: (counts: Counts) => number) => ({
    title,
    x: { label: "subdomains", log: true },
    y: { label },
    data: rows.map((row) => ({
      series: `${row.input}, ${asEps(row.eps)}, ${asCount(row.perSubdomain)} each`,
      x: row.subdomains,
      y: valueOf(row),
    })),
  });
  const panels = [
    panel("Work", "flops per point", ({ flops }) => flops.perPoint),
    panel("Balance", "most flops over the mean", ({ flops }) => flops.mostOverMean),
    panel("Memory", "bytes per point", ({ memory }) => memory.perPoint),
    panel("Traffic", "bytes sent per point", ({ sent }) => sent.perPoint),
  ];
  return {
    data: { rows },
    figure: {
      title: "One sum in many subdomains",
      note: "3D Laplace. The legend gives eps, and the points to a subdomain.",
      columns: 2,
      panels,
    },
    failed: rows.some(({ error, eps }) => !(error <= eps)),
  };
});
