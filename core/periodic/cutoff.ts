/**
 * Chooses the cutoff: the radius at which a periodic sum's kernel is split into M + R, as in Ewald's method (§3.1). A
 * larger radius needs more images of the sources for R, and a smaller one more modes of the reciprocal lattice for M.
 *
 * Throughout, `widths` are the points' extents along the cell's axes, and `c` is the bandwidth of the splitting.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { goldenSample, tabulate } from "../math/arrays.ts";
import type { Cell } from "../problem/cell.ts";
import { firstBandwidth, type Precision } from "../splitting/precision.ts";
import type { PointSet } from "../tree/point-set.ts";
import {
  chebyshevTerms,
  ewaldSeconds,
  generatedPairSeconds,
  imageSeconds,
  leafSeconds,
  levelSeconds,
  PERIODIC,
  reciprocalSeconds,
} from "../tuning.ts";
import { ImageFinder, type Region, widened } from "./images.ts";
import { roughModeCounts } from "./modes.ts";
import { enclosingBox, largestWavenumber } from "./spectrum.ts";

/** The most points of a set that are looked at to estimate a cost. */
const SAMPLES = 256;

/** The side of a cube with about the volume of a ball of radius 1. */
const BALL_AS_CUBE = 1.6;

/** About how many modes a radius needs, along the first axis, the first two, and so on. The last is the total. */
function modeCounts(kernel: KernelFacts, cell: Cell, widths: readonly number[], radius: number, c: number): number[] {
  return roughModeCounts(enclosingBox(kernel, cell, widths, radius).sides, {
    band: largestWavenumber(kernel, radius, c),
    isMirrored: false,
  });
}

/**
 * The radii to try, from far below the brick's shortest side to beyond its longest. They are a geometric series that
 * passes through `anchor`, with `perOctave` terms to each doubling.
 */
function candidateRadii(
  { sides }: Cell,
  widths: readonly number[],
  { anchor, perOctave }: { anchor: number; perOctave: number },
): number[] {
  const nearestTerm = (radius: number): number => Math.round(perOctave * Math.log2(radius / anchor));
  const first = nearestTerm(Math.min(...sides) / 512);
  const last = nearestTerm(4 * Math.max(...sides, ...widths));
  return tabulate(last - first + 1, (i) => anchor * 2 ** ((first + i) / perOctave));
}

/** Throws the error for a cell in which every radius needs too many modes or too many images. */
export function refuseElongated(
  { sides }: Cell,
  widths: readonly number[],
  mostImages: number = PERIODIC.mostImages,
): never {
  const show = (lengths: readonly number[]): string => lengths.map((x) => Number(x.toPrecision(3))).join(" × ");
  const openWidths = widths.slice(sides.length);
  const across = openWidths.length > 0 ? `, with points spread over ${show(openWidths)} across it,` : "";
  throw new RangeError(
    `a cell of ${show(sides)}${across} is too elongated: it needs more than the limit of ` +
      `${PERIODIC.mostModes.toExponential()} modes, or of ${mostImages.toPrecision(2)} images of each source`,
  );
}

/** About how many images of a point lie in a box, whose width along each periodic axis is given. */
function imagesInBox({ sides }: Cell, widthAlong: (axis: number) => number): number {
  let count = 1;
  for (let a = 0; a < sides.length; a++) count *= Math.max(1, widthAlong(a) / sides[a]);
  return count;
}

/**
 * The fastest radius for the plain Ewald sum, with its estimated time, or undefined if no radius is within the limits.
 * `sources` and `targets` are the numbers of points.
 */
export function ewaldCutoff(
  kernel: KernelFacts,
  cell: Cell,
  widths: readonly number[],
  { sources, targets, c }: { sources: number; targets: number; c: number },
): { radius: number; seconds: number } | undefined {
  const choices: { radius: number; seconds: number }[] = [];
  for (const radius of candidateRadii(cell, widths, { anchor: cell.sides[0], perOctave: 3 })) {
    const modes = modeCounts(kernel, cell, widths, radius, c).at(-1)!;
    // The images of each source that are near some target, and those that are near any one target.
    const images = imagesInBox(cell, (axis) => widths[axis] + 2 * radius);
    const inReach = imagesInBox(cell, () => BALL_AS_CUBE * radius);
    if (modes > PERIODIC.mostModes || images > PERIODIC.mostImages) continue;

    choices.push({ radius, seconds: ewaldSeconds({ sources, targets, modes, images, inReach }) });
  }
  return choices.sort((a, b) => a.seconds - b.seconds)[0];
}

/** The sizes of an Ewald sum in generated loops, whose moments are taken in `boxes` boxes of side `boxSide`. */
interface GeneratedEwald {
  readonly sources: number;
  readonly targets: number;
  readonly boxes: number;
  readonly boxSide: number;
  readonly precision: Precision;
}

