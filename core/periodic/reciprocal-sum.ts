/**
 * Records the smooth part of a periodic sum, which takes the place of the windowed kernel W_0 (§3.2).
 *
 * The proxy charges of the top level's boxes give the structure factor S(k) = Σ q exp(ik·y), and the weighted S(k)
 * gives their local expansions. Both transforms go one axis at a time (Lemma 1), and visit only boxes that hold
 * something. The first goes from boxes to rows, from rows to layers, and from layers to S(k); the second is its
 * adjoint. A layer is the boxes at one position along the last axis, which in 2D is a row.
 */
import { type BoxSide, channelCount } from "../coupling/coupling.ts";
import { blockLoops } from "../far-field/block-loops.ts";
import type { Packing } from "../far-field/blocks.ts";
import type { LatticeSum, TopBoxes } from "../far-field/leaves.ts";
import { mixingLoop, MixingTable } from "../far-field/mixing.ts";
import { tabulate } from "../math/arrays.ts";
import { keptWith } from "../math/kept.ts";
import type { Arena } from "../simd/arena.ts";
import type { Reals } from "../simd/lanes.ts";
import type { Program, Recorder } from "../simd/program.ts";
import type { Tree } from "../tree/tree.ts";
import { forEachMode } from "./modes.ts";
import type { Spectrum } from "./spectrum.ts";
import { blocksFrom, putStage, type Stage } from "./stages.ts";
import { weighingLoop } from "./weighing.ts";

/** The most tasks that the modes of the last axis are divided among. */
const MODE_TASKS = 16;

/** A layer of source boxes: its position along the last axis, and the address of its terms for the last stage. */
interface Layer {
  readonly position: number;
  readonly terms: number;
}

/** A box's position along an axis, counted in boxes of its level from the root's corner. */
function positionOf(tree: Tree, box: number, axis: number): number {
  return Math.floor((tree.centreHigh(box, axis) - tree.corner[axis]) / tree.sideAt(tree.level(box)));
}

function groupByPosition(tree: Tree, boxes: readonly number[], axis: number): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  for (const box of boxes) {
    const position = positionOf(tree, box, axis);
    const group = groups.get(position);
    if (group) group.push(box);
    else groups.set(position, [box]);
  }
  return groups;
}

/** The maps with which `pick` takes a box's blocks into the order of the first stage's terms, and back. */
function reorderings(packing: Packing): [toTerms: Int32Array, toBox: Int32Array] {
  const { bytes } = packing.format;
  const toTerms = Int32Array.from(blocksFrom(packing.shape, 0), (index) => packing.offset(index));
  const toBox = new Int32Array(toTerms.length);
  toTerms.forEach((offset, term) => toBox[offset / bytes] = bytes * term);
  return [toTerms, toBox];
}

/** The series to be summed, with lengths in sides of the top level's boxes. */
export interface BoxSpectrum extends Spectrum {
  readonly box: BoxSide;
}

/** The three steps of the sum, and the tables that they share. */
export class ReciprocalSum implements LatticeSum {
  readonly #arena: Arena;
  readonly #tree: Tree;
  readonly #topBoxes: TopBoxes;
  readonly #spectrum: BoxSpectrum;
  readonly #loops: ReturnType<typeof blockLoops>;
  /** The addresses of the `reorderings`. */
  readonly #toTerms: number;
  readonly #toBox: number;
  /** By axis, its stage, and the address of a buffer for that stage's terms in a thread's scratch. */
  readonly #stages: Stage[];
  readonly #buffers: number[];
  /** The address of the structure factor. It has a block for each mode, and each channel's take so many bytes. */
  readonly #sums: number;
  readonly #channelBytes: number;

  constructor(program: Program, tree: Tree, topBoxes: TopBoxes, spectrum: BoxSpectrum) {
    const { arena } = program;
    const { packing } = topBoxes;
    this.#arena = arena;
    this.#tree = tree;
    this.#topBoxes = topBoxes;
    this.#spectrum = spectrum;

    this.#loops = blockLoops(packing.format);
    const [toTerms, toBox] = keptWith(packing, "reorderings", () => reorderings(packing));
    this.#toTerms = arena.put(toTerms);
    this.#toBox = arena.put(toBox);
    this.#stages = tabulate(tree.dim, (axis) => putStage(arena, packing, spectrum.modes, axis));
    this.#buffers = this.#stages.map(({ termBytes }) => program.scratch(termBytes));

    this.#channelBytes = packing.format.bytes * spectrum.weights.length;
    this.#sums = arena.reserve(channelCount(topBoxes.channels) * this.#channelBytes);
  }

  recordModes(job: Recorder): void {
    const layers = this.#topBoxes.channels.inputs.map((_, channel) => this.#recordLayers(job, channel));
    job.barrier();
    this.#recordStructureFactor(job, layers);
  }

  modes(): Reals {
    const { channels, packing: { format } } = this.#topBoxes;
    return this.#arena.reals(format.lanes, this.#sums, channels.outputs.length * this.#channelBytes);
  }

