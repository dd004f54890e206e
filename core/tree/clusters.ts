/**
 * Orders the points of a leaf into clusters: runs of a few consecutive points that lie close together. The near field
 * can then skip a whole cluster by its bounding box (§3.4).
 */
import type { PointSet } from "./point-set.ts";

/** A box around the points that are being bisected, by axis. It is shared, so that a leaf allocates nothing. */
const lowerBounds = new Float64Array(3);
const upperBounds = new Float64Array(3);

/** Orders the points from `start` up to `end` into clusters of `size`, as a k-d tree would. */
export function sortIntoClusters(set: PointSet, dim: number, start: number, end: number, size: number): void {
  if (end - start <= size) return;
  const { records, stride } = set;

  // The bounds are measured only here. Those of each part then follow from where the cuts fall.
  for (let axis = 0; axis < dim; axis++) {
    let low = Infinity;
    let high = -Infinity;
    for (let at = stride * start + axis; at < stride * end; at += stride) {
      if (records[at] < low) low = records[at];
      if (records[at] > high) high = records[at];
    }
    lowerBounds[axis] = low;
    upperBounds[axis] = high;
  }

  bisect(set, dim, start, end, size);
}

/**
 * Cuts the points in two across their widest axis, at the multiple of `size` nearest the middle, and does the same to
 * each part. It leaves the bounds as it found them.
 */
function bisect(set: PointSet, dim: number, start: number, end: number, size: number): void {
  if (end - start <= size) return;

  let axis = 0;
  for (let a = 1; a < dim; a++) {
    if (upperBounds[a] - lowerBounds[a] > upperBounds[axis] - lowerBounds[axis]) axis = a;
  }
  const low = lowerBounds[axis];
  const high = upperBounds[axis];

  const cut = start + size * Math.round((end - start) / (2 * size));
  quickselect(set, dim, axis, start, end - 1, cut);
  const middle = set.records[set.stride * cut + axis];

  upperBounds[axis] = middle;
  bisect(set, dim, start, cut, size);
  upperBounds[axis] = high;

  lowerBounds[axis] = middle;
  bisect(set, dim, cut, end, size);
  lowerBounds[axis] = low;
}

/**
 * Hoare's selection. It reorders the points from `first` to `last` inclusive, so that none before `cut` lies further
 * along the axis than any from `cut` on.
 */
function quickselect(set: PointSet, dim: number, axis: number, first: number, last: number, cut: number): void {
  const { records, stride, order } = set;
  while (first < last) {
    const pivot = records[stride * cut + axis];
    let i = first;
    let j = last;
    do {
      while (records[stride * i + axis] < pivot) i++;
      while (records[stride * j + axis] > pivot) j--;
      if (i > j) break;

      // Points i and j are each on the wrong side of the pivot, so they change places.
      for (let a = 0; a < dim; a++) {
        const coordinate = records[stride * i + a];
        records[stride * i + a] = records[stride * j + a];
        records[stride * j + a] = coordinate;
      }
      const index = order[i];
      order[i] = order[j];
      order[j] = index;
      i++;
      j--;
    } while (i <= j);

    // Only the side that holds the cut needs more work.
    if (j < cut) first = i;
    if (cut < i) last = j;
  }
}
