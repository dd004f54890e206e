/**
 * The generated loop that finds the pairs within reach of R_l, which is one box side, and hands them to the pair loop
 * (§3.4). It prunes in two steps. The neighbours' points are tested against the bounding box of the leaf's points, and
 * those that pass are the candidates. The candidates are then tested against the bounding box of each cluster.
 *
 * The tests take four points at a time in single precision. They use local coordinates, which are measured from near
 * the leaf's middle in units of the box side.
 */
import { range, tabulate } from "../math/arrays.ts";
import { keeping } from "../math/kept.ts";
import type { RecordLayout } from "../problem/records.ts";
import { F32x4, F64x2, I32, I32x4 } from "../simd/expression.ts";
import { SINGLE } from "../simd/lanes.ts";
import { advance, assign, invoke, repeat, type Routine, routine, store, variable, when } from "../simd/routine.ts";
import { CLUSTER_SIZE } from "../tuning.ts";
import { broadcastComponents } from "./cluster.ts";
import type { PairLoopOptions } from "./pair-loop.ts";
import { polynomialPairLoop } from "./polynomial-pairs.ts";
import type { PolynomialFormat } from "./residual-polynomials.ts";
import { TABLE_HEADER, type TableFormat } from "./table-layout.ts";
import { SCRATCH } from "./scratch.ts";
import { tablePairLoop } from "./table-pairs.ts";

/** The square of the reach in local coordinates, with a margin for the rounding of single precision. */
const REACH_SQUARED = 1.0001;

/** A local coordinate that is far beyond every point. */
const FAR_AWAY = 1e9;

/** The swizzle indices of the four bytes of a 32-bit lane, packed into a word with the first index lowest. */
function bytesOfLane(lane: number): number {
  return 0x03020100 + 0x04040404 * lane;
}

/** For each of the 16 masks of four lanes, four words: the swizzle that moves the lanes of the mask to the front. */
export const COMPACTIONS: Int32Array = new Int32Array(
  range(16).flatMap((mask) => {
    const lanes = range(4).filter((lane) => (mask >> lane) & 1);
    return tabulate(4, (i) => bytesOfLane(lanes[i] ?? 0));
  }),
);

/** The routine's parameters. All but `startsWithSelf` are addresses. */
const PARAMETERS = [
  // The leaf's records, or a slice of them, run from `first` up to `end`.
  "first",
  "end",
  // From `runs` up to `runsEnd` are two words for each run of the neighbours' records: its first and end addresses.
  "runs",
  "runsEnd",
  // 1 if the first run starts with the records from `first` to `end` themselves, and otherwise 0.
  "startsWithSelf",
  // The header of the level's residual table, and its polynomials if the loop has a format for them.
  "table",
  "polynomials",
  // A copy of `COMPACTIONS`.
  "compactions",
  // The thread's `SCRATCH`.
  "scratch",
  // The tally that the pair loop adds to.
  "tally",
] as const;

/** A point x has the local coordinates (x − origin) · inverseSide. */
interface LocalFrame {
  readonly origin: F64x2[];
  readonly inverseSide: F64x2;
}

/** The extent of a bounding box along one axis. */
interface Interval {
  readonly low: F32x4;
  readonly high: F32x4;
}

/** The local coordinates of the four records from `at`, by axis. If they run out at `end`, the last is repeated. */
function loadFourPoints(frame: LocalFrame, layout: RecordLayout, at: I32, end: I32): F32x4[] {
  const last = variable(end.minus(layout.bytes));
  const records = tabulate(4, (i) => {
    const record = variable(at.plus(i * layout.bytes));
    return variable(record.min(last));
  });

  return frame.origin.map((origin, axis) => {
    const localPair = (i: number): F64x2 =>
      F64x2.gather(records[i], records[i + 1], 8 * axis).minus(origin).times(frame.inverseSide);
    return variable(SINGLE.fromDoubles(localPair) as F32x4);
  });
}

/** Widens an interval, lane by lane, to include another. */
function widen(interval: Interval, low: F32x4, high: F32x4): void {
  assign(interval.low, interval.low.min(low));
  assign(interval.high, interval.high.max(high));
}

/** The bounding box of the records from `first` up to `end`, by axis, with the same bounds in all four lanes. */
function boundingBox(frame: LocalFrame, layout: RecordLayout, first: I32, end: I32): Interval[] {
  const box = frame.origin.map(() => ({ low: variable(F32x4.of(FAR_AWAY)), high: variable(F32x4.of(-FAR_AWAY)) }));

  repeat(first, end, 4 * layout.bytes, (at) => {
    const points = loadFourPoints(frame, layout, at, end);
    points.forEach((x, axis) => widen(box[axis], x, x));
  });

  // Each lane has seen every fourth point. Two rotations combine all the lanes.
  for (const rotation of [[2, 3, 0, 1], [1, 2, 3, 0]]) {
    for (const interval of box) widen(interval, interval.low.shuffled(rotation), interval.high.shuffled(rotation));
  }
  return box;
}

/** A mask in which bit i is set if point i of the four is within reach of the bounding box. */
function withinReach(points: F32x4[], box: Interval[], reachSquared: F32x4): I32 {
  const gaps = points.map((x, axis) => {
    const nearest = x.max(box[axis].low).min(box[axis].high);
    return variable(x.minus(nearest));
  });

  let distanceSquared = gaps[0].times(gaps[0]);
  for (const gap of gaps.slice(1)) distanceSquared = distanceSquared.plusProduct(gap, gap);
  return distanceSquared.lanesBelow(reachSquared);
}

