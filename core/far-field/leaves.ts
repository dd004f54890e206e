/** What the far field (§3.3) needs of the leaves, whether they hold points or a density, and of a periodic sum. */
import type { Channels } from "../coupling/coupling.ts";
import type { Reals } from "../simd/lanes.ts";
import type { Recorder } from "../simd/program.ts";
import type { Packing } from "./blocks.ts";

/** Which boxes hold sources and which hold targets, themselves or in their descendants. */
export interface Occupancy {
  hasSources(box: number): boolean;
  hasTargets(box: number): boolean;
}

/** How a leaf's sources enter the far field, and how its targets take it. Expansions are in their level's `leafPacking`. */
export interface Leaves extends Occupancy {
  /** Records the calls that add a leaf's moments in one input channel to the array at `to`. */
  anterpolate(job: Recorder, leaf: number, to: number, channel: number): void;
  /** Records the calls that add an output channel's local expansion, at `from`, to the field at a leaf's targets. */
  evaluate(job: Recorder, leaf: number, from: number, channel: number): void;
}

/**
 * The boxes of a periodic sum's top level, on which its smooth part acts. For that, each has an array for each channel,
 * which first holds the moments of the cell's own sources, and then the smooth part's local expansion.
 */
export interface TopBoxes {
  readonly channels: Channels;
  /** The layout of those arrays. */
  readonly packing: Packing;
  /** The potential that a 1 in their local expansions stands for. */
  readonly unit: number;
  /** The boxes that hold some of the cell's own sources. */
  readonly senders: readonly number[];
  /** The boxes that hold targets. */
  readonly receivers: readonly number[];
  arrayOf(box: number, channel: number): number;
}

/** The smooth part of a periodic sum, on some top boxes. Its two halves meet in the modes of the reciprocal lattice. */
export interface LatticeSum {
  /** Records the tasks that turn the senders' moments into weighted modes. */
  recordModes(job: Recorder): void;
  /** A view of those modes. They add up over the subdomains of a divided sum. */
  modes(): Reals;
  /** Records the tasks that turn them into the receivers' local expansions. */
  recordLocalExpansions(job: Recorder): void;
}

/**
 * What a periodic sum adds. The differences D_l act on both the cell's own sources and their images, but the smooth
 * part acts on the own sources alone.
 */
export interface Periodicity {
  /** The leaves, with only the cell's own sources in them. */
  readonly own: Leaves;
  /** The leaves, with only the images in them. */
  readonly images: Leaves;
  latticeSum(boxes: TopBoxes): LatticeSum;
}
