/**
 * The smooth part of a periodic sum, as an engine needs it: the mollified kernel M of the top level (§3.2), summed over
 * the reciprocal lattice, with what the error estimate must know of it.
 */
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
import { type Spectrum, spectrumOf } from "./spectrum.ts";

export interface SmoothPart {
  /** The number of modes in the Fourier series. */
  readonly modes: number;
  /** The series' constant term, which the modes leave out. The potential gains this times the net charge. */
  readonly constant: number;
  /** How many images of a source may share a box of the top level. Their errors add with one sign. */
  readonly coherence: number;
  /** The rounding error of the series for a unit charge, and of its derivatives per side of such a box. */
  readonly rounding: Magnitudes;
  /** Records the tasks that evaluate the series. */
  readonly record: Periodicity["recordSmoothPart"];
}

/** The rounding error of a series' n-th derivative, for each n below `count`: machine epsilon × Σ |weight| |k|^n. */
function roundingErrors({ modes, weights }: Spectrum, count: number): Magnitudes {
  const errors = tabulate(count, () => 0);
  forEachMode(modes.at(-1)!, (k, mode) => {
    const wavenumber = Math.hypot(...k);
    let error = Number.EPSILON * Math.abs(weights[mode]);
    for (let n = 0; n < count; n++) {
      errors[n] += error;
      error *= wavenumber;
    }
  });
  return errors;
}

/** About how many images of a point fit in a box of this side. */
function imagesPerBox(cell: Cell, boxSide: number): number {
  let count = 1;
  for (const side of cell.sides) count *= Math.max(1, boxSide / side);
  return count;
}

export function smoothPart(
  program: Program,
  tree: Tree,
  cell: Cell,
  frame: Frame,
  splitting: TunedSplitting,
): SmoothPart {
  const { series, top, window } = splitting;
  const scale = series.scale(top);
  const widths = frame.widths.map((width) => frame.unit * width);
  const spectrum = spectrumOf(scale, series.route, series.c, cell, widths);
  return {
    modes: spectrum.weights.length,
    constant: spectrum.constant,
    coherence: imagesPerBox(cell, scale.radius),
    rounding: roundingErrors(spectrum, window.allowed.length),
    record: (job, boxes) => recordReciprocalSum(job, program, tree, boxes, spectrum),
  };
}
