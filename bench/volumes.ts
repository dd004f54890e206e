/** One run of each kind of volume workload. */
import { evenSample } from "../core/math/arrays.ts";
import { tabulateGrid } from "../core/math/tensor.ts";
import { cloud, randomCharges } from "../experiments/support/clouds.ts";
import { boxFor } from "../experiments/support/densities.ts";
import { errorAtNodes, relativeError, timed, valuesAt } from "../experiments/support/measure.ts";
import { GAUSSIAN, ROUGH_DENSITIES, sampledOnGrid } from "../experiments/support/real-densities.ts";
import { densityFromGrid, laplace, resolveDensity, type VolumePotential, volumePotential } from "../mod.ts";
import { type Run, time } from "./run.ts";
import { type GridWorkload, PEER_VOLUMES, type RoughWorkload, type VolumeWorkload } from "./workloads.ts";

interface RunOptions {
  readonly threads: number;
  /** Whether to measure the error. */
  readonly isChecked: boolean;
}

/** The error is measured at so many places. */
const SAMPLES = 2000;

function costsOf({ stats, density }: VolumePotential): Pick<Run, "phases" | "size" | "planMegabytes"> {
  return { phases: stats.seconds, size: density.nodeCount, planMegabytes: stats.bytes / 1e6 };
}

export function runVolume({ volume, eps, order }: VolumeWorkload, { threads, isChecked }: RunOptions): Run {
  const { kernel, density, exact } = PEER_VOLUMES[volume];
  const [rho, resolveSeconds] = timed(() => resolveDensity({ density, box: boxFor(kernel.dim), eps, order }));
  const { value: u, ...cost } = time(() => volumePotential({ kernel, density: rho, eps, threads }));
  const error = isChecked ? errorAtNodes(rho, u.values, exact, SAMPLES) : undefined;
  return { ...cost, ...costsOf(u), resolveSeconds, error };
}

export function runRough({ rough, eps }: RoughWorkload, { threads, isChecked }: RunOptions): Run {
  const { dim, side, density, exact } = ROUGH_DENSITIES[rough];
  const box = { center: Array(dim).fill(0), side };
  const { value: u, ...cost } = time(() => volumePotential({ kernel: laplace({ dim }), density, box, eps, threads }));
  return { ...cost, ...costsOf(u), error: isChecked ? errorAtNodes(u.density, u.values, exact, SAMPLES) : undefined };
}

/** Points around the Gaussian's box, at up to a tenth of its side from a face. */
function pointsOutside(count: number): Float64Array {
  const directions = cloud("sphere", 3, count);
  const gaps = randomCharges(count).map((uniform) => (uniform + 0.5) / 10);
  return directions.map((x, k) => {
    const point = Math.floor(k / 3);
    const largest = Math.max(...directions.subarray(3 * point, 3 * point + 3).map(Math.abs));
    return GAUSSIAN.side * (0.5 + gaps[point]) * x / largest;
  });
}

export function runGrid({ grid, outside, eps }: GridWorkload, { threads }: RunOptions): Run {
  const samples = sampledOnGrid(GAUSSIAN, grid);
  const solve = (): VolumePotential =>
    volumePotential({ kernel: laplace({ dim: 3 }), density: densityFromGrid(samples), eps, threads });
  const points = outside
    ? pointsOutside(outside)
    : tabulateGrid([grid, grid, grid, 3], (index) => GAUSSIAN.side * (index[index[3]] / (grid - 1) - 0.5));

  let u = outside ? solve() : undefined;
  const { value: values, ...cost } = time(() => (u ??= solve()).evaluate(points));
  const exact = valuesAt(GAUSSIAN.exact, 3, evenSample(points, 3, SAMPLES + 1));
  const error = relativeError(evenSample(values, 1, SAMPLES + 1), exact);
  return { ...cost, ...costsOf(u!), size: values.length, error };
}
