/** The unit of length that the tree works in, and the position of its root box (step 0 of §3.5). */
import { powerOfTwoNear, range, tabulate } from "../math/arrays.ts";
import { ALONE, type Ranks } from "../ranks/ranks.ts";

/** Distinct points may be no closer than this fraction of the extent, or their squared distance would underflow. */
const CLOSEST = 1e-140;

/** The limits on the length that the points span, unless it is zero. */
const SHORTEST_SPAN = 1e-290;
const LONGEST_SPAN = 1e290;

/** The root's corner and side are multiples of this, so that they are binary fractions with few digits. */
const ROOT_GRID = 2 ** -12;

/** A cloud counts as flat along an axis if its width there is less than this fraction of a box's side. */
export const FLAT_FRACTION = 1 / 64;

/** A cloud is an array of interleaved coordinates. The sources come first, then the targets if they are separate. */
export type Clouds = readonly ArrayLike<number>[];

/** The points' bounding box, in a unit of length that makes its extent about 1. */
export interface Frame {
  /** The unit, as a length of the caller's. It is a power of two, so dividing by it rounds nothing. */
  readonly unit: number;
  /** The lower corner. In free space, an axis along which all points agree is moved to zero. */
  readonly low: readonly number[];
  /** The width along each axis. */
  readonly widths: readonly number[];
  /** The largest of the widths. */
  readonly extent: number;
}

function rangeAlong(cloud: ArrayLike<number>, axis: number, dim: number): { least: number; most: number } {
  let least = Infinity;
  let most = -Infinity;
  for (let i = axis; i < cloud.length; i += dim) {
    const x = cloud[i];
    if (x < least) least = x;
    if (x > most) most = x;
  }
  return { least, most };
}

/** The corners of the bounding box of every rank's points, in their own units. */
export function boundsOf(dim: number, clouds: Clouds, ranks: Ranks = ALONE): { low: number[]; high: number[] } {
  const rangesByAxis = tabulate(dim, (axis) => clouds.map((cloud) => rangeAlong(cloud, axis, dim)));
  return {
    low: ranks.combine(rangesByAxis.map((ranges) => Math.min(...ranges.map(({ least }) => least))), Math.min),
    high: ranks.combine(rangesByAxis.map((ranges) => Math.max(...ranges.map(({ most }) => most))), Math.max),
  };
}

/** `period` is a periodic cell's longest side, or 0 in free space. It sets the unit if it exceeds the extent. */
export function frameOf(
  dim: number,
  clouds: Clouds,
  { period = 0, ranks }: { period?: number; ranks?: Ranks } = {},
): Frame {
  const { low, high } = boundsOf(dim, clouds, ranks);
  const widths = high.map((x, axis) => x - low[axis]);
  const extent = Math.max(...widths);

  const span = Math.max(extent, period);
  if (span !== 0 && !(span >= SHORTEST_SPAN && span <= LONGEST_SPAN)) {
    throw new RangeError(`the points span a length of ${span}, and the limits are 1e-290 and 1e290`);
  }

  const unit = powerOfTwoNear(span);
  const isMovedToZero = (axis: number): boolean => widths[axis] === 0 && period === 0;
  return {
    unit,
    low: low.map((x, axis) => isMovedToZero(axis) ? 0 : x / unit),
    widths: widths.map((width) => width / unit),
    extent: extent / unit,
  };
}

/** By axis, what takes a coordinate to the frame's unit. A zero moves the points along with an axis that is moved to zero. */
export function scaleFactors({ widths, low, unit }: Frame): number[] {
  return widths.map((width, axis) => width === 0 && low[axis] === 0 ? 0 : 1 / unit);
}

/**
 * Writes a cloud's coordinates, in the frame's unit, at the start of each record of `stride` doubles. The cloud may be
 * those same records, with that `cloudStride`.
 */
