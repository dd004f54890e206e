/**
 * How far errors average out. A level's error is bounded for the worst pair, and over many pairs in different
 * places it is a small fraction of that. But to a coarse level a tight cluster is one point, however many it holds.
 */
import { goldenSample, tabulate } from "../math/arrays.ts";
import type { PointSet } from "../tree/point-set.ts";
import type { Tree } from "../tree/tree.ts";

const SAMPLES = 256;

/** Points within 2⁻⁶ of a box side are in one place, as far as that level's errors go. */
const RESOLUTION = 6;

/** For each level, the effective number of places: one over the chance that two points share one. */
export function placesByLevel(tree: Tree, { records, stride, count }: PointSet): number[] {
  const taken = Math.min(SAMPLES, count);
  const at = tabulate(taken, (i) => stride * Math.floor((i + 0.5) * count / taken));
  // How many pairs are together down to each level, and no further.
  const together = new Float64Array(tree.depth + 1);
  const reach = tree.sideAt(RESOLUTION);
  for (let i = 0; i < taken; i++) {
    for (let j = 0; j < i; j++) {
      let distance = 0;
      for (let a = 0; a < tree.dim; a++) {
        distance = Math.max(distance, Math.abs(records[at[i] + a] - records[at[j] + a]));
      }
      if (distance < reach) together[Math.min(tree.depth, Math.floor(Math.log2(reach / distance)))] += 2;
    }
  }
  for (let level = tree.depth - 1; level >= 0; level--) together[level] += together[level + 1];
  return Array.from(together, (pairs) => 1 / (1 / count + pairs / taken ** 2));
}

/** How many points on either side, in the tree's order, are searched for a point's nearest neighbour. */
const WINDOW = 48;

/**
 * Whether many points have their nearest neighbours at one distance, as in a crystal, a molecule or a grid. Errors that
 * depend on distance then add with one sign. Of points at random, about a seventh have it within the same 15%.
 */
export function isOrdered(dim: number, { records, stride, count }: PointSet): boolean {
  const nearest = Float64Array.from(goldenSample(count, SAMPLES / 2), (i) => {
    let least = Infinity;
    for (let j = Math.max(0, i - WINDOW); j < Math.min(count, i + WINDOW); j++) {
      let square = 0;
      for (let a = 0; a < dim; a++) square += (records[stride * i + a] - records[stride * j + a]) ** 2;
      if (square > 0 && square < least) least = square;
    }
    return Math.sqrt(least);
  }).sort();
  const third = Math.floor(nearest.length / 3);
  return nearest.some((distance, k) => nearest[k + third] <= 1.15 * distance);
}
