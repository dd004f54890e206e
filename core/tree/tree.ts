/** The level-restricted adaptive tree of §3.2, in flat typed arrays. Only boxes that hold something exist. */
import { additionError, grown, memoize, tabulate } from "../math/arrays.ts";

/** The box that is not there. */
export const NONE = -1;

/** The digit for an axis in a number Σ n_a 3^a. */
export function ternaryDigit(code: number, axis: number): number {
  return Math.floor(code / 3 ** axis) % 3;
}

/**
 * A direction is one of the 3^d offsets to a colleague, numbered Σ (offset_a + 1) 3^a, so that the middle one
 * is the box itself. An octant is one of the 2^d children, with bit a set for the upper half along axis a.
 */
export function offsetOf(direction: number, axis: number): number {
  return ternaryDigit(direction, axis) - 1;
}

/** For each octant and direction: where the parent's colleague lies, and which of its children is meant. */
const steps = memoize((dim: number) =>
  tabulate(2 ** dim, (octant) =>
    tabulate(3 ** dim, (direction) => {
      const step = { direction: 0, octant: 0 };
      for (let axis = 0; axis < dim; axis++) {
        const position = (octant >> axis & 1) + offsetOf(direction, axis);
        step.direction += ((position >> 1) + 1) * 3 ** axis;
        step.octant += (position & 1) << axis;
      }
      return step;
    }))
);

/** For a parent's octant and its child's: the directions of the grandparent's colleagues that the child touches. */
const touched = memoize((dim: number) =>
  steps(dim).map((outer) =>
    steps(dim).map((inner) => [...new Set(inner.map(({ direction }) => outer[direction].direction))])
  )
);

const FACTS = 5;

export class Tree {
  readonly octants: number;
  readonly directions: number;
  /** The number of boxes. The root is box 0. */
  count = 0;
  leafCount = 1;
  /** The boxes of each level. */
  readonly levels: number[][] = [];

  /** Per box: its level, parent and octant, its number of children, and its position modulo 3. */
  #facts = new Int32Array(0);
  /** Per box, by octant. */
  #children = new Int32Array(0);
  /** Per box, by direction. */
  #colleagues = new Int32Array(0);
  /** Per box and axis, a high and a low part: a deep box's centre has more bits than one double holds. */
  #centres = new Float64Array(0);
  readonly #touched: ReturnType<typeof touched>;
  readonly #sides: number[] = [];
  readonly #steps: ReturnType<typeof steps>;

