/** Merges points at the same place. No tree can part a pile of them, and their pairs would cost N². */
import { additionError } from "../math/arrays.ts";
import type { Positions } from "./placement.ts";

/** The distinct points of a cloud, and for each original point the one that stands for it. */
export interface Merged {
  readonly points: Float64Array;
  readonly index: Int32Array;
}

export function mergeCoincident(dim: number, cloud: ArrayLike<number>): Merged {
  const count = cloud.length / dim;
  const points = new Float64Array(cloud.length);
  const index = new Int32Array(count);
  // An open hash table over the coordinates' bits.
  const words = new Int32Array(points.buffer);
  const table = new Int32Array(2 ** Math.ceil(Math.log2(2 * count + 1))).fill(-1);
  let distinct = 0;
  const isNewest = (other: number): boolean => {
    for (let axis = 0; axis < dim; axis++) {
      if (points[dim * other + axis] !== points[dim * distinct + axis]) return false;
    }
    return true;
  };
  for (let i = 0; i < count; i++) {
    // Adding zero turns −0 into 0.
    for (let axis = 0; axis < dim; axis++) points[dim * distinct + axis] = cloud[dim * i + axis] + 0;
    let hash = 0;
    for (let w = 2 * dim * distinct; w < 2 * dim * (distinct + 1); w++) {
      hash = Math.imul(hash ^ words[w] ^ words[w] >>> 16, 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    let slot = hash & table.length - 1;
    while (table[slot] >= 0 && !isNewest(table[slot])) slot = slot + 1 & table.length - 1;
    if (table[slot] < 0) table[slot] = distinct++;
    index[i] = table[slot];
  }
  return { points: points.slice(0, dim * distinct), index };
}

/** The same for all of a problem's clouds. Points that were moved are one only if their low parts agree too. */
export function mergePositions(
  dim: number,
  { clouds, lowParts }: Positions,
): { positions: Positions; indices: Int32Array[] } {
  if (!lowParts) {
    const merged = clouds.map((cloud) => mergeCoincident(dim, cloud));
    return { positions: { clouds: merged.map(({ points }) => points) }, indices: merged.map(({ index }) => index) };
  }
  const parts = [clouds, lowParts];
  const merged = clouds.map(({ length }, c) => {
    const both = new Float64Array(2 * length).map((_, k) => parts[k % 2][c][k >> 1]);
    return mergeCoincident(2 * dim, both);
  });
  const [high, low] = [0, 1].map((part) => merged.map(({ points }) => points.filter((_, k) => k % 2 === part)));
  return { positions: { clouds: high, lowParts: low }, indices: merged.map(({ index }) => index) };
}

/** The totals at each distinct point of the `width` values of the original ones, by compensated summation. */
export function sumOverDuplicates(
  index: Int32Array,
  distinct: number,
  values: ArrayLike<number>,
  width = 1,
): Float64Array {
  const totals = new Float64Array(width * distinct);
  const lost = new Float64Array(width * distinct);
  for (let i = 0; i < index.length; i++) {
    for (let k = 0, at = width * index[i]; k < width; k++, at++) {
      lost[at] += additionError(totals[at], values[width * i + k]);
      totals[at] += values[width * i + k];
    }
  }
  return totals.map((total, j) => total + lost[j]);
}

/** Gives each original point the `width` values of the point that stands for it. */
export function copyToDuplicates(index: Int32Array, values: Float64Array, width: number): Float64Array {
  const spread = new Float64Array(width * index.length);
  for (let i = 0; i < index.length; i++) {
    for (let k = 0; k < width; k++) spread[width * i + k] = values[width * index[i] + k];
  }
  return spread;
}
