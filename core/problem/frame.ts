/** Where the root box goes, and the units that the tree works in. */
import { powerOfTwoNear, range, tabulate } from "../math/arrays.ts";

/** Distinct points may be no closer than this fraction of the extent, or their squared distance would underflow. */
const CLOSEST = 1e-140;

/** Interleaved coordinates: the sources, and then the targets if they are separate. */
export type Clouds = readonly ArrayLike<number>[];

/** The points' bounding box. Dividing by `unit`, a power of two, rounds nothing and makes its extent about 1. */
export interface Frame {
  readonly unit: number;
  /** In that unit. In free space, an axis along which all points agree is moved to zero. */
  readonly low: readonly number[];
  readonly widths: readonly number[];
  readonly extent: number;
}

function rangeAlong(cloud: ArrayLike<number>, axis: number, dim: number): [least: number, most: number] {
  let least = Infinity;
  let most = -Infinity;
  for (let i = axis; i < cloud.length; i += dim) {
    const x = cloud[i];
    if (x < least) least = x;
    if (x > most) most = x;
  }
  return [least, most];
}

/** The bounding box, in the points' own units. */
export function boundsOf(dim: number, clouds: Clouds): { low: number[]; high: number[] } {
  const ranges = tabulate(dim, (axis) => clouds.map((cloud) => rangeAlong(cloud, axis, dim)));
  return {
    low: ranges.map((each) => Math.min(...each.map(([least]) => least))),
    high: ranges.map((each) => Math.max(...each.map(([, most]) => most))),
  };
}

/** A periodic cell sets the unit by its `period`, if that is longer than the extent. */
export function frameOf(dim: number, clouds: Clouds, period = 0): Frame {
  const { low, high } = boundsOf(dim, clouds);
  const widths = high.map((x, axis) => x - low[axis]);
  const extent = Math.max(...widths);
  const span = Math.max(extent, period);
  if (span !== 0 && !(span >= 1e-290 && span <= 1e290)) {
    throw new RangeError(`the points span a length of ${span}, and the limits are 1e-290 and 1e290`);
  }
  const unit = powerOfTwoNear(span);
  return {
    unit,
    low: low.map((x, axis) => widths[axis] === 0 && period === 0 ? 0 : x / unit),
    widths: widths.map((width) => width / unit),
    extent: extent / unit,
  };
}

/** Writes a cloud's coordinates, in the frame's unit, at the start of each record. */
export function writeScaled(frame: Frame, cloud: ArrayLike<number>, records: Float64Array, stride: number): void {
  const dim = frame.low.length;
  const factors = frame.widths.map((width, axis) => width === 0 && frame.low[axis] === 0 ? 0 : 1 / frame.unit);
  // Written out for speed. In 2D the last axis is the second over again.
  const last = dim - 1;
  const [x, y, z] = [factors[0], factors[1], factors[last]];
  for (let from = 0, to = 0; from < cloud.length; from += dim, to += stride) {
    records[to] = x * cloud[from];
    records[to + 1] = y * cloud[from + 1];
    records[to + last] = z * cloud[from + last];
  }
}

/** Refuses two points that differ only by a minute amount. That can happen only where a coordinate is minute. */
export function checkSeparation(dim: number, clouds: Clouds, { unit }: Frame): void {
  const minute = 2 ** 53 * CLOSEST * unit;
  const hasMinute = (cloud: ArrayLike<number>): boolean => {
    for (let i = 0; i < cloud.length; i++) if (Math.abs(cloud[i]) < minute && cloud[i] !== 0) return true;
    return false;
  };
  if (!clouds.some(hasMinute)) return;

  const seen = new Map<string, { name: string; point: number[] }>();
  clouds.forEach((cloud, which) => {
    for (let i = 0; i < cloud.length / dim; i++) {
      const point = range(dim).map((axis) => cloud[dim * i + axis]);
      if (!point.some((x) => Math.abs(x) < minute)) continue;
      const key = point.map((x) => Math.abs(x) < minute ? 0 : x).join();
      const other = seen.get(key);
      const name = `${which === 0 ? "source" : "target"} ${i}`;
      if (!other) seen.set(key, { name, point });
      else if (point.some((x, axis) => x !== other.point[axis])) {
        throw new RangeError(
          `${other.name} at (${other.point.join(", ")}) and ${name} at (${point.join(", ")}) are distinct, ` +
            "but closer than the limit of 1e-120 times the extent of the points",
        );
      }
    }
  });
}

/** A root box at least `stretch` times the extent, with a corner and side that are short binary fractions. */
export function rootBox({ low, widths, extent }: Frame, stretch: number): { corner: number[]; side: number } {
  const grid = 2 ** -12;
  const side = grid * (Math.ceil((extent || 1) * stretch / grid) + 1);
  // A flat cloud is set a third of the way in, so that it never lies on a face, where expansions are weakest.
  const corner = low.map((x, axis) => {
    const inset = widths[axis] < side / 64 ? grid * Math.floor(side / 3 / grid) : 0;
    const snapped = grid * Math.floor(x / grid);
    // So far from the origin that the inset would round, the cloud stays on the face.
    return snapped - (snapped - inset) === inset ? snapped - inset : snapped;
  });
  return { corner, side };
}
