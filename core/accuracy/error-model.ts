/**
 * A model of a point sum's error. It guesses the first tolerance, and says where a sample should look. No result is
 * accepted on its word, so its constants decide only speed. They were fitted to inputs of the corpus.
 *
 * Each level errs, for each pair, by about the tolerance times the kernel's amplitude there. The error oscillates a few
 * times across a box, so it responds to how the charge fluctuates over a fraction of the box. The model measures those
 * fluctuations by Haar wavelets on the tree. They are large where the charge is lumpy or lies on a surface, and small
 * where it is neutral on a small scale.
 */
import { highestOrder, totalOrder } from "../coupling/coupling.ts";
import { derivativeSize } from "../kernels/derivatives.ts";
import { checkKernel, type KernelFacts } from "../kernels/kernel.ts";
import { laplace } from "../kernels/laplace.ts";
import { compensatedSum, maxAbs, range } from "../math/arrays.ts";
import type { LeafSums, SortedPoints } from "../problem/records.ts";
import { amplitudeAt, type Magnitudes } from "../splitting/amplitude.ts";
import { Tree } from "../tree/tree.ts";
import { cornerTargets } from "./corners.ts";
import type { Importance, Stratum } from "./sample.ts";
import { importanceWithin } from "./within-leaf.ts";

const MODEL = {
  /** The root mean square error of a pair over the tolerance, by dimension. */
  perPair: { 2: 0.026, 3: 0.05 } as Record<number, number>,
  /** The same in a residual table, and for a target right beside its source, as multiples of that. */
  table: 0.4,
  beside: 12,
  /** The bandwidth is tuned for the highest derivative. If there is one, it errs by this much less than a potential. */
  derivative: 0.45,
  /** Each lower derivative errs by this much less again. */
  perLowerOrder: 0.1,
  /** How much of a leaf's unseen wavelets counts. A derivative's error has shorter waves, and responds to them less. */
  lumpiness: 0.6,
  lumpinessPerOrder: 0.08,
};

/** A box's error responds to the wavelets of its descendants this many levels down. */
const WAVELET_DEPTH = 2;

/** The shares of a sample that follow the model, that are even over the targets, and that are even over the leaves. */
const SHARES = { model: 0.6, targets: 0.25, leaves: 0.15 };

/** What the model needs to know of the points. */
export interface ModelSetup {
  readonly kernel: KernelFacts;
  readonly tree: Tree;
  readonly points: SortedPoints;
  /** The tree's unit of length. */
  readonly unit: number;
  /** The first level that has a kernel of its own: the top level in a periodic sum, and otherwise 0. */
  readonly top: number;
  /** How many of the caller's targets each sorted one stands for, if not one. */
  readonly multiplicity?: Float64Array;
}

/** The model's view of one set of strengths, in the arena's units. */
export interface Expectation {
  /** For each part of the field, the ℓ2 norm of the error over the tolerance. */
  readonly errorPerTolerance: Magnitudes;
  /** The same at one target of the sorted set, as a root mean square. */
  at(target: number): Magnitudes;
  readonly importance: Importance;
}

/** Per box, the variance of the error at each of its targets, if each pair errs by 1 times its charge. */
interface Exposure {
  /** Through its own level's kernel, from all its colleagues. */
  readonly own: Float64Array;
  /** Through the kernel of `WAVELET_DEPTH` levels above, from its own wavelets. */
  readonly beside: Float64Array;
}

/** A level is silent if the kernel reaches no more than this far, in box sides. Its plane waves then carry nothing. */
const SILENT_REACH = 1 / 4;

/** How far, in box sides, the n-th derivative of K keeps a hundredth of its amplitude. It is a power of two, up to 1. */
function reachOf(kernel: KernelFacts, n: number, side: number): number {
  const least = amplitudeAt(kernel, side)[n] / 100;
  let reach = 1;
  while (reach > 1e-9 && derivativeSize(kernel, n, side, reach / 2) < least) reach /= 2;
  return reach;
}

