/**
 * The headline of §5.1.1: 3D Laplace sums to 3, 6, 9 and 12 digits, in time linear in N.
 *
 *     deno run experiments/laplace3d.ts
 */
import process from "node:process";
import { dmkSum, laplace } from "../mod.ts";
import { cloud, type Distribution, randomCharges } from "./support/clouds.ts";
import { referenceFor } from "./support/measure.ts";
import { environment, saveResults, startTable } from "./support/report.ts";

const SEED = 1, SAMPLES = 100;

const CASES: [count: number, distribution: Distribution, epsilons: number[]][] = [
  [50_000, "uniform", [1e-3, 1e-6, 1e-9, 1e-12]],
  [50_000, "sphere", [1e-3, 1e-6, 1e-9, 1e-12]],
  [50_000, "curve", [1e-6]],
  [50_000, "clustered", [1e-6]],
  [250_000, "uniform", [1e-6]],
  [1_000_000, "uniform", [1e-6]],
];

const { runtime, cores } = environment();
console.log(`u_i = Σ q_j / |x_i − x_j|, on ${runtime} with ${cores} cores.`);
console.log(`Times include the plan. Errors are relative ℓ2, against the direct sum at ${SAMPLES} targets.\n`);
const printRow = startTable({ N: 9, distribution: 0, eps: 5, error: 7, seconds: 0, "points/s": 9, "": 4 });

const rows = CASES.flatMap(([count, distribution, epsilons]) => {
  const problem = {
    kernel: laplace({ dim: 3 }),
    sources: cloud(distribution, 3, count, SEED),
    charges: randomCharges(count, "mixed", SEED + 1),
  };
  const errorOf = referenceFor(problem, SAMPLES);
  return epsilons.map((eps) => {
    const start = performance.now(), result = dmkSum({ ...problem, eps });
    const seconds = (performance.now() - start) / 1000, error = errorOf(result).potential;
    const [n, rate] = [count, Math.round(count / seconds)].map((value) => value.toLocaleString("en"));
    printRow(
      n,
      distribution,
      eps.toExponential(),
      error.toExponential(1),
      seconds.toFixed(2),
      rate,
      error <= eps ? "ok" : "FAIL",
    );
    return { count, distribution, eps, error, seconds };
  });
});

saveResults("laplace3d", { seed: SEED, samples: SAMPLES, rows });
if (!rows.every(({ error, eps }) => error <= eps)) process.exitCode = 1;
