/** Table tablepswfparameters (§3.7): the least c, N_1 and p that hold D_0 to eps, for both splittings, beside the paper's. */
import { PAPER_PARAMETERS, searchParameters } from "./support/difference-kernel.ts";
import { byScale, experiment } from "./support/harness.ts";
import { asEps, startTable } from "./support/table.ts";

await experiment("tablepswfparameters", () => {
  console.log("Found by search, with the paper's in brackets. Errors are the largest, over D_0(0), at h = 2π/3.\n");
  const printRow = startTable({ eps: 5, c: 13, N_1: 7, p: 7, "Gaussian N_1": 0, "Gaussian p": 0 });
  const rows = PAPER_PARAMETERS.slice(0, byScale({ tiny: 1, default: 4 })).map(({ eps, ...paper }) => {
    const pswf = searchParameters("pswf", eps);
    const gaussian = searchParameters("gaussian", eps);
    printRow(
      asEps(eps),
      `${pswf.c.toFixed(1)} (${paper.c.toFixed(1)})`,
      `${pswf.modes} (${paper.modes})`,
      `${pswf.order} (${paper.order})`,
      `${gaussian.modes} (${paper.gaussianModes})`,
      `${gaussian.order} (${paper.gaussianOrder})`,
    );
    return { eps, pswf, gaussian, paper };
  });
  const panel = (title: string, values: (row: typeof rows[number]) => Record<string, number>) => ({
    title,
    x: { label: "eps", log: true, reverse: true },
    y: { label: title },
    data: rows.flatMap((row) => Object.entries(values(row)).map(([series, y]) => ({ series, x: row.eps, y }))),
  });
  return {
    data: { rows },
    figure: {
      title: "The parameters of the two splittings",
      note: "Solid lines: the least value of each that can hold D₀ to eps times D₀(0) along an axis, with h = 2π/3.",
      columns: 3,
      dashed: ["PSWF, paper", "Gaussian, paper"],
      colours: { "PSWF": "#0072b2", "PSWF, paper": "#0072b2", "Gaussian": "#d55e00", "Gaussian, paper": "#d55e00" },
      panels: [
        panel(
          "bandwidth c",
          ({ pswf, gaussian, paper }) => ({ "PSWF": pswf.c, "PSWF, paper": paper.c, "Gaussian": gaussian.c }),
        ),
        panel(
          "modes N₁",
          ({ pswf, gaussian, paper }) => ({
            "PSWF": pswf.modes,
            "PSWF, paper": paper.modes,
            "Gaussian": gaussian.modes,
            "Gaussian, paper": paper.gaussianModes,
          }),
        ),
        panel(
          "order p",
          ({ pswf, gaussian, paper }) => ({
            "PSWF": pswf.order,
            "PSWF, paper": paper.order,
            "Gaussian": gaussian.order,
            "Gaussian, paper": paper.gaussianOrder,
          }),
        ),
      ],
    },
  };
});
