/**
 * Measured against requested error, for every kernel, in potentials and gradients, with a leaf size that asks for the tree.
 * By default it takes three values of eps on one cloud. With --full it takes every half decade from 1e-2 to 1e-12, with
 * charges of mixed sign and of one sign. Laplace then meets four distributions at each eps, and the other kernels take
 * them in turn. The Gaussian splitting is run for the paper's three kernels, on the sphere.
 *
 *     deno run experiments/accuracy.ts [--full]
 */
import { createPlan, type Dimension, type SplittingFamily } from "../mod.ts";
import { cloud, type Distribution, DISTRIBUTIONS, randomCharges } from "./support/clouds.ts";
import { byScale, experiment, SCALE, SEED } from "./support/harness.ts";
import { HALF_DECADES, KERNEL_NAMES, type KernelName, KERNELS, PAPER_KERNELS } from "./support/kernels.ts";
import { referenceFor } from "./support/measure.ts";
import { startTable } from "./support/table.ts";

const COUNT = byScale({ tiny: 300, default: 4000 });
/** On a curve, a few close pairs make most of the norm, and a sample that misses them overstates the relative error. */
const SAMPLES = byScale({ tiny: COUNT, default: 600, full: COUNT });
const LEAF_SIZE = COUNT / 10;
const epsilons = byScale({ tiny: [1e-2], default: [1e-3, 1e-7, 1e-11], full: [...HALF_DECADES] });

/** The worst errors at each eps, over the distributions and signs, and how many sums started again or left the tree. */
function sweep(name: KernelName, dim: Dimension, splitting: SplittingFamily, distributions: Distribution[]) {
  const worst = epsilons.map((eps) => ({ eps, potential: 0, gradient: 0, refined: 0, direct: 0 }));
  for (const distribution of distributions) {
    const points = { kernel: KERNELS[name](dim), sources: cloud(distribution, dim, COUNT, SEED) };
    const cases = (["mixed", "positive"] as const).map((signs) => {
      const charges = randomCharges(COUNT, signs, SEED + 1);
      return { charges, errorOf: referenceFor({ ...points, charges, gradient: true }, SAMPLES) };
    });
    // Laplace meets every cloud at every eps. The other kernels take the clouds in turn.
    const isDue = (i: number): boolean =>
      name === "laplace" || distributions[i % distributions.length] === distribution;
    for (const row of worst.filter((_, i) => isDue(i))) {
      for (const gradient of [false, true]) {
        using plan = createPlan({
          ...points,
          eps: row.eps,
          gradient,
          splitting,
          threads: 1,
          leafSize: dim === 3 ? LEAF_SIZE : LEAF_SIZE / 5,
        });
        for (const { charges, errorOf } of cases) {
          const errors = errorOf(plan.apply(charges));
          row.potential = Math.max(row.potential, errors.potential);
          row.gradient = Math.max(row.gradient, errors.gradient);
          if (plan.stats.method === "direct") row.direct++;
          row.refined += Math.sign(plan.stats.refinements);
        }
      }
    }
  }
  return worst;
}

await experiment("accuracy", () => {
  console.log(
    `The largest error over eps, for ${epsilons.length} values of eps and ${COUNT} points. All must be below 1.\n`,
  );
  const printRow = startTable({
    kernel: 19,
    dim: 0,
    splitting: 0,
    potential: 0,
    gradient: 0,
    "started again": 0,
    "summed directly": 0,
  });
  const rows = ([2, 3] as const).flatMap((dim) =>
    byScale({ tiny: PAPER_KERNELS, default: KERNEL_NAMES }).flatMap((kernel) => {
      const families: SplittingFamily[] = SCALE === "full" && PAPER_KERNELS.includes(kernel)
        ? ["pswf", "gaussian"]
        : ["pswf"];
      return families.flatMap((splitting) => {
        // Gaussians cost eight times as much, so they get one cloud.
        const worst = sweep(
          kernel,
          dim,
          splitting,
          SCALE === "full" && splitting === "pswf" ? DISTRIBUTIONS : ["sphere"],
        );
        const ratio = (part: "potential" | "gradient"): string =>
          Math.max(...worst.map((row) => row[part] / row.eps)).toFixed(3);
        printRow(
          kernel,
          dim,
          splitting,
          ratio("potential"),
          ratio("gradient"),
          worst.reduce((sum, row) => sum + row.refined, 0),
          worst.reduce((sum, row) => sum + row.direct, 0),
        );
        return worst.map((row) => ({ kernel, dim, splitting, ...row }));
      });
    })
  );

  const panels = [2, 3].flatMap((dim) =>
    (["potential", "gradient"] as const).map((part) => ({
      title: `${dim}D ${part}`,
      kind: "curves" as const,
      x: { label: "requested eps", log: true, reverse: true },
      y: { label: "measured relative error", log: true },
      data: [
        ...rows.filter((row) => row.dim === dim && row.splitting === "pswf").map((row) => ({
          series: row.kernel,
          x: row.eps,
          y: row[part],
        })),
        ...epsilons.map((eps) => ({ series: "error = eps", x: eps, y: eps })),
      ],
    }))
  );
  const note = `${COUNT} points; the worst over the clouds and the signs of charge that were run.`;
  return {
    data: { count: COUNT, samples: SAMPLES, rows },
    figure: {
      title: "Measured against requested error",
      note,
      panels,
      dashed: ["error = eps"],
      colours: { "error = eps": "#000" },
    },
    failed: !rows.every(({ potential, gradient, eps }) => Math.max(potential, gradient) <= eps),
  };
});
