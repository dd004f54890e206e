/**
 * Classical Ewald summation in free space (§3.1): 1/r = M + R at one scale. The windowed M is convolved in Fourier
 * space, between two NUFFTs, and R is summed over a uniform grid of cells. It takes O(N log N) time on uniform
 * points, and up to O(N²) on clustered ones.
 *
 * Throughout, `cells` is the number of grid cells along an axis, and R's radius is the side of one.
 */
import { checkKernel } from "../kernels/kernel.ts";
import { range, tabulate } from "../math/arrays.ts";
import type { SumOptions, SumResult } from "../problem/problem.ts";
import { checkFits } from "../simd/arena.ts";
import { firstBandwidth } from "../splitting/precision.ts";
import type { TelescopingSeries } from "../splitting/telescope.ts";
import { tuneSplitting } from "../splitting/tune.ts";
import { ewaldCells } from "../tuning.ts";
import { baselineSum, residualSum, type ScaledProblem, type SortedSources } from "./baseline.ts";
import { Nufft, type Points } from "./nufft.ts";

/** The memory that is allowed for each mode: three complex numbers. */
const BYTES_PER_MODE = 48;

const TARGETS_PER_REPORT = 1024;

/** The points in the unit box [−½, ½]³: in units of the extent, from the centre of a cube that holds them. */
function inUnitBox({ frame }: ScaledProblem, cloud: Float64Array): Points {
  return {
    count: cloud.length / 3,
    coordinate: (i, axis) => (cloud[3 * i + axis] - frame.low[axis]) / frame.extent - 0.5,
  };
}

/** u_far = F_2 D F_1 q, in the unit box: a NUFFT to the modes, a weight for each, and a NUFFT to the targets. */
function farPart(problem: ScaledProblem, series: TelescopingSeries, cells: number): Float64Array {
  const cutoff = 1 / cells;
  // The windowed kernel W is 1/r, truncated at the paper's C̃ and then mollified. It equals M across the box.
  const truncation = Math.sqrt(3) + cutoff;
  // W vanishes beyond truncation + cutoff, and its periodic images must miss the box.
  const period = 1 + truncation + cutoff;

  // The modes are k = h m with |m_a| ≤ n, out to the bandwidth c/cutoff.
  const h = 2 * Math.PI / period;
  const n = Math.floor(series.c / cutoff / h);
  checkFits(BYTES_PER_MODE * (2 * n + 1) ** 3, `ewaldSum with ${cells}³ cells`);
  const nufft = new Nufft(3, period, n, problem.tolerance / cells);

  // Ŵ(k)/period³, indexed by |m|². The truncated 1/r has the transform 8π (sin(C̃k/2)/k)².
  const weights = new Float64Array(3 * n * n + 1).map((_, square) => {
    const k = h * Math.sqrt(square);
    const sinOverK = k === 0 ? truncation / 2 : Math.sin(truncation * k / 2) / k;
    const mollifier = series.route.filter!(series.problem.side, k * cutoff);
    return 8 * Math.PI * sinOverK ** 2 * mollifier / period ** 3;
  });

  const modes = nufft.toModes(inUnitBox(problem, problem.sources), (j) => problem.charges[j]);
  applyWeights(modes, n, weights);
  return nufft.atPoints(inUnitBox(problem, problem.targets), modes);
}

/** The paper's diagonal matrix D: multiplies each complex mode m by `weights[|m|²]`. */
function applyWeights(modes: Float64Array, n: number, weights: Float64Array): void {
  let at = 0;
  for (let x = -n; x <= n; x++) {
    for (let y = -n; y <= n; y++) {
      for (let z = -n; z <= n; z++) {
        const weight = weights[x * x + y * y + z * z];
        modes[at] *= weight;
        modes[at + 1] *= weight;
        at += 2;
      }
    }
  }
}

/** The position along each axis of the cell that holds point i. */
function cellOf(points: Points, i: number, cells: number): number[] {
  return range(3).map((axis) => Math.min(cells - 1, Math.floor(cells * (points.coordinate(i, axis) + 0.5))));
}

