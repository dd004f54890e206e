/** What the far field needs of the leaves, whether they hold points or a density. */
import { Recorder } from "../simd/program.ts";
import { Packing } from "./blocks.ts";

/** Which boxes hold sources and which hold targets, themselves or in their descendants. */
export interface Occupancy {
  hasSources(box: number): boolean;
  hasTargets(box: number): boolean;
}

/** How a leaf's contents meet the far field. */
export interface Leaves extends Occupancy {
  /** Whether the sources include dipoles. */
  readonly hasDipoles?: boolean;
  /** Records the adding of a leaf's moments to the array at `to`. */
  anterpolate(job: Recorder, leaf: number, to: number): void;
  /** Records the adding of the expansion at `from` to a leaf's targets. */
  evaluate(job: Recorder, leaf: number, from: number): void;
}

/** The boxes of the top level. Each has an array, for the moments of the cell's own sources and then a local expansion. */
export interface TopBoxes {
  readonly packing: Packing;
  readonly senders: readonly number[];
  readonly receivers: readonly number[];
  arrayOf(box: number): number;
}

/** What a periodic sum adds. The differences act on the cell's own sources and their images, the smooth part on the first alone. */
export interface Periodicity {
  readonly own: Leaves;
  readonly images: Leaves;
  recordSmoothPart(job: Recorder, boxes: TopBoxes): void;
}
