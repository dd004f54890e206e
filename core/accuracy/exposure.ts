/**
 * How the error of a point sum varies from leaf to leaf, in one subdomain. See `error-model.ts`.
 *
 * Each level errs, for each pair, by about the tolerance times the kernel's amplitude there. The error oscillates a few
 * times across a box, so it responds to how the charge fluctuates over a fraction of the box. The model measures those
 * fluctuations by Haar wavelets on the tree. They are large where the charge is lumpy or lies on a surface, and small
 * where it is neutral on a small scale.
 */
import { totalOrder } from "../coupling/coupling.ts";
import { derivativeSize } from "../kernels/derivatives.ts";
import { checkKernel, type KernelFacts } from "../kernels/kernel.ts";
import { laplace } from "../kernels/laplace.ts";
import { compensatedSum, maxAbs, range } from "../math/arrays.ts";
import type { LeafSums, SortedPoints } from "../problem/records.ts";
import { amplitudeAt, type Magnitudes } from "../splitting/amplitude.ts";
import type { Tree } from "../tree/tree.ts";

const MODEL = {
  /** The error of a pair in a residual table, and for a target right beside its source, over that of a typical pair. */
  table: 0.4,
  beside: 12,
  /** How much of a leaf's unseen wavelets counts. A derivative's error has shorter waves, and responds to them less. */
  lumpiness: 0.6,
  lumpinessPerOrder: 0.08,
};

/** A box's error responds to the wavelets of its descendants this many levels down. */
const WAVELET_DEPTH = 2;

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

/** One kind of strength's fluctuations, per box. They add up over subdomains. */
export interface Wavelets extends Pick<LeafSums, "squares"> {
  /** The squares of the box's own coefficients. */
  readonly powers: Float64Array;
  /** Those of its descendants that its error responds to. */
  readonly below: Float64Array;
}

/** Per box, the variance of the error at each of its targets, if each pair errs by 1 times its charge. */
export interface Exposure {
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

/**
 * Each box's squared wavelet coefficients. `lumpiness` weighs those within a leaf, which can only be guessed.
 *
 * `wholes` has the branches' net strengths over all subdomains. The square of one is the sum over the subdomains of their
 * own net strength times it. So each gets a share of the power, which may be negative, and the shares add up.
 */
function waveletPowers(tree: Tree, sums: LeafSums, wholes: Float64Array, lumpiness: number): Float64Array {
  const { width, net, squares } = sums;
  const totals = addUpward(tree, net.slice(), width);
  const ownSquares = new Float64Array(tree.count);
  const childSquares = new Float64Array(tree.count);
  for (let box = 0; box < tree.count; box++) {
    for (let k = width * box; k < width * (box + 1); k++) ownSquares[box] += totals[k] * wholes[k];
    if (box > 0) childSquares[tree.parent(box)] += ownSquares[box];
  }

  const powerOf = (box: number): number => childSquares[box] - ownSquares[box] / tree.octants;
  return squares.map((ofPoints, box) => {
    if (!tree.isLeaf(box)) return powerOf(box);
    if (box === 0) return ofPoints;

    // In a leaf, the points themselves are the finest wavelets. Beyond that, it is taken to be as lumpy as its parent.
    const share = ownSquares[box] / childSquares[tree.parent(box)] || 0;
    return ofPoints + lumpiness * Math.min(1, share ** 2) * Math.max(0, powerOf(tree.parent(box)));
  });
}

export class SubdomainModel {
  /** The leaves that hold targets, in the order of those targets. */
  readonly leaves: number[];
  /** Per box, the caller's targets in it. */
  readonly targetCounts: Float64Array;
  /** By level, and then by order of derivative. */
  readonly #amplitudes: Magnitudes[];
  /** By level. */
  readonly #isSilent: boolean[];

  constructor(readonly setup: ModelSetup) {
    const { kernel, tree, points: { targets }, unit, multiplicity } = setup;
    this.#amplitudes = tree.levels.map((_, level) => effectiveAmplitudes(kernel, unit * tree.sideAt(level)));
    this.#isSilent = tree.levels.map((_, level) => reachOf(kernel, 0, unit * tree.sideAt(level)) <= SILENT_REACH);
    this.leaves = range(tree.count)
      .filter((box) => tree.isLeaf(box) && targets.size(box) > 0)
      .sort((a, b) => targets.start(a) - targets.start(b));

    this.targetCounts = new Float64Array(tree.count);
    for (const leaf of this.leaves) {
      const each = multiplicity?.subarray(targets.start(leaf), targets.end(leaf));
      this.targetCounts[leaf] = each ? compensatedSum(each) : targets.size(leaf);
    }
    addUpward(tree, this.targetCounts, 1);
  }

  /** The net strengths of the subdomain's own sources in each box. */
  netsOf({ net, width }: LeafSums): Float64Array {
    return addUpward(this.setup.tree, net.slice(), width);
  }

  /** `wholes` are those net strengths, summed over the subdomains. */
  wavelets(sums: LeafSums, wholes: Float64Array): Wavelets {
    const { tree, points: { layout } } = this.setup;
    const powers = waveletPowers(tree, sums, wholes, MODEL.lumpiness * MODEL.lumpinessPerOrder ** totalOrder(layout));

    let below = powers;
    for (let step = 0; step < WAVELET_DEPTH; step++) {
      const higher = powers.map((power, box) => tree.isLeaf(box) ? power : 0);
      for (let box = 1; box < tree.count; box++) higher[tree.parent(box)] += below[box];
      below = higher;
    }
    return { squares: sums.squares, powers, below };
  }

  exposure({ squares, powers, below }: Wavelets): Exposure {
    const { tree } = this.setup;
    const own = powers.map((_, box) => {
      if (this.targetCounts[box] === 0) return 0;
      if (this.#isSilent[tree.level(box)]) return tree.isLeaf(box) ? MODEL.table ** 2 * squares[box] : 0;
      const factor = tree.isLeaf(box) ? MODEL.table : 1;
      return factor ** 2 * Math.max(0, tree.sumOverColleagues(box, below));
    });
    const beside = powers.map((power, box) => {
      return this.#isSilent[tree.level(box) - WAVELET_DEPTH] ? 0 : MODEL.beside ** 2 * Math.max(0, power);
    });
    return { own, beside };
  }

  /** For each leaf, the summed variance of the n-th derivative at its targets, in units of `scale` squared. */
  variances(exposures: Exposure[], n: number): { variances: Float64Array; scale: number } {
    const { tree, top, points: { layout } } = this.setup;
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
    return { variances: Float64Array.from(this.leaves, (leaf) => this.targetCounts[leaf] * perTarget[leaf]), scale };
  }
}
