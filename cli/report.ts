/** The table of results, for one frame or several. */
import { joined } from "../core/math/arrays.ts";
import { PARTS } from "../core/problem/field.ts";
import type { SumResult } from "../mod.ts";
import type { Column } from "./formats.ts";
import type { Points } from "./read/points.ts";

/** Where one frame's sum was taken, and what it came to. */
export interface Outcome {
  readonly at: Points;
  readonly result: SumResult;
}

/** The frames' rows follow each other. A Hessian gives its upper half. */
export function columnsOf(outcomes: readonly Outcome[]): Column[] {
  const { dim } = outcomes[0].at;
  const axes = [..."xyz".slice(0, dim)];
  const columns = (
    names: (string | undefined)[],
    of: (outcome: Outcome, frame: number) => Float64Array | undefined,
  ): Column[] => {
    const parts = outcomes.map((outcome, i) => of(outcome, i + 1) ?? new Float64Array(0));
    const values = parts.length === 1 ? parts[0] : joined(Float64Array, parts);
    return names.flatMap((name, offset) =>
      name && values.length > 0 ? [{ name, values, stride: names.length, offset }] : []
    );
  };
  const suffixes = [
    [""],
    axes.map((a) => `_${a}`),
    axes.flatMap((a) => axes.map((b) => a <= b ? `_${a}${b}` : undefined)),
  ];
  return [
    ...outcomes.length > 1 ? columns(["frame"], ({ result }, frame) => result.potential.map(() => frame)) : [],
    ...columns(axes, ({ at }) => at.coordinates),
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
