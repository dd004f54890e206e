/** The leaves of the point code, as the far field sees them: the calls to anterpolate (§2.2) and evaluate (§2.1). */
import { addressOf, type SortedPoints, sourceGroups } from "../problem/records.ts";
import type { Program, Recorder } from "../simd/program.ts";
import type { PointSet } from "../tree/point-set.ts";
import type { Tree } from "../tree/tree.ts";
import { anterpolationLoop } from "./anterpolation.ts";
import { DOUBLE_BYTES, type Packing } from "./blocks.ts";
import { evaluationLoop } from "./evaluation.ts";
import { FRAME, type LeafLoop, leafScratchBytes, rowWords } from "./leaf-loops.ts";
import type { Leaves, Periodicity } from "./leaves.ts";

/** The most points in one call. A thread shows that it is alive only between calls, so a huge leaf takes several. */
const POINTS_PER_CALL = 65536;

/** Records the calls between a leaf's points and the expansion at an address. */
type LeafRecorder = (job: Recorder, leaf: number, expansion: number) => void;

/** One kind of source: those that were given, or their periodic images. */
interface SourceGroup {
  readonly set: PointSet;
  readonly anterpolate: LeafRecorder;
}

export interface PointLeaves extends Leaves, Pick<Periodicity, "own" | "images"> {
  /** The routine that evaluates, for a program that records such calls only after it is loaded. */
  readonly evaluation: LeafLoop;
  /** Records the adding of a box's local expansion to some of its targets, those from `start` up to `end`. */
  evaluateRun(job: Recorder, box: number, expansion: number, start: number, end: number): void;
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

/**
 * The leaves with all their sources. For a periodic sum, `own` and `images` are the same leaves with one kind of source
 * each. `packing` is the layout of their expansions, and must have its rows along the last axis. A 1 in a local
 * expansion stands for the potential `unit`.
 */
export function pointLeaves(
  program: Program,
  tree: Tree,
  points: SortedPoints,
  packing: Packing,
  unit = 1,
): PointLeaves {
  const { arena } = program;
  const { layout, targets } = points;
  const { width } = packing.shape;
  const { format } = packing;

  const frames = arena.put(framesOf(tree, unit));
  const frameBytes = FRAME.bytes(tree.dim);
  const tables = program.scratch(leafScratchBytes(layout, width));
  const rowList = rowWords(packing);
  const rows = arena.put(rowList);
  const rowsEnd = rows + rowList.byteLength;

  /** Records a loop over the points of a box from `start` up to `end`, and by default over all. */
  function recorderOf(loop: LeafLoop, set: PointSet) {
    return (job: Recorder, box: number, expansion: number, start = set.start(box), end = set.end(box)): void => {
      const frame = frames + frameBytes * box;
      for (let from = start; from < end; from += POINTS_PER_CALL) {
        const to = Math.min(from + POINTS_PER_CALL, end);
        job.call(loop, addressOf(set, from), addressOf(set, to), frame, rows, rowsEnd, expansion, tables);
      }
    };
  }

  const evaluation = evaluationLoop(layout, format, width);
  const evaluate = recorderOf(evaluation, targets);
  const groups = sourceGroups(points).map((group): SourceGroup => ({
    set: group.set,
    anterpolate: recorderOf(anterpolationLoop(group.layout, format, width), group.set),
  }));

  function leavesWith(sources: SourceGroup[]): Leaves {
    return {
      hasSources: (box) => sources.some((group) => group.set.size(box) > 0),
      hasTargets: (box) => targets.size(box) > 0,
      anterpolate: (job, leaf, to) => sources.forEach((group) => group.anterpolate(job, leaf, to)),
      evaluate,
    };
  }

  const [own, ...images] = groups;
  return {
    ...leavesWith(groups),
    own: leavesWith([own]),
    images: leavesWith(images),
    evaluation,
    evaluateRun: evaluate,
  };
}
