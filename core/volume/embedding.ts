/**
 * One tree (§3.2) for a density and for arbitrary target points, so that the far field can run from the one to the
 * other. Its root is large enough to hold the points, and the density's own tree is a subtree of it.
 */
import { range } from "../math/arrays.ts";
import { sortByOctant } from "../tree/partition.ts";
import type { PointSet } from "../tree/point-set.ts";
import { NONE, Tree } from "../tree/tree.ts";

/** The greatest extent of the points and the domain together, in sides of the domain. */
const MAX_SPAN = 1e15;

/** Marks a box that is larger than the density's root, and contains it. */
const ANCESTOR = -2;

/** Lengths are in the units of the density's tree, whose root is the unit cube. */
export interface Embedding {
  readonly tree: Tree;
  /** The level of `tree` at which the density's root lies. */
  readonly densityLevel: number;
  /**
   * For each box of `tree`, its number in the density's tree. The other boxes have a negative entry: `NONE` if they
   * hold no density, and `ANCESTOR` if they are above the density's root.
   */
  readonly densityBoxes: readonly number[];
}

/**
 * A root that holds both the targets and the unit cube. Its corner is at whole numbers and its side is 2^densityLevel,
 * so that the unit cube is one of its descendants.
 */
function enclosingRoot(dim: number, { records, stride }: PointSet): { corner: number[]; densityLevel: number } {
  const low = range(dim).fill(0);
  const high = range(dim).fill(1);
  for (let at = 0; at < records.length; at += stride) {
    for (let axis = 0; axis < dim; axis++) {
      low[axis] = Math.min(low[axis], Math.floor(records[at + axis]));
      high[axis] = Math.max(high[axis], records[at + axis]);
    }
  }

  const span = Math.max(...high.map((x, axis) => x - low[axis]));
  if (!(span <= MAX_SPAN)) {
    throw new RangeError(
      `points span ${span.toPrecision(2)} sides of the box, and the limit is ${MAX_SPAN.toExponential()}`,
    );
  }

  let densityLevel = 0;
  while (2 ** densityLevel < span) densityLevel++;
  return { corner: low, densityLevel };
}

/** The octant of an ancestor that holds the density's root, whose centre is at ½ along every axis. */
function octantOfDensity(tree: Tree, ancestor: number): number {
  let octant = 0;
  for (let axis = 0; axis < tree.dim; axis++) {
    if (tree.centreHigh(ancestor, axis) < 0.5) octant |= 1 << axis;
  }
  return octant;
}

/** Builds the common tree, and sorts the targets into it. */
export function embed(densityTree: Tree, targets: PointSet): Embedding {
  const { dim } = densityTree;
  const { corner, densityLevel } = enclosingRoot(dim, targets);
  const tree = new Tree(dim, corner, 2 ** densityLevel);
  const densityBoxes = [densityLevel === 0 ? 0 : ANCESTOR];

  function hasChildrenWithDensity(box: number): boolean {
    const densityBox = densityBoxes[box];
    return densityBox === ANCESTOR || (densityBox >= 0 && !densityTree.isLeaf(densityBox));
  }

  /** A box with density is split as the density's tree is. One without is split as far as the density beside it. */
  function needsSplitting(box: number): boolean {
    if (densityBoxes[box] !== NONE) return hasChildrenWithDensity(box);
    return tree.colleagues(box).some(hasChildrenWithDensity);
  }

  /** The entry in `densityBoxes` for a child of a box. */
  function densityBoxOfChild(box: number, octant: number): number {
    const densityBox = densityBoxes[box];
    if (densityBox === NONE) return NONE;
    if (densityBox !== ANCESTOR) return densityTree.child(densityBox, octant);
    if (octant !== octantOfDensity(tree, box)) return NONE;
    return tree.level(box) + 1 < densityLevel ? ANCESTOR : 0;
  }

  // Children are appended, so this goes level by level, and a box's colleagues exist by the time that it is reached.
  for (let box = 0; box < tree.count; box++) {
    if (!needsSplitting(box)) continue;

    const bounds = sortByOctant(tree, box, targets);
    for (let octant = 0; octant < tree.octants; octant++) {
      const densityBox = densityBoxOfChild(box, octant);
      const hasTargets = bounds[octant] !== bounds[octant + 1];
      if (densityBox === NONE && !hasTargets) continue;

      const child = tree.addChild(box, octant);
      densityBoxes.push(densityBox);
      targets.setRange(child, bounds[octant], bounds[octant + 1]);
    }
  }
  return { tree, densityLevel, densityBoxes };
}
