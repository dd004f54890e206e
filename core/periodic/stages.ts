/**
 * The tables that drive the loops of `mode-loops.ts`. The transform from Chebyshev terms to modes has one stage per
 * axis (Lemma 1). The first is in `first-stage.ts`. Stage a replaces the degree along axis a by a mode of that axis:
 *
 *     input, "terms"   for each mode of axis a − 1, a complex number for each of `degreesFrom(shape, a)`
 *     output, "sums"   for each mode of axis a, a complex number for each of `degreesFrom(shape, a + 1)`
 *
 * So the sums of one stage are the terms of the next. Lengths are in sides of the top level's boxes.
 */
import type { Shape } from "../far-field/blocks.ts";
import { waveCoefficients } from "../far-field/plane-waves.ts";
import { memoize, range } from "../math/arrays.ts";
import { productError } from "../math/double-double.ts";
import { keptWith } from "../math/kept.ts";
import type { Arena } from "../simd/arena.ts";
import type { Recorder } from "../simd/program.ts";
import type { Routine } from "../simd/routine.ts";
import { COMPLEX_BYTES, RUN, TERM_PAIR_BYTES } from "./mode-loops.ts";
import { type AxisModes, forEachMode } from "./modes.ts";

/** The runs of modes from the number `from` up to the number `to`. */
interface RunRange {
  readonly from: number;
  readonly to: number;
}

/** One axis of the transform, with its tables in the arena. */
export interface Stage {
  /** The size of its terms. */
  readonly termBytes: number;
  /**
   * Records a call of `loop`, which is `toModes` or `fromModes`, on the arrays at `terms` and `sums`. `position` counts
   * boxes along the axis. By default the call covers every run.
   */
  record(job: Recorder, loop: Routine, position: number, terms: number, sums: number, runs?: RunRange): void;
}

/** The block that holds the term with these degrees. A block has an even and an odd degree along each axis. */
export function blockOf(degrees: readonly number[]): number[] {
  return degrees.map((degree) => degree >> 1);
}

/** The degrees of those terms of a shape that have degree 0 before `axis`. That axis varies fastest. */
export function degreesFrom(shape: Shape, axis: number): number[][] {
  if (axis === shape.dim) return [range(shape.dim).fill(0)];
  const along = (line: number[]): number[][] =>
    range(2 * shape.reach(axis, blockOf(line))).map((degree) => line.with(axis, degree));
  return keptWith(shape, ["degrees", axis], () => degreesFrom(shape, axis + 1).flatMap(along));
}

/**
 * For each mode in turn, `degreeCount` Chebyshev coefficients: those of cos(kξ/2) at even degrees, and of sin(kξ/2) at
 * odd ones. Here k is the mode's component along the axis.
 */
function coefficientTable(modes: AxisModes, axis: number, degreeCount: number): Float64Array {
  const table = new Float64Array(degreeCount * modes.count);
  const seriesOf = memoize((k: number) => waveCoefficients(k / 2, degreeCount));
  forEachMode(modes, (k, mode) => {
    const series = seriesOf(Math.abs(k[axis]));
    const sineSign = Math.sign(k[axis]);
    for (let n = 0; n < degreeCount; n++) {
      table[degreeCount * mode + n] = n % 2 === 0 ? series[n] : sineSign * series[n];
    }
  });
  return table;
}

/** exp(ikx), corrected to first order for the rounding of the product kx. */
export function phaseOf(k: number, x: number): [real: number, imaginary: number] {
  const cos = Math.cos(k * x);
  const sin = Math.sin(k * x);
  const angleError = productError(k, x);
  return [cos - angleError * sin, sin + angleError * cos];
}

/** Complex numbers: exp(ikx) for the step between modes, and then for the first mode of each run. */
function phaseTable({ runs, step }: AxisModes, x: number): Float64Array {
  const table = new Float64Array(2 * (1 + runs.length));
  table.set(phaseOf(step, x));
  runs.forEach((run, i) => table.set(phaseOf(run.start, x), 2 * (1 + i)));
  return table;
}

/** Puts the tables of a stage after the first in the arena. The phases for a position are added when a call first needs them. */
export function putStage(arena: Arena, shape: Shape, modesByAxis: readonly AxisModes[], axis: number): Stage {
  const modes = modesByAxis[axis];
  const parentCount = modesByAxis[axis - 1].count;
  const degreeCount = 2 * shape.width;

  // A parent's terms are lines along the axis, and each of its modes has one sum per line.
  const lineBytes = degreesFrom(shape, axis + 1).map((line) => TERM_PAIR_BYTES * shape.reach(axis, blockOf(line)));
  const termBytesPerParent = lineBytes.reduce((a, b) => a + b);
  const sumBytesPerMode = COMPLEX_BYTES * lineBytes.length;

  const coefficientsAt = arena.put(keptWith(modes, degreeCount, () => coefficientTable(modes, axis, degreeCount), 2));
  const coefficientsOf = (mode: number): number => coefficientsAt + 8 * degreeCount * mode;
  const linesAt = arena.put(new Int32Array(lineBytes));
  const linesEnd = linesAt + 4 * lineBytes.length;

  // The fields of each run, in the order of `RUN`.
  const runFields = modes.runs.flatMap(({ parent, first, count }) => [
    parent * termBytesPerParent,
    first * sumBytesPerMode,
    coefficientsOf(first),
    coefficientsOf(first + count),
  ]);
  const runsAt = arena.put(new Int32Array(runFields));

  const phaseTables = keptWith(modes.runs, "phases", () => memoize((position: number) => phaseTable(modes, position)));
  const phasesAt = memoize((position: number) => arena.put(phaseTables(position)));
  const allRuns = { from: 0, to: modes.runs.length };
  return {
    termBytes: termBytesPerParent * parentCount,
    record(job, loop, position, terms, sums, runs = allRuns) {
      const runsStart = runsAt + RUN.bytes * runs.from;
      const runsEnd = runsAt + RUN.bytes * runs.to;
      const stepPhase = phasesAt(position);
      const runPhases = stepPhase + COMPLEX_BYTES * (1 + runs.from);
      job.call(loop, runsStart, runsEnd, runPhases, stepPhase, linesAt, linesEnd, terms, sums);
    },
  };
}
