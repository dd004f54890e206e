/** What an engine adds for a periodic sum: M at the top level, over the reciprocal lattice. */
import type { Periodicity } from "../far-field/leaves.ts";
import { tabulate } from "../math/arrays.ts";
import type { Cell } from "../problem/cell.ts";
import type { Frame } from "../problem/frame.ts";
import type { Program } from "../simd/program.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import type { TunedSplitting } from "../splitting/tune.ts";
import type { Tree } from "../tree/tree.ts";
import { forEachMode } from "./modes.ts";
import { recordReciprocalSum } from "./reciprocal-sum.ts";
import { spectrumOf } from "./spectrum.ts";

export interface SmoothPart {
  readonly modes: number;
  /** The potential of a unit of net charge that the modes leave out. */
  readonly constant: number;
  /** How many images of a source may share a box of the top level. Their errors add with one sign. */
  readonly coherence: number;
  /** The rounding error of the series for a unit charge, per side of such a box. */
  readonly rounding: Magnitudes;
  readonly record: Periodicity["recordSmoothPart"];
}

export function smoothPart(
  program: Program,
  tree: Tree,
  cell: Cell,
  frame: Frame,
  splitting: TunedSplitting,
): SmoothPart {
  const { series: { scale, route, c }, top, window } = splitting;
  const spectrum = spectrumOf(scale(top), route, c, cell, frame.widths.map((width) => frame.unit * width));
  const rounding = tabulate(window.allowed.length, () => 0);
  forEachMode(spectrum.modes.at(-1)!, (k, mode) => {
    const length = Math.hypot(...k);
    for (
      let n = 0, term = Number.EPSILON * Math.abs(spectrum.weights[mode]);
      n < rounding.length;
      n++, term *= length
    ) rounding[n] += term;
  });
  return {
    modes: spectrum.weights.length,
    constant: spectrum.constant,
    coherence: cell.sides.reduce((count, side) => count * Math.max(1, scale(top).radius / side), 1),
    rounding,
    record: (job, boxes) => recordReciprocalSum(job, program, tree, boxes, spectrum),
  };
}
