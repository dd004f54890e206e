/**
 * The three generated loops of a counting sort (§3.2). `partition.ts` explains keys and buckets.
 *
 * A box's points are taken in chunks, each with a row of one word per bucket. `count` copies a chunk's heads to a buffer,
 * with their keys, and counts them in its row. `place` turns a box's counts into the places where its chunks' points go.
 * `scatter` moves the heads there.
 */
import { memoize, range, tabulate } from "../math/arrays.ts";
import { keeping } from "../math/kept.ts";
import { F64x2, I32 } from "../simd/expression.ts";
import { VECTOR_BYTES } from "../simd/lanes.ts";
import { advance, repeat, type Routine, routine, store, variable } from "../simd/routine.ts";
import { copyHead, headBytes } from "./tagged-set.ts";
import type { Tree } from "./tree.ts";

/** The most bits in a key. With any more, the buckets would not stay in cache. */
export const KEY_BITS = 12;

/** For each position along an axis, that number with its bit b moved to bit d·b: the first axis's part of a key. */
export const mortonTable = memoize((dim: number) => {
  const bits = Math.floor(KEY_BITS / dim);
  const table = new Int32Array(2 ** bits);
  for (let position = 0; position < table.length; position++) {
    for (let b = 0; b < bits; b++) table[position] |= ((position >> b) & 1) << (dim * b);
  }
  return table;
});

/**
 * The faces between a box's descendants, as offsets in bytes. Along each axis they lie at the centre plus k sides, for
 * |k| ≤ `outermost`. The centre's high and low parts have four doubles each, in which the last axis is repeated.
 */
const FACES = { high: 0, low: 32, side: 64, inverseSide: 72, outermost: 80 } as const;
export const FACES_DOUBLES = 11;

/** Writes the faces for `levels` levels down. With more than one level, they must be exact doubles. */
export function writeFaces(tree: Tree, box: number, levels: number, faces: Float64Array, at: number): void {
  for (let lane = 0; lane < 4; lane++) {
    const axis = Math.min(lane, tree.dim - 1);
    faces[at + FACES.high / 8 + lane] = tree.centreHigh(box, axis);
    faces[at + FACES.low / 8 + lane] = tree.centreLow(box, axis);
  }
  const side = tree.sideAt(tree.level(box) + levels);
  faces[at + FACES.side / 8] = side;
  faces[at + FACES.inverseSide / 8] = 1 / side;
  faces[at + FACES.outermost / 8] = 2 ** (levels - 1) - 1;
}

/** Adding this rounds a small number to a whole one, which is then the double's lower word. */
const ROUNDER = 1.5 * 2 ** 52;

/** Loads the faces, and returns a function that generates a record's key. */
function keyFinder(dim: number, faces: I32, morton: I32): (record: I32) => I32 {
  const [side, inverseSide, outermost] = [FACES.side, FACES.inverseSide, FACES.outermost]
    .map((offset) => variable(F64x2.broadcast(faces, offset)));
  const innermost = variable(outermost.negated());
  const rounder = variable(F64x2.of(ROUNDER));
  const one = variable(F64x2.of(1));
  const toPosition = variable(outermost.plus(rounder).plus(one));

  // Two axes at a time.
  const centres = tabulate(Math.ceil(dim / 2), (pair) => ({
    high: variable(F64x2.load(faces, FACES.high + VECTOR_BYTES * pair)),
    low: variable(F64x2.load(faces, FACES.low + VECTOR_BYTES * pair)),
  }));

  return (record) => {
    const positions = centres.map(({ high, low }, pair) => {
      const x = variable(pair === 0 ? F64x2.load(record) : F64x2.broadcast(record, VECTOR_BYTES));
      // Rounding may spoil the choice of the nearest face, but not the test of which side of it the point is on.
      const nearest = variable(
        x.minus(high).times(inverseSide).max(innermost).min(outermost).plus(rounder).minus(rounder),
      );
      const isBelow = x.minus(high.plusProduct(nearest, side)).below(low);
      return nearest.minus(one.and(isBelow)).plus(toPosition);
    });
    const offsets = variable(positions[0].lowWords(positions.at(-1)!).shiftLeft(2));
    const parts = range(dim).map((axis) => I32.load(morton.plus(offsets.lane(axis))).times(1 << axis));
    return variable(parts.reduce((sum, part) => sum.plus(part)));
  };
}

/** The rows of a box's chunks run from `rows` up to `rowsEnd`. Its first point is `start`. */
const placeLoop = routine(
  "place",
  ["rows", "rowsEnd", "rowBytes", "start", "bounds"],
  ({ rows, rowsEnd, rowBytes, start, bounds }) => {
    repeat(rows, rows.plus(rowBytes), 4, (bucket) => {
      store(bounds, 0, start);
      advance(bounds, 4);
      repeat(bucket, rowsEnd, rowBytes, (entry) => {
        const count = variable(I32.load(entry));
        store(entry, 0, start);
        advance(start, count);
      });
    });
    store(bounds, 0, start);
  },
);

export interface PartitionLoops {
  readonly count: Routine;
  readonly place: Routine;
  readonly scatter: Routine;
}

export const partitionLoops = keeping((dim: number, recordBytes: number, tag: number): PartitionLoops => {
  const keyOffset = tag + 4;

  const count = routine(
    `count${recordBytes}_${tag}`,
    ["first", "end", "head", "row", "rowBytes", "faces", "morton"],
    ({ first, end, head, row, rowBytes, faces, morton }) => {
      repeat(row, row.plus(rowBytes), 4, (entry) => store(entry, 0, I32.of(0)));
      const keyOf = keyFinder(dim, faces, morton);
      repeat(first, end, recordBytes, (record) => {
        const entry = variable(row.plus(keyOf(record).times(4)));
        store(entry, 0, I32.load(entry).plus(1));
        copyHead(tag, record, head);
        // What is kept of the key is the address of its entry in the row.
        store(head, keyOffset, entry);
        advance(head, headBytes(tag));
      });
    },
  );

  const scatter = routine(`scatter${recordBytes}_${tag}`, ["first", "end", "records"], ({ first, end, records }) => {
    repeat(first, end, headBytes(tag), (head) => {
      const entry = variable(I32.load(head, keyOffset));
      const place = variable(I32.load(entry));
      store(entry, 0, place.plus(1));
      copyHead(tag, head, variable(records.plus(place.times(recordBytes))));
    });
  });

  return { count, place: placeLoop, scatter };
});
