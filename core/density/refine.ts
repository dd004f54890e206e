/** Refines a density's tree (§3.6) by splitting its worst leaves, until their errors together meet a criterion. */
import { norm } from "../math/arrays.ts";
import { MAX_NODES, type SampledTree } from "./sampled-tree.ts";

/** What a criterion makes of a tree. It is met if the ℓ2 norm of the leaves' errors is at most `allowed`. */
export interface Assessment {
  /** By box. */
  readonly errors: ReadonlyMap<number, number>;
  readonly allowed: number;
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
  /** The leaves' errors together. */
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
export function refineTree(sampled: SampledTree, assess: () => Assessment, onProgress?: (nodes: number) => void): void {
  let history: Round[] = [];
  for (;;) {
    const { errors, allowed } = assess();
    const nodes = sampled.nodeCount;
    const error = norm([...errors.values()]);
    onProgress?.(nodes);

    if (error <= allowed) {
      // Leaves are scanned only once they seem final, so that the scan's lattice is covered about once in all.
      const unscanned = [...sampled.samples].filter(([, sample]) => !sample.isScanned);
      if (unscanned.length === 0) return;
      for (const [leaf] of unscanned) sampled.scan(leaf);

      // The scan may raise the error, so the rounds before it say nothing of the rate after it.
      history = [];
      continue;
    }
    if (!Number.isFinite(error)) throw new RangeError("the density or its potential overflows double precision");

    const leaves = [...errors].sort(([, a], [, b]) => b - a);
    const [worstLeaf, worstError] = leaves[0];
    const worstLeaves = leaves.filter(([, leafError]) => leafError > worstError / WORST_LEAF_FACTOR);

    // Give up early on a density that converges too slowly because it is not smooth.
    const latest = { nodes, error };
    const earlier = history.findLast((round) => RATE_GROWTH * round.nodes < nodes);
    history.push(latest);
    const isCostly = nodes > RATE_CHECK_NODES && worstLeaves.length > POINT_LIKE_LEAVES;
    if (earlier && isCostly && convergesTooSlowly(earlier, latest, allowed)) refuseIfRough(sampled, worstLeaf);

    // Split the worst leaves, until the rest would meet the criterion. The share is of the squared error.
    let unsplitShare = 1;
    for (const [leaf, leafError] of worstLeaves) {
      if (unsplitShare < TARGET_SHARE * (allowed / error) ** 2) break;
      sampled.split(leaf);
      unsplitShare -= (leafError / error) ** 2;
    }
  }
}
