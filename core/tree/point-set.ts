/** A set of points that is sorted into the tree (§3.2), so that each box holds one contiguous range of them. */
import { grown } from "../math/arrays.ts";

/** The boxes that there is room for at first. */
const INITIAL_BOXES = 64;

/** Point i has a record of `stride` doubles, which starts at `records[stride * i]` with its coordinates. */
export interface Rows {
  readonly records: Float64Array;
  readonly stride: number;
  readonly count: number;
}

/** Points that are sorted in place. */
export class PointSet implements Rows {
  /** Where the records start in their buffer, in bytes. */
  readonly address: number;
  /** `order[i]` is the index that point i had before sorting. */
  readonly order: Int32Array;
  /** A box's first point is at [2 * box], and the one after its last at [2 * box + 1]. */
  #ranges = new Int32Array(2 * INITIAL_BOXES);

  /** With `sorted`, these are other records for the points of that set, which has its final order. */
  constructor(readonly records: Float64Array, readonly stride: number, readonly count: number, sorted?: PointSet) {
    this.address = records.byteOffset;
    if (sorted) {
      this.order = sorted.order;
      this.#ranges = sorted.#ranges;
      return;
    }

    this.order = new Int32Array(count);
    for (let i = 0; i < count; i++) this.order[i] = i;

    // The root, box 0, holds every point.
    this.#ranges[1] = count;
  }

  /** The first point in a box. */
  start(box: number): number {
    return this.#ranges[2 * box];
  }

  /** The point after the last in a box. */
  end(box: number): number {
    return this.#ranges[2 * box + 1];
  }

  /** The number of points in a box. */
  size(box: number): number {
    return this.end(box) - this.start(box);
  }

  setRange(box: number, start: number, end: number): void {
    if (2 * box >= this.#ranges.length) this.#ranges = grown(this.#ranges, 4 * box);
    this.#ranges[2 * box] = start;
    this.#ranges[2 * box + 1] = end;
  }
}
