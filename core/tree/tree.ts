/**
 * The level-restricted adaptive tree of §3.2, in flat typed arrays. Only boxes that hold something exist.
 *
 * - A box's colleagues are the boxes of its own level that touch it, and the box itself.
 * - A direction is one of the 3^d offsets to a colleague. Its number is Σ (offset_a + 1) 3^a, so the middle direction
 *   leads to the box itself.
 * - An octant is one of a box's 2^d children. Its number has bit a set for the upper half along axis a.
 */
import { additionError, grown, memoize, tabulate } from "../math/arrays.ts";

/** Stands for a box that does not exist. */
export const NONE = -1;

/** The digit n_a for an axis, in a number Σ n_a 3^a. */
export function ternaryDigit(code: number, axis: number): number {
  return Math.floor(code / 3 ** axis) % 3;
}

/** A direction's offset along an axis: −1, 0 or 1. */
export function offsetOf(direction: number, axis: number): number {
  return ternaryDigit(direction, axis) - 1;
}

/** The way to a box's colleague: from the box's parent to its colleague in `direction`, and down to child `octant`. */
interface ColleaguePath {
  readonly direction: number;
  readonly octant: number;
}

/** The way from a box in the given octant to its colleague in the given direction. */
function colleaguePath(dim: number, octant: number, direction: number): ColleaguePath {
  const path = { direction: 0, octant: 0 };
  for (let axis = 0; axis < dim; axis++) {
    // The colleague's position, from −1 to 2, where the parent's own children are at 0 and 1.
    const position = ((octant >> axis) & 1) + offsetOf(direction, axis);
    const parentOffset = position >> 1;
    path.direction += (parentOffset + 1) * 3 ** axis;
    path.octant += (position & 1) << axis;
  }
  return path;
}

/** Every such path, indexed by [octant][direction]. */
export const colleaguePaths: (dim: number) => ColleaguePath[][] = memoize((dim: number) =>
  tabulate(2 ** dim, (octant) => tabulate(3 ** dim, (direction) => colleaguePath(dim, octant, direction)))
);

/** The directions of those colleagues of its grandparent that a box touches, by [parent's octant][box's octant]. */
const touchedDirections = memoize((dim: number) => {
  const paths = colleaguePaths(dim);
  return paths.map((ofParent) =>
    paths.map((ofBox) => {
      const directions = ofBox.map((path) => ofParent[path.direction].direction);
      return [...new Set(directions)];
    })
  );
});

// A box's integer fields, by their offsets within its entry.
const LEVEL = 0;
const PARENT = 1;
const OCTANT = 2;
const CHILD_COUNT = 3;
const POSITION_MOD_THREE = 4;
const FIELDS = 5;

/** The boxes that there is room for at first. */
const INITIAL_BOXES = 64;

export class Tree {
  /** 2^d. */
  readonly octants: number;
  /** 3^d. */
  readonly directions: number;
  /** The number of boxes. They are numbered as they are created, and the root is box 0. */
  count = 0;
  leafCount = 1;
  /** The boxes of each level. */
  readonly levels: number[][] = [];

  /** Indexed by [FIELDS * box + field]. */
  #fields = new Int32Array(0);
  /** Indexed by [octants * box + octant]. A missing child is NONE. */
  #children = new Int32Array(0);
  /** Indexed by [directions * box + direction]. A missing colleague is NONE. */
  #colleagues = new Int32Array(0);
  /**
   * A centre's high part is at [2 * (dim * box + axis)], and its low part follows. The centre is their sum, since that
   * of a deep box has more bits than one double holds.
   */
  #centres = new Float64Array(0);
  /** The side at each level, as far as it has been asked for. */
  readonly #sides: number[] = [];
  readonly #colleaguePaths: ColleaguePath[][];
  readonly #touchedDirections: number[][][];