/**
 * Appends the lanes in `mask` of each vector to a column of the scratch: the first vector's at `cursor`, the second's
 * one column further on, and so on. Then it advances `cursor` past them.
 */
function appendLanes(cursor: I32, vectors: (F32x4 | I32x4)[], mask: I32, compactions: I32): void {
  const lanes = variable(mask);
  const compaction = variable(I32x4.load(compactions.plus(lanes.times(16))));
  vectors.forEach((vector, column) => store(cursor, SCRATCH.column(column), vector.swizzle(compaction)));
  advance(cursor, lanes.countOnes().times(4));
}

/** The frame of a leaf. Its records are ordered by position, so the first and the last lie at opposite corners. */
function localFrame(layout: RecordLayout, first: I32, end: I32, table: I32): LocalFrame {
  const last = broadcastComponents(variable(end.minus(layout.bytes)), 0, layout.dim);
  return {
    origin: broadcastComponents(first, 0, layout.dim).map((x, axis) => variable(x.plus(last[axis]).times(0.5))),
    inverseSide: variable(F64x2.broadcast(table, TABLE_HEADER.inverseSide)),
  };
}

/** How R is held. With polynomials, all but the close pairs are summed in single precision. */
export interface ResidualFormats {
  readonly table: TableFormat;
  readonly polynomials?: PolynomialFormat;
}

/** Generates the loop, and the pair loops that it calls, for one combination of options and formats. */
export const pruningLoop = keeping((options: PairLoopOptions, formats: ResidualFormats): Routine => {
  const { clusterLayout, listLayout } = options;
  const { dim } = clusterLayout;
  const clusterBytes = CLUSTER_SIZE * clusterLayout.bytes;
  const addressColumn = SCRATCH.column(dim);
  const inDoubles = tablePairLoop(options, formats.table);
  const inSingles = formats.polynomials && polynomialPairLoop(options, formats.polynomials, inDoubles);
  const sumPairs = inSingles ?? inDoubles;

  return routine(`prune_${sumPairs.name}`, PARAMETERS, (args) => {
    const { first, end, runs, runsEnd, startsWithSelf, table, polynomials, compactions, scratch, tally } = args;
    const list = variable(scratch.plus(SCRATCH.list));
    const reachSquared = variable(F32x4.of(REACH_SQUARED));
    const recordOffsets = variable(I32x4.of(0, listLayout.bytes, 2 * listLayout.bytes, 3 * listLayout.bytes));
    const frame = localFrame(clusterLayout, first, end, table);
    frame.origin.forEach((x, axis) => store(scratch, SCRATCH.origin + 8 * axis, x.lane(0)));

    // Step 1: the candidates are the points of the runs that are within reach of the leaf's bounding box.
    const leafBox = boundingBox(frame, clusterLayout, first, end);
    const candidatesEnd = variable(scratch);
    repeat(runs, runsEnd, 8, (run) => {
      const runEnd = variable(I32.load(run, 4));
      repeat(I32.load(run), runEnd, 4 * listLayout.bytes, (at) => {
        const points = loadFourPoints(frame, listLayout, at, runEnd);
        const addresses = I32x4.splat(at).plus(recordOffsets);
        const isInRun = I32x4.splat(runEnd.minus(at)).lanesAbove(recordOffsets);
        const isCandidate = withinReach(points, leafBox, reachSquared).and(isInRun);
        appendLanes(candidatesEnd, [...points, addresses], isCandidate, compactions);
      });
    });

    // Step 2 reads four candidates at a time, so whatever follows the last of them must be out of reach.
    store(candidatesEnd, 0, F32x4.of(FAR_AWAY));

    // Step 2: each cluster is summed with the candidates that are within reach of its own bounding box.
    const candidates = variable(scratch);
    repeat(first, end, clusterBytes, (cluster) => {
      const remainingBytes = variable(end.minus(cluster));
      const clusterEnd = variable(cluster.plus(remainingBytes.min(clusterBytes)));
      const common = { first: cluster, end: clusterEnd, table, polynomials, scratch, tally };

      // Here the cluster's own points are the first candidates. They are taken off the front, so that each pair of
      // clusters is summed once. The cluster is summed with itself as uncharged, so that only one end receives.
      when(startsWithSelf, () => {
        const self = variable(candidates.plus(addressColumn));
        repeat(cluster, clusterEnd, clusterLayout.bytes, () => advance(candidates, 4));
        invoke(inDoubles, { ...common, chargedEnd: cluster, list: self, listEnd: candidates.plus(addressColumn) });
      });

      const clusterBox = boundingBox(frame, clusterLayout, cluster, clusterEnd);
      const listEnd = variable(list);
      const places = variable(I32x4.splat(candidates).plus(I32x4.of(0, 4, 8, 12)));
      const step = variable(I32x4.of(16, 16, 16, 16));
      repeat(candidates, candidatesEnd, 16, (at) => {
        const points = tabulate(dim, (axis) => variable(F32x4.load(at, SCRATCH.column(axis))));
        const entries = inSingles ? places : I32x4.load(at, addressColumn);
        appendLanes(listEnd, [entries], withinReach(points, clusterBox, reachSquared), compactions);
        assign(places, places.plus(step));
      });

      when(list.below(listEnd), () => invoke(sumPairs, { ...common, chargedEnd: clusterEnd, list, listEnd }));
    });
  });
});
