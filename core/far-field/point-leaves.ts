/** The leaves of the point code, as the far field sees them. */
import { range } from "../math/arrays.ts";
import { addressOf, type SortedPoints, sourceGroups } from "../problem/records.ts";
import type { Program, Recorder } from "../simd/program.ts";
import type { PointSet } from "../tree/point-set.ts";
import type { Tree } from "../tree/tree.ts";
import type { Packing } from "./blocks.ts";
import { anterpolationLoop, evaluationLoop, leafScratchBytes } from "./leaf-loops.ts";
import type { Leaves, Periodicity } from "./leaves.ts";

/** The most points in one call, so that a thread shows signs of life even in a huge leaf. */
const POINTS_PER_CALL = 65536;

/** `packing` must have its rows along the last axis. `own` and `images` each have one kind of source alone. */
export function pointLeaves(
  program: Program,
  tree: Tree,
  points: SortedPoints,
  packing: Packing,
): Leaves & Pick<Periodicity, "own" | "images"> {
  const { arena } = program;
  const { layout, targets } = points;
  const { width } = packing.shape;
  const frameLength = 1 + 2 * tree.dim;
  const frames = new Float64Array(frameLength * tree.count);
  for (let box = 0; box < tree.count; box++) {
    frames[frameLength * box] = 2 / tree.sideAt(tree.level(box));
    for (let axis = 0; axis < tree.dim; axis++) {
      frames[frameLength * box + 1 + 2 * axis] = tree.centreHigh(box, axis);
      frames[frameLength * box + 2 + 2 * axis] = tree.centreLow(box, axis);
    }
  }
  const firstFrame = arena.put(frames);
  const tables = program.scratch(leafScratchBytes(layout, width));
  const words = packing.rows.flatMap(({ index, length }) => [length, ...range(3).map((axis) => index[axis] ?? 0)]);
  const rows = arena.put(new Int32Array(words));
  const rowsEnd = rows + 4 * words.length;

  const recorderOf =
    (loop: ReturnType<typeof anterpolationLoop>, set: PointSet) =>
    (job: Recorder, leaf: number, expansion: number): void => {
      const frame = firstFrame + 8 * frameLength * leaf;
      for (let start = set.start(leaf); start < set.end(leaf); start += POINTS_PER_CALL) {
        const first = addressOf(set, start);
        const end = addressOf(set, Math.min(start + POINTS_PER_CALL, set.end(leaf)));
        job.call(loop, first, end, frame, rows, rowsEnd, expansion, tables);
      }
    };
  const evaluate = recorderOf(evaluationLoop(layout, width), targets);
  const groups = sourceGroups(points).map(({ layout, set }) => ({
    set,
    record: recorderOf(anterpolationLoop(layout, width), set),
  }));
  const leavesOf = (sources: typeof groups): Leaves => ({
    hasSources: (box) => sources.some(({ set }) => set.size(box) > 0),
    hasTargets: (box) => targets.size(box) > 0,
    hasDipoles: layout.dipole !== undefined,
    anterpolate: (job, leaf, to) => sources.forEach(({ record }) => record(job, leaf, to)),
    evaluate,
  });
  return { ...leavesOf(groups), own: leavesOf(groups.slice(0, 1)), images: leavesOf(groups.slice(1)) };
}
