/**
 * Chooses the cutoff: the radius at which a periodic sum's kernel is split into M + R, as in Ewald's method (§3.1). A
 * larger radius needs more images of the sources for R, and a smaller one more modes of the reciprocal lattice for M.
 *
 * Throughout, `widths` are the points' extents along the cell's axes, and `c` is the bandwidth of the splitting.
 */
import { holdsCore, type KernelFacts } from "../kernels/kernel.ts";
import { tabulate } from "../math/arrays.ts";
import type { Cell } from "../problem/cell.ts";
import { firstBandwidth, type Precision } from "../splitting/precision.ts";
import {
  chebyshevTerms,
  ewaldSeconds,
  generatedPairSeconds,
  leafSeconds,
  PERIODIC,
  reciprocalSeconds,
} from "../tuning.ts";
import { roughModeCounts } from "./modes.ts";
import { enclosingBox, isRectangular, largestWavenumber } from "./spectrum.ts";

/** The side of a cube with about the volume of a ball of radius 1. */
const BALL_AS_CUBE = 1.6;

/** About how many modes a radius needs, along the first axis, the first two, and so on. The last is the total. */
export function modeCounts(
  kernel: KernelFacts,
  cell: Cell,
  widths: readonly number[],
  { radius, c, isMirrored }: { radius: number; c: number; isMirrored: boolean },
): number[] {
  const { sides } = enclosingBox(kernel, cell, widths, radius);
  return roughModeCounts(sides, { band: largestWavenumber(kernel, radius, c), isMirrored });
}

/**
 * The radii to try, from far below the brick's shortest side to beyond its longest. They are a geometric series that
 * passes through `anchor`, with `perOctave` terms to each doubling.
 */
export function candidateRadii(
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
    const modes = modeCounts(kernel, cell, widths, { radius, c, isMirrored: false }).at(-1)!;
    // The images of each source that are near some target, and those that are near any one target.
    const images = imagesInBox(cell, (axis) => widths[axis] + 2 * radius);
    const inReach = imagesInBox(cell, () => BALL_AS_CUBE * radius);
    if (modes > PERIODIC.mostModes || images > PERIODIC.mostImages || !holdsCore(kernel, radius)) continue;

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
  const isMirrored = isRectangular(cell);
  // The boxes, their rows and their layers each both send and receive.
  const groups = tabulate(dim, (axis) => 2 * boxes ** (1 - axis / dim));

  const radii = candidateRadii(cell, widths, { anchor: boxSide, perOctave: 3 }).filter((radius) => radius > boxSide);
  const choices = [boxSide, ...radii].map((radius) => {
    const terms = chebyshevTerms(c, boxSide / radius);
    const modes = modeCounts(kernel, cell, widths, { radius, c, isMirrored });
    const forModes = reciprocalSeconds(terms, modes, groups, { isMirrored });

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
