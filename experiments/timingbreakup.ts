/** Table timingbreakup (§5.1.3): where the time goes, for six kernels on a circle or sphere at six digits. */
import { experiment, sizes } from "./support/harness.ts";
import { PAPER_KERNELS } from "./support/kernels.ts";
import { outcomeOf, timeSums } from "./support/timing.ts";

/** The paper's best totals for four million points, in seconds on a 3.3 GHz Xeon Gold 6234. */
const PAPER_SECONDS = {
  "2D laplace": 8.58,
  "2D yukawa": 19.1,
  "2D sqrtLaplace": 7.96,
  "3D laplace": 21.3,
  "3D yukawa": 56.4,
  "3D sqrtLaplace": 21.8,
};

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
  return { ...outcome, data: { ...outcome.data, paperSecondsForFourMillion: PAPER_SECONDS } };
});
