/**
 * The O(N log N) scheme of §3.2: Ewald's split, made at every level of an adaptive tree. Each level's plane waves are
 * formed from the sources and evaluated at the targets directly, by NUFFTs, so every point is visited once a level.
 * Replacing those visits by proxy charges and local expansions is what makes DMK linear.
 */
import { dot, memoize, range } from "../math/arrays.ts";
import { tabulateGrid } from "../math/tensor.ts";
import { rootBox } from "../problem/frame.ts";
import type { SumOptions, SumResult } from "../problem/problem.ts";
import { checkFits } from "../simd/arena.ts";
import type { PlaneWaveSum } from "../splitting/plane-wave-sum.ts";
import { firstBandwidth } from "../splitting/precision.ts";
import { smoothnessTest } from "../splitting/smooth.ts";
import { tuneSplitting } from "../splitting/tune.ts";
import { sortBuffersFor } from "../tree/partition.ts";
import { PointSet } from "../tree/point-set.ts";
import { sortIntoTree } from "../tree/sort.ts";
import { offsetOf, Tree } from "../tree/tree.ts";
import { multilevelLeafSize, pairsWorthABox } from "../tuning.ts";
import { baselineSum, residualSum, type ScaledProblem } from "./baseline.ts";
import { Nufft, type Points } from "./nufft.ts";

/** The sorted points, with the charges and potentials in the same order. */
interface Sorted {
  readonly tree: Tree;
  readonly sources: PointSet;
  readonly targets: PointSet;
  readonly charges: Float64Array;
  readonly potential: Float64Array;
}

/** A box's points, in units of its side, from its centre. */
function pointsIn(tree: Tree, box: number, set: PointSet): Points {
  const side = tree.sideAt(tree.level(box));
  const start = set.start(box);
  return {
    count: set.size(box),
    coordinate: (i, axis) =>
      (set.records[tree.dim * (start + i) + axis] - tree.centreHigh(box, axis) - tree.centreLow(box, axis)) / side,
  };
}

/** Steps (iii) to (v): one smooth kernel, among boxes of one level that are colleagues. */
function exchangeWaves(
  { tree, sources, targets, charges, potential }: Sorted,
  boxes: number[],
  waves: PlaneWaveSum,
  tolerance: number,
): void {
  const { dim } = tree;
  const n = Math.floor(Math.sqrt(waves.limit));
  const nufft = new Nufft(dim, waves.kernel.period, n, tolerance);
  checkFits(16 * nufft.modes ** dim * (boxes.length + tree.directions), "one level's plane waves");
  const overModes = (f: (m: number[]) => number): Float64Array =>
    tabulateGrid(range(dim).fill(nufft.modes), (index) => f(index.map((i) => i - n)));
  const weights = overModes((m) => waves.weights[dot(m, m)] ?? 0);
  const thirds = memoize((direction: number) => {
    const offsets = range(dim).map((axis) => offsetOf(direction, axis));
    return new Uint8Array(overModes((m) => (3 - dot(m, offsets) % 3) % 3));
  });

  const outgoing = new Map<number, Float64Array>();
  for (const box of boxes.filter((each) => sources.size(each) > 0)) {
    outgoing.set(box, nufft.toModes(pointsIn(tree, box, sources), (j) => charges[sources.start(box) + j]));
  }

  for (const box of boxes.filter((each) => targets.size(each) > 0)) {
    // Ψ_m = w_m Σ exp(i k_m·(c_B − c_S)) Φ_m(S), over the colleagues S.
    const incoming = new Float64Array(2 * weights.length);
    let totalCharge = 0;
    for (const direction of range(tree.directions)) {
      const colleague = tree.colleague(box, direction);
      const from = outgoing.get(colleague);
      if (!from) continue;
      const turns = thirds(direction);
      for (let m = 0; m < weights.length; m++) {
        const cos = weights[m] * COSINES[turns[m]];
        const sin = weights[m] * SINES[turns[m]];
        incoming[2 * m] += cos * from[2 * m] - sin * from[2 * m + 1];
        incoming[2 * m + 1] += sin * from[2 * m] + cos * from[2 * m + 1];
      }
      if (waves.kernel.constant !== 0) {
        totalCharge += charges.subarray(sources.start(colleague), sources.end(colleague)).reduce((a, b) => a + b);
      }
    }
    nufft.atPoints(pointsIn(tree, box, targets), incoming)
      .forEach((value, i) => potential[targets.start(box) + i] += value + waves.kernel.constant * totalCharge);
  }
}

