/** Table timingbreakup (§5.1.3): where the time goes, for six kernels on a circle or sphere at six digits. */
import { environment, experiment, sizes } from "./support/harness.ts";
import { PAPER_KERNELS } from "./support/kernels.ts";
import { asCount } from "./support/table.ts";
import { outcomeOf, timeSums, type Timing } from "./support/timing.ts";

/**
 * The paper's seconds for four million points, on a 3.3 GHz Xeon Gold 6234: t_tree, t_Fourier, t_direct and t_total. For
 * Yukawa they are those of the faster of its two leaf sizes.
 */
const PAPER_SECONDS: Record<string, number[]> = {
  "2D laplace": [4.98, 0.91, 2.11, 8.58],
  "2D yukawa": [8.66, 2.91, 5.68, 19.1],
  "2D sqrtLaplace": [4.99, 0.91, 1.48, 7.96],
  "3D laplace": [4.81, 7.06, 6.99, 21.3],
  "3D yukawa": [11.0, 18.3, 19.6, 56.4],
  "3D sqrtLaplace": [4.82, 8.04, 6.23, 21.8],
};

function besideThePaper(rows: readonly Timing[]): string {
  const lines = rows.map(({ dim, kernel, count, phases, seconds }) => {
    const name = `${dim}D ${kernel}`;
    const ours = [phases.plan, phases.planeWaves, phases.near, seconds];
    const cells = ours.map((time, i) => `${time.toFixed(2)} (${PAPER_SECONDS[name][i]})`);
    return `| ${name} | ${asCount(count)} | ${cells.join(" | ")} |`;
  });
  return [
    "# Time by phase, beside the paper's\n",
    `Written by \`experiments/timingbreakup.ts\`. Seconds on one thread of ${environment().processor}, on a circle or sphere at ` +
    "eps = 1e-6. In brackets are the paper's for 4,000,000 points, on a 3.3 GHz Xeon Gold 6234; for Yukawa, at the faster " +
    "of its two leaf sizes. Totals include phases that are not listed.\n",
    "| Kernel | N | Tree | Plane waves | Direct | Total |",
    "| --- | ---: | ---: | ---: | ---: | ---: |",
    ...lines,
    "",
  ].join("\n");
}

const LABELS = {
  plan: "tree and plan",
  upward: "upward pass",
  planeWaves: "plane waves",
  check: "choosing and checking",
  downward: "downward pass",
  near: "near field",
} as const;

await experiment("timingbreakup", () => {
  const settings = ([2, 3] as const).flatMap((dim) =>
    PAPER_KERNELS.map((kernel) => ({ dim, kernel, distribution: "sphere" as const }))
  );
  const rows = timeSums(settings, sizes({ tiny: [8000], default: [1e6], full: [4e6] }), [1e-6]);
  const data = rows.flatMap(({ dim, kernel, count, phases }) =>
    Object.entries(LABELS).map(([phase, series]) => ({
      series,
      x: `${dim}D ${kernel}, N = ${count.toExponential().replace("+", "")}`,
      y: phases[phase as keyof typeof LABELS],
    }))
  );
  const outcome = outcomeOf("Time by phase", rows, [{
    title: "On a circle or sphere, eps = 1e-6",
    kind: "stacks",
    x: { label: "" },
    y: { label: "seconds" },
    data,
  }]);
  const markdown = besideThePaper(rows);
  console.log(`\n${markdown}`);
  return { ...outcome, markdown };
});
