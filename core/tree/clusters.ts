/** Orders the points of a leaf so that each run of a few is compact, which lets the near field prune (§3.4). */
import type { PointSet } from "./point-set.ts";

/** Hoare's selection: afterwards, no point before `cut` lies further along the axis than any from it on. */
function select(set: PointSet, dim: number, axis: number, low: number, high: number, cut: number): void {
  const { records, stride, order } = set;
  while (low < high) {
    const pivot = records[stride * cut + axis];
    let i = low;
    let j = high;
    do {
      while (records[stride * i + axis] < pivot) i++;
      while (records[stride * j + axis] > pivot) j--;
      if (i > j) break;
      for (let a = 0; a < dim; a++) {
        const coordinate = records[stride * i + a];
        records[stride * i + a] = records[stride * j + a];
        records[stride * j + a] = coordinate;
      }
      const index = order[i];
      order[i++] = order[j];
      order[j--] = index;
    } while (i <= j);
    if (j < cut) low = i;
    if (cut < i) high = j;
  }
}

/** Halves the points across their widest axis, again and again, cutting at multiples of `size`. */
export function sortIntoClusters(set: PointSet, dim: number, start: number, end: number, size: number): void {
  if (end - start <= size) return;
  const { records, stride } = set;
  // The bounds are measured once, and then follow from the cuts.
  for (let axis = 0; axis < dim; axis++) {
    let low = Infinity;
    let high = -Infinity;
    for (let at = stride * start + axis; at < stride * end; at += stride) {
      if (records[at] < low) low = records[at];
      if (records[at] > high) high = records[at];
    }
    lows[axis] = low;
    highs[axis] = high;
  }
  halve(set, dim, start, end, size);
}

const lows = new Float64Array(3);
const highs = new Float64Array(3);

function halve(set: PointSet, dim: number, start: number, end: number, size: number): void {
  if (end - start <= size) return;
  let axis = 0;
  for (let a = 1; a < dim; a++) if (highs[a] - lows[a] > highs[axis] - lows[axis]) axis = a;
  const cut = start + size * Math.round((end - start) / (2 * size));
  const low = lows[axis];
  const high = highs[axis];
  select(set, dim, axis, start, end - 1, cut);
  const middle = highs[axis] = set.records[set.stride * cut + axis];
  halve(set, dim, start, cut, size);
  highs[axis] = high;
  lows[axis] = middle;
  halve(set, dim, cut, end, size);
  lows[axis] = low;
}
