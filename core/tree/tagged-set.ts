/**
 * Points in the arena, as the generated loops that reorder them see them. Each record has a tag, a 32-bit word that says
 * which point it is. The loops move a record's head: everything from its start up to the double that holds the tag.
 */
import { F64, F64x2, type I32 } from "../simd/expression.ts";
import { VECTOR_BYTES } from "../simd/lanes.ts";
import type { Recorder } from "../simd/program.ts";
import { store } from "../simd/routine.ts";
import type { PointSet } from "./point-set.ts";

export interface TaggedSet {
  readonly set: PointSet;
  /** The tag's offset in a record, in bytes. The word after it is free for the loops to use. */
  readonly tag: number;
}

/** The size of a head whose tag is at the given offset. */
export function headBytes(tag: number): number {
  return tag + 8;
}

/** Generates the copying of a head. */
export function copyHead(tag: number, from: I32, to: I32): void {
  for (let offset = 0; offset <= tag; offset += VECTOR_BYTES) {
    store(to, offset, offset < tag ? F64x2.load(from, offset) : F64.load(from, offset));
  }
}

/** A view of records as 32-bit words, in which the tag of the record that starts at double k is at index 2k. */
export function tagsIn(records: Float64Array, tag: number): Int32Array {
  const words = new Int32Array(records.buffer, records.byteOffset, 2 * records.length);
  return words.subarray(tag / 4);
}

/** Tags each point with its index. */
export function writeTags({ set: { records, stride, count }, tag }: TaggedSet): void {
  const tags = tagsIn(records, tag);
  for (let i = 0; i < count; i++) tags[2 * stride * i] = i;
}

/** Copies the tags to the set's `order`, once the points have their final places. */
export function readTags({ set: { records, stride, count, order }, tag }: TaggedSet): void {
  const tags = tagsIn(records, tag);
  for (let i = 0; i < count; i++) order[i] = tags[2 * stride * i];
}

/** The points that are worth a task. */
const POINTS_PER_TASK = 8192;

/** Returns a function that counts the points whose calls have been recorded, and ends the task once it has enough. */
export function taskFiller(job: Recorder): (points: number) => void {
  let pointsInTask = 0;
  return (points) => {
    pointsInTask += points;
    if (pointsInTask < POINTS_PER_TASK) return;
    job.endTask();
    pointsInTask = 0;
  };
}
