/**
 * The generated loop that finds the pairs within reach of R_l (§3.4). The neighbours' points are tested against
 * the leaf's bounding box, and those that remain against each cluster's. The tests are in single precision,
 * relative to the leaf, with a margin.
 */
import { range, tabulate } from "../math/arrays.ts";
import { F32x4, F64x2, I32, I32x4 } from "../simd/expression.ts";
import { advance, assign, invoke, repeat, routine, store, variable, when } from "../simd/routine.ts";
import { CLUSTER } from "../tuning.ts";
import { type Meeting, PAIR_SCRATCH_BYTES, pairLoop } from "./pair-loop.ts";
import { TABLE_HEADER, type TableFormat } from "./residual-table.ts";

/** The most points that one call's ranges may hold. */
export const MOST_CANDIDATES = 4096;

/** The scratch holds columns of words: each coordinate of the candidates, their addresses, and a cluster's list. */
const COLUMN = 4 * MOST_CANDIDATES + 320;
export const PRUNING_SCRATCH_BYTES = 5 * COLUMN + PAIR_SCRATCH_BYTES;

/** For each choice of four lanes, the byte order that moves the chosen ones to the front. */
export const COMPACTIONS: Int32Array = new Int32Array(
  range(16).flatMap((chosen) => {
    const lanes = range(4).filter((lane) => chosen >> lane & 1);
    return range(4).map((i) => 0x03020100 + 0x04040404 * (lanes[i] ?? 0));
  }),
);

type Bounds = [low: F32x4, high: F32x4][];

/** Bit i is set if point i is within one box side of the bounds. */
function withinReach(points: F32x4[], bounds: Bounds, limit: F32x4): I32 {
  const [gap, ...rest] = points.map((x, axis) => variable(x.minus(x.max(bounds[axis][0]).min(bounds[axis][1]))));
  return rest.reduce((sum, g) => sum.plusProduct(g, g), gap.times(gap)).lanesBelow(limit);
}

/**
 * The leaf's records run from `first` to `end`. From `ranges` to `rangesEnd` are the first and end addresses of
 * runs of its neighbours' records. If `own` is set, the first run is the leaf itself.
 */
export function pruningLoop(meeting: Meeting, format: TableFormat) {
  const { dim, bytes } = meeting.cluster;
  const theirBytes = meeting.list.bytes;
  const axes = range(dim);
  const pairs = pairLoop(meeting, format);
  const parameters = [
    "first",
    "end",
    "ranges",
    "rangesEnd",
    "own",
    "table",
    "compactions",
    "scratch",
    "tally",
  ] as const;

  return routine(`prune_${pairs.name}`, parameters, (args) => {
    const { first, end, own, table, scratch } = args;
    const list = variable(scratch.plus(4 * COLUMN));
    const lookups = variable(scratch.plus(5 * COLUMN));
    const limit = variable(F32x4.of(1.0001));
    const steps = variable(I32x4.of(0, theirBytes, 2 * theirBytes, 3 * theirBytes));
    const origin = axes.map((axis) => variable(F64x2.broadcast(first, 8 * axis)));
    const inverseSide = variable(F64x2.broadcast(table, TABLE_HEADER.inverseSide));

    /** Four points from `at`, repeating the last before `stop` if they run out. */
    const fourPoints = (at: I32, stop: I32, stride: number): F32x4[] => {
      const last = variable(stop.minus(stride));
      const records = tabulate(4, (i) => variable(variable(at.plus(i * stride)).min(last)));
      return axes.map((axis) => {
        const [a, b] = [0, 2].map((i) =>
          F64x2.gather(records[i], records[i + 1], 8 * axis).minus(origin[axis]).times(inverseSide)
        );
        return variable(a.toF32x4(b));
      });
    };
    const boundsOf = (start: I32, stop: I32): Bounds => {
      const bounds: Bounds = axes.map(() => [variable(F32x4.of(1e9)), variable(F32x4.of(-1e9))]);
      const include = ([low, high]: Bounds[number], forLow: F32x4, forHigh: F32x4): void => {
        assign(low, low.min(forLow));
        assign(high, high.max(forHigh));
      };
      repeat(
        start,
        stop,
        4 * bytes,
        (at) => fourPoints(at, stop, bytes).forEach((x, axis) => include(bounds[axis], x, x)),
      );
      for (const places of [2, 1]) {
        for (const pair of bounds) include(pair, pair[0].rotated(places), pair[1].rotated(places));
      }
      return bounds;
    };
    /** Appends the chosen lanes of each column at `to`, and advances it. */
    const append = (to: I32, chosen: I32, columns: (F32x4 | I32x4)[]): void => {
      const lanes = variable(chosen);
      const order = variable(I32x4.load(args.compactions.plus(lanes.times(16))));
      columns.forEach((column, c) => store(to, c * COLUMN, column.swizzle(order)));
      advance(to, lanes.countOnes().times(4));
    };

    const leafBounds = boundsOf(first, end);
    const candidatesEnd = variable(scratch);
    repeat(args.ranges, args.rangesEnd, 8, (run) => {
      const stop = variable(I32.load(run, 4));
      repeat(I32.load(run), stop, 4 * theirBytes, (at) => {
        const points = fourPoints(at, stop, theirBytes);
        const present = I32x4.splat(stop.minus(at)).lanesAbove(steps);
        append(candidatesEnd, withinReach(points, leafBounds, limit).and(present), [
          ...points,
          I32x4.splat(at).plus(steps),
        ]);
      });
    });
    store(candidatesEnd, 0, F32x4.of(1e9));

    // Within the leaf, a cluster meets itself once, one way, and then only the clusters after it.
    const candidates = variable(scratch);
    repeat(first, end, CLUSTER * bytes, (start) => {
      const stop = variable(start.plus(variable(end.minus(start)).min(CLUSTER * bytes)));
      const cluster = { first: start, end: stop, table, lookups, tally: args.tally };
      when(own, () => {
        const itself = variable(candidates.plus(dim * COLUMN));
        repeat(start, stop, bytes, () => advance(candidates, 4));
        invoke(pairs, { ...cluster, chargedEnd: start, list: itself, listEnd: candidates.plus(dim * COLUMN) });
      });
      const bounds = boundsOf(start, stop);
      const listEnd = variable(list);
      repeat(candidates, candidatesEnd, 16, (at) => {
        const points = axes.map((axis) => variable(F32x4.load(at, axis * COLUMN)));
        append(listEnd, withinReach(points, bounds, limit), [I32x4.load(at, dim * COLUMN)]);
      });
      when(list.below(listEnd), () => invoke(pairs, { ...cluster, chargedEnd: stop, list, listEnd }));
    });
  });
}
