/**
 * Chooses the size of the tree's root (§3.2). Leaves have sides r_0/2^l, so with a fixed root their occupancy would
 * jump 2^d-fold as N grows. A root between one and two extents wide can put the typical leaf near its best occupancy.
 *
 * The density is measured around a few of the points, the probes, by counting their neighbours in a sample of the rest.
 */
import { evenSample, powerOfTwoNear, tabulate } from "../math/arrays.ts";
import { type Frame, scaleFactors } from "../problem/frame.ts";
import type { Ranks } from "../ranks/ranks.ts";

const PROBES = 16;

/** The neighbours that a probe should see in the sample, at the best occupancy. It sets how sparse the sample is. */
const SAMPLED_NEIGHBOURS = 16;

/** A ball of this radius, in leaf sides, holds about as many points as the leaf's parent. */
const PARENT_RADIUS = 1.25;

/** The root's sides that are tried, in extents: 16/16, 16/15, …, 16/9. */
const STRETCHES = tabulate(8, (i) => 16 / (16 - i));

/** The deepest level that is tried for a probe's leaf. */
const DEEPEST_LEVEL = 40;

/** A distance's bin is the leading bits of its square in single precision: the exponent, and three of the fraction. */
const BIN_SHIFT = 20;
const BINS = 2 ** (31 - BIN_SHIFT);

/** About how many points lie within a radius of a probe. */
type NeighbourCount = (probe: number, radius: number) => number;

/**
 * Returns the root's side over the points' extent. `cloud` has this rank's points, in the caller's units, and
 * `bestOccupancy` is the best number of points in a leaf's parent.
 */
export function rootStretch(cloud: Float64Array, frame: Frame, bestOccupancy: number, ranks: Ranks): number {
  const { widths, extent } = frame;
  const sampleSpacing = Math.max(1, Math.floor(bestOccupancy / SAMPLED_NEIGHBOURS));
  const neighboursWithin = countNeighbours(cloud, frame, sampleSpacing, ranks);

  /** The tree adapts, so a probe is taken to be in a leaf at whichever level is the cheapest for it. */
  function leastCost(probe: number, rootSide: number): number {
    let least = Infinity;
    for (let level = 1; level <= DEEPEST_LEVEL; level++) {
      const leafSide = rootSide / 2 ** level;
      // A point that shares its leaf's parent with C others costs C/best in the near field and best/C in the far field.
      const ratio = neighboursWithin(probe, PARENT_RADIUS * leafSide) / bestOccupancy;
      if (1 / ratio > least) break;
      least = Math.min(least, ratio + overhang(widths, 2 * leafSide) / ratio);
    }
    return least;
  }

  const costs = STRETCHES.map((stretch) => {
    let total = 0;
    for (let probe = 0; probe < PROBES; probe++) total += leastCost(probe, stretch * extent);
    return total;
  });
  return STRETCHES[costs.indexOf(Math.min(...costs))];
}

/**
 * The same stretch, raised so that the root's side is one of 128 to an octave. Points that move a little then keep their
 * root's side, and with it the kernel's splitting and tables.
 */
export function roundedStretch(stretch: number, { extent }: Frame): number {
  if (extent === 0) return stretch;
  const step = powerOfTwoNear(stretch * extent) / 128;
  // The side is rounded up once more, in finer steps. The hundredth keeps it from lying just on one of those.
  return step * (Math.ceil(stretch * extent / step) + 0.01) / extent;
}

/** How many times the far field's cost grows because parents that overhang the cloud cost as much as full ones. */
function overhang(widths: readonly number[], parentSide: number): number {
  let factor = 1;
  for (const width of widths) {
    const parents = Math.max(1, width / parentSide);
    // The margin keeps rounding from adding a parent to a row that fits exactly.
    factor = factor * Math.ceil(parents - 1e-9) / parents;
  }
  return factor;
}

/** The fractional part of i times the golden ratio. Such steps do not resonate with points in a regular order. */
function goldenFraction(i: number): number {
  return (i * 0.6180339887498949) % 1;
}

/** The probes' coordinates, three each. In 2D, z is a copy of y. */
function chooseProbes(cloud: Float64Array, dim: number, ranks: Ranks): Float64Array {
  const own = ranks.sample(cloud.length / dim, PROBES).flatMap((i) =>
    [0, 1, dim - 1].map((axis) => cloud[dim * i + axis])
  );
  return evenSample(ranks.concat(own), 3, PROBES);
}

/** Makes a histogram of the distances from each probe, to one point out of every `spacing`. */
function countNeighbours(cloud: Float64Array, frame: Frame, spacing: number, ranks: Ranks): NeighbourCount {
  const dim = frame.widths.length;
  const [xFactor, yFactor, zFactor = yFactor] = scaleFactors(frame);
  const probes = chooseProbes(cloud, dim, ranks).map((x, k) => x * [xFactor, yFactor, zFactor][k % 3]);
  const last = dim - 1;
  // 1 in 3D. In 2D it is 0, since z is then a copy of y.
  const zWeight = dim - 2;

  // Two views of one buffer: the squared distances from the probes, and their bits.
  const squares = new Float32Array(PROBES);
  const squareBits = new Int32Array(squares.buffer);
  // Indexed by [PROBES * bin + probe].
  const histogram = new Float64Array(PROBES * BINS);

  for (let i = 0; i < Math.floor(cloud.length / dim / spacing); i++) {
    const at = dim * Math.floor(spacing * (i + goldenFraction(i)));
    const x = xFactor * cloud[at];
    const y = yFactor * cloud[at + 1];
    const z = zFactor * cloud[at + last];
    for (let p = 0; p < PROBES; p++) {
      const dx = x - probes[3 * p];
      const dy = y - probes[3 * p + 1];
      const dz = z - probes[3 * p + 2];
      squares[p] = dx * dx + dy * dy + zWeight * dz * dz;
    }
    for (let p = 0; p < PROBES; p++) histogram[PROBES * (squareBits[p] >> BIN_SHIFT) + p]++;
  }

  ranks.addUp([histogram]);

  // Make it cumulative, so that a bin counts the points at its distance or less.
  for (let i = PROBES; i < histogram.length; i++) histogram[i] += histogram[i - PROBES];

  return (probe, radius) => {
    squares[0] = radius ** 2;
    const bin = squareBits[0] >> BIN_SHIFT;
    return spacing * Math.max(1, histogram[PROBES * bin + probe]);
  };
}