  /** It takes one task for each channel and layer. */
  recordLocalExpansions(job: Recorder): void {
    const last = this.#tree.dim - 1;
    for (const channel of this.#topBoxes.channels.outputs.keys()) {
      for (const [position, boxes] of groupByPosition(this.#tree, this.#topBoxes.receivers, last)) {
        this.#scatter(job, last, position, boxes, this.#sumsOf(channel), channel);
        job.endTask();
      }
    }
  }

  /** Records the transform of one channel's moments along every axis but the last, as one task per layer. */
  #recordLayers(job: Recorder, channel: number): Layer[] {
    const last = this.#tree.dim - 1;
    const layers: Layer[] = [];
    for (const [position, boxes] of groupByPosition(this.#tree, this.#topBoxes.senders, last)) {
      const terms = this.#arena.reserve(this.#stages[last].termBytes);
      this.#gather(job, last, boxes, terms, channel);
      job.endTask();
      layers.push({ position, terms });
    }
    return layers;
  }

  /**
   * Records the last stage, the weighting and any mixing, as tasks that each take some of the modes from every layer.
   * `layers` has those of each input channel.
   */
  #recordStructureFactor(job: Recorder, layers: readonly Layer[][]): void {
    const { channels, packing: { format }, unit } = this.#topBoxes;
    const weigh = weighingLoop(format, this.#spectrum.isMirrored);
    const last = this.#tree.dim - 1;
    const { runs, count } = this.#spectrum.modes[last];
    const weights = this.#arena.put(format.lanes.array(this.#spectrum.weights.map((weight) => weight / unit)));
    const mixing = this.#putMixingTable();

    const runsPerTask = Math.ceil(runs.length / MODE_TASKS);
    for (let from = 0; from < runs.length; from += runsPerTask) {
      const to = Math.min(from + runsPerTask, runs.length);
      const taskRuns = { from, to };
      const firstMode = runs[from].first;
      const endMode = to < runs.length ? runs[to].first : count;
      const taskOffset = format.bytes * firstMode;
      const taskBytes = format.bytes * (endMode - firstMode);

      for (const channel of channels.inputs.keys()) {
        const sums = this.#sumsOf(channel);
        job.call(this.#loops.clear, sums + taskOffset, taskBytes);
        for (const { position, terms } of layers[channel]) {
          this.#stages[last].record(job, "toModes", position, terms, sums, taskRuns);
        }
        job.call(weigh, sums + taskOffset, taskBytes, weights + format.lanes.bytes * firstMode);
      }
      if (mixing) {
        const rows = mixing.address + mixing.rowBytes * firstMode;
        job.call(mixingLoop(format, channels), this.#sums + taskOffset, taskBytes, this.#channelBytes, rows);
      }
      job.endTask();
    }
  }

  #sumsOf(channel: number): number {
    return this.#sums + channel * this.#channelBytes;
  }

  /** The modes have been weighted by the time that they are mixed, so the table's own weights are all 1. */
  #putMixingTable(): { address: number; rowBytes: number } | undefined {
    const { channels: { mixing }, packing: { format: { dim, lanes } } } = this.#topBoxes;
    if (!mixing) return undefined;

    const modes = this.#spectrum.modes[dim - 1];
    const table = new MixingTable(mixing, this.#spectrum.box, { dim, modes: modes.count });
    forEachMode(modes, (k, mode) => table.set(mode, k, 1));
    return { address: this.#arena.put(lanes.array(table.values)), rowBytes: lanes.bytes * table.rowLength };
  }

  /**
   * Records the stages before `axis`, which write that stage's input at `terms`. The boxes share their positions from
   * that axis on, so for axis 1 they are a row, and for axis 0 one box.
   */
  #gather(job: Recorder, axis: number, boxes: readonly number[], terms: number, channel: number): void {
    const { clear, pick } = this.#loops;
    const { termBytes } = this.#stages[axis];
    if (axis === 0) return job.call(pick, terms, termBytes, this.#toTerms, this.#topBoxes.arrayOf(boxes[0], channel));

    const previous = axis - 1;
    const previousTerms = this.#buffers[previous];
    job.call(clear, terms, termBytes);
    for (const [position, group] of groupByPosition(this.#tree, boxes, previous)) {
      this.#gather(job, previous, group, previousTerms, channel);
      this.#stages[previous].record(job, "toModes", position, previousTerms, terms);
    }
  }

  /**
   * Records the adjoint stages from `axis` down to the boxes' local expansions, starting from that stage's `sums`. The
   * boxes are all at `position` along that axis, and share their positions along the later axes too.
   */
  #scatter(
    job: Recorder,
    axis: number,
    position: number,
    boxes: readonly number[],
    sums: number,
    channel: number,
  ): void {
    const { clear, pick } = this.#loops;
    const stage = this.#stages[axis];
    const terms = this.#buffers[axis];
    job.call(clear, terms, stage.termBytes);
    stage.record(job, "fromModes", position, terms, sums);

    if (axis === 0) {
      return job.call(pick, this.#topBoxes.arrayOf(boxes[0], channel), stage.termBytes, this.#toBox, terms);
    }
    for (const [groupPosition, group] of groupByPosition(this.#tree, boxes, axis - 1)) {
      this.#scatter(job, axis - 1, groupPosition, group, terms, channel);
    }
  }
}
