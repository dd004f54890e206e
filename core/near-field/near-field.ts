/**
 * Records the near field: the sum of the residual kernel R_l over nearby pairs (§3.4, and steps 4 and 5 of §3.5).
 *
 * A pair of points takes the residual of the coarser of its two leaves. That rule is symmetric, unlike the paper's,
 * which follows the source. So a leaf interacts, through its own level's R, with those of its colleagues that are
 * leaves, and with everything inside those that are not.
 */
import { memoize, norm } from "../math/arrays.ts";
import { addressOf, type SortedPoints, withGhosts } from "../problem/records.ts";
import { type Job, type Program, type Recorder, WordList } from "../simd/program.ts";
import type { Routine } from "../simd/routine.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import type { PointSet } from "../tree/point-set.ts";
import { NONE, type Tree } from "../tree/tree.ts";
import { MOST_NEAR_TASKS } from "../tuning.ts";
import { neighboursOf, type Pairing, pairingsOf } from "./pairings.ts";
import { COMPACTIONS, pruningLoop } from "./pruning-loop.ts";
import type { ResidualPolynomials } from "./residual-polynomials.ts";
import type { ResidualTables } from "./residual-tables.ts";
import { MAX_CANDIDATES, SCRATCH } from "./scratch.ts";

const ROOT = 0;

/** A leaf's points are taken in slices of at most this many. It must not exceed `MAX_CANDIDATES`. */
const SLICE = 1024;

export interface NearField {
  readonly job: Job;
  /** For each part of the field, the bound on the ℓ2 norm of the close pairs' errors in the latest run. */
  closePairErrors(vector: number): Magnitudes;
  /** Resets the tallies behind that bound. Call it before each run. */
  clear(): void;
}

/** The residual kernel of each level: as a table, and as polynomials where single precision will do. */
export interface Residuals {
  readonly tables: ResidualTables;
  readonly polynomials?: ResidualPolynomials;
}

/** A pairing, ready to be recorded. */
interface Interaction extends Pairing {
  /** The pruning loop for it at a level, in which the leaf's points form the clusters and the neighbours' the lists. */
  loopAt(level: number): Routine;
  /** The records of the leaves' points: those of the pairing's group, or of its ghosts. */
  readonly leafSet: PointSet;
}

/** What recording the calls needs. */
interface Recording extends Residuals {
  readonly recorder: Recorder;
  readonly tree: Tree;
  readonly interactions: Interaction[];
  /** The addresses of the pruning loop's copy of `COMPACTIONS` and of its scratch. */
  readonly compactions: number;
  readonly scratch: number;
  /** The address of the first tally, and the size of each. */
  readonly tallies: number;
  readonly tallyBytes: number;
  /** The runs of consecutive records that the calls refer to. Each is two words: its first and end addresses. */
  readonly runs: WordList;
  /** The address at which `runs` will be put. */
  readonly runsAddress: number;
}

/** Records the near field's job. */
export function nearField(program: Program, tree: Tree, points: SortedPoints, residuals: Residuals): NearField {
  const { arena } = program;
  const { tables } = residuals;
  const compactions = arena.put(COMPACTIONS);
  const scratch = program.scratch(SCRATCH.bytes);
  const interactions = interactionsOf(points, residuals);

  // A tally is one double for each vector and part of the field. No two tasks may share a tally, so each box has its
  // own, or, if the root is a leaf, each slice of it.
  const { parts, vectors } = points.layout;
  const tallyLength = parts.length * vectors;
  const tallyBytes = 8 * tallyLength;
  const tallyCount = tree.isLeaf(ROOT) ? Math.ceil(points.targets.count / SLICE) : tree.count;
  const tallies = arena.reserve(tallyBytes * tallyCount);

  const job = program.record((recorder) => {
    // Nothing else is reserved until the runs are put, so their address is known in advance.
    const runs = new WordList();
    const runsAddress = arena.top;
    const addresses = { compactions, scratch, tallies, tallyBytes, runsAddress };
    recordTree({ ...residuals, ...addresses, recorder, tree, interactions, runs });
    arena.put(runs.contents);
  });

  function closePairErrors(vector: number): Magnitudes {
    const squares = arena.doubles(tallies, tallyLength * tallyCount);
    return parts.map(({ order }, part) => {
      const byLevel = tree.levels.map(() => 0);
      for (let tally = 0; tally < tallyCount; tally++) {
        byLevel[tree.isLeaf(ROOT) ? 0 : tree.level(tally)] +=
          squares[tallyLength * tally + parts.length * vector + part];
      }
      return norm(byLevel.map((sum, level) => sum === 0 ? 0 : tables.talliedError(level, order, sum)));
    });
  }

  function clear(): void {
    arena.doubles(tallies, tallyLength * tallyCount).fill(0);
  }

  return { job, closePairErrors, clear };
}

