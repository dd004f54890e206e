/**
 * Chooses the radius at which a periodic sum is split. A larger one needs more images of the sources, and a smaller one
 * more modes of the reciprocal lattice.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { goldenSample, range, tabulate } from "../math/arrays.ts";
import type { Cell } from "../problem/cell.ts";
import type { PointSet } from "../tree/point-set.ts";
import { ewaldSeconds, PERIODIC, periodicSeconds } from "../tuning.ts";
import { Images, type Region, widened } from "./images.ts";
import { roughModeCounts } from "./modes.ts";
import { bandOf, enclosingBox } from "./spectrum.ts";

const SAMPLES = 512;

function modeCounts(kernel: KernelFacts, cell: Cell, widths: readonly number[], radius: number, c: number): number[] {
  return roughModeCounts(enclosingBox(cell, widths, radius).sides, bandOf(kernel, radius, c));
}

/** Radii in a geometric series through `through`, from far below the brick's shortest side to beyond its longest. */
function candidates({ sides }: Cell, widths: readonly number[], through: number, perOctave: number): number[] {
  const [first, last] = [Math.min(...sides) / 512, 4 * Math.max(...sides, ...widths)]
    .map((radius) => Math.round(perOctave * Math.log2(radius / through)));
  return tabulate(last - first + 1, (i) => through * 2 ** ((first + i) / perOctave));
}

export function refuseElongated(
  { sides }: Cell,
  widths: readonly number[],
  mostImages: number = PERIODIC.mostImages,
): never {
  const lengths = (list: readonly number[]): string => list.map((x) => Number(x.toPrecision(3))).join(" × ");
  const across = sides.length < widths.length
    ? `, with points spread over ${lengths(widths.slice(sides.length))} across it,`
    : "";
  throw new RangeError(
    `a cell of ${lengths(sides)}${across} is too elongated: it needs more than the limit of ` +
      `${PERIODIC.mostModes.toExponential()} modes, or of ${mostImages.toPrecision(2)} images of each source`,
  );
}

/** For the plain Ewald sum, if any radius is within the limits. `widths` are the points' extents. */
export function ewaldCutoff(
  kernel: KernelFacts,
  cell: Cell,
  widths: readonly number[],
  { sources, targets, c }: { sources: number; targets: number; c: number },
): { radius: number; seconds: number } | undefined {
  const options = candidates(cell, widths, cell.sides[0], 3).flatMap((radius) => {
    const modes = modeCounts(kernel, cell, widths, radius, c).at(-1)!;
    const count = (span: (a: number) => number): number =>
      cell.sides.reduce((n, side, a) => n * Math.max(1, span(a) / side), 1);
    const images = count((a) => widths[a] + 2 * radius);
    const inReach = count(() => 1.6 * radius);
    if (modes > PERIODIC.mostModes || images > PERIODIC.mostImages) return [];
    return [{ radius, seconds: ewaldSeconds({ sources, targets, modes, images, inReach }) }];
  });
  return options.sort((a, b) => a.seconds - b.seconds)[0];
}

/** The points of a tree that is yet to be built, in its unit of length. */
export interface Layout {
  readonly unit: number;
  readonly sources: PointSet;
  readonly targets: PointSet;
  readonly bounds: Region;
  readonly targetBounds: Region;
}

/** Where some records start, spread through a set. */
function sampleOf({ stride, count }: PointSet): number[] {
  return goldenSample(count, SAMPLES).map((i) => stride * i);
}

/** About how many boxes of this side hold points, and then how many rows and layers. */
function occupiedCounts(set: PointSet, { low, high }: Region, side: number): number[] {
  const sample = sampleOf(set);
  const keys = sample.map(() => 0);
  let all = 1;
  return range(low.length).reverse().map((a) => {
    const across = Math.floor((high[a] - low[a]) / side) + 1;
    sample.forEach((at, i) => keys[i] = across * keys[i] + Math.floor((set.records[at + a] - low[a]) / side));
    // A sample that keeps meeting the same boxes has seen most of them.
    const seen = new Set(keys).size;
    return Math.min(all *= across, set.count, seen < sample.length / 2 ? 1.5 * seen : Infinity);
  }).reverse();
}

/**
 * For the tree, where the radius is the side of the top level's boxes, and so `side` times a power of two. Returns it
 * with the images to expect, of which there may be `room`.
 */
export function treeCutoff(
  kernel: KernelFacts,
  cell: Cell,
  { unit, sources, targets, bounds, targetBounds }: Layout,
  { side, c, room }: { side: number; c: number; room: number },
): { radius: number; images: number } {
  const widths = bounds.high.map((x, a) => unit * (x - bounds.low[a]));
  const sample = sampleOf(sources);
  const mostImages = Math.min(PERIODIC.mostImages, room / sources.count);
  let best: { radius: number; images: number; seconds: number } | undefined;
  for (const radius of candidates(cell, widths, unit * side, 1).map((each) => each / unit)) {
    const modes = modeCounts(kernel, cell, widths, unit * radius, c);
    if (modes.at(-1)! > PERIODIC.mostModes) continue;
    const finder = new Images(cell, unit, widened(targetBounds, radius));
    const each = sample.reduce((sum, at) => sum + Math.max(0, finder.roughCount(sources.records, at) - 1), 0) /
      sample.length;
    if (each > mostImages) break;
    const images = each * sources.count;
    const occupied = [...new Set([sources, targets])].map((set) => occupiedCounts(set, bounds, radius));
    const seconds = periodicSeconds(c, images, modes, occupied[0].map((count, a) => count + occupied.at(-1)![a]));
    if (!best || seconds < best.seconds) best = { radius, images, seconds };
    else if (seconds > 2 * best.seconds) break;
  }
  return best ?? refuseElongated(cell, widths, mostImages);
}
