/**
 * Builds the level-restricted tree that resolves a density (§3.6). There is one criterion: the leaves' errors
 * together, in the L² norm over the box, are at most eps times the density's own norm. Until they are, the leaves
 * with the largest errors are split.
 */
import { checkEps, checkFunction, checkOptions, checkPositive, checkWhole, show } from "../arguments.ts";
import { norm } from "../math/arrays.ts";
import { Tree } from "../tree/tree.ts";
import { defaultOrder } from "../tuning.ts";
import { type Density, densityOn, Grid } from "./density.ts";
import {
  type Box,
  checkBox,
  checkPoint,
  type Domain,
  type Interval,
  intervalsOf,
  octantsInside,
  volumeOf,
} from "./domain.ts";
import { type DensityFunction, type Sample, Sampler, SCAN_POINTS } from "./sampler.ts";

/** A place where the density varies over a small distance, and about that distance. */
export interface Feature {
  center: ArrayLike<number>;
  width: number;
}

/** The options of `resolveDensity`. */
export interface DensityOptions {
  /** ρ(x, y) or ρ(x, y, z). It is called only inside the box. */
  density: DensityFunction;
  box: Box;
  /** The bound on the relative L² error of the polynomials, from 1e-12 to 1e-2. By default 1e-6. */
  eps?: number;
  /** The nodes along each axis of a leaf, from 4 to 32. By default it follows from `eps`. */
  order?: number;
  /** Features too narrow to be found by sampling: below about 1/300 of the box in 3D, or 1/2000 in 2D. */
  features?: readonly Feature[];
  /** Called with the number of nodes so far, as the tree grows. If it throws, the work stops. */
  onProgress?: (nodes: number) => void;
}

/** A plan for more nodes than this would not fit in memory. */
const MOST_NODES = 1e8;

const DEEPEST = 40;

/** Beyond this many nodes, slow progress is looked into. */
const PATIENT_NODES = 1e6;

/** A singular point spoils no more leaves than this, and is cheap to resolve. */
const POINT_LIKE_LEAVES = 100;

class Refinement {
  readonly tree: Tree;
  readonly samples = new Map<number, Sample>();

  constructor(readonly sampler: Sampler, readonly domain: Domain, readonly order: number) {
    this.tree = new Tree(domain.dim, domain.min.map(() => 0), 1);
    this.samples.set(0, sampler.sample(this.intervals(0)));
  }

  get nodes(): number {
    return this.samples.size * this.order ** this.domain.dim;
  }

  intervals(box: number): Interval[] {
    return intervalsOf(this.tree, box, this.domain);
  }

  split(box: number): void {
    const { tree } = this;
    if (!tree.isLeaf(box)) return;
    if (tree.level(box) === DEEPEST) {
      this.refuse(this.intervals(box), `is singular or noisy, and needs more than ${DEEPEST} levels`);
    }
    if (this.nodes > MOST_NODES) {
      this.refuse(this.intervals(box), `still varies too fast at the limit of ${MOST_NODES.toExponential()} nodes`);
    }
    this.samples.delete(box);
    const children = octantsInside(tree, box, this.domain).map((octant) => tree.addChild(box, octant));
    for (const child of children) this.samples.set(child, this.sampler.sample(this.intervals(child)));
    for (const child of children) for (const leaf of tree.tooCoarseFor(child)) this.split(leaf);
  }

  /** Splits the leaves around a feature until their nodes are about its width apart. */
  include(center: number[], width: number): void {
    const isNear = ({ low, width: side }: Interval, axis: number): boolean =>
      low - width <= center[axis] && center[axis] <= low + side + width;
    for (let box = 0; box < this.tree.count; box++) {
      const isCoarse = this.tree.sideAt(this.tree.level(box)) > width * this.order / 2;
      if (isCoarse && this.intervals(box).every(isNear)) this.split(box);
    }
  }

  /**
   * Follows the worst part of a leaf down, without keeping anything. Where the density is smooth, that part's error
   * soon collapses to rounding. Returns the place, if it does not.
   */
  roughSpotIn(leaf: number): Interval[] | undefined {
    const meanError = (intervals: Interval[]): number =>
      this.sampler.sample(intervals).error / Math.sqrt(volumeOf(intervals));
    let spot = this.intervals(leaf);
    const start = meanError(spot);
    for (let halvings = 1; halvings <= 12; halvings++) {
      // Halves that overlap, so that a jump cannot hide on the face between them.
      const parts = spot.reduce<Interval[][]>(
        (found, { low, width }) =>
          found.flatMap((part) => [0, 0.45].map((at) => [...part, { low: low + at * width, width: 0.55 * width }])),
        [[]],
      );
      const errors = parts.map(meanError);
      const worst = Math.max(...errors);
      if (worst < start * 0.55 ** (3 * halvings) && halvings > 2) return undefined;
      spot = parts[errors.indexOf(worst)];
    }
    return spot;
  }

