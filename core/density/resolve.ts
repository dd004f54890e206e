/**
 * Builds the level-restricted tree that resolves a density (§3.6). There is one criterion: the leaves' errors
 * together, in the L² norm over the box, are at most eps times the density's own norm. Until they are, the leaves
 * with the largest errors are split.
 */
import { checkEps, checkFunction, checkOptions, checkPositive, checkWhole, show } from "../arguments.ts";
import { norm } from "../math/arrays.ts";
import { defaultOrder } from "../tuning.ts";
import { type Density, densityOn, Grid } from "./density.ts";
import { type Box, checkBox, checkPoint, type Domain } from "./domain.ts";
import { MAX_NODES, SampledTree } from "./sampled-tree.ts";
import { type DensityFunction, SCAN_POINTS } from "./sampler.ts";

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

/** A round of refinement splits only the worst leaves: those whose error is within this factor of the largest. */
const WORST_LEAF_FACTOR = 8;

/** A round stops splitting once the other leaves' squared errors sum to less than this share of what is allowed. */
const TARGET_SHARE = 0.8;

/** The rate of convergence is measured across a growth in the number of nodes by more than this factor. */
const RATE_GROWTH = 3;

/** Slow convergence is looked into only beyond this many nodes. */
const RATE_CHECK_NODES = 1e6;

/** A singular point spoils no more leaves than this. It is cheap to resolve, so its rate is not looked into. */
const POINT_LIKE_LEAVES = 100;

/** The state of the tree at the start of a round. */
interface Round {
  readonly nodes: number;
  /** The L² norm of the error over the whole domain. */
  readonly error: number;
}

/**
 * Whether reaching the allowed error would take too many nodes, at the rate seen between two rounds. Along a jump or a
 * kink the error falls as a low power of the number of nodes, so this can be told long before the limit is reached.
 */
function convergesTooSlowly(earlier: Round, latest: Round, allowed: number): boolean {
  const power = Math.log(earlier.error / latest.error) / Math.log(latest.nodes / earlier.nodes);
  if (!(power > 0)) return true;

  const nodesNeeded = latest.nodes * (latest.error / allowed) ** (1 / power);
  return nodesNeeded > MAX_NODES;
}

/** Refuses the density if it is not smooth somewhere in the given leaf. */
function refuseIfRough(sampled: SampledTree, leaf: number): void {
  const spot = sampled.roughSpotIn(leaf);
  if (!spot) return;
  sampled.refuse(spot, `jumps, has a kink or is noisy, and would need more than ${MAX_NODES.toExponential()} nodes`);
}

/** Splits leaves, round after round, until the criterion is met and every leaf has been scanned. */
function refineTree(sampled: SampledTree, eps: number, onProgress?: (nodes: number) => void): void {
  let history: Round[] = [];
  for (;;) {
    // The leaves with their samples, the largest error first.
    const leaves = [...sampled.samples].sort(([, a], [, b]) => b.error - a.error);
    const nodes = sampled.nodeCount;
    const error = norm(leaves.map(([, sample]) => sample.error));
    const allowed = eps * norm(leaves.map(([, sample]) => sample.size));
    onProgress?.(nodes);

    if (error <= allowed) {
      // Leaves are scanned only once they seem final, so that the scan's lattice is covered about once in all.
      const unscanned = leaves.filter(([, sample]) => !sample.isScanned);
      if (unscanned.length === 0) return;
      for (const [leaf] of unscanned) sampled.scan(leaf);

      // The scan may raise the error, so the rounds before it say nothing of the rate after it.
      history = [];
      continue;
    }

    const [worstLeaf, worstSample] = leaves[0];
    const worstLeaves = leaves.filter(([, sample]) => sample.error > worstSample.error / WORST_LEAF_FACTOR);

    // Give up early on a density that converges too slowly because it is not smooth.
    const latest = { nodes, error };
    const earlier = history.findLast((round) => RATE_GROWTH * round.nodes < nodes);
    history.push(latest);
    const isCostly = nodes > RATE_CHECK_NODES && worstLeaves.length > POINT_LIKE_LEAVES;
    if (earlier && isCostly && convergesTooSlowly(earlier, latest, allowed)) refuseIfRough(sampled, worstLeaf);

    // Split the worst leaves, until the rest would meet the criterion. The share is of the squared error.
    let unsplitShare = 1;
    for (const [leaf, sample] of worstLeaves) {
      if (unsplitShare < TARGET_SHARE * (allowed / error) ** 2) break;
      sampled.split(leaf);
      unsplitShare -= (sample.error / error) ** 2;
    }
  }
}

/** Checks the caller's features, and returns them in the tree's units. */
function checkFeatures(
  features: readonly Feature[] | undefined,
  domain: Domain,
): { center: number[]; width: number }[] {
  if (features === undefined) return [];
  if (!Array.isArray(features)) throw new TypeError(`features must be an array, but is ${show(features)}`);

  return features.map((feature: Feature, i: number) => {
    checkOptions(`features[${i}]`, feature, ["center", "width"]);
    const center = checkPoint(`features[${i}].center`, feature.center, [domain.dim]);
    const width = checkPositive(`features[${i}].width`, feature.width);
    return { center: center.map((x, axis) => (x - domain.min[axis]) / domain.side), width: width / domain.side };
  });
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
  const scaledFeatures = checkFeatures(features, domain);

  const sampled = new SampledTree(density, domain, order);
  for (const { center, width } of scaledFeatures) sampled.splitAround(center, width);
  refineTree(sampled, eps, onProgress);

  const grid = new Grid(domain, sampled.tree, order);
  const values = new Float64Array(grid.nodeCount);
  for (const [leaf, sample] of sampled.samples) grid.valuesOn(leaf, values).set(sample.values);

  if (features === undefined && norm(values) === 0) {
    throw new RangeError(
      `the density is zero wherever it was sampled, at points 1/${SCAN_POINTS[domain.dim]} of the box apart; ` +
        "give a narrower peak's place in `features`, or pass `features: []` if it is zero everywhere",
    );
  }
  return densityOn(grid, values);
}
