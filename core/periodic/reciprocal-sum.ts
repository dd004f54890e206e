/**
 * The smooth part of a periodic sum, which takes the place of W_0. The proxy charges of the top level's boxes give the
 * structure factor S(k) = Σ q exp(ik·y), and the weighted S(k) gives their local expansions. Both transforms go one axis
 * at a time (Lemma 1), from boxes to rows to layers, and visit only boxes that hold something.
 */
import type { Shape } from "../far-field/blocks.ts";
import type { TopBoxes } from "../far-field/leaves.ts";
import { waveCoefficients } from "../far-field/plane-waves.ts";
import { memoize, range, tabulate } from "../math/arrays.ts";
import { productError } from "../math/double-double.ts";
import type { Arena } from "../simd/arena.ts";
import type { Program, Recorder } from "../simd/program.ts";
import type { Routine } from "../simd/routine.ts";
import type { Tree } from "../tree/tree.ts";
import { modeLoops, RUN } from "./mode-loops.ts";
import { type AxisModes, forEachMode } from "./modes.ts";
import type { Spectrum } from "./spectrum.ts";

/** The tasks that the last generation's modes are divided among. */
const SHARES = 16;

/** One axis of the transform, in the arena. */
interface Stage {
  /** The size of its input, which is the previous one's output. */
  readonly termBytes: number;
  /** Records a transform in either direction, for a box's place along the axis, over some runs or all. */
  call(job: Recorder, loop: Routine, place: number, terms: number, sums: number, from?: number, to?: number): void;
}

/** The degrees of a shape's terms along the axes from `axis` on, with that one fastest. */
function termsFrom(shape: Shape, axis: number): number[][] {
  if (axis === shape.dim) return [range(shape.dim).fill(0)];
  return termsFrom(shape, axis + 1).flatMap((line) =>
    range(2 * shape.reach(axis, line.map((n) => n >> 1))).map((n) => line.with(axis, n))
  );
}

/** exp(ikx), with no error from the product's rounding. */
function phaseOf(k: number, x: number): number[] {
  const cos = Math.cos(k * x);
  const sin = Math.sin(k * x);
  const lost = productError(k, x);
  return [cos - lost * sin, sin + lost * cos];
}

function putStage(arena: Arena, shape: Shape, modes: readonly AxisModes[], axis: number): Stage {
  const { runs, count, step } = modes[axis];
  const degrees = 2 * shape.width;
  const lengths = termsFrom(shape, axis + 1).map((line) => 32 * shape.reach(axis, line.map((n) => n >> 1)));
  const parentBytes = lengths.reduce((a, b) => a + b);
  const modeBytes = 16 * lengths.length;

  const coefficients = new Float64Array(degrees * count);
  const seriesOf = memoize((k: number) => waveCoefficients(k / 2, degrees));
  forEachMode(modes[axis], (k, mode) => {
    const series = seriesOf(Math.abs(k[axis]));
    const oddSign = Math.sign(k[axis]);
    for (let n = 0; n < degrees; n++) coefficients[degrees * mode + n] = n % 2 === 0 ? series[n] : oddSign * series[n];
  });
  const coefficientsAt = arena.put(coefficients);
  const lines = arena.put(new Int32Array(lengths));
  const runsAt = arena.put(
    new Int32Array(runs.flatMap(({ parent, first, count }) => [
      parent * parentBytes,
      first * modeBytes,
      ...[first, first + count].map((mode) => coefficientsAt + 8 * degrees * mode),
    ])),
  );
  const phasesAt = memoize((place: number) => {
    const phases = new Float64Array(2 * runs.length + 2);
    [step, ...runs.map(({ start }) => start)].forEach((k, i) => phases.set(phaseOf(k, place), 2 * i));
    return arena.put(phases);
  });
  return {
    termBytes: parentBytes * (modes[axis - 1]?.count ?? 1),
    call(job, loop, place, terms, sums, from = 0, to = runs.length) {
      const phases = phasesAt(place);
      const [first, end] = [from, to].map((run) => runsAt + RUN.bytes * run);
      job.call(loop, first, end, phases + 16 * (from + 1), phases, lines, lines + 4 * lengths.length, terms, sums);
    },
  };
}

/** Records the turning of the senders' moments into the receivers' local expansions. */
export function recordReciprocalSum(
  job: Recorder,
  program: Program,
  tree: Tree,
  { packing, senders, receivers, arrayOf }: TopBoxes,
  { modes, weights }: Spectrum,
): void {
  const { arena } = program;
  const { dim } = tree;
  const last = dim - 1;
  const { toModes, fromModes, zero, weigh, widen, narrow } = modeLoops(packing.shape.width);
  const stages = tabulate(dim, (axis) => putStage(arena, packing.shape, modes, axis));
  const buffers = stages.map(({ termBytes }) => program.scratch(termBytes));
  const map = arena.put(
    Int32Array.from(termsFrom(packing.shape, 0), (n) => {
      const parities = n.reduce((bits, degree) => 2 * bits + degree % 2, 0);
      return packing.offset(n.map((degree) => degree >> 1)) + 8 * parities;
    }),
  );

  /** The boxes, by their place along an axis. */
  function grouped(boxes: readonly number[], axis: number): Map<number, number[]> {
    const groups = new Map<number, number[]>();
    for (const box of boxes) {
      const place = Math.floor((tree.centreHigh(box, axis) - tree.corner[axis]) / tree.sideAt(tree.level(box)));
      groups.get(place)?.push(box) ?? groups.set(place, [box]);
    }
    return groups;
  }

  /** Writes the terms of a stage, for boxes that share their places from that axis on. */
  function gather(axis: number, boxes: number[], terms: number): void {
    const { termBytes } = stages[axis];
    const below = buffers[axis - 1];
    if (axis === 0) return job.call(widen, terms, termBytes, map, arrayOf(boxes[0]));
    job.call(zero, terms, termBytes);
    for (const [place, group] of grouped(boxes, axis - 1)) {
      gather(axis - 1, group, below);
      stages[axis - 1].call(job, toModes, place, below, terms);
    }
  }

  /** The adjoint, from the sums of a stage. */
  function scatter(axis: number, place: number, boxes: number[], sums: number): void {
    const { termBytes } = stages[axis];
    const terms = buffers[axis];
    job.call(zero, terms, termBytes);
    stages[axis].call(job, fromModes, place, terms, sums);
    if (axis === 0) return job.call(narrow, terms, termBytes, map, arrayOf(boxes[0]));
    for (const [next, group] of grouped(boxes, axis - 1)) scatter(axis - 1, next, group, terms);
  }

  const layers = [...grouped(senders, last)].map(([place, boxes]) => {
    const terms = arena.reserve(stages[last].termBytes);
    gather(last, boxes, terms);
    job.endTask();
    return { place, terms };
  });
  job.barrier();

  const { runs, count } = modes[last];
  const sums = arena.reserve(16 * count);
  const weightsAt = arena.put(weights);
  const perShare = Math.ceil(runs.length / SHARES);
  for (let from = 0; from < runs.length; from += perShare) {
    const to = Math.min(from + perShare, runs.length);
    const { first } = runs[from];
    const bytes = 16 * ((runs[to]?.first ?? count) - first);
    job.call(zero, sums + 16 * first, bytes);
    for (const { place, terms } of layers) stages[last].call(job, toModes, place, terms, sums, from, to);
    job.call(weigh, sums + 16 * first, bytes, weightsAt + 8 * first);
    job.endTask();
  }
  job.barrier();

  for (const [place, boxes] of grouped(receivers, last)) {
    scatter(last, place, boxes, sums);
    job.endTask();
  }
}