  /** `side` and `corner` must be whole multiples of some power of two near side/4096, to keep centres exact. */
  constructor(readonly dim: number, readonly corner: readonly number[], readonly side: number) {
    this.octants = 2 ** dim;
    this.directions = 3 ** dim;
    this.#steps = steps(dim);
    this.#touched = touched(dim);
    this.#append(0, NONE, 0);
    corner.forEach((low, axis) => this.#placeCentre(0, axis, low, 0, side / 2));
  }

  /** The deepest level. */
  get depth(): number {
    return this.levels.length - 1;
  }

  level(box: number): number {
    return this.#facts[FACTS * box];
  }
  parent(box: number): number {
    return this.#facts[FACTS * box + 1];
  }
  octant(box: number): number {
    return this.#facts[FACTS * box + 2];
  }
  isLeaf(box: number): boolean {
    return this.#facts[FACTS * box + 3] === 0;
  }
  child(box: number, octant: number): number {
    return this.#children[this.octants * box + octant];
  }
  colleague(box: number, direction: number): number {
    return this.#colleagues[this.directions * box + direction];
  }
  /** The colleagues that exist, the box itself among them. */
  colleagues(box: number): number[] {
    const found: number[] = [];
    for (let direction = 0; direction < this.directions; direction++) {
      if (this.colleague(box, direction) !== NONE) found.push(this.colleague(box, direction));
    }
    return found;
  }
  sumOverColleagues(box: number, perBox: Float64Array): number {
    let sum = 0;
    for (let at = this.directions * box, end = at + this.directions; at < end; at++) {
      if (this.#colleagues[at] !== NONE) sum += perBox[this.#colleagues[at]];
    }
    return sum;
  }
  /** r_l. */
  sideAt(level: number): number {
    return this.#sides[level] ??= this.side * 2 ** -level;
  }
  centreHigh(box: number, axis: number): number {
    return this.#centres[2 * (this.dim * box + axis)];
  }
  centreLow(box: number, axis: number): number {
    return this.#centres[2 * (this.dim * box + axis) + 1];
  }

  /** Creates a child, and introduces it to its colleagues. */
  addChild(parent: number, octant: number): number {
    const level = this.level(parent) + 1;
    const box = this.#append(level, parent, octant);
    this.#children[this.octants * parent + octant] = box;
    if (this.#facts[FACTS * parent + 3]++ > 0) this.leafCount++;
    const half = this.sideAt(level + 1);
    for (let axis = 0, place = 1; axis < this.dim; axis++, place *= 3) {
      const position = 2 * (this.positionModThree(parent) / place | 0) + (octant >> axis & 1);
      this.#facts[FACTS * box + 4] += place * (position % 3);
      const shift = octant >> axis & 1 ? half : -half;
      this.#placeCentre(box, axis, this.centreHigh(parent, axis), this.centreLow(parent, axis), shift);
    }
    for (let direction = 0; direction < this.directions; direction++) {
      const step = this.#steps[octant][direction];
      const uncle = this.colleague(parent, step.direction);
      const other = uncle === NONE ? NONE : this.child(uncle, step.octant);
      if (other === NONE) continue;
      this.#colleagues[this.directions * box + direction] = other;
      this.#colleagues[this.directions * (other + 1) - 1 - direction] = box;
    }
    return box;
  }

  /** The leaves that touch a box from two levels up. Level restriction demands that they be split. */
  tooCoarseFor(box: number): number[] {
    const parent = this.parent(box);
    const grandparent = this.parent(parent);
    const found: number[] = [];
    if (grandparent === NONE) return found;
    for (const direction of this.#touched[this.octant(parent)][this.octant(box)]) {
      const other = this.colleague(grandparent, direction);
      if (other !== NONE && this.isLeaf(other)) found.push(other);
    }
    return found;
  }

  /** Orders boxes of one level by their centres, first axis first. */
  compare(a: number, b: number): number {
    for (let axis = 0; axis < this.dim; axis++) {
      const gap = (this.centreHigh(a, axis) - this.centreHigh(b, axis)) +
        (this.centreLow(a, axis) - this.centreLow(b, axis));
      if (gap !== 0) return gap;
    }
    return 0;
  }

  /** A box's position n_a along each axis of its level, modulo 3, as Σ n_a 3^a. */
  positionModThree(box: number): number {
    return this.#facts[FACTS * box + 4];
  }

  #append(level: number, parent: number, octant: number): number {
    const box = this.count++;
    if (FACTS * box === this.#facts.length) {
      const capacity = 2 * box + 64;
      this.#facts = grown(this.#facts, FACTS * capacity);
      this.#children = grown(this.#children, this.octants * capacity, NONE);
      this.#colleagues = grown(this.#colleagues, this.directions * capacity, NONE);
      this.#centres = grown(this.#centres, 2 * this.dim * capacity);
    }
    this.#facts[FACTS * box] = level;
    this.#facts[FACTS * box + 1] = parent;
    this.#facts[FACTS * box + 2] = octant;
    this.#colleagues[this.directions * box + (this.directions >> 1)] = box;
    (this.levels[level] ??= []).push(box);
    return box;
  }

  /** Stores high + low + shift, with no rounding. */
  #placeCentre(box: number, axis: number, high: number, low: number, shift: number): void {
    const sum = high + shift;
    const rest = low + additionError(high, shift);
    const at = 2 * (this.dim * box + axis);
    this.#centres[at] = sum + rest;
    this.#centres[at + 1] = rest - (this.#centres[at] - sum);
  }
}
