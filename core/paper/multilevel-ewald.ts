/**
 * The O(N log N) scheme of §3.2: Ewald's split, made at every level of an adaptive tree. Each level's plane waves are
 * formed from the sources and evaluated at the targets directly, by NUFFTs, so every point is visited once a level.
 * Replacing those visits by proxy charges and local expansions is what makes DMK linear.
 *
 * Steps (i) to (vi) are those of that section's informal description of the algorithm, but for one rule. There, a pair
 * takes the residual of its source's leaf. Here, as in the engine, it takes that of the coarser of its two leaves, so
 * that leaves need no plane waves. `linear/` follows the paper's rule.
 */
import { dot, memoize, range } from "../math/arrays.ts";
import { tabulateGrid } from "../math/tensor.ts";
import { rootBox } from "../problem/frame.ts";
import type { SumOptions, SumResult } from "../problem/problem.ts";
import { checkFits } from "../simd/arena.ts";
import type { PlaneWaveSum } from "../splitting/plane-wave-sum.ts";
import { firstBandwidth, type Precision } from "../splitting/precision.ts";
import { smoothnessTest } from "../splitting/smooth.ts";
import type { TelescopingSeries } from "../splitting/telescope.ts";
import { tuneSplitting } from "../splitting/tune.ts";
import { plainPartition } from "../tree/partition.ts";
import { PointSet } from "../tree/point-set.ts";
import { sortIntoTree } from "../tree/sort.ts";
import { offsetOf, Tree } from "../tree/tree.ts";
import { multilevelLeafSize, pairsWorthABox } from "../tuning.ts";
import { baselineSum, type Residual, residualSum, type ScaledProblem } from "./baseline.ts";
import { Nufft, type Points } from "./nufft.ts";

/** A mode is one complex number. */
const BYTES_PER_MODE = 16;

/**
 * The cosine and sine of 0, 1 and 2 thirds of a turn. The modes of D_l have the spacing h = 2π/3 per box side, so a
 * shift to a colleague rotates each by a whole number of thirds.
 */
const COSINES = [1, -0.5, -0.5];
const SINES = [0, Math.sqrt(0.75), -Math.sqrt(0.75)];

/** The tree and its sorted points. A point's record holds only its coordinates. */
interface Sorted {
  readonly tree: Tree;
  /** The level at which the kernel is smooth (§4.1) and the tree stops, or Infinity if the tree reaches none. */
  readonly smoothLevel: number;
  readonly sources: PointSet;
  readonly targets: PointSet;
  /** In the sources' sorted order. */
  readonly charges: Float64Array;
  /** In the targets' sorted order. Each step adds to it. */
  readonly potential: Float64Array;
}

function multilevelPotential(problem: ScaledProblem): Float64Array {
  const { kernel, frame, splitting: family, tolerance, onProgress } = problem;
  const precision = { tolerance, order: 0 };

  const sorted = buildTree(problem, precision);
  const { tree, smoothLevel, targets, potential } = sorted;
  const { series, windows: [window], differences } = tuneSplitting(
    { kernel, family, side: frame.unit * tree.side, smoothLevel },
    tree.depth,
    precision,
  );

  // Step (ii) is W_0 on the root.
  onProgress?.(0, "planeWaves");
  if (!window.isNegligible) addSmoothKernel(sorted, [0], window.waves, tolerance);

  // As in `dmkSum`, D_l acts only between boxes that both have children.
  differences.forEach((difference, level) => {
    onProgress?.(0.5 * (level + 1) / (1 + differences.length), "planeWaves");
    const parents = tree.levels[level].filter((box) => !tree.isLeaf(box));
    if (!difference.isNegligible) addSmoothKernel(sorted, parents, difference.waves, tolerance);
  });

  addResiduals(sorted, series, (fraction) => onProgress?.(0.5 + 0.5 * fraction, "near"));

  const unsorted = new Float64Array(targets.count);
  for (let i = 0; i < targets.count; i++) unsorted[targets.order[i]] = potential[i];
  return unsorted;
}

/** Step (i): sorts the problem's points, in place, into a new tree. */
function buildTree(problem: ScaledProblem, precision: Precision): Sorted {
  const { kernel, frame } = problem;
  const { dim } = kernel;
  const c = firstBandwidth(problem.splitting, precision);

  const { corner, side } = rootBox(frame, 1);
  const tree = new Tree(dim, corner, side);
  const sources = new PointSet(problem.sources, dim, problem.sources.length / dim);
  const targets = new PointSet(problem.targets, dim, problem.targets.length / dim);

  const isSmoothAt = smoothnessTest(kernel, c, precision);
  const isSmooth = memoize((level: number) => isSmoothAt(frame.unit * tree.sideAt(level)));
  const leafSize = problem.leafSize ?? multilevelLeafSize(dim, c);
  const rule = {
    leafSize,
    excusedPairs: problem.leafSize === undefined ? pairsWorthABox(leafSize) : 0,
    maySplit: (level: number) => !isSmooth(level),
  };
  sortIntoTree(tree, [sources, targets], rule, plainPartition(tree, [sources, targets]));

  return {
    tree,
    smoothLevel: isSmooth(tree.depth) ? tree.depth : Infinity,
    sources,
    targets,
    charges: Float64Array.from(sources.order, (j) => problem.charges[j]),
    potential: new Float64Array(targets.count),
  };
}