/** The fastest radius for such a sum, which is no less than a box's side, with its estimated time. */
export function generatedEwaldCutoff(
  kernel: KernelFacts,
  cell: Cell,
  widths: readonly number[],
  { sources, targets, boxes, boxSide, precision }: GeneratedEwald,
): { radius: number; seconds: number } {
  const { dim } = cell;
  const c = firstBandwidth("pswf", precision);
  // The boxes, their rows and their layers each both send and receive.
  const groups = tabulate(dim, (axis) => 2 * boxes ** (1 - axis / dim));

  const radii = candidateRadii(cell, widths, { anchor: boxSide, perOctave: 3 }).filter((radius) => radius > boxSide);
  const choices = [boxSide, ...radii].map((radius) => {
    const terms = chebyshevTerms(c, boxSide / radius);
    const forModes = reciprocalSeconds(terms, modeCounts(kernel, cell, widths, radius, c), groups);

    // Pruning goes by boxes and clusters, so it lets through pairs from somewhat beyond the radius.
    const reach = BALL_AS_CUBE * radius + boxSide / 4;
    let inReach = 1;
    for (const [axis, side] of cell.sides.entries()) {
      inReach *= Math.max(reach / side, Math.min(1, reach / widths[axis]));
    }
    const forPairs = generatedPairSeconds(targets * (sources + 8 * boxes) * inReach, precision.order);
    return { radius, seconds: forModes + forPairs + leafSeconds(dim, terms, sources + targets) };
  });
  return choices.sort((a, b) => a.seconds - b.seconds)[0];
}

/** The points of a tree that is yet to be built. Coordinates and bounds are in `unit`, the tree's unit of length. */
export interface ScaledPoints {
  readonly unit: number;
  readonly sources: PointSet;
  readonly targets: PointSet;
  /** The bounding box of all the points. */
  readonly bounds: Region;
  readonly targetBounds: Region;
}

/** A sample spread through a set. Each entry is the index in `records` at which a point starts. */
function sampleOf({ stride, count }: PointSet): number[] {
  return goldenSample(count, SAMPLES).map((i) => stride * i);
}

/**
 * About how many boxes of this side hold points, then how many rows of boxes do, and in 3D how many layers. That is,
 * entry a counts the distinct positions along the axes from a on.
 */
function occupiedCounts(set: PointSet, { low, high }: Region, side: number): number[] {
  const sample = sampleOf(set);
  // Each sampled point's position along the axes so far, as one number, and how many such positions there are.
  const keys = sample.map(() => 0);
  let possible = 1;

  const counts = low.map(() => 0);
  for (let a = low.length - 1; a >= 0; a--) {
    const boxesAcross = Math.floor((high[a] - low[a]) / side) + 1;
    possible *= boxesAcross;
    for (let i = 0; i < sample.length; i++) {
      const position = Math.floor((set.records[sample[i] + a] - low[a]) / side);
      keys[i] = boxesAcross * keys[i] + position;
    }

    // A sample that keeps meeting the same boxes has seen most of them. Otherwise it sets no bound.
    const seen = new Set(keys).size;
    const sampleBound = seen < sample.length / 2 ? 1.5 * seen : Infinity;
    counts[a] = Math.min(possible, set.count, sampleBound);
  }
  return counts;
}

/** About how many images of a source, other than itself, a finder will find. It is the mean over a sample. */
function meanImageCount(finder: ImageFinder, sources: PointSet, sample: readonly number[]): number {
  let total = 0;
  for (const at of sample) total += Math.max(0, finder.roughCount(sources.records, at) - 1);
  return total / sample.length;
}

/** A radius for the tree, in the tree's unit, and what to expect of it. */
interface TreeCutoff {
  readonly radius: number;
  /** The number of images in a whole halo. */
  readonly images: number;
  /** Whether the top level's boxes are too full to be leaves. */
  readonly hasChildren: boolean;
}

/**
 * The fastest radius for the tree. It is the side of the top level's boxes, and so must be
 * `side` times a power of two. Memory has `room` for so many images.
 */
export function treeCutoff(
  kernel: KernelFacts,
  cell: Cell,
  points: ScaledPoints,
  { side, c, room, leafSize }: { side: number; c: number; room: number; leafSize: number },
): TreeCutoff {
  const { unit, sources, targets, bounds, targetBounds } = points;
  const { dim } = cell;
  const terms = 0.75 * c + 2;
  const widths = bounds.high.map((x, a) => unit * (x - bounds.low[a]));
  const sample = sampleOf(sources);
  const mostImages = Math.min(PERIODIC.mostImages, room / sources.count);

  // The radii ascend, so the modes become fewer and the images more.
  let forLevels = 0;
  let best: TreeCutoff & { seconds: number } | undefined;
  for (const candidate of candidateRadii(cell, widths, { anchor: unit * side, perOctave: 1 })) {
    const radius = candidate / unit;
    const modes = modeCounts(kernel, cell, widths, unit * radius, c);
    if (modes.at(-1)! > PERIODIC.mostModes) continue;

    const finder = new ImageFinder(cell, unit, widened(targetBounds, radius));
    const imagesPerSource = meanImageCount(finder, sources, sample);
    if (imagesPerSource > mostImages) break;

    const images = imagesPerSource * sources.count;
    const senders = occupiedCounts(sources, bounds, radius);
    const receivers = targets === sources ? senders : occupiedCounts(targets, bounds, radius);
    const forModes = reciprocalSeconds(terms, modes, senders.map((count, a) => count + receivers[a]));

    // If the top level's boxes are leaves, the sum takes a short path: no plane waves, and no moments of images.
    const hasChildren = sources.count > leafSize * senders[0] || targets.count > leafSize * receivers[0];
    if (hasChildren) forLevels += levelSeconds(dim, terms, (senders[0] + receivers[0]) / 2);
    const forImages = imageSeconds(images) + (hasChildren ? leafSeconds(dim, terms, images) : 0);

    const seconds = forModes + forImages + forLevels;
    if (!best || seconds < best.seconds) best = { radius, images, hasChildren, seconds };

    const isWellPastBest = seconds > 2 * best.seconds;
    if (isWellPastBest) break;
  }
  return best ?? refuseElongated(cell, widths, mostImages);
}
