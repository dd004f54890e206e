/** The timing runs of §5.1, and the two kinds of figure that the paper draws from them. */
import { createPlan, type Dimension, type PlanStats } from "../../mod.ts";
import { cloud, type Distribution, randomCharges } from "./clouds.ts";
import type { Panel } from "./figure.ts";
import { byScale, type Outcome, REUSES_RUNS, savedRows, SEED, sizes } from "./harness.ts";
import { type KernelName, KERNELS } from "./kernels.ts";
import { referenceFor, timed } from "./measure.ts";
import { asCount, asEps, startTable } from "./table.ts";

export interface Setting {
  readonly dim: Dimension;
  readonly kernel: KernelName;
  readonly distribution: Distribution;
}

export interface Timing extends Setting {
  readonly count: number;
  readonly eps: number;
  readonly seconds: number;
  readonly phases: PlanStats["seconds"];
  readonly error: number;
}

export const DIGITS = byScale({ tiny: [1e-2, 1e-3], default: [1e-3, 1e-6, 1e-9, 1e-12] });

/** One to eight million. */
export const PAPER_SIZES = [1, 2, 3, 4, 5, 6, 7, 8].map((m) => m * 1e6);

/** Every kernel with both of the paper's distributions. */
export function settingsFor(dim: Dimension, kernels: readonly KernelName[]): Setting[] {
  return kernels.flatMap((kernel) =>
    (["uniform", "sphere"] as const).map((distribution) => ({ dim, kernel, distribution }))
  );
}

const shapeOf = ({ dim, distribution }: Setting): string =>
  distribution === "sphere" && dim === 2 ? "circle" : distribution;

/** Times the plan and one evaluation on one thread, as the paper does, and checks each result on a sample. */
export function timeSums(
  settings: readonly Setting[],
  counts: readonly number[],
  epsilons: readonly number[] = DIGITS,
): Timing[] {
  const printRow = startTable({ kernel: 14, points: 7, N: 9, eps: 5, seconds: 0, error: 7 });
  return settings.flatMap((setting) =>
    counts.flatMap((count) => {
      const { dim, distribution } = setting;
      const charges = randomCharges(count);
      const options = {
        kernel: KERNELS[setting.kernel](dim),
        sources: cloud(distribution, dim, count, SEED),
        threads: 1,
      };
      const errorOf = referenceFor({ ...options, charges }, count > 1e6 ? 16 : 40);
      return epsilons.map((eps) => {
        const [{ result, phases }, seconds] = timed(() => {
          using plan = createPlan({ ...options, eps });
          return { result: plan.apply(charges), phases: plan.stats.seconds };
        });
        const error = errorOf(result).potential;
        printRow(
          `${dim}D ${setting.kernel}`,
          shapeOf(setting),
          asCount(count),
          asEps(eps),
          seconds.toFixed(2),
          error.toExponential(1),
        );
        return { ...setting, count, eps, seconds, phases, error };
      });
    })
  );
}

export function outcomeOf(title: string, rows: Timing[], panels: Panel[], columns?: number): Outcome {
  const counts = [...new Set(rows.map((row) => row.count))];
  const note = `One thread, plan included. N = ${counts.map(asCount).join("; ")}.`;
  return {
    data: { sizes: counts, rows },
    figure: { title, note, panels, columns },
    failed: rows.some(({ error, eps }) => !(error <= eps)),
  };
}

const belongsTo = (setting: Setting) => (row: Timing): boolean =>
  row.kernel === setting.kernel && row.distribution === setting.distribution;

/** Time against N: a panel for each setting, and a line for each eps. */
export function timeAgainstSize(title: string, settings: readonly Setting[], quick: number[]): Outcome {
  const rows = timeSums(settings, sizes({ tiny: [300, 600], default: quick, full: PAPER_SIZES }));
  const panels = settings.map((setting) => ({
    title: `${setting.kernel}, ${shapeOf(setting)}`,
    x: { label: "N, in millions" },
    y: { label: "seconds" },
    data: rows.filter(belongsTo(setting)).map((row) => ({
      series: `eps = ${asEps(row.eps)}`,
      x: row.count / 1e6,
      y: row.seconds,
    })),
  }));
  return outcomeOf(title, rows, panels);
}

interface Throughput {
  readonly title: string;
  readonly dim: Dimension;
  readonly kernels: readonly KernelName[];
  /** The number of points without --full. */
  readonly quickSize: number;
  /** The figures of time against N that make the same runs. */
  readonly sameRunsAs: readonly string[];
}

/** Points per second against eps, as a mean over the sizes: a panel for each kernel, and a line for each distribution. */
export function throughput({ title, dim, kernels, quickSize, sameRunsAs }: Throughput): Outcome {
  const settings = settingsFor(dim, kernels);
  const rows = REUSES_RUNS
    ? sameRunsAs.flatMap(savedRows<Timing>)
    : timeSums(settings, sizes({ tiny: [300], default: [quickSize], full: PAPER_SIZES }));
  const epsilons = [...new Set(rows.map((row) => row.eps))];
  const panels = kernels.map((kernel) => ({
    title: kernel,
    x: { label: "eps", log: true, reverse: true },
    y: { label: "million points per second" },
    data: settings.filter((setting) => setting.kernel === kernel).flatMap((setting) =>
      epsilons.map((eps) => {
        const runs = rows.filter(belongsTo(setting)).filter((row) => row.eps === eps);
        return {
          series: shapeOf(setting),
          x: eps,
          y: runs.reduce((sum, run) => sum + run.count / run.seconds, 0) / runs.length / 1e6,
        };
      })
    ),
  }));
  return outcomeOf(title, rows, panels, kernels.length);
}
