/** A set of points, and the run of them that each box holds. */
import { grown } from "../math/arrays.ts";

/** Points that are sorted in place. Point i starts at `records[stride * i]` with its coordinates. */
export class PointSet {
  /** Where the records start in their buffer, in bytes. */
  readonly address: number;
  /** Where each point was before sorting. */
  readonly order: Int32Array;
  /** Per box, its first point and the one after its last. */
  #ranges = new Int32Array(128);

  constructor(readonly records: Float64Array, readonly stride: number, readonly count: number) {
    this.address = records.byteOffset;
    this.order = new Int32Array(count);
    for (let i = 0; i < count; i++) this.order[i] = i;
    this.#ranges[1] = count;
  }

  start(box: number): number {
    return this.#ranges[2 * box];
  }
  end(box: number): number {
    return this.#ranges[2 * box + 1];
  }
  size(box: number): number {
    return this.end(box) - this.start(box);
  }
  setRange(box: number, start: number, end: number): void {
    if (2 * box >= this.#ranges.length) this.#ranges = grown(this.#ranges, 4 * box);
    this.#ranges[2 * box] = start;
    this.#ranges[2 * box + 1] = end;
  }
}
