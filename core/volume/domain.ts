/** The box that a density lives on. The tree works in units of its longest side, from its lowest corner. */
import { checkChoice, checkFinite, checkNumber, checkOptions, checkPositive, lengthOf } from "../arguments.ts";
import type { Dimension } from "../kernels/kernel.ts";
import { range, tabulate } from "../math/arrays.ts";
import type { Tree } from "../tree/tree.ts";

/** A square or cube, or a rectangular box. The length of its arrays gives the dimension. */
export type Box = { center: ArrayLike<number>; side: number } | { min: ArrayLike<number>; max: ArrayLike<number> };

export interface Domain {
  readonly dim: Dimension;
  readonly min: readonly number[];
  /** The longest side, which is the tree's unit. */
  readonly side: number;
  /** The sides in that unit. */
  readonly extents: readonly number[];
}

export function checkPoint(name: string, point: ArrayLike<number>, lengths: readonly number[]): number[] {
  checkChoice(`the length of ${name}`, lengthOf(name, point), lengths);
  checkFinite(name, point);
  return Array.from(point);
}

export function checkBox(box: Box): Domain {
  const hasCorners = typeof box === "object" && box !== null && ("min" in box || "max" in box);
  checkOptions("box", box, hasCorners ? ["min", "max"] : ["center", "side"]);
  const { min, max, center, side } = box as Partial<Record<"min" | "max" | "center", ArrayLike<number>>> & {
    side?: number;
  };
  const low = hasCorners
    ? checkPoint("box.min", min!, [2, 3])
    : checkPoint("box.center", center!, [2, 3]).map((x) => x - checkPositive("box.side", side) / 2);
  const widths = hasCorners
    ? checkPoint("box.max", max!, [low.length])
      .map((x, axis) => checkNumber(`box.max[${axis}]`, x, `above box.min[${axis}]`, () => x > low[axis]) - low[axis])
    : low.map(() => side!);
  const longest = checkNumber(
    "the box's side",
    Math.max(...widths),
    "from 1e-60 to 1e60",
    (x) => x >= 1e-60 && x <= 1e60,
  );
  return { dim: low.length as Dimension, min: low, side: longest, extents: widths.map((width) => width / longest) };
}

/** The part of an axis that a box covers: all of its side, unless the domain's upper face cuts it short. */
export interface Interval {
  readonly low: number;
  readonly width: number;
}

export function intervalsOf(tree: Tree, box: number, { extents }: Domain): Interval[] {
  const side = tree.sideAt(tree.level(box));
  return tabulate(tree.dim, (axis) => {
    const low = tree.centreHigh(box, axis) - side / 2;
    return { low, width: Math.min(side, extents[axis] - low) };
  });
}

/** The children of a box that hold some of the domain. An overlap within rounding error counts as none. */
export function octantsInside(tree: Tree, box: number, { extents }: Domain): number[] {
  const isInside = (octant: number, axis: number): boolean =>
    !(octant >> axis & 1) || tree.centreHigh(box, axis) < extents[axis] * (1 - 4 * Number.EPSILON);
  return range(tree.octants).filter((octant) => extents.every((_, axis) => isInside(octant, axis)));
}

/** The point of an interval at ξ in [−1, 1]. */
export function pointIn({ low, width }: Interval, xi: number): number {
  return low + width * (1 + xi) / 2;
}

export function volumeOf(intervals: readonly Interval[]): number {
  return intervals.reduce((volume, { width }) => volume * width, 1);
}
