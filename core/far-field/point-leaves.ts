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

/** The `FRAME` of every box, one after another. */
function framesOf(tree: Tree): Float64Array {
  const frameLength = FRAME.bytes(tree.dim) / DOUBLE_BYTES;
  const frames = new Float64Array(frameLength * tree.count);

  for (let box = 0; box < tree.count; box++) {
    const frame = frameLength * box;
    frames[frame] = 2 / tree.sideAt(tree.level(box));
    for (let axis = 0; axis < tree.dim; axis++) {
      frames[frame + 1 + 2 * axis] = tree.centreHigh(box, axis);
      frames[frame + 2 + 2 * axis] = tree.centreLow(box, axis);
    }
  }
  return frames;
}

/**
 * The leaves with all their sources. For a periodic sum, `own` and `images` are the same leaves with one kind of source
 * each. `packing` is the layout of their expansions, and must have its rows along the last axis.
 */
export function pointLeaves(
  program: Program,
  tree: Tree,
  points: SortedPoints,
  packing: Packing,
): Leaves & Pick<Periodicity, "own" | "images"> {
  const { arena } = program;
  const { layout, targets } = points;
  const { width } = packing.shape;

  const frames = arena.put(framesOf(tree));
  const frameBytes = FRAME.bytes(tree.dim);
  const tables = program.scratch(leafScratchBytes(layout, width));
  const rowList = rowWords(packing);
  const rows = arena.put(rowList);
  const rowsEnd = rows + rowList.byteLength;

  function recorderOf(loop: LeafLoop, set: PointSet): LeafRecorder {
    return (job, leaf, expansion) => {
      const frame = frames + frameBytes * leaf;
      for (let start = set.start(leaf); start < set.end(leaf); start += POINTS_PER_CALL) {
        const first = addressOf(set, start);
        const end = addressOf(set, Math.min(start + POINTS_PER_CALL, set.end(leaf)));
        job.call(loop, first, end, frame, rows, rowsEnd, expansion, tables);
      }
    };
  }

  const evaluate = recorderOf(evaluationLoop(layout, width), targets);
  const groups = sourceGroups(points).map((group): SourceGroup => ({
    set: group.set,
    anterpolate: recorderOf(anterpolationLoop(group.layout, width), group.set),
  }));

  function leavesWith(sources: SourceGroup[]): Leaves {
    return {
      hasSources: (box) => sources.some((group) => group.set.size(box) > 0),
      hasTargets: (box) => targets.size(box) > 0,
      hasDipoles: layout.dipole !== undefined,
      anterpolate: (job, leaf, to) => sources.forEach((group) => group.anterpolate(job, leaf, to)),
      evaluate,
    };
  }

  const [own, ...images] = groups;
  return { ...leavesWith(groups), own: leavesWith([own]), images: leavesWith(images) };
}
