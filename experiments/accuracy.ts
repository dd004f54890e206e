/**
 * Measured against requested error, for every kernel, in potentials and gradients, always through the tree.
 * By default it takes every third decade on one cloud each. With --full it takes every half decade from 1e-2 to
 * 1e-12, on four distributions, with charges of mixed sign and of one sign.
 *
 *     deno run experiments/accuracy.ts [--full]
 */
import process from "node:process";
import { createPlan, type Dimension, type SplittingFamily } from "../mod.ts";
import { cloud, type Distribution, DISTRIBUTIONS, randomCharges } from "./support/clouds.ts";
import { HALF_DECADES, KERNEL_NAMES, type KernelName, KERNELS, PAPER_KERNELS } from "./support/kernels.ts";
import { referenceFor } from "./support/measure.ts";
import { saveResults, startTable } from "./support/report.ts";

const SEED = 1, COUNT = 6000, SAMPLES = 600, LEAF_SIZE = 500;
const isFull = process.argv.includes("--full");
const epsilons = isFull ? HALF_DECADES : [1e-3, 1e-6, 1e-9, 1e-12];

/** The worst errors at each eps, over the distributions and signs, and how many sums had to start again. */
function sweep(name: KernelName, dim: Dimension, splitting: SplittingFamily, distributions: Distribution[]) {
  const worst = epsilons.map((eps) => ({ eps, potential: 0, gradient: 0, refined: 0 }));
  for (const distribution of distributions) {
    const points = { kernel: KERNELS[name](dim), sources: cloud(distribution, dim, COUNT, SEED) };
    const cases = (["mixed", "positive"] as const).map((signs) => {
      const charges = randomCharges(COUNT, signs, SEED + 1);
      return { charges, errorOf: referenceFor({ ...points, charges, gradient: true }, SAMPLES) };
    });
    for (const row of worst) {
      for (const gradient of [false, true]) {
        using plan = createPlan({
          ...points,
          eps: row.eps,
          gradient,
          splitting,
          leafSize: dim === 3 ? LEAF_SIZE : LEAF_SIZE / 5,
        });
        for (const { charges, errorOf } of cases) {
          const errors = errorOf(plan.apply(charges));
          row.potential = Math.max(row.potential, errors.potential);
          row.gradient = Math.max(row.gradient, errors.gradient);
          row.refined += Math.sign(plan.stats.refinements);
        }
      }
    }
  }
  return worst;
}

console.log(
  `The largest error over eps, for ${epsilons.length} values of eps and ${COUNT} points. All must be below 1.\n`,
);
const printRow = startTable({ kernel: 19, dim: 0, splitting: 0, potential: 0, gradient: 0, "started again": 0 });
const rows = ([2, 3] as const).flatMap((dim) =>
  KERNEL_NAMES.flatMap((kernel) => {
    const families: SplittingFamily[] = PAPER_KERNELS.includes(kernel) ? ["pswf", "gaussian"] : ["pswf"];
    return families.flatMap((splitting) => {
      // Gaussians cost eight times as much in 3D, so they get one cloud.
      const isThorough = isFull && (splitting === "pswf" || dim === 2);
      const worst = sweep(kernel, dim, splitting, isThorough ? DISTRIBUTIONS : ["sphere"]);
      const ratio = (part: "potential" | "gradient"): string =>
        Math.max(...worst.map((row) => row[part] / row.eps)).toFixed(3);
      printRow(
        kernel,
        dim,
        splitting,
        ratio("potential"),
        ratio("gradient"),
        worst.reduce((sum, row) => sum + row.refined, 0),
      );
      return worst.map((row) => ({ kernel, dim, splitting, ...row }));
    });
  })
);

saveResults("accuracy", { seed: SEED, count: COUNT, samples: SAMPLES, full: isFull, rows });
if (!rows.every(({ potential, gradient, eps }) => Math.max(potential, gradient) <= eps)) process.exitCode = 1;
