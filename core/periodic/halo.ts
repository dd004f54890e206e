/**
 * A periodic sum's place in the tree. K is split at the side of the top level's boxes. M is summed over the reciprocal
 * lattice, and R reaches only a halo of images around the targets, which the tree takes as further sources.
 */
import { powerOfTwoNear } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import type { Cell } from "../problem/cell.ts";
import { boundsOf, type Frame } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { type PointGroup, type RecordLayout, recordLayout } from "../problem/records.ts";
import { type Arena, MEMORY_LIMIT } from "../simd/arena.ts";
import type { SortBuffers } from "../tree/partition.ts";
import { PointSet } from "../tree/point-set.ts";
import type { Tree } from "../tree/tree.ts";
import { treeCutoff } from "./cutoff.ts";
import { Images, widened } from "./images.ts";

export interface Halo {
  readonly corner: number[];
  readonly side: number;
  readonly top: number;
  /** Until `finishImages`, an image has the number of its source in place of its charge. */
  readonly images: PointGroup;
}

/** The points in the arena, before they are sorted. */
export interface Unsorted {
  readonly positions: Positions;
  readonly frame: Frame;
  readonly sets: readonly PointSet[];
}

/** Writes as many images as there is room for, and counts them all. */
function writeImages(
  finder: Images,
  { positions, frame, sets: [sources] }: Unsorted,
  layout: RecordLayout,
  to: Float64Array,
): number {
  const { dim } = layout;
  const stride = layout.bytes >> 3;
  const slot = layout.charge >> 3;
  const point = new DoubleDoubleVector(dim);
  const lows = positions.lowParts?.[0];
  let at = 0;
  let source = 0;
  const write = ({ high, low }: DoubleDoubleVector, isItself: boolean): void => {
    if (isItself) return;
    if (at < to.length) {
      for (let a = 0; a < dim; a++) to[at + a] = high[a], to[at + dim + a] = low[a];
      to[at + slot] = source;
    }
    at += stride;
  };
  for (; source < sources.count; source++) {
    if (!finder.mayHaveOthers(sources.records, sources.stride * source)) continue;
    point.read(sources.records, undefined, sources.stride * source);
    if (lows) { for (let a = 0; a < dim; a++) point.low[a] = lows[dim * source + a] / frame.unit; }
    finder.forEach(point, write);
  }
  return at / stride;
}

/** `stretch` times the points' extent, times any power of two, is a good side for boxes. `c` is about the bandwidth. */
export function buildHalo(
  arena: Arena,
  problem: Problem,
  cell: Cell,
  unsorted: Unsorted,
  stretch: number,
  c: number,
): Halo {
  const { positions: { clouds }, frame, sets } = unsorted;
  const { unit, low, widths } = frame;
  const { dim } = cell;
  const layout = recordLayout({ dim, hasDipoles: problem.hasDipoles, hasLows: true });
  const stride = layout.bytes >> 3;
  const bounds = { low, high: low.map((x, a) => x + widths[a]) };
  const scaled = (corner: number[]): number[] => corner.map((x) => x / unit);
  const ofTargets = clouds.length > 1 ? boundsOf(dim, clouds.slice(1)) : undefined;
  const targetBounds = ofTargets ? { low: scaled(ofTargets.low), high: scaled(ofTargets.high) } : bounds;

  // Sides and corners are short binary fractions, as the tree requires.
  const wanted = stretch * (frame.extent || 1);
  const step = powerOfTwoNear(wanted) / 4096;
  const side = step * (Math.ceil(wanted / step) + 2);
  const room = (MEMORY_LIMIT - arena.top) / (layout.bytes + 8 * dim + 6);
  const points = { unit, sources: sets[0], targets: sets.at(-1)!, bounds, targetBounds };
  const { radius, images: expected } = treeCutoff(problem.kernel, cell, points, { side, c, room });
  const grid = step * (radius / side);
  const margins = low.map((_, a) => a < cell.sides.length ? radius : 0);
  // A flat cloud is kept off the boxes' faces, as in free space.
  const corner = low.map((x, a) =>
    grid * (Math.floor((widths[a] < radius / 64 ? x - radius / 3 : x) / grid) - 1) - margins[a]
  );
  const span = Math.max(...corner.map((x, a) => bounds.high[a] + margins[a] + grid - x));
  const top = Math.max(1, Math.ceil(Math.log2(span / radius)));

  const finder = new Images(cell, unit, widened(targetBounds, radius));
  const address = arena.top;
  for (let capacity = Math.ceil(Math.min(1.25 * expected + 64, room));;) {
    arena.reserve(capacity * layout.bytes);
    arena.commit();
    const count = writeImages(finder, unsorted, layout, arena.doubles(address, stride * capacity));
    arena.top = address;
    if (count > capacity) capacity = count;
    else {
      const set = new PointSet(arena.doubles(arena.reserve(count * layout.bytes), stride * count), stride, count);
      return { corner, side: radius * 2 ** top, top, images: { layout, set } };
    }
  }
}

/** Whether a box's children would still be much larger than the rounding of a point that was moved into it. */
export function isCoarseEnough(tree: Tree, box: number): boolean {
  const farthest = 2 ** 44 * tree.sideAt(tree.level(box));
  return tree.corner.every((_, axis) => Math.abs(tree.centreHigh(box, axis)) <= farthest);
}

/** Gives sorted points the low parts that they had before, times a factor. */
export function writeLows({ layout, set }: PointGroup, lows: Float64Array, factor: number): void {
  // Written out for speed. In 2D the last axis is the second over again.
  const { records, stride, order, count } = set;
  const { dim } = layout;
  const last = dim - 1;
  for (let i = 0, to = layout.low! >> 3; i < count; i++, to += stride) {
    const from = dim * order[i];
    records[to] = factor * lows[from];
    records[to + 1] = factor * lows[from + 1];
    records[to + last] = factor * lows[from + last];
  }
}

/** Sorting moves only coordinates. This brings the images' low parts after them, and points each image to its source. */
export function finishImages(images: PointGroup, spare: SortBuffers): void {
  const { layout: { dim, charge }, set: { records, stride, order, count } } = images;
  const { coordinates: lows, order: sources } = spare;
  for (let i = 0; i < count; i++) {
    for (let a = 0; a < dim; a++) lows[dim * i + a] = records[stride * i + dim + a];
    sources[i] = records[stride * i + (charge >> 3)];
  }
  writeLows(images, lows, 1);
  for (let i = 0; i < count; i++) order[i] = sources[order[i]];
}
