/**
 * Orders the points of a leaf into clusters: runs of a few consecutive points that lie close together. The near field
 * can then skip a whole cluster by its bounding box (§3.4).
 *
 * The generated loop works as a k-d tree does. It cuts the points in two across their widest axis, at the multiple of
 * the cluster's size that is nearest the middle, and does the same to each part. It moves items and not records. An
 * item is a vector with a key for each axis: the coordinate as a whole number, followed by the bits of the point's
 * place. So no two keys are equal, and a cut can be found by bisection, with no branch that depends on a point.
 */
import { tabulate } from "../math/arrays.ts";
import { keeping } from "../math/kept.ts";
import type { Executor } from "../simd/executor.ts";
import { F64x2, I32, I32x4 } from "../simd/expression.ts";
import { VECTOR_BYTES } from "../simd/lanes.ts";
import { Program, type Recorder } from "../simd/program.ts";
import { advance, assign, repeat, repeatWhile, routine, store, variable, when } from "../simd/routine.ts";
import { CLUSTER_SIZE } from "../tuning.ts";
import { copyHead, headBytes, type TaggedSet, taskFiller } from "./tagged-set.ts";
import type { Tree } from "./tree.ts";

/** A key's lowest bits are its point's place. A leaf with more points than they can count is ordered in slices. */
const PLACE_BITS = 10;
const SLICE = 2 ** PLACE_BITS;

/** The steps to a box's side. Points lie within a side of the first, so their keys stay below 2³¹. */
const STEPS = 2 ** 19;

/** Adding this to a number from −STEPS to STEPS leaves it, rounded and made positive, in the double's lower word. */
const TO_LOWER_WORD = 2 ** 52 + STEPS + 1;

/** The scratch, as offsets in bytes. It starts with two lists, and a part's items change lists when it is cut. */
const LIST_BYTES = VECTOR_BYTES * SLICE;
const SCRATCH = {
  /** One axis's keys, and a vector of padding. */
  keys: 2 * LIST_BYTES,
  /** The parts that are yet to be cut, as the addresses of their first item and of their end. */
  stack: 3 * LIST_BYTES,
  /** The head of each point's record, as it was at the start. A head has at most four vectors. */
  saved: 4 * LIST_BYTES,
  bytes: 8 * LIST_BYTES,
} as const;

const LARGEST_KEY = 2 ** 31 - 1;

/** The widest axis of the items from `first` up to `end`, as the offset of its lane, with its least and greatest key. */
function widestAxis(dim: number, first: I32, end: I32): { lane: I32; low: I32; high: I32 } {
  const lows = variable(I32x4.load(first));
  const highs = variable(lows);
  repeat(first, end, VECTOR_BYTES, (at) => {
    const item = variable(I32x4.load(at));
    assign(lows, lows.min(item));
    assign(highs, highs.max(item));
  });

  const widest = { lane: variable(I32.of(0)), low: variable(lows.lane(0)), high: variable(highs.lane(0)) };
  for (let axis = 1; axis < dim; axis++) {
    const isWider = variable(widest.high.minus(widest.low).below(highs.minus(lows).lane(axis)));
    assign(widest.lane, isWider.select(I32.of(4 * axis), widest.lane));
    assign(widest.low, isWider.select(lows.lane(axis), widest.low));
    assign(widest.high, isWider.select(highs.lane(axis), widest.high));
  }
  return widest;
}

/** A number that exactly `wanted` of the keys are below. It lies from `low` to `high`, which are overwritten. */
function findPivot(keys: I32, keysEnd: I32, wanted: I32, { low, high }: { low: I32; high: I32 }): I32 {
  const pivot = variable(low);
  const count = variable(I32.of(0));
  repeatWhile(count.equals(wanted).equals(0), () => {
    assign(pivot, low.plus(high).plus(1).shiftRight(1));
    const pivots = variable(I32x4.splat(pivot));
    assign(count, I32.of(0));
    repeat(keys, keysEnd, VECTOR_BYTES, (at) => advance(count, pivots.lanesAbove(I32x4.load(at)).countOnes()));

    const isTooLow = variable(count.below(wanted));
    assign(low, isTooLow.select(pivot, low));
    assign(high, isTooLow.select(high, pivot));
  });
  return pivot;
}