/** The size of K's n-th derivative per box side, as a root mean square over a box in which K may die away. */
function effectiveAmplitudes(kernel: KernelFacts, side: number): Magnitudes {
  // Screening does not add to a level's error, though it moves the amplitude inward to where K is larger.
  const unscreened = amplitudeAt(kernel.greens ? checkKernel(laplace({ dim: kernel.dim })) : kernel, side);
  return amplitudeAt(kernel, side).map((amplitude, n) => {
    return Math.min(amplitude, unscreened[n]) * reachOf(kernel, n, side) ** (kernel.dim / 2);
  });
}

/** Adds each box's `width` values to its parent's, from the leaves up, and returns the same array. */
function addUpward(tree: Tree, values: Float64Array, width: number): Float64Array {
  for (let box = tree.count - 1; box > 0; box--) {
    for (let k = 0; k < width; k++) values[width * tree.parent(box) + k] += values[width * box + k];
  }
  return values;
}

/** Each box's squared wavelet coefficients. `lumpiness` weighs those within a leaf, which can only be guessed. */
function waveletPowers(tree: Tree, { width, net, squares }: LeafSums, lumpiness: number): Float64Array {
  const totals = addUpward(tree, net.slice(), width);
  const ownSquares = new Float64Array(tree.count);
  const childSquares = new Float64Array(tree.count);
  for (let box = 0; box < tree.count; box++) {
    for (let k = 0; k < width; k++) ownSquares[box] += totals[width * box + k] ** 2;
    if (box > 0) childSquares[tree.parent(box)] += ownSquares[box];
  }

  const powerOf = (box: number): number => Math.max(0, childSquares[box] - ownSquares[box] / tree.octants);
  return squares.map((ofPoints, box) => {
    if (!tree.isLeaf(box)) return powerOf(box);
    if (box === 0) return ofPoints;

    // In a leaf, the points themselves are the finest wavelets. Beyond that, it is taken to be as lumpy as its parent.
    const share = ownSquares[box] / childSquares[tree.parent(box)] || 0;
    return ofPoints + lumpiness * share ** 2 * powerOf(tree.parent(box));
  });
}

export class ErrorModel {
  readonly #setup: ModelSetup;
  /** Per box, the caller's targets in it. */
  readonly #targetCounts: Float64Array;
  /** The leaves that hold targets, in the order of those targets. */
  readonly #leaves: number[];
  readonly #corners: Stratum;
  /** By level, and then by order of derivative. */
  readonly #amplitudes: Magnitudes[];
  /** By level. */
  readonly #isSilent: boolean[];

