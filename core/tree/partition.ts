/**
 * Sorts a box's points by the descendant that holds them, some levels down, in one counting sort (§3.2).
 *
 * A point's key is the Morton code of that descendant: the octants on the way down to it, d bits each, with the first
 * in the highest bits. A bucket is the points that have one key.
 *
 * The loops over points are written out for three axes, for speed. In 2D, the last axis is the second over again.
 */
import { memoize } from "../math/arrays.ts";
import type { PointSet } from "./point-set.ts";
import type { Tree } from "./tree.ts";

/** Scratch space for sorting, with room for every point of the largest set. */
export interface SortBuffers {
  /** d for each point, interleaved. */
  readonly coordinates: Float64Array;
  /** Each point's entry in `PointSet.order`. */
  readonly order: Int32Array;
  readonly keys: Uint16Array;
}

export function sortBuffersFor(dim: number, count: number): SortBuffers {
  return {
    coordinates: new Float64Array(dim * count),
    order: new Int32Array(count),
    keys: new Uint16Array(count),
  };
}

/** What `SortBuffers` take for each point: its coordinates, its 32-bit index and its 16-bit key. */
export function sortBufferBytes(dim: number): number {
  return 8 * dim + 4 + 2;
}

/** The most bits in a key. With any more, the buckets would not stay in cache. */
const KEY_BITS = 12;

/**
 * How many of its own sides a box may be from the origin, for its faces to be exact doubles. A side takes about 12 of a
 * double's 53 bits (see `Tree`), and this leaves a few to spare.
 */
const FARTHEST_EXACT = 2 ** 37;

/** How many levels to sort at once, so that a bucket holds no more than `size` points even if they lie on a surface. */
export function levelsToSort(tree: Tree, box: number, count: number, size: number): number {
  const { dim } = tree;
  // A surface passes through about 2^(d − 1) of a box's children.
  const wanted = Math.ceil(Math.log2(2 * count / size) / (dim - 1));
  const mostInKey = Math.floor(KEY_BITS / dim);
  const forOnePointPerBucket = Math.ceil(Math.log2(count) / dim);

  const levels = Math.max(1, Math.min(wanted, mostInKey, forOnePointPerBucket));
  return hasExactFaces(tree, box, levels) ? levels : 1;
}

/**
 * Sorts a box's points by their descendant, `levels` levels down. Returns the buckets' bounds: the points with key k
 * run from `bounds[k]` up to `bounds[k + 1]`. `levels` must be 1, or come from `levelsToSort`.
 */
export function partition(tree: Tree, box: number, levels: number, set: PointSet, buffers: SortBuffers): Int32Array {
  const { dim } = tree;
  const start = set.start(box);
  const keys = buffers.keys.subarray(0, set.size(box));
  copyToBuffers(set, dim, start, keys.length, buffers);

  if (hasExactFaces(tree, box, levels)) keysByFaces(tree, box, levels, buffers.coordinates, keys);
  else keysByCentre(tree, box, buffers.coordinates, keys);

  const bounds = bucketBounds(keys, 1 << (dim * levels), start);
  scatterToBuckets(set, dim, keys, bounds.slice(), buffers);
  return bounds;
}

/** Whether every face of a box's descendants, `levels` levels down, is an exact double. */
function hasExactFaces(tree: Tree, box: number, levels: number): boolean {
  const largestExact = FARTHEST_EXACT * tree.sideAt(tree.level(box) + levels);
  for (let axis = 0; axis < tree.dim; axis++) {
    if (Math.abs(tree.centreHigh(box, axis)) > largestExact) return false;
  }
  return true;
}

/** Copies the coordinates and original indices of `size` points, from `start` on, to the start of the buffers. */
function copyToBuffers(set: PointSet, dim: number, start: number, size: number, buffers: SortBuffers): void {
  const { records, stride, order } = set;
  const { coordinates, order: oldOrder } = buffers;
  const last = dim - 1;

  let from = stride * start;
  let to = 0;
  for (let i = 0; i < size; i++) {
    oldOrder[i] = order[start + i];
    coordinates[to] = records[from];
    coordinates[to + 1] = records[from + 1];
    coordinates[to + last] = records[from + last];
    from += stride;
    to += dim;
  }
}

