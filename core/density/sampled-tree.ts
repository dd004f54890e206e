/** A density's tree while it is being built (§3.6): level-restricted, with a sample of the density on every leaf. */
import { norm } from "../math/arrays.ts";
import { Tree } from "../tree/tree.ts";
import { type Density, densityOn, Grid } from "./density.ts";
import { type Domain, type Interval, intervalsOf, octantsInside, volumeOf } from "./domain.ts";
import { type Sample, Sampler, type Sampling, SCAN_POINTS } from "./sampler.ts";

/** A plan for more nodes than this would not fit in memory. */
export const MAX_NODES = 1e8;

/** The deepest level. A density that needs more is taken to be singular or noisy. */
const MAX_LEVEL = 40;

/** How many times the search for a rough spot halves a leaf. */
const MAX_HALVINGS = 12;

/** How many halvings that search makes before it may conclude that the density is smooth. */
const MIN_HALVINGS = 3;

/** The density counts as smooth where its error falls faster than this power of the width. */
const SMOOTH_POWER = 3;

/**
 * The search's halves of an interval, as shares of it: their width, and where each starts. They overlap, so that a jump
 * cannot hide on the face between them.
 */
const HALF_WIDTH = 0.55;
const HALF_STARTS = [0, 0.45];

/** The 2^d overlapping parts of a box that come from halving it along every axis. */
function overlappingParts(intervals: readonly Interval[]): Interval[][] {
  let parts: Interval[][] = [[]];
  for (const { low, width } of intervals) {
    const halves = HALF_STARTS.map((start) => ({ low: low + start * width, width: HALF_WIDTH * width }));
    parts = parts.flatMap((part) => halves.map((half) => [...part, half]));
  }
  return parts;
}

/** A density to be sampled on a tree. */
export interface TreeSampling extends Sampling {
  /** Places to refine whatever the samples show, in the tree's units. */
  readonly features?: readonly { center: number[]; width: number }[];
}

export class SampledTree {
  readonly tree: Tree;
  readonly domain: Domain;
  readonly order: number;
  /** The sample of each leaf, by box. */
  readonly samples = new Map<number, Sample>();
  readonly #sampler: Sampler;
  readonly #mayBeZero: boolean;

  /** Starts with the root, and splits only around the features. */
  constructor(sampling: TreeSampling) {
    const { domain, order, features } = sampling;
    this.domain = domain;
    this.order = order;
    this.tree = new Tree(domain.dim, domain.min.map(() => 0), 1);
    this.#sampler = new Sampler(sampling);
    this.#mayBeZero = features !== undefined;

    this.#sample(0);
    for (const { center, width } of features ?? []) this.#splitAround(center, width);
  }

  /** The density as it stands. It shares the tree, so it is spoilt by any later split. */
  toDensity(): Density {
    const grid = new Grid(this.domain, this.tree, this.order);
    const values = new Float64Array(grid.nodeCount);
    for (const [leaf, sample] of this.samples) grid.valuesOn(leaf, values).set(sample.values);
    if (this.#mayBeZero || norm(values) !== 0) return densityOn(grid, values);

    throw new RangeError(
      `the density is zero wherever it was sampled, at points 1/${SCAN_POINTS[this.domain.dim]} of the box apart; ` +
        "give a narrower peak's place in `features`, or pass `features: []` if it is zero everywhere",
    );
  }

  get nodeCount(): number {
    return this.samples.size * this.order ** this.domain.dim;
  }

  /** Splits a box if it is still a leaf, and then whichever leaves level restriction demands. */
  split(box: number): void {
    const { tree } = this;
    if (!tree.isLeaf(box)) return;
    if (tree.level(box) === MAX_LEVEL) {
      this.refuse(this.#intervals(box), `is singular or noisy, and needs more than ${MAX_LEVEL} levels`);
    }
    if (this.nodeCount > MAX_NODES) {
      this.refuse(this.#intervals(box), `still varies too fast at the limit of ${MAX_NODES.toExponential()} nodes`);
    }

    this.samples.delete(box);
    const children = octantsInside(tree, box, this.domain).map((octant) => tree.addChild(box, octant));
    for (const child of children) this.#sample(child);

    for (const child of children) {
      for (const leaf of tree.tooCoarseFor(child)) this.split(leaf);
    }
  }

  /** Splits the leaves around a feature until their nodes are about its width apart. Both are in the tree's units. */
  #splitAround(center: number[], width: number): void {
    const { tree } = this;
    const isNear = (interval: Interval, axis: number): boolean =>
      interval.low - width <= center[axis] && center[axis] <= interval.low + interval.width + width;

    // A split appends boxes to the tree, so this loop comes to them too.
    for (let box = 0; box < tree.count; box++) {
      const isCoarse = tree.sideAt(tree.level(box)) > width * this.order / 2;
      if (isCoarse && this.#intervals(box).every(isNear)) this.split(box);
    }
  }

  /** Checks a leaf against the scan (see `SCAN_POINTS`), which may raise its error. */
  scan(leaf: number): void {
    this.samples.set(leaf, this.#sampler.scan(this.#intervals(leaf), this.samples.get(leaf)!));
  }

  /** Brings a leaf's aliasing down to its least, by projecting the density there. */
  project(leaf: number): void {
    this.samples.set(leaf, this.#sampler.project(this.#intervals(leaf), this.samples.get(leaf)!));
  }

  /**
   * Looks in a leaf for a jump, a kink or noise, by halving it again and again and following the part with the largest
   * error. Where the density is smooth, that error soon collapses to rounding. If it does not, the last part is
   * returned. The tree is left as it is.
   */
  roughSpotIn(leaf: number): Interval[] | undefined {
    const rmsError = (intervals: Interval[]): number =>
      this.#sampler.sample(intervals).error / Math.sqrt(volumeOf(intervals));

    let spot = this.#intervals(leaf);
    const leafError = rmsError(spot);
    for (let halvings = 1; halvings <= MAX_HALVINGS; halvings++) {
      const parts = overlappingParts(spot);
      const errors = parts.map(rmsError);
      const worst = Math.max(...errors);

      const hasCollapsed = worst < leafError * HALF_WIDTH ** (SMOOTH_POWER * halvings);
      if (hasCollapsed && halvings >= MIN_HALVINGS) return undefined;
      spot = parts[errors.indexOf(worst)];
    }
    return spot;
  }

  /** Throws the error for a density that cannot be resolved. `fault` says what the density does at `where`. */
  refuse(where: Interval[], fault: string): never {
    const centre = this.#sampler.describe(where.map(({ low, width }) => low + width / 2));
    throw new RangeError(`the density cannot be resolved to the requested eps: near ${centre} it ${fault}`);
  }

  #intervals(box: number): Interval[] {
    return intervalsOf(this.tree, box, this.domain);
  }

  #sample(leaf: number): void {
    this.samples.set(leaf, this.#sampler.sample(this.#intervals(leaf)));
  }
}
