/**
 * Chooses the cutoff (see `cutoff.ts`) for the tree. It is the side of the top level's boxes.
 *
 * If those boxes are leaves, the sum takes a short path: no plane waves, and no moments of images. The cutoff is then
 * free to take any value. Otherwise it must be a power of two times a side that suits the leaves.
 */
import { holdsCore, type KernelFacts } from "../kernels/kernel.ts";
import { memoize } from "../math/arrays.ts";
import type { Cell } from "../problem/cell.ts";
import {
  chebyshevTerms,
  imageSeconds,
  leafSeconds,
  levelSeconds,
  nearSeconds,
  PERIODIC,
  reciprocalSeconds,
} from "../tuning.ts";
import { candidateRadii, modeCounts, refuseElongated } from "./cutoff.ts";
import { ImageFinder, type Region, widened } from "./images.ts";
import { type GridOccupancy, occupancyOf, type SampledSet } from "./occupancy.ts";
import { isRectangular } from "./spectrum.ts";

/** A search ends at a cutoff that is this many times slower than the best so far. */
const WELL_PAST_BEST = 1.5;

/** On the short path, the boxes across the points go up by one at a time, or by this factor if that is more. */
const SHORT_PATH_STEP = 1.06;

/** Levels are counted down to boxes of this share of the extent. Only tight clusters go deeper, whatever the cutoff. */
const FINEST_COUNTED = 2 ** -10;

/** The points of a tree that is yet to be built. Coordinates and bounds are in `unit`, the tree's unit of length. */
export interface ScaledPoints {
  readonly unit: number;
  readonly sources: SampledSet;
  readonly targets: SampledSet;
  /** The bounding box of all the points. */
  readonly bounds: Region;
  readonly targetBounds: Region;
}

/** What the choice rests on, besides the points. Lengths are in the tree's unit. */
export interface CutoffOptions {
  /** This, times any power of two, is a good side for boxes. */
  readonly side: number;
  /** The points' extent, or a little more. */
  readonly extent: number;
  /** An estimate of the bandwidth, and the highest derivative of the kernel that is taken. */
  readonly c: number;
  readonly order: number;
  readonly leafSize: number;
  /** Whether the short path may be taken. It may not once the points have proved too crowded for it. */
  readonly mayBeShort: boolean;
  /** Memory has room for so many images. */
  readonly room: number;
  /** How many subdomains share the sum. Each takes every mode. */
  readonly subdomains: number;
}

/** A cutoff, in the tree's unit, and what to expect of it. */
export interface TreeCutoff {
  readonly radius: number;
  /** The number of images in a whole halo. */
  readonly images: number;
  readonly isShortPath: boolean;
  readonly seconds: number;
}

/** How the sources and the targets fill the boxes of one side. */
interface Level {
  readonly senders: GridOccupancy;
  readonly receivers: GridOccupancy;
  /** Whether the boxes are too full to be leaves: on average, and where a typical point is. */
  readonly isFull: boolean;
  readonly isCrowded: boolean;
}

function levelAt({ sources, targets, bounds }: ScaledPoints, leafSize: number, side: number): Level {
  const senders = occupancyOf(sources, bounds, side);
  const receivers = targets === sources ? senders : occupancyOf(targets, bounds, side);
  const isFull = sources.count > leafSize * senders.counts[0] || targets.count > leafSize * receivers.counts[0];
  return { senders, receivers, isFull, isCrowded: isFull || Math.max(senders.crowding, receivers.crowding) > leafSize };
}

/** About how many images of a source, other than itself, a finder will find. It is the mean over a sample. */
function meanImageCount(finder: ImageFinder, dim: number, { sample }: SampledSet): number {
  let total = 0;
  for (let at = 0; at < sample.length; at += dim) total += Math.max(0, finder.roughCount(sample, at) - 1);
  return total / (sample.length / dim);
}