/** For each position along an axis, that number with its bit b moved to bit d·b: the first axis's part of a key. */
const mortonTable = memoize((dim: number) => {
  const bits = Math.floor(KEY_BITS / dim);
  const table = new Int32Array(2 ** bits);
  for (let position = 0; position < table.length; position++) {
    for (let b = 0; b < bits; b++) table[position] |= ((position >> b) & 1) << (dim * b);
  }
  return table;
});

/**
 * Which of a row of boxes holds x, from 0 to `highest`. The row starts at `corner`. The product with 1/side may round
 * across a face, so the answer is checked against the faces themselves.
 */
function positionOf(x: number, corner: number, side: number, inverseSide: number, highest: number): number {
  let position = ((x - corner) * inverseSide) | 0;
  const face = corner + position * side;
  if (x < face) position--;
  else if (x >= face + side) position++;
  return position > highest ? highest : position;
}

/** Gives each point its key, by comparing it with the descendants' faces, which must be exact doubles. */
function keysByFaces(tree: Tree, box: number, levels: number, coordinates: Float64Array, keys: Uint16Array): void {
  const { dim } = tree;
  const last = dim - 1;
  const morton = mortonTable(dim);
  // In 2D, z is a copy of y, and must add nothing to the key.
  const zMask = dim === 3 ? -1 : 0;

  const side = tree.sideAt(tree.level(box) + levels);
  const inverseSide = 1 / side;
  const highest = (1 << levels) - 1;

  // The box's lower corner.
  const halfBox = side * (highest + 1) / 2;
  const x0 = tree.centreHigh(box, 0) - halfBox;
  const y0 = tree.centreHigh(box, 1) - halfBox;
  const z0 = tree.centreHigh(box, last) - halfBox;

  let at = 0;
  for (let i = 0; i < keys.length; i++) {
    const xBits = morton[positionOf(coordinates[at], x0, side, inverseSide, highest)];
    const yBits = morton[positionOf(coordinates[at + 1], y0, side, inverseSide, highest)];
    const zBits = morton[positionOf(coordinates[at + last], z0, side, inverseSide, highest)];
    keys[i] = xBits | (yBits << 1) | ((zBits << 2) & zMask);
    at += dim;
  }
}

/** Gives each point its octant as its key, in a box so deep that its centre needs both its high and its low part. */
function keysByCentre(tree: Tree, box: number, coordinates: Float64Array, keys: Uint16Array): void {
  keys.fill(0);
  for (let axis = 0; axis < tree.dim; axis++) {
    const high = tree.centreHigh(box, axis);
    const low = tree.centreLow(box, axis);
    for (let i = 0; i < keys.length; i++) {
      const isInUpperHalf = coordinates[tree.dim * i + axis] - high >= low;
      keys[i] |= +isInUpperHalf << axis;
    }
  }
}

/** Where each bucket starts, if the first starts at `start`, and then where the last one ends. */
function bucketBounds(keys: Uint16Array, buckets: number, start: number): Int32Array {
  const bounds = new Int32Array(buckets + 1);
  for (let i = 0; i < keys.length; i++) bounds[keys[i] + 1]++;

  bounds[0] = start;
  for (let key = 1; key <= buckets; key++) bounds[key] += bounds[key - 1];
  return bounds;
}

/** Moves the points from the buffers back into the set. `next[key]` is the next free place in a bucket. */
function scatterToBuckets(set: PointSet, dim: number, keys: Uint16Array, next: Int32Array, buffers: SortBuffers): void {
  const { records, stride, order } = set;
  const { coordinates, order: oldOrder } = buffers;
  const last = dim - 1;

  let from = 0;
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    const to = next[key];
    next[key] = to + 1;

    order[to] = oldOrder[i];
    records[stride * to] = coordinates[from];
    records[stride * to + 1] = coordinates[from + 1];
    records[stride * to + last] = coordinates[from + last];
    from += dim;
  }
}
