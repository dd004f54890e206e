/**
 * Figure boxcodepps (§5.2): the box code's throughput for six kernels, on densities with known potentials. With --full
 * it takes each of the paper's values of δ or α, at 3, 6, 9 and 12 digits.
 */
import { MemoryLimitError } from "../core/simd/memory.ts";
import { resolveDensity, volumePotential } from "../mod.ts";
import { boxFor, PAPER_VOLUMES } from "./support/densities.ts";
import { byScale, experiment, SCALE } from "./support/harness.ts";
import { errorAtNodes, timed } from "./support/measure.ts";
import { asCount, asEps, startTable } from "./support/table.ts";

const epsilons = byScale({ tiny: [1e-2], default: [1e-3, 1e-6], full: [1e-3, 1e-6, 1e-9, 1e-12] });

await experiment("boxcodepps", () => {
  const printRow = startTable({
    kernel: 14,
    "δ or α": 7,
    eps: 5,
    nodes: 10,
    "resolve s": 0,
    seconds: 0,
    "nodes/s": 9,
    error: 7,
  });
  const refused: object[] = [];
  const volumes = Object.entries(PAPER_VOLUMES).filter(([name]) => SCALE !== "tiny" || name.endsWith(" laplace"));
  const rows = volumes.flatMap(([name, { make, parameters }]) =>
    byScale({ tiny: [parameters[0]], default: [parameters[1]], full: parameters }).flatMap((parameter) =>
      epsilons.flatMap((eps) => {
        const { kernel, density, exact } = make(parameter);
        const [rho, resolveSeconds] = timed(() => resolveDensity({ density, box: boxFor(kernel.dim), eps }));
        const nodes = rho.nodeCount;
        const cells = [name, parameter.toPrecision(3), asEps(eps), asCount(nodes), resolveSeconds.toFixed(2)];
        try {
          const [u, seconds] = timed(() => volumePotential({ kernel, density: rho, eps, threads: 1 }));
          const error = errorAtNodes(rho, u.values, exact, byScale({ tiny: 400, default: 1000 }));
          printRow(...cells, seconds.toFixed(2), asCount(nodes / seconds), error.toExponential(1));
          return [{ name, parameter, eps, nodes, resolveSeconds, seconds, error, megabytes: u.stats.bytes / 1e6 }];
        } catch (error) {
          if (!(error instanceof MemoryLimitError)) throw error;
          printRow(...cells, error.message);
          refused.push({ name, parameter, eps, nodes, reason: error.message });
          return [];
        }
      })
    )
  );

  const panel = (dim: string) => ({
    title: dim,
    x: { label: "eps", log: true, reverse: true },
    y: { label: "million nodes per second" },
    data: volumes.map(([name]) => name).filter((name) => name.startsWith(dim)).flatMap((name) =>
      epsilons.map((eps) => {
        const runs = rows.filter((row) => row.name === name && row.eps === eps);
        return {
          series: name.slice(3),
          x: eps,
          y: runs.reduce((sum, run) => sum + run.nodes / run.seconds, 0) / runs.length / 1e6,
        };
      })
    ),
  });
  const counts = rows.map((row) => row.nodes);
  const note = `One thread, plan included; the mean over the densities run, of ${asCount(Math.min(...counts))} to ${
    asCount(Math.max(...counts))
  } nodes.`;
  return {
    data: { rows, refused },
    figure: { title: "Throughput of the box code", note, panels: [panel("2D"), panel("3D")] },
    failed: rows.some(({ error, eps }) => !(error <= eps)),
  };
});
