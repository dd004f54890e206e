/**
 * Prepares the tree for a periodic sum. The kernel is split into M + R (§3.2) at the side of the boxes of one level,
 * called the top level. M is summed over the reciprocal lattice. R vanishes beyond that side, so it needs only the
 * halo: the periodic images of the sources that lie near the targets. The tree takes those as further sources.
 *
 * A pair across a face of the cell appears twice in the halo: each of its points sees an image of the other. So where the
 * sources are the targets and R is left wholly to the near field, half a halo is enough. Its images then receive too, and
 * pass their fields on to their sources.
 */
import { powerOfTwoNear } from "../math/arrays.ts";
import type { Cell } from "../problem/cell.ts";
import { boundsOf, FLAT_FRACTION, type Frame } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { inDoubles, type PointGroup, recordLayout } from "../problem/records.ts";
import type { Ranks } from "../ranks/ranks.ts";
import type { Rows } from "../tree/point-set.ts";
import { headBytes } from "../tree/tagged-set.ts";
import type { Tree } from "../tree/tree.ts";
import type { ImageRequest } from "./halo-images.ts";
import { widened } from "./images.ts";
import { sampled } from "./occupancy.ts";
import { type CutoffOptions, type ScaledPoints, treeCutoff } from "./tree-cutoff.ts";

/**
 * The tree requires sides and corners to be binary fractions with few digits. They are therefore multiples of a step,
 * a power of two that is about this many times smaller than a box.
 */
const STEPS_PER_SIDE = 4096;

/** How many of its own sides a box may be from the origin and still be split. A side is then at least 2⁸ ulps. */
const MOST_SIDES_FROM_ORIGIN = 2 ** 44;

/** Which images are needed, and a root box that holds both them and the points. Lengths are in the frame's unit. */
export interface Halo {
  /** The root's lower corner. */
  readonly corner: number[];
  /** The root's side. */
  readonly side: number;
  /** The level at which the kernel is split. */
  readonly top: number;
  /** Whether it was made for the short path, and so serves only if no box of the top level is split. */
  readonly isShortPath: boolean;
  /** The images of this rank's sources, and a guess at their number. */
  readonly images: ImageRequest;
  readonly capacity: number;
}

/** This rank's points, in the frame's unit, before they are sorted. */
export interface Unsorted {
  readonly positions: Positions;
  readonly frame: Frame;
  /** The sources, and then the targets if they are separate. */
  readonly sets: readonly Rows[];
}

/** The points with their bounding boxes, in the frame's unit. */
function withBounds({ positions, frame, sets }: Unsorted, ranks: Ranks): ScaledPoints {
  const { unit, low, widths } = frame;
  const bounds = { low, high: low.map((x, a) => x + widths[a]) };

  let targetBounds = bounds;
  if (positions.clouds.length > 1) {
    const unscaled = boundsOf(low.length, positions.clouds.slice(1), ranks);
    targetBounds = {
      low: unscaled.low.map((x) => x / unit),
      high: unscaled.high.map((x) => x / unit),
    };
  }
  const [sources, targets = sources] = sets.map((set) => sampled(low.length, set, ranks));
  return { unit, sources, targets, bounds, targetBounds };
}

/**
 * Places a root box around the points, with a margin of `radius` for the images along each periodic axis. Its corner is
 * a multiple of `step`, and its boxes at the level `top` have the side `radius`.
 */
function placeRoot(
  cell: Cell,
  { low, widths }: Frame,
  radius: number,
  step: number,
): Pick<Halo, "corner" | "side" | "top"> {
  const margins = low.map((_, a) => a < cell.sides.length ? radius : 0);
  const corner = low.map((x, a) => {
    // A flat cloud is set a third of the way into a box, to keep it off the faces, as in free space.
    const isFlat = widths[a] < FLAT_FRACTION * radius;
    const start = isFlat ? x - radius / 3 : x;
    return step * (Math.floor(start / step) - 1) - margins[a];
  });

  const farCorner = low.map((x, a) => x + widths[a] + margins[a] + step);
  const span = Math.max(...farCorner.map((x, a) => x - corner[a]));
  const top = Math.max(1, Math.ceil(Math.log2(span / radius)));
  return { corner, side: radius * 2 ** top, top };
}

/** Chooses the top level and the root box. The images may take up to `freeBytes`. */
export function chooseHalo(
  problem: Problem,
  cell: Cell,
  unsorted: Unsorted,
  options: Omit<CutoffOptions, "room"> & { freeBytes: number },
): Halo {
  const { frame, sets: [sources] } = unsorted;
  const points = withBounds(unsorted, problem.ranks);
  const asSources = recordLayout({ ...problem.coupling, parts: [], hasLowParts: true });

  const room = options.freeBytes / (asSources.bytes + headBytes(asSources.strengths));
  const { radius: wanted, images, isShortPath } = treeCutoff(problem.kernel, cell, points, { ...options, room });

  // Round the radius up to a whole number of steps, with two to spare.
  const step = powerOfTwoNear(wanted) / STEPS_PER_SIDE;
  const radius = step * (Math.ceil(wanted / step) + 2);
  const root = placeRoot(cell, frame, radius, step);

  const isHalf = isShortPath && points.targets === points.sources;
  const withFields = recordLayout({ ...problem.coupling, hasLowParts: true });
  const layout = isHalf ? { ...withFields, name: asSources.name } : asSources;

  // The expected count comes from a sample, so leave some slack.
  const ofRank = images * (sources.count / points.sources.count);
  const capacity = Math.ceil(Math.min(1.25 * (isHalf ? ofRank / 2 : ofRank) + 64, room));
  const region = widened(points.targetBounds, radius);
  const lowParts = unsorted.positions.lowParts?.[0];
  const { unit, bounds } = points;
  return { ...root, isShortPath, capacity, images: { cell, unit, sources, lowParts, bounds, region, isHalf, layout } };
}

/** Whether a box's children would still be much larger than the rounding error of a point that was moved into it. */
export function isLargeEnoughToSplit(tree: Tree, box: number): boolean {
  const farthest = MOST_SIDES_FROM_ORIGIN * tree.sideAt(tree.level(box));
  return tree.corner.every((_, axis) => Math.abs(tree.centreHigh(box, axis)) <= farthest);
}

/** Writes `factor` times their low parts into sorted points' records. `lowParts` is in the order before sorting. */
export function writeLowParts({ layout, set }: PointGroup, lowParts: Float64Array, factor: number): void {
  const { records, stride, order, count } = set;
  const { dim } = layout;

  // The loop over axes is unrolled for speed. In 2D the last axis is the second, which is written twice.
  const last = dim - 1;
  let to = inDoubles(layout.low!);
  for (let i = 0; i < count; i++) {
    const from = dim * order[i];
    records[to] = factor * lowParts[from];
    records[to + 1] = factor * lowParts[from + 1];
    records[to + last] = factor * lowParts[from + last];
    to += stride;
  }
}
