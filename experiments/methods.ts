/**
 * The direct sum, classical Ewald (§3.1), the O(N log N) scheme (§3.2) and linear DMK (§3.5) against N, on uniform and on
 * clustered points. Those four are plain TypeScript, and the engine is shown beside them. A method drops out once a run
 * takes too long.
 */
import {
  directSum,
  dmkSum,
  ewaldSum,
  laplace,
  multilevelEwaldSum,
  referenceDmkSum,
  type SumOptions,
  type SumResult,
} from "../mod.ts";
import { cloud, randomCharges } from "./support/clouds.ts";
import { byScale, experiment, SEED, sizes } from "./support/harness.ts";
import { referenceFor, timed } from "./support/measure.ts";
import { asCount, startTable } from "./support/table.ts";

const EPS = 1e-3;
const PATIENCE_SECONDS = byScale({ tiny: 1, default: 0.7, full: 20 });

/** The direct sum's course is plain to see by this size. */
const MOST_DIRECT = 30_000;

const ENGINE = "DMK engine, in SIMD";

const METHODS: Record<string, (options: SumOptions) => SumResult> = {
  "direct": directSum,
  "Ewald": ewaldSum,
  "O(N log N)": multilevelEwaldSum,
  "DMK": referenceDmkSum,
  [ENGINE]: dmkSum,
};

await experiment("methods", () => {
  const all = [100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6];
  const counts = sizes({ tiny: all.slice(0, 2), default: all.slice(0, 8), full: all });
  const distributions = ["uniform", "clustered"] as const;
  const printRow = startTable({ points: 9, N: 9, method: 19, seconds: 8, error: 7 });
  const rows = distributions.flatMap((distribution) => {
    const running = new Set(Object.keys(METHODS));
    return counts.flatMap((count) => {
      const options = {
        kernel: laplace({ dim: 3 }),
        sources: cloud(distribution, 3, count, SEED),
        charges: randomCharges(count),
        eps: EPS,
        threads: 1,
      };
      const errorOf = referenceFor(options, 100);
      return [...running].map((method) => {
        const run = (): [SumResult, number] => timed(() => METHODS[method](options));
        const [result, first] = run();
        // A short run is repeated, so that compiling is not what is timed.
        const seconds = first < 0.5 ? Math.min(first, run()[1], run()[1]) : first;
        const error = errorOf(result).potential;
        if (seconds > PATIENCE_SECONDS || method === "direct" && count >= MOST_DIRECT) running.delete(method);
        printRow(distribution, asCount(count), method, seconds.toFixed(4), error.toExponential(1));
        return { distribution, count, method, seconds, error };
      });
    });
  });
  const panels = distributions.map((distribution) => ({
    title: distribution,
    x: { label: "N", log: true },
    y: { label: "seconds", log: true },
    data: rows.filter((row) => row.distribution === distribution).map((row) => ({
      series: row.method,
      x: row.count,
      y: row.seconds,
    })),
  }));
  const note =
    "3D Laplace, eps = 1e-3, one thread. Solid lines are plain TypeScript, and can be compared with each other.";
  return {
    data: { eps: EPS, rows },
    figure: { title: "Four ways to sum", note, panels, dashed: [ENGINE] },
    failed: rows.some(({ error }) => !(error <= EPS)),
  };
});
