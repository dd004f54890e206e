/**
 * Step 0 of §3.5: the level-restricted tree of §3.2, with the flags of each box and the further refinement of §3.4.
 * Unlike the engine's tree, it is made of plain objects, and keeps its empty boxes.
 */
import { range } from "../../math/arrays.ts";

/** The sources and targets, as interleaved coordinates, and a charge for each source. */
export interface Particles {
  readonly dim: number;
  readonly sources: Float64Array;
  readonly targets: Float64Array;
  readonly charges: Float64Array;
}

export class Box {
  /** In child number k, bit a of k tells whether it is the upper half along axis a. */
  children: Box[] = [];
  /** C(B): the boxes of the same level that touch this one, itself included. */
  colleagues: Box[] = [this];

  /** F_leaf. A leaf's children come from the further refinement, and have no flags. */
  isLeaf = false;
  /** F_out: whether it sends plane waves for its level's difference kernel. */
  hasOutgoing = false;
  /** F_in: whether it receives any. */
  hasIncoming = false;

  /** `sources` and `targets` are the numbers of the points inside it. */
  constructor(
    readonly level: number,
    readonly centre: readonly number[],
    readonly side: number,
    readonly sources: Int32Array,
    readonly targets: Int32Array,
    readonly parent?: Box,
  ) {}
}

/** The boxes of each level, from the root down to L_max, without those of the further refinement. */
export type Levels = Box[][];

/** The widest gap between two boxes along any axis. It is zero or less if they touch. */
export function gapBetween(a: Box, b: Box): number {
  const apart = a.centre.reduce((most, x, axis) => Math.max(most, Math.abs(x - b.centre[axis])), 0);
  return apart - (a.side + b.side) / 2;
}

const touch = (a: Box, b: Box): boolean => gapBetween(a, b) <= 0;

/** N(B): the leaves one level up that touch a box. */
export function coarseNeighbours(box: Box): Box[] {
  return box.parent?.colleagues.filter((other) => other.isLeaf && touch(other, box)) ?? [];
}

/** Reorders the numbers of a box's points so that each child's come together, and returns a view for each child. */
function shareOut(box: Box, numbers: Int32Array, coordinates: Float64Array): Int32Array[] {
  const dim = box.centre.length;
  const groups = range(2 ** dim).map((): number[] => []);
  for (const i of numbers) {
    let child = 0;
    for (let axis = 0; axis < dim; axis++) if (coordinates[dim * i + axis] >= box.centre[axis]) child += 2 ** axis;
    groups[child].push(i);
  }

  let start = 0;
  return groups.map((group) => {
    numbers.set(group, start);
    start += group.length;
    return numbers.subarray(start - group.length, start);
  });
}

/** Halves a box along each axis. */
function bisect(box: Box, particles: Particles): void {
  const sources = shareOut(box, box.sources, particles.sources);
  const targets = shareOut(box, box.targets, particles.targets);
  box.children = sources.map((_, child) => {
    const centre = box.centre.map((x, axis) => x + (child >> axis & 1 ? box.side : -box.side) / 4);
    return new Box(box.level + 1, centre, box.side / 2, sources[child], targets[child], box);
  });
}

/** Splits a leaf. Its coarse neighbours go first, so that leaves which touch stay within one level of each other. */
function split(leaf: Box, particles: Particles, leaves: Box[]): void {
  for (const neighbour of coarseNeighbours(leaf)) if (neighbour.isLeaf) split(neighbour, particles, leaves);

  bisect(leaf, particles);
  leaf.isLeaf = false;
  const cousins = leaf.colleagues.flatMap((colleague) => colleague.children);
  for (const child of leaf.children) {
    child.isLeaf = true;
    child.colleagues = cousins.filter((cousin) => touch(cousin, child));
    for (const colleague of child.colleagues) if (colleague.parent !== leaf) colleague.colleagues.push(child);
    leaves.push(child);
  }
}

/**
 * The paper sets F_out where a box has more than n_s sources. But boxes are also split for their targets and for level
 * restriction, and their sources then take a finer residual. So the test here is whether the box has been split.
 */
function setFlags(boxes: readonly Box[]): void {
  for (const box of boxes) box.hasOutgoing = !box.isLeaf && box.sources.length > 0;
  for (const box of boxes) {
    box.hasIncoming = box.targets.length > 0 && box.colleagues.some((other) => other.hasOutgoing);
  }
}

/** Builds the tree in a root box, splitting each leaf that is too full. */
export function buildTree(
  particles: Particles,
  { corner, side }: { corner: readonly number[]; side: number },
  isTooFull: (leaf: Box) => boolean,
): Levels {
  const numbersOf = (points: Float64Array): Int32Array =>
    new Int32Array(points.length / particles.dim).map((_, i) => i);
  const root = new Box(
    0,
    corner.map((x) => x + side / 2),
    side,
    numbersOf(particles.sources),
    numbersOf(particles.targets),
  );
  root.isLeaf = true;

  // New leaves are appended, so this loop comes to them too.
  const boxes = [root];
  for (const box of boxes) if (box.isLeaf && isTooFull(box)) split(box, particles, boxes);
  setFlags(boxes);

  // The further refinement of §3.4.
  for (const box of boxes) if (box.isLeaf) bisect(box, particles);

  const levels: Levels = [];
  for (const box of boxes) (levels[box.level] ??= []).push(box);
  return levels;
}