  constructor(setup: ModelSetup) {
    const { kernel, tree, points: { targets }, unit, multiplicity } = setup;
    this.#setup = setup;
    this.#amplitudes = tree.levels.map((_, level) => effectiveAmplitudes(kernel, unit * tree.sideAt(level)));
    this.#isSilent = tree.levels.map((_, level) => reachOf(kernel, 0, unit * tree.sideAt(level)) <= SILENT_REACH);
    this.#leaves = range(tree.count)
      .filter((box) => tree.isLeaf(box) && targets.size(box) > 0)
      .sort((a, b) => targets.start(a) - targets.start(b));
    this.#corners = cornerTargets(tree, targets, this.#leaves);

    this.#targetCounts = new Float64Array(tree.count);
    for (const leaf of this.#leaves) {
      const each = multiplicity?.subarray(targets.start(leaf), targets.end(leaf));
      this.#targetCounts[leaf] = each ? compensatedSum(each) : targets.size(leaf);
    }
    addUpward(tree, this.#targetCounts, 1);
  }

  /** The side of the leaf of the median target, in the tree's unit. */
  typicalLeafSide(): number {
    const { tree } = this.#setup;
    const byLevel = tree.levels.map(() => 0);
    for (const leaf of this.#leaves) byLevel[tree.level(leaf)] += this.#targetCounts[leaf];
    let remaining = this.#targetCounts[0] / 2;
    return tree.sideAt(byLevel.findIndex((count) => (remaining -= count) <= 0));
  }

  /** `sums` has the leaves' strengths of each kind. */
  expect(sums: readonly LeafSums[]): Expectation {
    const { targets, layout } = this.#setup.points;
    const { dim, parts } = layout;
    const perPair = MODEL.perPair[dim] * (totalOrder(layout) > 0 ? MODEL.derivative : 1);
    const leaves = this.#leaves;
    const exposures = sums.map((each) => this.#exposure(each));

    const byPart = parts.map(({ order: n }) => {
      const { variances, scale } = this.#variances(exposures, n);
      return {
        variances,
        total: compensatedSum(variances),
        scale: perPair * MODEL.perLowerOrder ** (highestOrder(parts) - n) * scale,
      };
    });
    const errorPerTolerance = byPart.map(({ total, scale }) => scale * Math.sqrt(total));
    const at = (target: number): Magnitudes => {
      const i = leaves.findIndex((leaf) => targets.end(leaf) > target);
      return byPart.map(({ variances, scale }) => scale * Math.sqrt(variances[i] / this.#targetCounts[leaves[i]]));
    };

    // Each part gets an equal share of the sample's attention.
    const modelled = new Float64Array(leaves.length);
    for (const { variances, total } of byPart) {
      if (total > 0) variances.forEach((variance, i) => modelled[i] += variance / total / parts.length);
    }
    const mixture = modelled.map((share, i) =>
      SHARES.model * share +
      SHARES.targets * this.#targetCounts[leaves[i]] / this.#targetCounts[0] +
      SHARES.leaves / leaves.length
    );
    const total = compensatedSum(mixture);
    const importance = {
      leaves,
      probabilities: mixture.map((share) => share / total),
      within: (leaf: number) => importanceWithin(this.#setup, leaf),
      corners: this.#corners,
    };
    return { errorPerTolerance, at, importance };
  }

  #exposure(sums: LeafSums): Exposure {
    const { tree, points: { layout } } = this.#setup;
    const powers = waveletPowers(tree, sums, MODEL.lumpiness * MODEL.lumpinessPerOrder ** totalOrder(layout));

    let below = powers;
    for (let step = 0; step < WAVELET_DEPTH; step++) {
      const higher = powers.map((power, box) => tree.isLeaf(box) ? power : 0);
      for (let box = 1; box < tree.count; box++) higher[tree.parent(box)] += below[box];
      below = higher;
    }

    const own = powers.map((_, box) => {
      if (this.#targetCounts[box] === 0) return 0;
      if (this.#isSilent[tree.level(box)]) return tree.isLeaf(box) ? MODEL.table ** 2 * sums.squares[box] : 0;
      const factor = tree.isLeaf(box) ? MODEL.table : 1;
      return factor ** 2 * tree.sumOverColleagues(box, below);
    });
    const beside = powers.map((power, box) => {
      return this.#isSilent[tree.level(box) - WAVELET_DEPTH] ? 0 : MODEL.beside ** 2 * power;
    });
    return { own, beside };
  }

  /** For each leaf, the summed variance of the n-th derivative at its targets, in units of `scale` squared. */
  #variances(exposures: Exposure[], n: number): { variances: Float64Array; scale: number } {
    const { tree, top, points: { layout } } = this.#setup;
    // A dipole's field has one more derivative of K than a charge's.
    const sizes = layout.kinds.map(({ order: extra }) =>
      this.#amplitudes.map((amplitudes, level) => {
        return level < top - 1 ? 0 : amplitudes[n + extra] / tree.sideAt(level) ** (n + extra);
      })
    );
    const scale = maxAbs(sizes.flat()) || 1;

    // A parent's number is below its children's, so each box inherits a finished variance.
    const perTarget = new Float64Array(tree.count);
    for (let box = 0; box < tree.count; box++) {
      const level = tree.level(box);
      let variance = box === 0 ? 0 : perTarget[tree.parent(box)];
      for (let kind = 0; kind < exposures.length; kind++) {
        variance += (sizes[kind][level] / scale) ** 2 * exposures[kind].own[box];
        if (level < WAVELET_DEPTH) continue;
        variance += (sizes[kind][level - WAVELET_DEPTH] / scale) ** 2 * exposures[kind].beside[box];
      }
      perTarget[box] = variance;
    }
    return { variances: Float64Array.from(this.#leaves, (leaf) => this.#targetCounts[leaf] * perTarget[leaf]), scale };
  }
}