/** Cuts a part in two, and writes its items to the same place in the other list. Returns where the halves lie. */
function cutPart(dim: number, scratch: I32, first: I32, end: I32): { first: I32; middle: I32; end: I32 } {
  const { lane, ...range } = widestAxis(dim, first, end);
  const keys = variable(scratch.plus(SCRATCH.keys));
  const keysEnd = variable(keys);
  repeat(first, end, VECTOR_BYTES, (at) => {
    store(keysEnd, 0, I32.load(at.plus(lane)));
    advance(keysEnd, 4);
  });
  store(keysEnd, 0, I32x4.splat(I32.of(LARGEST_KEY)));

  const count = keysEnd.minus(keys).shiftRight(2);
  const inLowerHalf = variable(count.plus(CLUSTER_SIZE).shiftRight(Math.log2(2 * CLUSTER_SIZE)).times(CLUSTER_SIZE));
  const pivot = findPivot(keys, keysEnd, inLowerHalf, range);

  const isInFirstList = first.minus(scratch).below(LIST_BYTES);
  const start = variable(isInFirstList.select(first.plus(LIST_BYTES), first.minus(LIST_BYTES)));
  const lower = variable(start);
  const upper = variable(start.plus(inLowerHalf.times(VECTOR_BYTES)));
  repeat(first, end, VECTOR_BYTES, (at) => {
    const isLower = variable(I32.load(at.plus(lane)).below(pivot));
    store(isLower.select(lower, upper), 0, I32x4.load(at));
    advance(lower, isLower.times(VECTOR_BYTES));
    advance(upper, I32.of(1).minus(isLower).times(VECTOR_BYTES));
  });
  return { first: start, middle: lower, end: upper };
}

/** The records run from `first` up to `end`. `inverseSide` is the address of a double. */
const clusterLoop = keeping((dim: number, recordBytes: number, tag: number) =>
  routine(
    `cluster${recordBytes}_${tag}`,
    ["first", "end", "inverseSide", "scratch"],
    ({ first, end, inverseSide, scratch }) => {
      const savedAt = (place: I32): I32 => variable(scratch.plus(SCRATCH.saved).plus(place.times(headBytes(tag))));

      // In 2D, the third and fourth keys repeat the second.
      const halvesOf = (record: I32): F64x2[] => [F64x2.load(record), F64x2.broadcast(record, 8 * (dim - 1))];
      const origin = halvesOf(first).map(variable);
      const stepsPerLength = variable(F64x2.broadcast(inverseSide).times(STEPS));
      const count = variable(I32.of(0));
      repeat(first, end, recordBytes, (record) => {
        const [xy, zz] = halvesOf(record).map((x, i) => x.minus(origin[i]).times(stepsPerLength).plus(TO_LOWER_WORD));
        store(
          scratch.plus(count.times(VECTOR_BYTES)),
          0,
          xy.lowWords(zz).shiftLeft(PLACE_BITS).plus(I32x4.splat(count)),
        );

        copyHead(tag, record, savedAt(count));
        advance(count, 1);
      });

      const stack = variable(scratch.plus(SCRATCH.stack));
      const top = variable(stack);
      const push = (...part: [first: I32, end: I32]): void => {
        part.forEach((address, i) => store(top, 4 * i, address));
        advance(top, 8);
      };

      // The lower half of a part comes off the stack first, so the clusters are finished in order.
      push(scratch, scratch.plus(count.times(VECTOR_BYTES)));
      repeatWhile(stack.below(top), () => {
        advance(top, -8);
        const [partStart, partEnd] = tabulate(2, (i) => variable(I32.load(top, 4 * i)));

        const writeCluster = (): void =>
          repeat(partStart, partEnd, VECTOR_BYTES, (item) => {
            copyHead(tag, savedAt(I32.load(item).and(SLICE - 1)), first);
            advance(first, recordBytes);
          });
        when(partEnd.minus(partStart).atMost(VECTOR_BYTES * CLUSTER_SIZE), writeCluster, () => {
          const halves = cutPart(dim, scratch, partStart, partEnd);
          push(halves.middle, halves.end);
          push(halves.first, halves.middle);
        });
      });
    },
  )
);

/** A set in the arena, and those of its leaves that need clusters. */
export interface Clustering extends TaggedSet {
  readonly leaves: readonly number[];
}

/** Records the ordering of some leaves' points. */
function recordClustering(program: Program, job: Recorder, tree: Tree, { set, tag, leaves }: Clustering): void {
  const recordBytes = 8 * set.stride;
  const loop = clusterLoop(tree.dim, recordBytes, tag);
  const scratch = program.scratch(SCRATCH.bytes);
  const inverseSides = program.arena.put(Float64Array.from(tree.levels, (_, level) => 1 / tree.sideAt(level)));

  const addToTask = taskFiller(job);
  for (const leaf of leaves) {
    const leafEnd = set.end(leaf);
    for (let start = set.start(leaf); leafEnd - start > CLUSTER_SIZE; start += SLICE) {
      const first = set.address + recordBytes * start;
      const end = first + recordBytes * Math.min(SLICE, leafEnd - start);
      job.call(loop, first, end, inverseSides + 8 * tree.level(leaf), scratch);
    }
    addToTask(set.size(leaf));
  }
}

/** Orders the heads of the leaves' records, on all threads. It leaves its working space at the top of the arena. */
export function sortIntoClusters(executor: Executor, threads: number, tree: Tree, wanted: readonly Clustering[]): void {
  const program = new Program(executor.arena);
  const job = program.record((job) => wanted.forEach((each) => recordClustering(program, job, tree, each)));
  if (job.count === 0) return executor.arena.commit();

  executor.load(program, threads);
  executor.run(job);
}
