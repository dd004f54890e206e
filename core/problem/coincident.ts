/**
 * Merges points that are at the same place. No subdivision of the tree (§3.5) can separate them, so N of them would
 * stay in one leaf and cost N² pairs.
 */
import { additionError } from "../math/arrays.ts";
import type { Positions } from "./placement.ts";

/** A cloud of points without its duplicates. */
export interface Merged {
  /** The distinct points' interleaved coordinates, in order of first appearance. */
  readonly points: Float64Array;
  /** For each original point, the number of the distinct point that stands for it. */
  readonly index: Int32Array;
}

/** About 2³² over the golden ratio, the usual multiplier for scattering the bits of a hash. */
const HASH_MULTIPLIER = 0x9e3779b1;

/** Marks a slot of the hash table that holds no point. */
const EMPTY = -1;

/** A hash of the words from `start` up to `end`. */
function hashOf(words: Int32Array, start: number, end: number): number {
  let hash = 0;
  for (let w = start; w < end; w++) {
    hash = Math.imul(hash ^ words[w] ^ (words[w] >>> 16), HASH_MULTIPLIER);
    hash ^= hash >>> 15;
  }
  return hash;
}

function coincide(dim: number, points: Float64Array, i: number, j: number): boolean {
  for (let axis = 0; axis < dim; axis++) {
    if (points[dim * i + axis] !== points[dim * j + axis]) return false;
  }
  return true;
}

/** Finds the distinct points among interleaved coordinates. */
export function mergeCoincident(dim: number, cloud: ArrayLike<number>): Merged {
  const count = cloud.length / dim;
  const points = new Float64Array(cloud.length);
  const index = new Int32Array(count);

  // A hash table with linear probing, which holds the numbers of distinct points and is never more than half full.
  // Its keys are the coordinates' bits, read as two words each.
  const table = new Int32Array(2 ** Math.ceil(Math.log2(2 * count + 1))).fill(EMPTY);
  const mask = table.length - 1;
  const words = new Int32Array(points.buffer);

  let distinct = 0;
  for (let i = 0; i < count; i++) {
    // Append the point, to be overwritten by the next if it proves a duplicate. Adding zero turns −0 into 0.
    for (let axis = 0; axis < dim; axis++) points[dim * distinct + axis] = cloud[dim * i + axis] + 0;

    let slot = hashOf(words, 2 * dim * distinct, 2 * dim * (distinct + 1)) & mask;
    while (table[slot] !== EMPTY && !coincide(dim, points, table[slot], distinct)) slot = (slot + 1) & mask;
    if (table[slot] === EMPTY) {
      table[slot] = distinct;
      distinct++;
    }
    index[i] = table[slot];
  }
  return { points: points.slice(0, dim * distinct), index };
}

/** first[0], second[0], first[1], second[1], … */
function interleave(first: Float64Array, second: Float64Array): Float64Array {
  const both = new Float64Array(2 * first.length);
  for (let k = 0; k < first.length; k++) {
    both[2 * k] = first[k];
    both[2 * k + 1] = second[k];
  }
  return both;
}

/**
 * Merges the coincident points within each of a problem's clouds, and returns each cloud's `Merged.index`. Points that
 * were moved into a periodic cell coincide only if their low parts agree too.
 */
export function mergePositions(
  dim: number,
  { clouds, lowParts }: Positions,
): { positions: Positions; indices: Int32Array[] } {
  if (!lowParts) {
    const merged = clouds.map((cloud) => mergeCoincident(dim, cloud));
    return {
      positions: { clouds: merged.map(({ points }) => points) },
      indices: merged.map(({ index }) => index),
    };
  }

  // A point with its low parts is compared as one point in twice as many dimensions.
  const merged = clouds.map((cloud, c) => mergeCoincident(2 * dim, interleave(cloud, lowParts[c])));
  return {
    positions: {
      clouds: merged.map(({ points }) => points.filter((_, k) => k % 2 === 0)),
      lowParts: merged.map(({ points }) => points.filter((_, k) => k % 2 === 1)),
    },
    indices: merged.map(({ index }) => index),
  };
}

/**
 * Adds up, at each of the `distinct` points, the values of the original points that it stands for. Each point has
 * `width` consecutive values. The summation is compensated.
 */
export function sumOverDuplicates(
  index: Int32Array,
  distinct: number,
  values: ArrayLike<number>,
  width = 1,
): Float64Array {
  const totals = new Float64Array(width * distinct);
  const roundingErrors = new Float64Array(width * distinct);
  for (let i = 0; i < index.length; i++) {
    const start = width * index[i];
    for (let k = 0; k < width; k++) {
      const value = values[width * i + k];
      roundingErrors[start + k] += additionError(totals[start + k], value);
      totals[start + k] += value;
    }
  }
  return totals.map((total, j) => total + roundingErrors[j]);
}

/** Gives each original point the `width` values of the distinct point that stands for it. */
export function copyToDuplicates(index: Int32Array, values: Float64Array, width: number): Float64Array {
  const copies = new Float64Array(width * index.length);
  for (let i = 0; i < index.length; i++) {
    for (let k = 0; k < width; k++) copies[width * i + k] = values[width * index[i] + k];
  }
  return copies;
}
