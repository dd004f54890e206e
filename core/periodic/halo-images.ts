/** Writes the records of a halo's images: the sources, moved by vectors of the lattice, that lie near the targets. */
import { additionError, range } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import type { Cell } from "../problem/cell.ts";
import { inDoubles, type RecordLayout } from "../problem/records.ts";
import type { Arena } from "../simd/arena.ts";
import { PointSet, type Rows } from "../tree/point-set.ts";
import { tagsIn } from "../tree/tagged-set.ts";
import { ImageFinder, type Region } from "./images.ts";

/** Which images are wanted. Lengths are in `unit`, but for the low parts, which are in the caller's. */
export interface ImageRequest {
  readonly cell: Cell;
  readonly unit: number;
  readonly sources: Rows;
  readonly lowParts?: Float64Array;
  /** A box that holds the sources, and the box in which their images must lie. */
  readonly bounds: Region;
  readonly region: Region;
  /** Whether only one of each two opposite lattice vectors is taken. */
  readonly isHalf: boolean;
  readonly layout: RecordLayout;
}

/** Visits each lattice vector, other than zero, that may move a source into the region. */
function forEachShift(request: ImageRequest, visit: (shift: DoubleDoubleVector) => void): void {
  const { cell, unit, bounds, region, isHalf } = request;
  const low = region.low.map((x, a) => x - bounds.high[a]);
  const high = region.high.map((x, a) => x - bounds.low[a]);

  // The vectors come in lexical order, so of two opposite ones, one comes before zero and the other after it.
  let isWanted = !isHalf;
  new ImageFinder(cell, unit, { low, high }).forEach(new DoubleDoubleVector(cell.dim), (shift, isZero) => {
    if (isZero) isWanted = true;
    else if (isWanted) visit(shift);
  });
}

/** The sources that may have an image in the region. */
function sourcesNearFaces({ cell, unit, region, sources: { records, stride, count } }: ImageRequest): Int32Array {
  const finder = new ImageFinder(cell, unit, region);
  const found = new Int32Array(count);
  let length = 0;
  for (let source = 0; source < count; source++) {
    if (finder.mayHaveOthers(records, stride * source)) found[length++] = source;
  }
  return found.subarray(0, length);
}

/** Lists in `found` those candidates that a shift moves into the region, and returns their number. */
function select(
  { region, sources }: ImageRequest,
  shift: Float64Array,
  candidates: Int32Array,
  found: Int32Array,
): number {
  const { records, stride } = sources;
  // In 2D, z is a copy of y.
  const last = shift.length - 1;
  const [xLow, yLow, zLow = yLow] = range(shift.length).map((a) => region.low[a] - shift[a]);
  const [xHigh, yHigh, zHigh = yHigh] = range(shift.length).map((a) => region.high[a] - shift[a]);

  let count = 0;
  for (let i = 0; i < candidates.length; i++) {
    const at = stride * candidates[i];
    const x = records[at];
    const y = records[at + 1];
    const z = records[at + last];
    // No branch depends on a point, as none could be predicted.
    found[count] = candidates[i];
    count += +(x >= xLow) & +(x <= xHigh) & +(y >= yLow) & +(y <= yHigh) & +(z >= zLow) & +(z <= zHigh);
  }
  return count;
}

/** Writes as many images as `records` has room for, and returns how many there are in all. */
function writeImages(request: ImageRequest, records: Float64Array): number {
  const { sources, lowParts, unit, layout } = request;
  const { dim } = layout;
  const stride = inDoubles(layout.bytes);
  const tags = tagsIn(records, layout.strengths);
  const candidates = sourcesNearFaces(request);
  // The shifts may be countless if the region is far from every source.
  if (candidates.length === 0) return 0;
  const found = new Int32Array(candidates.length);

  function writeImage(source: number, { high, low }: DoubleDoubleVector, at: number): void {
    for (let a = 0; a < dim; a++) {
      const x = sources.records[sources.stride * source + a];
      const sum = x + high[a];
      const remainder = additionError(x, high[a]) + (low[a] + (lowParts ? lowParts[dim * source + a] / unit : 0));
      records[at + a] = sum + remainder;
      records[at + dim + a] = additionError(sum, remainder);
    }
    tags[2 * at] = source;
  }

  let total = 0;
  forEachShift(request, (shift) => {
    const count = select(request, shift.high, candidates, found);
    const fitting = Math.min(count, records.length / stride - total);
    for (let i = 0; i < fitting; i++) writeImage(found[i], shift, stride * (total + i));
    total += count;
  });
  return total;
}

/**
 * Puts the images in the arena. An image's tag, which is in the place of its first strength, is the number of its source.
 * `capacity` is a guess at how many there are; if it falls short, they are written again.
 */
export function storeImages(arena: Arena, request: ImageRequest, capacity: number): PointSet {
  const { bytes } = request.layout;
  const stride = inDoubles(bytes);
  const address = arena.reserve(capacity * bytes);
  arena.commit();
  const count = writeImages(request, arena.doubles(address, stride * capacity));

  // Give the space back, and take again just as much as the images need.
  arena.top = address;
  if (count > capacity) return storeImages(arena, request, count);
  arena.reserve(count * bytes);
  return new PointSet(arena.doubles(address, stride * count), stride, count);
}

/** The same records, outside any arena. */
export function listImages(request: ImageRequest, capacity: number): Rows {
  const stride = inDoubles(request.layout.bytes);
  const records = new Float64Array(stride * capacity);
  const count = writeImages(request, records);
  return count > capacity
    ? listImages(request, count)
    : { records: records.subarray(0, stride * count), stride, count };
}