  /** The root's `side` and lower `corner` must be multiples of a power of two near side/4096, to keep centres exact. */
  constructor(readonly dim: number, readonly corner: readonly number[], readonly side: number) {
    this.octants = 2 ** dim;
    this.directions = 3 ** dim;
    this.#colleaguePaths = colleaguePaths(dim);
    this.#touchedDirections = touchedDirections(dim);

    const root = this.#append(0, NONE, 0);
    corner.forEach((low, axis) => this.#setCentre(root, axis, low, 0, side / 2));
  }

  /** The deepest level. */
  get depth(): number {
    return this.levels.length - 1;
  }

  level(box: number): number {
    return this.#fields[FIELDS * box + LEVEL];
  }

  parent(box: number): number {
    return this.#fields[FIELDS * box + PARENT];
  }

  /** Which of its parent's children a box is. */
  octant(box: number): number {
    return this.#fields[FIELDS * box + OCTANT];
  }

  isLeaf(box: number): boolean {
    return this.#fields[FIELDS * box + CHILD_COUNT] === 0;
  }

  /** Σ (n_a mod 3) 3^a, where n_a is the box's position along axis a, counted in boxes of its level. */
  positionModThree(box: number): number {
    return this.#fields[FIELDS * box + POSITION_MOD_THREE];
  }

  child(box: number, octant: number): number {
    return this.#children[this.octants * box + octant];
  }

  colleague(box: number, direction: number): number {
    return this.#colleagues[this.directions * box + direction];
  }

  /** The colleague that a box's child has, or would have if it existed. */
  colleagueOfChild(parent: number, octant: number, direction: number): number {
    const path = this.#colleaguePaths[octant][direction];
    const otherParent = this.colleague(parent, path.direction);
    return otherParent === NONE ? NONE : this.child(otherParent, path.octant);
  }

  /** The colleagues that exist, the box itself among them. */
  colleagues(box: number): number[] {
    const found: number[] = [];
    for (let direction = 0; direction < this.directions; direction++) {
      const other = this.colleague(box, direction);
      if (other !== NONE) found.push(other);
    }
    return found;
  }

  /** The sum of `perBox` over a box's colleagues. */
  sumOverColleagues(box: number, perBox: Float64Array): number {
    const start = this.directions * box;
    const end = start + this.directions;
    let sum = 0;
    for (let at = start; at < end; at++) {
      const other = this.#colleagues[at];
      if (other !== NONE) sum += perBox[other];
    }
    return sum;
  }

  /** r_l, the side of a box at this level. */
  sideAt(level: number): number {
    this.#sides[level] ??= this.side * 2 ** -level;
    return this.#sides[level];
  }

  /** A coordinate of the box's centre, rounded to a double. */
  centreHigh(box: number, axis: number): number {
    return this.#centres[2 * (this.dim * box + axis)];
  }

  /** What that rounding left out. */
  centreLow(box: number, axis: number): number {
    return this.#centres[2 * (this.dim * box + axis) + 1];
  }

  /** Creates a child, links it with its colleagues, and returns it. */
  addChild(parent: number, octant: number): number {
    const box = this.#append(this.level(parent) + 1, parent, octant);

    // A first child only takes its parent's place as a leaf.
    if (!this.isLeaf(parent)) this.leafCount++;
    this.#fields[FIELDS * parent + CHILD_COUNT]++;
    this.#children[this.octants * parent + octant] = box;

    this.#placeInParent(box, parent, octant);
    this.#linkColleagues(box, parent, octant);
    return box;
  }

  /** Makes a box count as having children, although they are in another subdomain's tree. */
  markBranch(box: number): void {
    if (!this.isLeaf(box)) return;
    this.#fields[FIELDS * box + CHILD_COUNT]++;
    this.leafCount--;
  }

  /** Adds empty levels, to be as deep as other subdomains' trees. */
  extendTo(depth: number): void {
    while (this.depth < depth) this.levels.push([]);
  }

  /** The leaves that touch a box and are two levels coarser. Level restriction demands that they be split. */
  tooCoarseFor(box: number): number[] {
    const parent = this.parent(box);
    const grandparent = this.parent(parent);
    const found: number[] = [];
    if (grandparent === NONE) return found;

    for (const direction of this.#touchedDirections[this.octant(parent)][this.octant(box)]) {
      const other = this.colleague(grandparent, direction);
      if (other !== NONE && this.isLeaf(other)) found.push(other);
    }
    return found;
  }

  /** Orders boxes of one level by their centres, first axis first. */
  compare(a: number, b: number): number {
    for (let axis = 0; axis < this.dim; axis++) {
      const highGap = this.centreHigh(a, axis) - this.centreHigh(b, axis);
      const lowGap = this.centreLow(a, axis) - this.centreLow(b, axis);
      const gap = highGap + lowGap;
      if (gap !== 0) return gap;
    }
    return 0;
  }

  /** Creates a box that has no children, and no colleague but itself. */
  #append(level: number, parent: number, octant: number): number {
    const box = this.count;
    this.count++;
    if (FIELDS * box === this.#fields.length) this.#grow(2 * box + INITIAL_BOXES);

    this.#fields[FIELDS * box + LEVEL] = level;
    this.#fields[FIELDS * box + PARENT] = parent;
    this.#fields[FIELDS * box + OCTANT] = octant;

    const middleDirection = this.directions >> 1;
    this.#colleagues[this.directions * box + middleDirection] = box;

    this.levels[level] ??= [];
    this.levels[level].push(box);
    return box;
  }

  /** Makes room for `capacity` boxes. */
  #grow(capacity: number): void {
    this.#fields = grown(this.#fields, FIELDS * capacity);
    this.#children = grown(this.#children, this.octants * capacity, NONE);
    this.#colleagues = grown(this.#colleagues, this.directions * capacity, NONE);
    this.#centres = grown(this.#centres, 2 * this.dim * capacity);
  }

  /** Sets a new box's position modulo 3, and its centre, from its parent's. */
  #placeInParent(box: number, parent: number, octant: number): void {
    const halfSide = this.sideAt(this.level(box) + 1);
    let placeValue = 1;
    for (let axis = 0; axis < this.dim; axis++) {
      const isUpper = (octant >> axis) & 1;

      // The later axes' digits remain in this quotient, but as multiples of 3, which the remainder drops.
      const parentPosition = (this.positionModThree(parent) / placeValue) | 0;
      const position = (2 * parentPosition + isUpper) % 3;
      this.#fields[FIELDS * box + POSITION_MOD_THREE] += placeValue * position;
      placeValue *= 3;

      const shift = isUpper ? halfSide : -halfSide;
      this.#setCentre(box, axis, this.centreHigh(parent, axis), this.centreLow(parent, axis), shift);
    }
  }

  /** Links a new box, both ways, with each of its colleagues that exists so far. */
  #linkColleagues(box: number, parent: number, octant: number): void {
    for (let direction = 0; direction < this.directions; direction++) {
      const other = this.colleagueOfChild(parent, octant, direction);
      if (other === NONE) continue;

      const opposite = this.directions - 1 - direction;
      this.#colleagues[this.directions * box + direction] = other;
      this.#colleagues[this.directions * other + opposite] = box;
    }
  }

  /** Sets a coordinate of a box's centre to high + low + shift, with no rounding. */
  #setCentre(box: number, axis: number, high: number, low: number, shift: number): void {
    const sum = high + shift;
    const rest = low + additionError(high, shift);
    const rounded = sum + rest;

    const at = 2 * (this.dim * box + axis);
    this.#centres[at] = rounded;
    this.#centres[at + 1] = rest - (rounded - sum);
  }
}