/** The time below a top level of the given side, if the points fill it evenly. */
function treeSeconds(
  { sources, targets }: ScaledPoints,
  options: CutoffOptions,
  levelOf: (side: number) => Level,
  top: { side: number; imagesPerSource: number },
): number {
  let seconds = 0;
  for (let side = top.side;; side /= 2) {
    const { senders, receivers, isFull } = levelOf(side);
    const dim = senders.counts.length;
    // The halo is one box thick at every level. Its boxes only send, which is half the work.
    const withHalo = 1 + top.imagesPerSource * side / top.side / 2;
    const boxes = withHalo * (senders.counts[0] + receivers.counts[0]) / 2;

    if (!isFull || side < FINEST_COUNTED * options.extent) {
      const sourcesPerLeaf = Math.min(options.leafSize, sources.count / senders.counts[0]);
      return seconds + nearSeconds(dim, options, { leaves: boxes, targets: targets.count, sourcesPerLeaf });
    }
    seconds += levelSeconds(dim, options.c, boxes);
  }
}

/** The fastest cutoff. */
export function treeCutoff(kernel: KernelFacts, cell: Cell, points: ScaledPoints, options: CutoffOptions): TreeCutoff {
  const { unit, sources, targets, bounds, targetBounds } = points;
  const { c, leafSize, extent, subdomains } = options;
  const { dim } = cell;
  const terms = chebyshevTerms(c, 1);
  const isMirrored = isRectangular(cell);
  const widths = bounds.high.map((x, a) => unit * (x - bounds.low[a]));
  const mostImages = Math.min(PERIODIC.mostImages, options.room / sources.count);
  const levelOf = memoize((side: number) => levelAt(points, leafSize, side));

  /** A radius with its time, or nothing if it is past a limit. */
  function assess(radius: number): TreeCutoff | undefined {
    if (!holdsCore(kernel, unit * radius)) return undefined;
    const modes = modeCounts(kernel, cell, widths, { radius: unit * radius, c, isMirrored });
    if (modes.at(-1)! > PERIODIC.mostModes) return undefined;
    const finder = new ImageFinder(cell, unit, widened(targetBounds, radius));
    const imagesPerSource = meanImageCount(finder, dim, sources);
    if (imagesPerSource > mostImages) return undefined;

    const { senders, receivers, isFull, isCrowded } = levelOf(radius);
    const images = imagesPerSource * sources.count;
    const groups = senders.counts.map((count, a) => (count + receivers.counts[a]) / subdomains ** (1 - a / dim));
    const forModes = subdomains * reciprocalSeconds(terms, modes, groups, { isMirrored });
    const forImages = imageSeconds(images) + (isFull ? leafSeconds(dim, terms, images) : 0);
    const forTree = treeSeconds(points, options, levelOf, { side: radius, imagesPerSource });
    return { radius, images, isShortPath: options.mayBeShort && !isCrowded, seconds: forModes + forImages + forTree };
  }

  let best: TreeCutoff | undefined;
  // The radii ascend, so the modes become fewer and the images more.
  for (const radius of candidateRadii(cell, widths, { anchor: unit * options.side, perOctave: 1 })) {
    const cutoff = assess(radius / unit);
    if (!cutoff) continue;
    if (!best || cutoff.seconds < best.seconds) best = cutoff;
    if (cutoff.seconds > WELL_PAST_BEST * best.seconds) break;
  }
  if (!best) refuseElongated(cell, widths, mostImages);

  // On the short path, a whole number of boxes spans the points. Fewer than these would be too full.
  let across = Math.ceil((Math.max(sources.count, targets.count) / leafSize) ** (1 / dim));
  let previous = Infinity;
  for (; options.mayBeShort; across = Math.ceil(SHORT_PATH_STEP * across)) {
    const cutoff = assess(extent / across);
    if (!cutoff || cutoff.seconds > Math.max(previous, WELL_PAST_BEST * best.seconds)) break;
    previous = cutoff.seconds;
    if (cutoff.isShortPath && cutoff.seconds < best.seconds) best = cutoff;
  }
  return best;
}