/** A box's points, from its centre and in units of its side. */
function pointsIn(tree: Tree, box: number, set: PointSet): Points {
  const side = tree.sideAt(tree.level(box));
  const start = set.start(box);
  return {
    count: set.size(box),
    coordinate(i, axis) {
      const x = set.records[tree.dim * (start + i) + axis];
      return (x - tree.centreHigh(box, axis) - tree.centreLow(box, axis)) / side;
    },
  };
}

/** Steps (iii) to (v): adds one smooth kernel, W_0 or a D_l, between those of `boxes` that are colleagues. */
function addSmoothKernel(sorted: Sorted, boxes: number[], waves: PlaneWaveSum, tolerance: number): void {
  const { tree, sources, targets, charges, potential } = sorted;
  const { dim } = tree;
  const { period, constant } = waves.kernel;
  const n = Math.floor(Math.sqrt(waves.limit));
  const nufft = new Nufft(dim, period, n, tolerance);
  checkFits(BYTES_PER_MODE * nufft.modes ** dim * (boxes.length + tree.directions), "one level's plane waves");

  // Tables with an entry for each mode m, in the NUFFT's order. The weights w_m are zero outside the kernel's ball.
  const tabulateModes = (f: (m: number[]) => number): Float64Array =>
    tabulateGrid(range(dim).fill(nufft.modes), (index) => f(index.map((i) => i - n)));
  const weights = tabulateModes((m) => waves.weights[dot(m, m)] ?? 0);
  // The thirds of a turn in the shift from the colleague in a direction: −m·offset, modulo 3.
  const thirdsFrom = memoize((direction: number) => {
    const offset = range(dim).map((axis) => offsetOf(direction, axis));
    return new Uint8Array(tabulateModes((m) => (3 - dot(m, offset) % 3) % 3));
  });

  // Step (iii): the outgoing expansions Φ.
  const outgoingOf = new Map<number, Float64Array>();
  for (const box of boxes) {
    if (sources.size(box) === 0) continue;
    const start = sources.start(box);
    outgoingOf.set(box, nufft.toModes(pointsIn(tree, box, sources), (j) => charges[start + j]));
  }

  for (const box of boxes) {
    if (targets.size(box) === 0) continue;

    // Step (iv): the incoming expansion Ψ_m = w_m Σ exp(i k_m·(c_B − c_S)) Φ_m(S), over the colleagues S.
    // The plane waves leave out the kernel's constant, which multiplies the colleagues' total charge.
    const incoming = new Float64Array(2 * weights.length);
    let totalCharge = 0;
    for (let direction = 0; direction < tree.directions; direction++) {
      const colleague = tree.colleague(box, direction);
      const outgoing = outgoingOf.get(colleague);
      if (!outgoing) continue;

      addTranslated(incoming, outgoing, weights, thirdsFrom(direction));
      if (constant !== 0) {
        totalCharge += charges.subarray(sources.start(colleague), sources.end(colleague)).reduce((a, b) => a + b);
      }
    }

    // Step (v): its values at the targets.
    const values = nufft.atPoints(pointsIn(tree, box, targets), incoming);
    const start = targets.start(box);
    for (let i = 0; i < values.length; i++) potential[start + i] += values[i] + constant * totalCharge;
  }
}

/** Adds each complex mode of `outgoing` to `incoming`, times its weight and rotated by its thirds of a turn. */
function addTranslated(
  incoming: Float64Array,
  outgoing: Float64Array,
  weights: Float64Array,
  thirds: Uint8Array,
): void {
  for (let m = 0; m < weights.length; m++) {
    const cos = weights[m] * COSINES[thirds[m]];
    const sin = weights[m] * SINES[thirds[m]];
    incoming[2 * m] += cos * outgoing[2 * m] - sin * outgoing[2 * m + 1];
    incoming[2 * m + 1] += sin * outgoing[2 * m] + cos * outgoing[2 * m + 1];
  }
}

/** Step (vi): the direct interactions. A pair takes the residual of the coarser of its two leaves. */
function addResiduals(sorted: Sorted, series: TelescopingSeries, report: (fraction: number) => void): void {
  const { tree, smoothLevel, sources, targets, charges, potential } = sorted;
  const { dim } = tree;
  const sortedSources = { sources: sources.records, charges };

  function addPairs(residual: Residual, targetBox: number, sourceBox: number): void {
    for (let i = targets.start(targetBox); i < targets.end(targetBox); i++) {
      const target = targets.records.subarray(dim * i, dim * (i + 1));
      potential[i] += residualSum(residual, target, sortedSources, sources.start(sourceBox), sources.end(sourceBox));
    }
  }

  for (let box = 0; box < tree.count; box++) {
    const level = tree.level(box);
    if (!tree.isLeaf(box) || level >= smoothLevel) continue;

    const residual = { scale: series.scale(level), cutoff: tree.sideAt(level) };
    for (const colleague of tree.colleagues(box)) {
      addPairs(residual, box, colleague);
      // A colleague that is a leaf takes the reverse pairs in its own turn.
      if (!tree.isLeaf(colleague)) addPairs(residual, colleague, box);
    }
    report(box / tree.count);
  }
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