/** A cell's number. Cells that adjoin along z have consecutive numbers. */
function cellIndex(x: number, y: number, z: number, cells: number): number {
  return (x * cells + y) * cells + z;
}

/** Sorts the sources by cell, in a counting sort. Those of cell i then run from `starts[i]` up to `starts[i + 1]`. */
function sortByCell(problem: ScaledProblem, cells: number): { sorted: SortedSources; starts: Int32Array } {
  const points = inUnitBox(problem, problem.sources);
  const keys = tabulate(points.count, (j) => {
    const [x, y, z] = cellOf(points, j, cells);
    return cellIndex(x, y, z, cells);
  });

  const starts = new Int32Array(cells ** 3 + 1);
  for (const key of keys) starts[key + 1]++;
  for (let key = 1; key < starts.length; key++) starts[key] += starts[key - 1];

  const sources = new Float64Array(3 * points.count);
  const charges = new Float64Array(points.count);
  const next = starts.slice();
  keys.forEach((key, j) => {
    sources.set(problem.sources.subarray(3 * j, 3 * j + 3), 3 * next[key]);
    charges[next[key]] = problem.charges[j];
    next[key]++;
  });
  return { sorted: { sources, charges }, starts };
}

/** u_local and u_self: R, summed over the 27 cells around each target. */
function localPart(problem: ScaledProblem, series: TelescopingSeries, cells: number): Float64Array {
  const { sorted, starts } = sortByCell(problem, cells);
  const targets = inUnitBox(problem, problem.targets);
  const residual = { scale: series.scale(0), cutoff: problem.frame.extent / cells };
  const around = (i: number): number[] => [i - 1, i, i + 1].filter((each) => 0 <= each && each < cells);

  const potential = new Float64Array(targets.count);
  for (let i = 0; i < targets.count; i++) {
    const target = problem.targets.subarray(3 * i, 3 * i + 3);
    const [xs, ys, zs] = cellOf(targets, i, cells).map(around);
    for (const x of xs) {
      for (const y of ys) {
        // The sources of a row of cells along z are one range.
        const start = starts[cellIndex(x, y, zs[0], cells)];
        const end = starts[cellIndex(x, y, zs.at(-1)!, cells) + 1];
        potential[i] += residualSum(residual, target, sorted, start, end);
      }
    }
    if (i % TARGETS_PER_REPORT === 0) problem.onProgress?.(0.5 + 0.5 * i / targets.count, "near");
  }
  return potential;
}

function ewaldPotential(problem: ScaledProblem): Float64Array {
  const { kernel, frame, splitting: family, leafSize, tolerance } = problem;
  const precision = { tolerance, order: 0 };

  const count = Math.max(problem.sources.length, problem.targets.length) / 3;
  const cells = leafSize === undefined
    ? ewaldCells(count, firstBandwidth(family, precision))
    : Math.ceil(Math.cbrt(count / leafSize));

  // The splitting takes one cell as its root box, so its errors are relative to 1/r at the size of a cell.
  const extent = frame.unit * frame.extent;
  const { series } = tuneSplitting({ kernel, family, side: extent / cells, smoothLevel: Infinity }, 1, precision);

  problem.onProgress?.(0, "planeWaves");
  const far = farPart(problem, series, cells);
  const local = localPart(problem, series, cells);
  // The far part is for the unit box, and 1/r scales as the inverse of a length.
  return local.map((value, i) => value + far[i] / extent);
}

/**
 * The sum by classical Ewald summation, for the 3D Laplace kernel only. It takes the options of `dmkSum`, but gives
 * only the potential of charges in free space, on one thread. `leafSize` is the mean number of points in a cell.
 *
 * @example
 * ```ts
 * const { potential } = ewaldSum({ kernel: laplace({ dim: 3 }), sources: [0, 0, 0, 2, 0, 0], charges: [1, 4] });
 * ```
 */
export function ewaldSum(options: SumOptions): SumResult {
  const { name, dim, greens } = checkKernel(options?.kernel);
  if (dim !== 3 || greens?.lambda !== 0) {
    throw new RangeError(`ewaldSum is only for laplace({ dim: 3 }), but the kernel is ${name}`);
  }
  return baselineSum("ewaldSum", options, ewaldPotential);
}
