/**
 * Classical Ewald summation in free space (§3.1): 1/r = M + R at one scale. The windowed M is convolved in Fourier
 * space, between two NUFFTs, and R is summed over a uniform grid of cells. It takes O(N log N) time on uniform
 * points, and up to O(N²) on clustered ones.
 */
import { checkKernel } from "../kernels/kernel.ts";
import { range } from "../math/arrays.ts";
import type { SumOptions, SumResult } from "../problem/problem.ts";
import { checkFits } from "../simd/arena.ts";
import { firstBandwidth } from "../splitting/precision.ts";
import type { TelescopingSeries } from "../splitting/telescope.ts";
import { tuneSplitting } from "../splitting/tune.ts";
import { ewaldCells } from "../tuning.ts";
import { baselineSum, residualSum, type ScaledProblem } from "./baseline.ts";
import { Nufft, type Points } from "./nufft.ts";

/** Points in units of the extent, from the centre of a cube that holds them. */
function inUnitBox({ frame }: ScaledProblem, cloud: Float64Array): Points {
  return {
    count: cloud.length / 3,
    coordinate: (i, axis) => (cloud[3 * i + axis] - frame.low[axis]) / frame.extent - 0.5,
  };
}

/** u_far = F_2 D F_1 q, in the unit box, with R's radius at 1/cells. */
function farPart(
  problem: ScaledProblem,
  { c, route, problem: { side } }: TelescopingSeries,
  cells: number,
): Float64Array {
  const cutoff = 1 / cells;
  const truncation = Math.sqrt(3) + cutoff;
  // W vanishes beyond truncation + cutoff, and its images must miss the box.
  const period = 1 + truncation + cutoff;
  const h = 2 * Math.PI / period;
  const n = Math.floor(c / cutoff / h);
  checkFits(48 * (2 * n + 1) ** 3, `ewaldSum with ${cells}³ cells`);
  const nufft = new Nufft(3, period, n, problem.tolerance / cells);

  const modes = nufft.toModes(inUnitBox(problem, problem.sources), (j) => problem.charges[j]);
  const weights = new Float64Array(3 * n * n + 1).map((_, square) => {
    const k = h * Math.sqrt(square);
    const sinOverK = k === 0 ? truncation / 2 : Math.sin(truncation * k / 2) / k;
    return 8 * Math.PI * sinOverK ** 2 * route.filter!(side, k * cutoff) / period ** 3;
  });
  for (let x = -n, at = 0; x <= n; x++) {
    for (let y = -n; y <= n; y++) {
      for (let z = -n; z <= n; z++) {
        modes[at++] *= weights[x * x + y * y + z * z];
        modes[at++] *= weights[x * x + y * y + z * z];
      }
    }
  }
  return nufft.atPoints(inUnitBox(problem, problem.targets), modes);
}

/** u_local and u_self: R over the 27 cells around each target. */
function localPart(problem: ScaledProblem, telescope: TelescopingSeries, cells: number): Float64Array {
  const cellOf = (points: Points, i: number): number[] =>
    range(3).map((axis) => Math.min(cells - 1, Math.floor(cells * (points.coordinate(i, axis) + 0.5))));
  const keyOf = (x: number, y: number, z: number): number => (x * cells + y) * cells + z;

  // A counting sort by cell. Cells that adjoin along z then adjoin in memory.
  const from = inUnitBox(problem, problem.sources);
  const starts = new Int32Array(cells ** 3 + 1);
  const keys = range(from.count).map((j) => keyOf(...cellOf(from, j) as [number, number, number]));
  for (const key of keys) starts[key + 1]++;
  for (let key = 1; key < starts.length; key++) starts[key] += starts[key - 1];
  const sorted = { sources: new Float64Array(3 * from.count), charges: new Float64Array(from.count) };
  const next = starts.slice();
  keys.forEach((key, j) => {
    sorted.sources.set(problem.sources.subarray(3 * j, 3 * j + 3), 3 * next[key]);
    sorted.charges[next[key]++] = problem.charges[j];
  });

  const to = inUnitBox(problem, problem.targets);
  const residual = { scale: telescope.scale(0), cutoff: problem.frame.extent / cells };
  const around = (i: number): number[] => [i - 1, i, i + 1].filter((each) => 0 <= each && each < cells);
  return new Float64Array(to.count).map((_, i) => {
    const [xs, ys, zs] = cellOf(to, i).map(around);
    const target = problem.targets.subarray(3 * i, 3 * i + 3);
    let sum = 0;
    for (const x of xs) {
      for (const y of ys) {
        sum += residualSum(residual, target, sorted, starts[keyOf(x, y, zs[0])], starts[keyOf(x, y, zs.at(-1)!) + 1]);
      }
    }
    if (i % 1024 === 0) problem.onProgress?.(0.5 + 0.5 * i / to.count, "near");
    return sum;
  });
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
  return baselineSum("ewaldSum", options, (problem) => {
    const { kernel, frame, splitting: family, leafSize } = problem;
    const count = Math.max(problem.sources.length, problem.targets.length) / 3;
    const rough = firstBandwidth(family, { tolerance: problem.tolerance, order: 0 });
    const cells = leafSize === undefined ? ewaldCells(count, rough) : Math.ceil(Math.cbrt(count / leafSize));
    // The splitting's root is one cell. Its errors scale with 1/r at that size.
    const extent = frame.unit * frame.extent;
    const precision = { tolerance: problem.tolerance, order: 0 };
    const { series } = tuneSplitting({ kernel, family, side: extent / cells, smoothLevel: Infinity }, 1, precision);

    problem.onProgress?.(0, "planeWaves");
    const far = farPart(problem, series, cells);
    return localPart(problem, series, cells).map((local, i) => local + far[i] / extent);
  });
}
