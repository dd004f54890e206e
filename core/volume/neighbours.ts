/**
 * The leaves that touch a source leaf (§3.2), in groups. The nodes of a group all lie on one tensor-product grid, so
 * the near field can reach them all with one separable operator.
 *
 * Along each axis, a neighbour starts a whole number of quarters of the source's side from the source's lower face.
 * That number plus `ORIGIN` is a digit in base 16. A neighbour's position is its digits, with axis 0 the lowest.
 */
import { range } from "../math/arrays.ts";
import { NONE, type Tree } from "../tree/tree.ts";

/** The source's side, in quarters. */
const SOURCE_SIDE = 4;

/** The digit of the source's lower face. A coarse neighbour starts up to this many quarters below it. */
const ORIGIN = 8;

const DIGIT_BITS = 4;
const BASE = 1 << DIGIT_BITS;

/** One group of a source's neighbours, all of one level. */
export interface Neighbours {
  /** Their level minus the source's: −1 for coarse neighbours, 0 for colleagues, and 1 for fine neighbours. */
  readonly relativeLevel: number;
  readonly boxes: number[];
  /** The position of each of `boxes`. */
  readonly positions: number[];
  /** For each axis, the digits that occur: bit n is set if some position has the digit n there. */
  readonly digitMasks: number[];
}

/** Where one of a group's intervals starts along an axis. */
export interface IntervalStart {
  readonly digit: number;
  /** Measured from the source's lower face, in units of its side. */
  readonly low: number;
}

export function digitOf(position: number, axis: number): number {
  return (position >> (DIGIT_BITS * axis)) & (BASE - 1);
}

/** The starts of a group's distinct intervals along an axis, in increasing order. */
export function startsOf({ digitMasks }: Neighbours, axis: number): IntervalStart[] {
  const digits = range(BASE).filter((digit) => (digitMasks[axis] >> digit) & 1);
  return digits.map((digit) => ({ digit, low: (digit - ORIGIN) / SOURCE_SIDE }));
}

/** Numbers the groups: the colleagues first, then the coarse neighbours by face, then the fine ones by face. */
function groupIndex(dim: number, relativeLevel: number, face: number): number {
  if (relativeLevel === 0) return 0;
  return relativeLevel < 0 ? 1 + face : 1 + 2 * dim + face;
}

/**
 * The source and its leaf colleagues make one group. Its coarse and its fine neighbours make one for each face, since
 * a grid through all of them would be mostly the source's own interior, sampled at another level's nodes.
 */
export function neighboursOf(tree: Tree, source: number): Neighbours[] {
  const { dim } = tree;
  const side = tree.sideAt(tree.level(source));
  // By `groupIndex`, with holes for the groups that are empty.
  const groups: Neighbours[] = [];

  /** Adds a box to its group, if it is a leaf that touches the source. */
  function addIfTouching(box: number, relativeLevel: number): void {
    if (box === NONE || !tree.isLeaf(box)) return;

    // Lengths here are in quarters. Faces 2a and 2a + 1 are the source's lower and upper ones along axis a. A box at an
    // edge or a corner lies beyond several, and goes with that of the lowest axis.
    const length = (2 * SOURCE_SIDE) >> (relativeLevel + 1);
    let position = 0;
    let face = 0;
    for (let axis = dim - 1; axis >= 0; axis--) {
      const centreOffset = SOURCE_SIDE * (tree.centreHigh(box, axis) - tree.centreHigh(source, axis)) / side;
      const start = centreOffset + SOURCE_SIDE / 2 - length / 2;
      const end = start + length;
      if (start > SOURCE_SIDE || end < 0) return;

      if (end === 0) face = 2 * axis;
      if (start === SOURCE_SIDE) face = 2 * axis + 1;
      position = BASE * position + ORIGIN + start;
    }

    const index = groupIndex(dim, relativeLevel, face);
    groups[index] ??= { relativeLevel, boxes: [], positions: [], digitMasks: [0, 0, 0] };
    const group = groups[index];
    group.boxes.push(box);
    group.positions.push(position);
    for (let axis = 0; axis < dim; axis++) group.digitMasks[axis] |= 1 << digitOf(position, axis);
  }

  // The tree is level-restricted, so a neighbour is a colleague, a colleague of the parent, or a colleague's child.
  for (let direction = 0; direction < tree.directions; direction++) {
    const colleague = tree.colleague(source, direction);
    addIfTouching(colleague, 0);
    if (source !== 0) addIfTouching(tree.colleague(tree.parent(source), direction), -1);
    if (colleague === NONE || tree.isLeaf(colleague)) continue;
    for (let octant = 0; octant < tree.octants; octant++) addIfTouching(tree.child(colleague, octant), 1);
  }
  return groups.filter(Boolean);
}