function interactionsOf(points: SortedPoints, { tables, polynomials }: Residuals): Interaction[] {
  return pairingsOf(points).flatMap((pairing) => {
    const { leaf, neighbours, receiver } = pairing;
    const options = { clusterLayout: leaf.layout, listLayout: neighbours.layout, receiver, formula: tables.formula };
    const loopAt = memoize((level: number) => {
      const inSingles = polynomials?.addresses.has(level) ? polynomials.format : undefined;
      return pruningLoop(options, { table: tables.format, polynomials: inSingles });
    });
    return withGhosts(points, leaf.set).map((leafSet) => ({ ...pairing, loopAt, leafSet }));
  });
}

/**
 * Records every leaf whose level has a residual. A task is one level's leaves within an ancestor, and it writes no
 * further than half the ancestor's side outside it. Ancestors that lie in the same octant of their own parents are a whole
 * side apart. So they are coloured by octant, and the tasks of one colour run together between barriers.
 */
function recordTree(recording: Recording): void {
  const { recorder, tree, tables } = recording;
  if (tree.isLeaf(ROOT) && tables.has(0)) recordLeaf(recording, ROOT);

  for (let level = 1; level <= tree.depth; level++) {
    if (!tables.has(level)) continue;
    const ancestors = taskAncestors(tree, level);

    for (let colour = 0; colour < tree.octants; colour++) {
      for (const ancestor of ancestors) {
        if (tree.octant(ancestor) !== colour) continue;
        recordLeavesWithin(recording, ancestor, level);
        recorder.endTask();
      }
      recorder.barrier();
    }
  }
}

/** The boxes whose descendants at a level make up its tasks. The coarser they are, the more points are still in cache. */
function taskAncestors(tree: Tree, level: number): number[] {
  let ancestors = [...new Set(tree.levels[level].map((box) => tree.parent(box)))];
  while (ancestors.length > MOST_NEAR_TASKS) ancestors = [...new Set(ancestors.map((box) => tree.parent(box)))];
  return ancestors;
}

/** Records those descendants of a box that are leaves at a level. */
function recordLeavesWithin(recording: Recording, box: number, level: number): void {
  const { tree } = recording;
  for (let octant = 0; octant < tree.octants; octant++) {
    const child = tree.child(box, octant);
    if (child === NONE) continue;
    if (tree.level(child) < level) recordLeavesWithin(recording, child, level);
    else if (tree.isLeaf(child)) recordLeaf(recording, child);
  }
}

/** Records every interaction of one leaf, slice by slice. */
function recordLeaf(recording: Recording, leaf: number): void {
  const { recorder, tree, interactions } = recording;
  for (const interaction of interactions) {
    const { leafSet, receiver } = interaction;
    if (leafSet.size(leaf) === 0) continue;

    const neighbours = neighboursOf(tree, leaf, interaction);
    for (let start = leafSet.start(leaf); start < leafSet.end(leaf); start += SLICE) {
      recordSlice(recording, interaction, leaf, start, neighbours);
      // If the root is a leaf, the slices of its targets are independent, so each can be a task.
      if (leaf === ROOT && receiver === "cluster") recorder.endTask();
    }
  }
}

/**
 * Records the calls for the slice of a leaf that starts at point `start`. The neighbours' points are listed as runs,
 * and shared out among as many calls as it takes to give none more than `MAX_CANDIDATES`.
 */
function recordSlice(
  recording: Recording,
  interaction: Interaction,
  leaf: number,
  start: number,
  neighbours: number[],
): void {
  const { recorder, tree, tables, compactions, scratch, tallies, tallyBytes, runs, runsAddress } = recording;
  const { loopAt, leafSet, neighbours: { set: neighbourSet } } = interaction;

  const first = addressOf(leafSet, start);
  const end = addressOf(leafSet, Math.min(start + SLICE, leafSet.end(leaf)));
  const level = tree.level(leaf);
  const loop = loopAt(level);
  const table = tables.header(level);
  const polynomials = recording.polynomials?.addresses.get(level) ?? 0;
  const tally = tallies + tallyBytes * (leaf === ROOT ? start / SLICE : leaf);

  // The call that is being filled: where its runs start, how many more points it can take, and its flag.
  let runsStart = runsAddress + 4 * runs.length;
  let room = MAX_CANDIDATES;
  let startsWithSelf = leafSet === neighbourSet ? 1 : 0;

  const finishCall = (): void => {
    const runsEnd = runsAddress + 4 * runs.length;
    if (runsStart < runsEnd) {
      recorder.call(
        loop,
        first,
        end,
        runsStart,
        runsEnd,
        startsWithSelf,
        table,
        polynomials,
        compactions,
        scratch,
        tally,
      );
    }
    runsStart = runsEnd;
    room = MAX_CANDIDATES;
    startsWithSelf = 0;
  };

  const addPoints = (from: number, to: number): void => {
    while (from < to) {
      const count = Math.min(to - from, room);
      runs.push(addressOf(neighbourSet, from));
      runs.push(addressOf(neighbourSet, from + count));

      from += count;
      room -= count;
      if (room === 0) finishCall();
    }
  };

  // Within one set, the slice is paired with itself and with the later slices of its leaf.
  if (startsWithSelf) addPoints(start, leafSet.end(leaf));
  for (const box of neighbours) addPoints(neighbourSet.start(box), neighbourSet.end(box));
  finishCall();
}
