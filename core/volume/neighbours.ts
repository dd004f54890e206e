/** The leaves that touch a leaf (§3.2), in groups whose nodes each lie on one tensor-product grid. */
import { range } from "../math/arrays.ts";
import { NONE, type Tree } from "../tree/tree.ts";

/** A neighbour's place is where it starts along each axis, in quarters of the source's side from here, base 16. */
const ORIGIN = 8;

export interface Neighbours {
  /** Their level, less the source's: −1, 0 or 1. */
  readonly step: number;
  readonly boxes: number[];
  readonly places: number[];
  /** Per axis, bit n is set if some place has the digit n. */
  readonly digits: number[];
}

export function digitOf(place: number, axis: number): number {
  return place >> 4 * axis & 15;
}

/** The starts of a group's distinct intervals along an axis, from the source's lower face and in units of its side. */
export function startsOf({ digits }: Neighbours, axis: number): { digit: number; low: number }[] {
  return range(16).filter((digit) => digits[axis] >> digit & 1).map((digit) => ({ digit, low: (digit - ORIGIN) / 4 }));
}

/**
 * The source and its leaf colleagues make one group. Its coarse and its fine neighbours make one for each face, since
 * a grid through all of them would be mostly the source's own interior, sampled at another level's nodes.
 */
export function neighboursOf(tree: Tree, source: number): Neighbours[] {
  const { dim } = tree;
  const side = tree.sideAt(tree.level(source));
  const groups: Neighbours[] = [];

  function consider(box: number, step: number): void {
    if (box === NONE || !tree.isLeaf(box)) return;
    const length = 8 >> step + 1;
    let place = 0;
    let face = 0;
    for (let axis = dim - 1; axis >= 0; axis--) {
      const start = 4 * (tree.centreHigh(box, axis) - tree.centreHigh(source, axis)) / side + 2 - length / 2;
      if (start > 4 || start + length < 0) return;
      if (start === 4 || start + length === 0) face = 2 * axis + (start === 4 ? 2 : 1);
      place = 16 * place + ORIGIN + start;
    }
    const group = groups[step === 0 ? 0 : face + (step > 0 ? 2 * dim : 0)] ??= {
      step,
      boxes: [],
      places: [],
      digits: [0, 0, 0],
    };
    group.boxes.push(box);
    group.places.push(place);
    for (let axis = 0; axis < dim; axis++) group.digits[axis] |= 1 << digitOf(place, axis);
  }

  for (let direction = 0; direction < tree.directions; direction++) {
    const colleague = tree.colleague(source, direction);
    consider(colleague, 0);
    if (source !== 0) consider(tree.colleague(tree.parent(source), direction), -1);
    if (colleague === NONE || tree.isLeaf(colleague)) continue;
    for (let octant = 0; octant < tree.octants; octant++) consider(tree.child(colleague, octant), 1);
  }
  return groups.filter(Boolean);
}
