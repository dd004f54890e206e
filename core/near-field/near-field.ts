/**
 * The near field (§3.4, and steps 4 and 5 of §3.5). A pair of points takes the residual kernel of the coarser of
 * its two leaves, which is symmetric where the paper's rule follows the source. So a leaf meets, with its own
 * level's R, its colleagues that are leaves and everything inside those that are not.
 */
import { memoize, norm, range, tabulate } from "../math/arrays.ts";
import { addressOf, type PointGroup, type SortedPoints, sourceGroups } from "../problem/records.ts";
import { type Job, type Program, type Recorder, WordList } from "../simd/program.ts";
import type { Routine } from "../simd/routine.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import type { PointSet } from "../tree/point-set.ts";
import { NONE, type Tree } from "../tree/tree.ts";
import type { Flow } from "./pair-loop.ts";
import { COMPACTIONS, MOST_CANDIDATES, PRUNING_SCRATCH_BYTES, pruningLoop } from "./pruning-loop.ts";
import type { ResidualTables } from "./residual-tables.ts";

/** The most points of a leaf that one call handles. */
const SLICE = 1024;

/** One way in which a leaf's points in `set` meet the points of `others`. */
interface Side {
  readonly flow: Flow;
  readonly loop: Routine;
  readonly set: PointSet;
  readonly others: PointSet;
}

export interface NearField {
  readonly job: Job;
  /** The norms of the terms of the latest run, for each order of derivative, or zeros if they are not tallied. Call `clear` before a run. */
  termNorms(): Magnitudes;
  clear(): void;
}

export function nearField(
  program: Program,
  tree: Tree,
  points: SortedPoints,
  tables: ResidualTables,
  isTallied: boolean,
): NearField {
  const { arena } = program;
  const targets: PointGroup = { layout: points.layout, set: points.targets };
  const compactions = arena.put(COMPACTIONS);
  const scratch = program.scratch(PRUNING_SCRATCH_BYTES);
  const sideOf = (flow: Flow, cluster: PointGroup, list: PointGroup): Side => {
    const loop = pruningLoop({ cluster: cluster.layout, list: list.layout, flow, isTallied }, tables.format);
    return { flow, loop, set: cluster.set, others: list.set };
  };
  const sides = sourceGroups(points).flatMap((sources) =>
    sources.set === targets.set
      ? [sideOf("mutual", targets, targets)]
      : [sideOf("toCluster", targets, sources), sideOf("toList", sources, targets)]
  );

  // No two tasks share a tally: each box has one, or each slice of a lone root.
  const orders = points.layout.order + 1;
  const slots = isTallied ? tree.count + Math.ceil(targets.set.count / SLICE) : 0;
  const tallies = arena.reserve(8 * orders * slots);

  // The runs of records that the calls name. Nothing else is reserved until they are put, so their place is known.
  const runs = new WordList();
  const runsAt = arena.top;

  /** Records the meeting of a leaf with the given boxes. */
  function meet(job: Recorder, { flow, loop, set, others }: Side, leaf: number, boxes: number[]): void {
    const table = tables.header(tree.level(leaf));
    for (let start = set.start(leaf); start < set.end(leaf); start += SLICE) {
      const first = addressOf(set, start);
      const end = addressOf(set, Math.min(start + SLICE, set.end(leaf)));
      const tally = tallies + 8 * orders * (leaf === 0 ? start / SLICE : leaf);
      let own = flow === "mutual" ? 1 : 0;
      let ranges = runsAt + 4 * runs.length;
      let room = MOST_CANDIDATES;
      const flush = (): void => {
        const rangesEnd = runsAt + 4 * runs.length;
        if (ranges < rangesEnd) {
          job.call(loop, first, end, ranges, rangesEnd, own, table, compactions, scratch, tally);
        }
        own = 0;
        ranges = rangesEnd;
        room = MOST_CANDIDATES;
      };
      const add = (from: number, to: number): void => {
        while (from < to) {
          const taken = Math.min(to - from, room);
          runs.push(addressOf(others, from));
          runs.push(addressOf(others, from += taken));
          if ((room -= taken) === 0) flush();
        }
      };
      if (own) add(start, set.end(leaf));
      for (const box of boxes) add(others.start(box), others.end(box));
      flush();
      // In a lone root, slices of targets are independent.
      if (leaf === 0 && flow === "toCluster") job.endTask();
    }
  }

  function visit(job: Recorder, leaf: number): void {
    for (const side of sides) {
      if (side.set.size(leaf) === 0) continue;
      const boxes: number[] = [];
      for (let direction = 0; direction < tree.directions; direction++) {
        const other = tree.colleague(leaf, direction);
        // Of two leaves, the targets' does the work; or if both have targets, the one that sees the other in a later direction.
        const isOurs = side.flow === "toCluster" || side.flow === "mutual" && 2 * direction > tree.directions;
        if (other !== NONE && (isOurs || !tree.isLeaf(other))) boxes.push(other);
      }
      meet(job, side, leaf, boxes);
    }
  }

  const job = program.record((job) => {
    if (tree.isLeaf(0) && tables.has(0)) visit(job, 0);
    // A task is the leaves of one parent, and writes no further than half a parent away. Parents in the same
    // octant of theirs are a whole parent apart, so their tasks can run together.
    for (const level of range(tree.depth).filter((each) => tables.has(each + 1))) {
      const parents = tree.levels[level].filter((box) => !tree.isLeaf(box));
      for (const colour of range(tree.octants)) {
        for (const parent of parents.filter((box) => tree.octant(box) === colour)) {
          for (let octant = 0; octant < tree.octants; octant++) {
            const child = tree.child(parent, octant);
            if (child !== NONE && tree.isLeaf(child)) visit(job, child);
          }
          job.endTask();
        }
        job.barrier();
      }
    }
    arena.put(runs.contents);
  });

  const unitAt = memoize((level: number) => tables.tallyUnit(level));
  return {
    job,
    clear: () => void arena.doubles(tallies, orders * slots).fill(0),
    termNorms: () => {
      const squares = arena.doubles(tallies, orders * slots);
      return tabulate(orders, (n) =>
        norm(tabulate(slots, (slot) => {
          const sum = squares[orders * slot + n];
          return sum === 0 ? 0 : Math.sqrt(sum) * unitAt(tree.isLeaf(0) ? 0 : tree.level(slot));
        })));
    },
  };
}
