/**
 * The tables that drive the loops of `mode-loops.ts`. The transform from Chebyshev terms to modes has one stage per
 * axis (Lemma 1). Stage a replaces the degree along axis a by a mode of that axis:
 *
 *     input, "terms"   for each mode of axis a − 1, the blocks of `blocksFrom(shape, a)`
 *     output, "sums"   for each mode of axis a, the blocks of `blocksFrom(shape, a + 1)`
 *
 * So the sums of one stage are the terms of the next. Lengths are in sides of the top level's boxes.
 */
import type { BlockIndex, Packing, Shape } from "../far-field/blocks.ts";
import { waveCoefficients } from "../far-field/plane-waves.ts";
import { memoize, range } from "../math/arrays.ts";
import { productError } from "../math/double-double.ts";
import { keptWith } from "../math/kept.ts";
import type { Arena } from "../simd/arena.ts";
import { VECTOR_BYTES } from "../simd/lanes.ts";
import type { Recorder } from "../simd/program.ts";
import { entryParities, type ModeLoops, modeLoops, PHASE_BYTES, RUN } from "./mode-loops.ts";
import type { AxisModes } from "./modes.ts";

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
   * Records a call of one of its loops, on the arrays at `terms` and `sums`. `position` counts boxes along the axis. By
   * default the call covers every run.
   */
  record(job: Recorder, loop: keyof ModeLoops, position: number, terms: number, sums: number, runs?: RunRange): void;
}

/** Those blocks of a shape whose index is 0 before `axis`. That axis varies fastest. */
export function blocksFrom(shape: Shape, axis: number): BlockIndex[] {
  return shape.section(range(shape.dim).slice(axis).reverse());
}

/** Runs that start at the same wavenumber share their coefficients and phases. This maps it to their greatest length. */
function lengthsByStart({ runs }: AxisModes): Map<number, number> {
  const lengths = new Map<number, number>();
  for (const { start, count } of runs) lengths.set(start, Math.max(count, lengths.get(start) ?? 0));
  return lengths;
}

/** The loops' `coefficients`, for the wavenumbers k in turn: those of cos(kξ/2) and of sin(kξ/2). */
function coefficientTable(
  { format, shape: { width } }: Packing,
  axis: number,
  wavenumbers: number[],
): Float64Array | Float32Array {
  const { lanes } = format;
  const table = new Float64Array(lanes.count * width * wavenumbers.length);
  const parities = entryParities(format, axis);

  let at = 0;
  for (const k of wavenumbers) {
    const series = waveCoefficients(Math.abs(k) / 2, 2 * width);
    for (let block = 0; block < width; block++) {
      for (const parity of parities) table[at++] = series[2 * block + parity] * (parity === 1 ? Math.sign(k) : 1);
    }
  }
  return lanes.array(table);
}

/** exp(ikx), corrected to first order for the rounding of the product kx. */
function phaseOf(k: number, x: number): [real: number, imaginary: number] {
  const cos = Math.cos(k * x);
  const sin = Math.sin(k * x);
  const angleError = productError(k, x);
  return [cos - angleError * sin, sin + angleError * cos];
}

/** The arguments of a stage's loops, wherever they lie in memory. */
interface Tables {
  /** The size of one parent's terms. */
  readonly parentBytes: number;
  readonly runs: Int32Array;
  readonly coefficients: Float64Array | Float32Array;
  readonly lines: Int32Array;
  phasesAt(position: number): Float64Array;
}

function tablesOf(packing: Packing, modes: AxisModes, axis: number): Tables {
  const { shape, format } = packing;
  // A parent's terms are lines along the axis, and each of its modes has one sum per line.
  const lines = Int32Array.from(blocksFrom(shape, axis + 1), (line) => format.bytes * shape.reach(axis, line));
  const parentBytes = lines.reduce((a, b) => a + b);

  const wavenumbers: number[] = [];
  const offsetsByStart = new Map<number, { coefficients: number; phases: number }>();
  for (const [start, length] of lengthsByStart(modes)) {
    const coefficients = VECTOR_BYTES * shape.width * wavenumbers.length;
    offsetsByStart.set(start, { coefficients, phases: PHASE_BYTES * (1 + offsetsByStart.size) });
    for (let i = 0; i < length; i++) wavenumbers.push(start + i * modes.step);
  }

  // The fields of each run, in the order of `RUN`.
  const runFields = modes.runs.flatMap(({ parent, first, count, start }) => {
    const { coefficients, phases } = offsetsByStart.get(start)!;
    return [parentBytes * parent, format.bytes * lines.length * first, coefficients, phases, count];
  });

  const withPhases = [modes.step, ...offsetsByStart.keys()];
  return {
    parentBytes,
    runs: new Int32Array(runFields),
    coefficients: coefficientTable(packing, axis, wavenumbers),
    lines,
    phasesAt: memoize((position: number) => new Float64Array(withPhases.flatMap((k) => phaseOf(k, position)))),
  };
}

/** Puts the tables of a stage in the arena. The phases for a position are added when a call first needs them. */
export function putStage(arena: Arena, packing: Packing, modesByAxis: readonly AxisModes[], axis: number): Stage {
  const modes = modesByAxis[axis];
  const loops = modeLoops(packing.format, axis, packing.shape.width);
  const tablesFor = keptWith(modes, "tables", () => memoize((each: Packing) => tablesOf(each, modes, axis)));
  const tables = tablesFor(packing);

  const runsAt = arena.put(tables.runs);
  const coefficients = arena.put(tables.coefficients);
  const lines = arena.put(tables.lines);
  const linesEnd = lines + tables.lines.byteLength;
  const phasesAt = memoize((position: number) => arena.put(tables.phasesAt(position)));

  const allRuns = { from: 0, to: modes.runs.length };
  return {
    termBytes: tables.parentBytes * (modesByAxis[axis - 1]?.count ?? 1),
    record(job, loop, position, terms, sums, runs = allRuns) {
      const runsStart = runsAt + RUN.bytes * runs.from;
      const runsEnd = runsAt + RUN.bytes * runs.to;
      job.call(loops[loop], runsStart, runsEnd, coefficients, phasesAt(position), lines, linesEnd, terms, sums);
    },
  };
}
