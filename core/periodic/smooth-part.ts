/**
 * The smooth part of a periodic sum, as an engine needs it: the mollified kernel M of the top level (§3.2), summed over
 * the reciprocal lattice.
 */
import type { Periodicity } from "../far-field/leaves.ts";
import { keptWith } from "../math/kept.ts";
import type { Cell } from "../problem/cell.ts";
import type { Frame } from "../problem/frame.ts";
import type { Program } from "../simd/program.ts";
import type { TunedSplitting } from "../splitting/tune.ts";
import type { Tree } from "../tree/tree.ts";
import type { AxisModes } from "./modes.ts";
import { ReciprocalSum } from "./reciprocal-sum.ts";
import { isRectangular, type Spectrum, spectrumOf } from "./spectrum.ts";

export interface SmoothPart {
  /** The number of modes in the Fourier series. */
  readonly modes: number;
  /** The series' constant term, which the modes leave out. The potential gains this times the net charge. */
  readonly constant: number;
  /** The series, from the sources in some boxes to the targets there. */
  readonly latticeSum: Periodicity["latticeSum"];
}

/** The same modes, with wavenumbers in a unit of length that is `factor` times the old one. */
function rescaled({ runs, count, step }: AxisModes, factor: number): AxisModes {
  return {
    runs: runs.map((run) => ({ ...run, shared: run.shared.map((k) => factor * k), start: factor * run.start })),
    count,
    step: factor * step,
  };
}

/** Where the smooth part acts. */
export interface SmoothPartSetup {
  readonly tree: Tree;
  readonly cell: Cell;
  readonly frame: Frame;
  /** The tree's top level. Its boxes may be smaller than the radius of the splitting's own top level. */
  readonly top: number;
}

export function smoothPart(program: Program, splitting: TunedSplitting, setup: SmoothPartSetup): SmoothPart {
  const { tree, cell, frame, top } = setup;
  const { series } = splitting;
  const scale = series.scale(splitting.top);
  const widths = frame.widths.map((width) => frame.unit * width);
  const boxSide = frame.unit * tree.sideAt(top);

  // The spectrum is in units of the radius, and the reciprocal sum works in sides of the boxes.
  const inBoxSides = (): Spectrum => {
    const spectrum = spectrumOf({ scale, route: series.route, c: series.c }, cell, {
      widths,
      isMirrored: isRectangular(cell),
    });
    return { ...spectrum, modes: spectrum.modes.map((axis) => rescaled(axis, boxSide / scale.radius)) };
  };
  const key = [cell.vectors, cell.background, widths.slice(cell.sides.length), boxSide];
  const spectrum = keptWith(series, key, inBoxSides, 1);
  const box = { side: tree.sideAt(top), radius: boxSide };
  return {
    modes: spectrum.weights.length,
    constant: spectrum.constant,
    latticeSum: (boxes) => new ReciprocalSum(program, tree, boxes, { ...spectrum, box }),
  };
}
