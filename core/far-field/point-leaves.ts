/** The leaves of the point code, as the far field sees them: the calls to anterpolate (§2.2) and evaluate (§2.1). */
import type { Channels } from "../coupling/coupling.ts";
import { memoize } from "../math/arrays.ts";
import { addressOf, type PointGroup, type SortedPoints, sourceGroups } from "../problem/records.ts";
import type { Program, Recorder } from "../simd/program.ts";
import type { Tree } from "../tree/tree.ts";
import { anterpolationLoop } from "./anterpolation.ts";
import { DOUBLE_BYTES, type Packing } from "./blocks.ts";
import { evaluationLoop } from "./evaluation.ts";
import { FRAME, type LeafLoop, type LeafLoopOptions, leafScratchBytes, rowWords } from "./leaf-loops.ts";
import type { Leaves, Periodicity } from "./leaves.ts";

/** The most points in one call. A thread shows that it is alive only between calls, so a huge leaf takes several. */
const POINTS_PER_CALL = 65536;

export interface PointLeaves extends Leaves, Pick<Periodicity, "own" | "images"> {
  /** The routines that evaluate at a level, for a program that records such calls only after it is loaded. */
  evaluationsAt(level: number): LeafLoop[];
  /** Records the adding of a box's local expansion to some of its targets. */
  evaluateRun(job: Recorder, box: number, from: number, channel: number, run: Run): void;
}

/** The points from `start` up to `end`. */
interface Run {
  readonly start: number;
  readonly end: number;
}

/** How the leaves' expansions are held. */
export interface LeafExpansions {
  readonly channels: Channels;
  /** Their layout at a level, which must have its rows along the last axis. */
  packingAt(level: number): Packing;
  /** The potential that a 1 in a local expansion stands for. */
  readonly unit: number;
}

/** The `FRAME` of every box, one after another. */
function framesOf(tree: Tree, unit: number): Float64Array {
  const frameLength = FRAME.bytes(tree.dim) / DOUBLE_BYTES;
  const frames = new Float64Array(frameLength * tree.count);

  for (let box = 0; box < tree.count; box++) {
    const frame = frameLength * box;
    frames[frame] = 2 / tree.sideAt(tree.level(box));
    frames[frame + 1] = unit;
    for (let axis = 0; axis < tree.dim; axis++) {
      frames[frame + 2 + 2 * axis] = tree.centreHigh(box, axis);
      frames[frame + 3 + 2 * axis] = tree.centreLow(box, axis);
    }
  }
  return frames;
}

/** The leaves with all their sources. For a periodic sum, `own` and `images` are the same leaves with one kind each. */
export function pointLeaves(
  program: Program,
  tree: Tree,
  points: SortedPoints,
  expansions: LeafExpansions,
): PointLeaves {
  const { arena } = program;
  const { channels: { inputs, outputs }, packingAt, unit } = expansions;
  const targets = { layout: points.layout, set: points.targets };

  const frames = arena.put(framesOf(tree, unit));
  const frameBytes = FRAME.bytes(tree.dim);

  /** What the loops need for one packing. */
  const setupFor = memoize((packing: Packing) => {
    const { format, shape: { width } } = packing;
    const rowList = rowWords(packing);
    const rows = arena.put(rowList);
    const tables = program.scratch(Math.max(...outputs.map((channel) => leafScratchBytes(tree.dim, channel, width))));

    const optionsFor = <Channel>({ layout }: PointGroup, channels: readonly Channel[]): LeafLoopOptions<Channel>[] =>
      channels.map((channel, number) => ({ layout, channel, number, format, width }));
    return {
      rows,
      rowsEnd: rows + rowList.byteLength,
      tables,
      evaluations: optionsFor(targets, outputs).map((options) => evaluationLoop(options)),
      anterpolations: memoize((group: PointGroup) =>
        optionsFor(group, inputs).map((options) => anterpolationLoop(options))
      ),
    };
  });
  const setupAt = (level: number): ReturnType<typeof setupFor> => setupFor(packingAt(level));

  /** Records a loop over some of a box's points, and by default over all. */
  function record(job: Recorder, loop: LeafLoop, { set }: PointGroup, box: number, expansion: number, run?: Run): void {
    const { rows, rowsEnd, tables } = setupAt(tree.level(box));
    const frame = frames + frameBytes * box;
    const end = run?.end ?? set.end(box);
    for (let from = run?.start ?? set.start(box); from < end; from += POINTS_PER_CALL) {
      const to = Math.min(from + POINTS_PER_CALL, end);
      job.call(loop, addressOf(set, from), addressOf(set, to), frame, rows, rowsEnd, expansion, tables);
    }
  }

  function evaluate(job: Recorder, box: number, from: number, channel: number, run?: Run): void {
    record(job, setupAt(tree.level(box)).evaluations[channel], targets, box, from, run);
  }

  function leavesWith(groups: PointGroup[]): Leaves {
    return {
      hasSources: (box) => groups.some(({ set }) => set.size(box) > 0),
      hasTargets: (box) => targets.set.size(box) > 0,
      anterpolate(job, leaf, to, channel) {
        const { anterpolations } = setupAt(tree.level(leaf));
        for (const group of groups) record(job, anterpolations(group)[channel], group, leaf, to);
      },
      evaluate,
    };
  }

  const groups = sourceGroups(points);
  const [own, ...images] = groups;
  return {
    ...leavesWith(groups),
    own: leavesWith([own]),
    images: leavesWith(images),
    evaluationsAt: (level) => setupAt(level).evaluations,
    evaluateRun: evaluate,
  };
}
