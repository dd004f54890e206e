/**
 * Figure diffkernelaliaserror (§3.2): the trapezoidal rule makes D_0 periodic. Colleagues are up to 2 apart and D_0
 * reaches 1, so the period must be 3. The printed period of 3/2 puts an image among them.
 */
import { curve } from "./support/curves.ts";
import { cubeOfWaves, differenceKernel, PAPER_PARAMETERS, waveError } from "./support/difference-kernel.ts";
import { experiment } from "./support/harness.ts";

await experiment("diffkernelaliaserror", () => {
  const { c, modes } = PAPER_PARAMETERS[1];
  const D = differenceKernel("pswf", c);
  const rows = [1.5, 3].map((period) => {
    const spacing = 2 * Math.PI / period;
    const error = waveError(D, spacing, modes);
    console.log(`Period ${period}: the error between colleagues is ${error.toExponential(1)} of D_0(0).`);
    return { period, spacing, error };
  });
  const sums = rows.map(({ period, spacing }) => ({
    name: period === 3 ? "period 3" : "period 3/2, as printed",
    at: cubeOfWaves(D, spacing, modes),
  }));
  const x = { label: "distance, in box sides" };
  return {
    data: { c, modes, rows },
    figure: {
      title: "Aliasing of the difference kernel",
      note: `PSWF splitting with c = ${c} and ${modes} modes to an axis. The sum must be right out to a distance of 2.`,
      dashed: ["D₀"],
      colours: { "D₀": "#000" },
      panels: [
        {
          title: "The plane-wave sums",
          kind: "curves",
          x,
          y: { label: "value" },
          data: [...sums.flatMap(({ name, at }) => curve(name, 0, 3.5, at)), ...curve("D₀", 0, 3.5, D.at)],
        },
        {
          title: "Their errors",
          kind: "curves",
          x,
          y: { label: "error over D₀(0)", log: true, domain: [1e-10, 1] },
          data: sums.flatMap(({ name, at }) => curve(name, 0, 3.5, (r) => Math.abs(at(r) - D.at(r)) / D.at(0))),
        },
      ],
    },
  };
});
