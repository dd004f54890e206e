/**
 * The headline of §5.1.1: 3D Laplace sums to 3, 6, 9 and 12 digits, in time linear in N.
 *
 *     deno run experiments/laplace3d.ts
 */
import { dmkSum, laplace } from "../mod.ts";
import { cloud, type Distribution, randomCharges } from "./support/clouds.ts";
import { byScale, environment, experiment, SEED } from "./support/harness.ts";
import { referenceFor, timed } from "./support/measure.ts";
import { asCount, asEps, startTable } from "./support/table.ts";

const SAMPLES = 100;
const N = byScale({ tiny: 500, default: 50_000, full: 400_000 });

const CASES: [count: number, distribution: Distribution, epsilons: number[]][] = [
  [N, "uniform", [1e-3, 1e-6, 1e-9, 1e-12]],
  [N, "sphere", [1e-3, 1e-6, 1e-9, 1e-12]],
  [N, "curve", [1e-6]],
  [N, "clustered", [1e-6]],
  [5 * N, "uniform", [1e-6]],
  [20 * N, "uniform", [1e-6]],
];

await experiment("laplace3d", () => {
  const { runtime, cores } = environment();
  console.log(`u_i = Σ q_j / |x_i − x_j|, on ${runtime} with ${cores} cores.`);
  console.log(`Times include the plan. Errors are relative ℓ2, against the direct sum at ${SAMPLES} targets.\n`);
  const printRow = startTable({ N: 9, distribution: 0, eps: 5, error: 7, seconds: 0, "points/s": 9, "": 4 });

  const rows = CASES.flatMap(([count, distribution, epsilons]) => {
    const problem = {
      kernel: laplace({ dim: 3 }),
      sources: cloud(distribution, 3, count, SEED),
      charges: randomCharges(count),
    };
    const errorOf = referenceFor(problem, SAMPLES);
    return epsilons.map((eps) => {
      const [result, seconds] = timed(() => dmkSum({ ...problem, eps }));
      const error = errorOf(result).potential;
      const verdict = error <= eps ? "ok" : "FAIL";
      printRow(
        asCount(count),
        distribution,
        asEps(eps),
        error.toExponential(1),
        seconds.toFixed(2),
        asCount(count / seconds),
        verdict,
      );
      return { count, distribution, eps, error, seconds };
    });
  });
  return { data: { samples: SAMPLES, rows }, failed: !rows.every(({ error, eps }) => error <= eps) };
});
