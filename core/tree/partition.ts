/** Sorts a box's points by their descendant some levels down, in one counting sort. */
import { memoize, range } from "../math/arrays.ts";
import type { PointSet } from "./point-set.ts";
import type { Tree } from "./tree.ts";

/** Room for sorting: d coordinates, an index and a key for each point of the largest set. */
export interface Spare {
  readonly coordinates: Float64Array;
  readonly order: Int32Array;
  readonly keys: Uint16Array;
}

export function spareFor(dim: number, count: number): Spare {
  return { coordinates: new Float64Array(dim * count), order: new Int32Array(count), keys: new Uint16Array(count) };
}

/** The most bits of a key. More buckets than this would not stay in cache. */
const KEY_BITS = 10;

/** For each position along an axis, its bits spread out to every d-th place. */
const interleaved = memoize((dim: number) =>
  new Int32Array(
    range(2 ** Math.floor(KEY_BITS / dim)).map((n) =>
      range(KEY_BITS).reduce((key, b) => key | (n >> b & 1) << dim * b, 0)
    ),
  )
);

/** How many levels to sort at once, so that buckets hold about `size` points each. */
export function levelsToSort(tree: Tree, box: number, count: number, size: number): number {
  const { dim } = tree, levels = Math.min(Math.ceil(Math.log2(count / size) / (dim - 1)), Math.floor(KEY_BITS / dim));
  // Every face of the descendants must be a double, or a point next to one could land on the wrong side.
  const largestExact = 2 ** 37 * tree.sideAt(tree.level(box) + levels);
  for (let axis = 0; axis < dim; axis++) if (Math.abs(tree.centreHigh(box, axis)) > largestExact) return 1;
  return Math.max(1, levels);
}

/** Returns where each descendant's points start, in the order of their octants, and where the last ones end. */
export function partition(tree: Tree, box: number, levels: number, set: PointSet, spare: Spare): Int32Array {
  const { dim } = tree, { records, stride, order } = set, { coordinates, keys, order: oldOrder } = spare;
  const start = set.start(box), size = set.size(box), spread = interleaved(dim);
  const bounds = new Int32Array(2 ** (dim * levels) + 1);
  const cell = tree.sideAt(tree.level(box) + levels), inverse = 1 / cell, top = 2 ** levels - 1;

  // In blocks, so that all the axes read a record while it is in cache.
  for (let first = 0; first < size; first += 512) {
    const end = Math.min(size, first + 512);
    for (let axis = 0; axis < dim; axis++) {
      const high = tree.centreHigh(box, axis), low = tree.centreLow(box, axis), corner = high - cell * (top + 1) / 2;
      for (let i = first, from = stride * (start + first) + axis; i < end; i++, from += stride) {
        const x = coordinates[dim * i + axis] = records[from];
        let position: number;
        if (levels === 1) position = +(x - high >= low);
        else {
          // The nearest face is found roughly, and the side of it exactly.
          const face = (x - corner) * inverse + 0.5 | 0;
          position = Math.min(top, face - +(x < corner + face * cell));
        }
        keys[i] = axis === 0 ? spread[position] : keys[i] | spread[position] << axis;
      }
    }
    for (let i = first; i < end; i++) {
      oldOrder[i] = order[start + i];
      bounds[keys[i] + 1]++;
    }
  }
  bounds[0] = start;
  for (let key = 1; key < bounds.length; key++) bounds[key] += bounds[key - 1];

  const next = bounds.slice(), last = dim - 1;
  for (let i = 0; i < size; i++) {
    const to = next[keys[i]]++;
    order[to] = oldOrder[i];
    // Written out for speed. In 2D the last is the second over again.
    records[stride * to] = coordinates[dim * i];
    records[stride * to + 1] = coordinates[dim * i + 1];
    records[stride * to + last] = coordinates[dim * i + last];
  }
  return bounds;
}
