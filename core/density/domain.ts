/**
 * The domain: the box that a density lives on (§3.6). The density's tree works in its own units, in which the domain's
 * lowest corner is the origin and its longest side is 1. A rectangular domain is thus the lower corner of the root.
 */
import { checkChoice, checkFinite, checkNumber, checkOptions, checkPositive, lengthOf } from "../arguments.ts";
import type { Dimension } from "../kernels/kernel.ts";
import { range, tabulate } from "../math/arrays.ts";
import type { Tree } from "../tree/tree.ts";

/** A square or cube, or a rectangular box. The length of its arrays gives the dimension. */
export type Box = { center: ArrayLike<number>; side: number } | { min: ArrayLike<number>; max: ArrayLike<number> };

/** A caller's box, once checked. The point x of the tree is the caller's `min + side * x`. */
export interface Domain {
  readonly dim: Dimension;
  /** The lowest corner, in the caller's units. */
  readonly min: readonly number[];
  /** The longest side, in the caller's units. It is the tree's unit of length. */
  readonly side: number;
  /** The side along each axis, in the tree's units. */
  readonly extents: readonly number[];
}

/** The part of an axis that a box covers: all of its side, unless the domain's upper face cuts it short. */
export interface Interval {
  readonly low: number;
  readonly width: number;
}

/** A box's lowest corner and its side along each axis, in the caller's units. */
interface CornerAndWidths {
  readonly corner: number[];
  readonly widths: number[];
}

/** A box that overlaps the domain by less than this share of the domain's side does so only by rounding error. */
const ROUNDING_OVERLAP = 4 * Number.EPSILON;

/** Returns a copy of a caller's point, which must be finite and have one of the given numbers of coordinates. */
export function checkPoint(name: string, point: ArrayLike<number>, lengths: readonly number[]): number[] {
  checkChoice(`the length of ${name}`, lengthOf(name, point), lengths);
  checkFinite(name, point);
  return Array.from(point);
}

function checkCorners(box: Extract<Box, { min: unknown }>): CornerAndWidths {
  checkOptions("box", box, ["min", "max"]);
  const min = checkPoint("box.min", box.min, [2, 3]);
  const max = checkPoint("box.max", box.max, [min.length]);
  max.forEach((x, axis) => checkNumber(`box.max[${axis}]`, x, `above box.min[${axis}]`, () => x > min[axis]));
  return { corner: min, widths: max.map((x, axis) => x - min[axis]) };
}

function checkCube(box: Extract<Box, { center: unknown }>): CornerAndWidths {
  checkOptions("box", box, ["center", "side"]);
  const center = checkPoint("box.center", box.center, [2, 3]);
  const side = checkPositive("box.side", box.side);
  return { corner: center.map((x) => x - side / 2), widths: center.map(() => side) };
}

/** Whether a box, not yet checked, is meant to be given by its corners. */
function hasCorners(box: Box): box is Extract<Box, { min: unknown }> {
  return typeof box === "object" && box !== null && ("min" in box || "max" in box);
}

/** Checks a caller's box, in either of its forms. */
export function checkBox(box: Box): Domain {
  const { corner, widths } = hasCorners(box) ? checkCorners(box) : checkCube(box);
  const side = Math.max(...widths);
  checkNumber("the box's side", side, "from 1e-60 to 1e60", (x) => x >= 1e-60 && x <= 1e60);
  return { dim: corner.length as Dimension, min: corner, side, extents: widths.map((width) => width / side) };
}

/** The part of a box of the tree that lies in the domain, as one interval for each axis. */
export function intervalsOf(tree: Tree, box: number, { extents }: Domain): Interval[] {
  const side = tree.sideAt(tree.level(box));
  return tabulate(tree.dim, (axis) => {
    const low = tree.centreHigh(box, axis) - side / 2;
    return { low, width: Math.min(side, extents[axis] - low) };
  });
}

/** The octants of a box that hold some of the domain. An overlap within rounding error counts as none. */
export function octantsInside(tree: Tree, box: number, { extents }: Domain): number[] {
  function isInsideAlong(octant: number, axis: number): boolean {
    const isLowerHalf = ((octant >> axis) & 1) === 0;
    return isLowerHalf || tree.centreHigh(box, axis) < extents[axis] * (1 - ROUNDING_OVERLAP);
  }
  return range(tree.octants).filter((octant) => extents.every((_, axis) => isInsideAlong(octant, axis)));
}

/** The point of an interval at ξ in [−1, 1]. */
export function pointIn({ low, width }: Interval, xi: number): number {
  return low + width * (1 + xi) / 2;
}

/** The volume, or in 2D the area, of a product of intervals. */
export function volumeOf(intervals: readonly Interval[]): number {
  return intervals.reduce((volume, { width }) => volume * width, 1);
}