export function writeScaled(
  frame: Frame,
  cloud: ArrayLike<number>,
  records: Float64Array,
  stride: number,
  cloudStride: number = frame.low.length,
): void {
  const dim = frame.low.length;
  const factors = scaleFactors(frame);

  // The loop over axes is unrolled for speed. In 2D the last axis is the second, which is written twice.
  const last = dim - 1;
  const xFactor = factors[0];
  const yFactor = factors[1];
  const lastFactor = factors[last];
  let to = 0;
  for (let from = 0; from < cloud.length; from += cloudStride) {
    const z = lastFactor * cloud[from + last];
    records[to] = xFactor * cloud[from];
    records[to + 1] = yFactor * cloud[from + 1];
    records[to + last] = z;
    to += stride;
  }
}

/** The points that have a coordinate that is tiny but not zero, interleaved. */
function pointsWithTiny(dim: number, cloud: ArrayLike<number>, tiny: number): number[] {
  const found: number[] = [];
  for (let i = 0; i < cloud.length; i++) {
    if (Math.abs(cloud[i]) >= tiny || cloud[i] === 0) continue;
    for (let axis = 0; axis < dim; axis++) found.push(cloud[i - i % dim + axis]);
  }
  return found;
}

/** Refuses two points that are distinct, but so close that their squared distance could underflow. */
export function checkSeparation(dim: number, clouds: Clouds, { unit }: Frame, ranks: Ranks = ALONE): void {
  // A double has 53 bits, so two coordinates can differ by less than the limit only if they are smaller than this.
  const tiny = 2 ** 53 * CLOSEST * unit;
  const suspects = ranks.gather(clouds.flatMap((cloud) => pointsWithTiny(dim, cloud, tiny)));
  if (suspects.every((ofRank) => ofRank.length === 0)) return;

  // Points are keyed by their coordinates with the tiny ones set to zero. Two with the same key must be identical.
  const isTiny = (x: number): boolean => Math.abs(x) < tiny;
  const seen = new Map<string, { name: string; point: number[] }>();
  const nameOf = (c: number, i: number): string =>
    c < clouds.length ? `${c === 0 ? "source" : "target"} ${i}` : `a point of rank ${c - clouds.length}`;
  [...clouds, ...suspects].forEach((cloud, c) => {
    for (let i = 0; i < cloud.length / dim; i++) {
      const point = range(dim).map((axis) => cloud[dim * i + axis]);
      if (!point.some(isTiny)) continue;

      const key = point.map((x) => isTiny(x) ? 0 : x).join();
      const name = nameOf(c, i);
      const other = seen.get(key);
      if (!other) {
        seen.set(key, { name, point });
      } else if (point.some((x, axis) => x !== other.point[axis])) {
        throw new RangeError(
          `${other.name} at (${other.point.join(", ")}) and ${name} at (${point.join(", ")}) are distinct, ` +
            "but closer than the limit of 1e-120 times the extent of the points",
        );
      }
    }
  });
}

/** The root box in free space, in the frame's unit. Its side is at least `stretch` times the extent. */
export function rootBox({ low, widths, extent }: Frame, stretch: number): { corner: number[]; side: number } {
  // The extra step makes up for rounding the corner down.
  const side = ROOT_GRID * (Math.ceil((extent || 1) * stretch / ROOT_GRID) + 1);

  const corner = low.map((x, axis) => {
    const snapped = ROOT_GRID * Math.floor(x / ROOT_GRID);
    // A flat cloud is set a third of the way in, so that it never lies on a box's face, where expansions are weakest.
    const isFlat = widths[axis] < FLAT_FRACTION * side;
    const inset = isFlat ? ROOT_GRID * Math.floor(side / 3 / ROOT_GRID) : 0;
    // If the cloud is so far from the origin that subtracting the inset would round, it stays on the face.
    const shifted = snapped - inset;
    return snapped - shifted === inset ? shifted : snapped;
  });
  return { corner, side };
}
