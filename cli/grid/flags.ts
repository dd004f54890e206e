/** The grids that `--spacing`, `--origin`, `--shape` and `--margin` describe. */
import { tabulate } from "../../core/math/arrays.ts";
import { boundsOf } from "../../core/problem/frame.ts";
import { checkPointCount, type Points } from "../read/points.ts";
import { pointCountOf, type RegularGrid, stepsAlongAxes } from "./grid.ts";

export interface GridFlags {
  spacing?: number[];
  origin?: number[];
  shape?: number[];
  margin?: number;
}

/** Without flags, a map has this many cells along its longest side. */
const DEFAULT_CELLS = 64;

/** Without flags, a map's margin is this share of the points' largest extent. */
const DEFAULT_MARGIN = 0.25;

/** A flag's number for each axis. One number alone stands for all of them. */
function perAxis(flag: string, numbers: readonly number[], dim: number): number[] {
  if (numbers.length === 1 || numbers.length === dim) return tabulate(dim, (axis) => numbers[axis % numbers.length]);
  throw new Error(`${flag} must have 1 or ${dim} numbers in ${dim}D, but has ${numbers.length}`);
}

export function gridFromFlags(shape: readonly number[], spacing: readonly number[], origin = [0]): RegularGrid {
  const dim = shape.length;
  return { shape, origin: perAxis("--origin", origin, dim), steps: stepsAlongAxes(perAxis("--spacing", spacing, dim)) };
}

/** The grid of a map. Whatever the flags leave open is chosen to centre it on the points, and cover them with a margin. */
export function mapAround(points: Points, flags: GridFlags): RegularGrid {
  const { dim } = points;
  if (flags.origin && !(flags.shape && flags.spacing)) throw new Error("--origin needs --shape and --spacing");
  if (flags.margin !== undefined && flags.shape && flags.spacing) {
    throw new Error("--shape and --spacing fix the map's size, so --margin cannot be given with both");
  }

  const { low, high } = boundsOf(dim, [points.coordinates]);
  const extents = high.map((x, axis) => x - low[axis]);
  const margin = flags.margin ?? DEFAULT_MARGIN * Math.max(...extents);
  const sides = extents.map((extent) => extent + 2 * margin);

  const given = flags.shape && perAxis("--shape", flags.shape, dim);
  const fitting = Math.max(...sides.map((side, axis) => side / (given ? Math.max(1, given[axis] - 1) : DEFAULT_CELLS)));
  const spacing = perAxis("--spacing", flags.spacing ?? [fitting], dim);
  if (spacing[0] === 0) throw new Error("the sources are all in one place, so the map needs --margin");

  // A side that is a whole number of cells must not gain one by rounding.
  const shape = given ?? sides.map((side, axis) => Math.ceil(side / spacing[axis] * (1 - 1e-12)) + 1);
  checkPointCount(pointCountOf(shape));
  const centred = low.map((x, axis) => (x + high[axis]) / 2 - spacing[axis] * (shape[axis] - 1) / 2);
  return gridFromFlags(shape, spacing, flags.origin ?? centred);
}