  refuse(where: Interval[], fault: string): never {
    const place = this.sampler.describe(where.map(({ low, width }) => low + width / 2));
    throw new RangeError(`the density cannot be resolved to the requested eps: near ${place} it ${fault}`);
  }
}

function refine(refinement: Refinement, eps: number, onProgress?: (nodes: number) => void): void {
  const history: { nodes: number; error: number }[] = [];
  for (;;) {
    const { nodes, samples } = refinement;
    const leaves = [...samples].sort(([, a], [, b]) => b.error - a.error);
    const error = norm(leaves.map(([, sample]) => sample.error));
    const allowed = eps * norm(leaves.map(([, sample]) => sample.size));
    onProgress?.(nodes);
    if (error <= allowed) {
      // Leaves are scanned only once they seem final, so the lattice is covered about once.
      const unscanned = leaves.filter(([, sample]) => !sample.isScanned);
      if (unscanned.length === 0) return;
      for (const [leaf, sample] of unscanned) {
        samples.set(leaf, refinement.sampler.scan(refinement.intervals(leaf), sample));
      }
      history.length = 0;
      continue;
    }

    // Along a jump or a kink, the error falls as a low power of the nodes. That tells early what it would take.
    const before = history.findLast((round) => 3 * round.nodes < nodes);
    history.push({ nodes, error });
    const asBad = leaves.filter(([, sample]) => sample.error > leaves[0][1].error / 8);
    if (before && nodes > PATIENT_NODES && asBad.length > POINT_LIKE_LEAVES) {
      const power = Math.log(before.error / error) / Math.log(nodes / before.nodes);
      const isHopeless = !(power > 0) || nodes * (error / allowed) ** (1 / power) > MOST_NODES;
      const spot = isHopeless && refinement.roughSpotIn(leaves[0][0]);
      if (spot) {
        refinement.refuse(
          spot,
          `jumps, has a kink or is noisy, and would need more than ${MOST_NODES.toExponential()} nodes`,
        );
      }
    }

    // Split the worst leaves, until the rest would do.
    let remaining = 1;
    for (const [leaf, sample] of asBad) {
      if (remaining < 0.8 * (allowed / error) ** 2) break;
      refinement.split(leaf);
      remaining -= (sample.error / error) ** 2;
    }
  }
}

/**
 * Samples a density on an adaptive tree, until tensor Legendre polynomials hold it to `eps`.
 *
 * @example
 * ```ts
 * const rho = resolveDensity({ density: (x, y) => Math.exp(-500 * (x * x + y * y)), box: { center: [0, 0], side: 1 } });
 * ```
 */
export function resolveDensity(options: DensityOptions): Density {
  checkOptions("resolveDensity", options, ["density", "box", "eps", "order", "features", "onProgress"]);
  const { density, features, onProgress } = options;
  const domain = checkBox(options.box);
  const eps = checkEps(options.eps);
  checkFunction("density", density);
  if (onProgress !== undefined) checkFunction("onProgress", onProgress);
  const order = checkWhole("order", options.order ?? defaultOrder(domain.dim, eps), 4, 32);
  if (features !== undefined && !Array.isArray(features)) {
    throw new TypeError(`features must be an array, but is ${show(features)}`);
  }
  const spots = (features ?? []).map((feature: Feature, i: number) => {
    checkOptions(`features[${i}]`, feature, ["center", "width"]);
    const center = checkPoint(`features[${i}].center`, feature.center, [domain.dim]);
    return {
      center: center.map((x, axis) => (x - domain.min[axis]) / domain.side),
      width: checkPositive(`features[${i}].width`, feature.width) / domain.side,
    };
  });

  const refinement = new Refinement(new Sampler(density, domain, order), domain, order);
  for (const { center, width } of spots) refinement.include(center, width);
  refine(refinement, eps, onProgress);

  const grid = new Grid(domain, refinement.tree, order);
  const values = new Float64Array(grid.nodeCount);
  for (const [leaf, sample] of refinement.samples) grid.on(leaf, values).set(sample.values);
  if (features === undefined && norm(values) === 0) {
    throw new RangeError(
      `the density is zero wherever it was sampled, at points 1/${SCAN_POINTS[domain.dim]} of the box apart; ` +
        "give a narrower peak's place in `features`, or pass `features: []` if it is zero everywhere",
    );
  }
  return densityOn(grid, values);
}
