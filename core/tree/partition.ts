/** Sorts a box's points by their descendant some levels down, in one counting sort. */
import { memoize, range } from "../math/arrays.ts";
import type { PointSet } from "./point-set.ts";
import type { Tree } from "./tree.ts";

/** Room for sorting: d coordinates, an index and a key for each point of the largest set. */
export interface SortBuffers {
  readonly coordinates: Float64Array;
  readonly order: Int32Array;
  readonly keys: Uint16Array;
}

export function sortBuffersFor(dim: number, count: number): SortBuffers {
  return { coordinates: new Float64Array(dim * count), order: new Int32Array(count), keys: new Uint16Array(count) };
}

/** The most bits of a key. More buckets than this would not stay in cache. */
const KEY_BITS = 12;

/** For each position along an axis, its bits spread out to every d-th place. */
const interleaved = memoize((dim: number) =>
  new Int32Array(
    range(2 ** Math.floor(KEY_BITS / dim)).map((n) =>
      range(KEY_BITS).reduce((key, b) => key | (n >> b & 1) << dim * b, 0)
    ),
  )
);

/** Whether every face of a box's descendants, so many levels down, is a double. */
function hasExactFaces(tree: Tree, box: number, levels: number): boolean {
  const largestExact = 2 ** 37 * tree.sideAt(tree.level(box) + levels);
  for (let axis = 0; axis < tree.dim; axis++) if (Math.abs(tree.centreHigh(box, axis)) > largestExact) return false;
  return true;
}

/** How many levels to sort at once, so that even on a surface the buckets hold no more than `size` points. */
export function levelsToSort(tree: Tree, box: number, count: number, size: number): number {
  const { dim } = tree;
  const most = Math.min(Math.floor(KEY_BITS / dim), Math.ceil(Math.log2(count) / dim));
  const levels = Math.max(1, Math.min(Math.ceil(Math.log2(2 * count / size) / (dim - 1)), most));
  return hasExactFaces(tree, box, levels) ? levels : 1;
}

/** Which of the cells along an axis holds x. It is found roughly, and then made sure of. */
function positionOf(x: number, corner: number, cell: number, inverse: number, top: number): number {
  let position = (x - corner) * inverse | 0;
  const face = corner + position * cell;
  if (x < face) position--;
  else if (x >= face + cell) position++;
  return position > top ? top : position;
}

/** Gives each point its key, by comparing with faces that are doubles. In 2D, z is y again, and is masked off. */
function keysByFaces(tree: Tree, box: number, levels: number, coordinates: Float64Array, keys: Uint16Array): void {
  const { dim } = tree;
  const last = dim - 1;
  const spread = interleaved(dim);
  const mask = dim === 3 ? -1 : 0;
  const cell = tree.sideAt(tree.level(box) + levels);
  const inverse = 1 / cell;
  const top = (1 << levels) - 1;
  const half = cell * (top + 1) / 2;
  const x0 = tree.centreHigh(box, 0) - half;
  const y0 = tree.centreHigh(box, 1) - half;
  const z0 = tree.centreHigh(box, last) - half;
  for (let i = 0, at = 0; i < keys.length; i++, at += dim) {
    keys[i] = spread[positionOf(coordinates[at], x0, cell, inverse, top)] |
      spread[positionOf(coordinates[at + 1], y0, cell, inverse, top)] << 1 |
      spread[positionOf(coordinates[at + last], z0, cell, inverse, top)] << 2 & mask;
  }
}

/** Gives each point its octant, in a box so deep that its centre needs both its parts. */
function keysByCentre(tree: Tree, box: number, coordinates: Float64Array, keys: Uint16Array): void {
  keys.fill(0);
  for (let axis = 0; axis < tree.dim; axis++) {
    const high = tree.centreHigh(box, axis);
    const low = tree.centreLow(box, axis);
    for (let i = 0; i < keys.length; i++) keys[i] |= +(coordinates[tree.dim * i + axis] - high >= low) << axis;
  }
}

function copyOut(
  { records, stride, order }: PointSet,
  dim: number,
  start: number,
  size: number,
  spare: SortBuffers,
): void {
  const { coordinates, order: oldOrder } = spare;
  const last = dim - 1;
  for (let i = 0, from = stride * start, to = 0; i < size; i++, from += stride, to += dim) {
    oldOrder[i] = order[start + i];
    coordinates[to] = records[from];
    coordinates[to + 1] = records[from + 1];
    coordinates[to + last] = records[from + last];
  }
}

function dealBack(
  { records, stride, order }: PointSet,
  dim: number,
  keys: Uint16Array,
  next: Int32Array,
  spare: SortBuffers,
): void {
  const { coordinates, order: oldOrder } = spare;
  const last = dim - 1;
  for (let i = 0, from = 0; i < keys.length; i++, from += dim) {
    const to = next[keys[i]]++;
    order[to] = oldOrder[i];
    records[stride * to] = coordinates[from];
    records[stride * to + 1] = coordinates[from + 1];
    records[stride * to + last] = coordinates[from + last];
  }
}

function bucketStarts(keys: Uint16Array, buckets: number, start: number): Int32Array {
  const bounds = new Int32Array(buckets + 1);
  for (let i = 0; i < keys.length; i++) bounds[keys[i] + 1]++;
  bounds[0] = start;
  for (let key = 1; key <= buckets; key++) bounds[key] += bounds[key - 1];
  return bounds;
}

/** Returns where each descendant's points start, in the order of their octants, and where the last ones end. */
export function partition(tree: Tree, box: number, levels: number, set: PointSet, spare: SortBuffers): Int32Array {
  const { dim } = tree;
  const start = set.start(box);
  const keys = spare.keys.subarray(0, set.size(box));
  copyOut(set, dim, start, keys.length, spare);
  if (hasExactFaces(tree, box, levels)) keysByFaces(tree, box, levels, spare.coordinates, keys);
  else keysByCentre(tree, box, spare.coordinates, keys);
  const bounds = bucketStarts(keys, 1 << dim * levels, start);
  dealBack(set, dim, keys, bounds.slice(), spare);
  return bounds;
}