/** As h = 2π/3, a shift to a colleague turns each mode by a whole number of thirds. */
const COSINES = [1, -0.5, -0.5];
const SINES = [0, Math.sqrt(0.75), -Math.sqrt(0.75)];

function multilevelPotential(problem: ScaledProblem): Float64Array {
  const { kernel, frame, splitting: family, tolerance, onProgress } = problem;
  const { dim } = kernel;
  const precision = { tolerance, order: 0 };
  const c = firstBandwidth(family, precision);

  // Step (i).
  const { corner, side } = rootBox(frame, 1);
  const tree = new Tree(dim, corner, side);
  const sets = [problem.sources, problem.targets].map((cloud) => new PointSet(cloud, dim, cloud.length / dim));
  const [sources, targets] = sets;
  const leafSize = problem.leafSize ?? multilevelLeafSize(dim, c);
  const isSmoothAt = smoothnessTest(kernel, c, precision);
  const isSmooth = memoize((level: number) => isSmoothAt(frame.unit * tree.sideAt(level)));
  const excusedPairs = problem.leafSize === undefined ? pairsWorthABox(leafSize) : 0;
  sortIntoTree(
    tree,
    sets,
    { leafSize, excusedPairs, maySplit: (level) => !isSmooth(level) },
    sortBuffersFor(dim, Math.max(sources.count, targets.count)),
  );
  const charges = Float64Array.from(sources.order, (j) => problem.charges[j]);
  const potential = new Float64Array(targets.count);

  // Step (ii) is W_0 on the root. As in `dmkSum`, D_l acts only between boxes that both have children.
  const smoothLevel = isSmooth(tree.depth) ? tree.depth : Infinity;
  const { series, window, differences } = tuneSplitting(
    { kernel, family, side: frame.unit * side, smoothLevel },
    tree.depth,
    precision,
  );
  [window, ...differences].forEach((term, i) => {
    onProgress?.(0.5 * i / (1 + differences.length), "planeWaves");
    const boxes = i === 0 ? [0] : tree.levels[i - 1].filter((box) => !tree.isLeaf(box));
    if (!term.isNegligible) exchangeWaves({ tree, sources, targets, charges, potential }, boxes, term.waves, tolerance);
  });

  // Step (vi): a pair takes the residual of the coarser of its two leaves.
  const sorted = { sources: sources.records, charges };
  for (const leaf of range(tree.count).filter((box) => tree.isLeaf(box) && tree.level(box) < smoothLevel)) {
    const residual = { scale: series.scale(tree.level(leaf)), cutoff: tree.sideAt(tree.level(leaf)) };
    const add = (to: number, from: number): void => {
      for (let i = targets.start(to); i < targets.end(to); i++) {
        potential[i] += residualSum(
          residual,
          targets.records.subarray(dim * i, dim * (i + 1)),
          sorted,
          sources.start(from),
          sources.end(from),
        );
      }
    };
    for (const colleague of tree.colleagues(leaf)) {
      add(leaf, colleague);
      if (!tree.isLeaf(colleague)) add(colleague, leaf);
    }
    onProgress?.(0.5 + 0.5 * leaf / tree.count, "near");
  }

  const unsorted = new Float64Array(targets.count);
  targets.order.forEach((original, i) => unsorted[original] = potential[i]);
  return unsorted;
}

/**
 * The sum by the paper's O(N log N) scheme, for any kernel. It takes the options of `dmkSum`, but gives only the
 * potential of charges in free space, on one thread.
 *
 * @example
 * ```ts
 * const { potential } = multilevelEwaldSum({ kernel: laplace({ dim: 2 }), sources: [0, 0, 2, 0], charges: [1, 4] });
 * ```
 */
export function multilevelEwaldSum(options: SumOptions): SumResult {
  return baselineSum("multilevelEwaldSum", options, multilevelPotential);
}
