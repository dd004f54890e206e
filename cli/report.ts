/** The table of results, for one frame or several. */
import { PARTS } from "../core/coupling/scalar.ts";
import { joined } from "../core/math/arrays.ts";
import type { SumResult } from "../mod.ts";
import type { Column } from "./formats.ts";
import { AXES } from "./read/header.ts";
import type { Points } from "./read/points.ts";

/** Where one frame's sum was taken, and what it came to. */
export interface Outcome {
  readonly at: Points;
  readonly result: SumResult;
}

/** Columns from each frame's array, whose rows follow each other. A number without a name is left out. */
export function namedColumns(names: (string | undefined)[], byFrame: readonly (Float64Array | undefined)[]): Column[] {
  const parts = byFrame.map((values) => values ?? new Float64Array(0));
  const values = parts.length === 1 ? parts[0] : joined(Float64Array, parts);
  return names.flatMap((name, offset) =>
    name && values.length > 0 ? [{ name, values, stride: names.length, offset }] : []
  );
}

/** The frame's number if there are several, and the coordinates. */
export function placeColumns(frames: readonly Points[]): Column[] {
  const { dim } = frames[0];
  const numbers = (): Float64Array[] =>
    frames.map((at, i) => new Float64Array(at.coordinates.length / dim).fill(i + 1));
  return [
    ...frames.length > 1 ? namedColumns(["frame"], numbers()) : [],
    ...namedColumns(AXES.slice(0, dim), frames.map((at) => at.coordinates)),
  ];
}

/** The columns of a scalar sum. A Hessian gives its upper half. */
export function columnsOf(outcomes: readonly Outcome[]): Column[] {
  const axes = AXES.slice(0, outcomes[0].at.dim);
  const columns = (names: (string | undefined)[], of: (outcome: Outcome) => Float64Array | undefined): Column[] =>
    namedColumns(names, outcomes.map(of));
  const suffixes = [
    [""],
    axes.map((a) => `_${a}`),
    axes.flatMap((a) => axes.map((b) => a <= b ? `_${a}${b}` : undefined)),
  ];
  return [
    ...placeColumns(outcomes.map(({ at }) => at)),
    ...columns(["charge"], ({ at }) => at.charges),
    ...columns(axes.map((axis) => `dipole_${axis}`), ({ at }) => at.dipoles),
    ...PARTS.flatMap((part, order) =>
      columns(
        suffixes[order].map((suffix) => suffix === undefined ? undefined : part + suffix),
        ({ result }) => result[part],
      )
    ),
  ];
}
