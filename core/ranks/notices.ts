/**
 * A rank that cannot go on says so in its next exchange, by sending every rank a notice in place of a message. All then
 * throw the same error at that exchange, and none is left waiting.
 */
import { MemoryLimitError, MemoryRefusedError } from "../simd/memory.ts";
import { UnsplittableError } from "../splitting/tune.ts";
import type { Communicator } from "./communicator.ts";

/** A notice starts with these two words. They make a NaN that no arithmetic gives. */
const MARK = [0x6e6f7469, 0x7ff8dead];

/** The classes that an error keeps on its way to other ranks. Each comes before those that it extends. */
const ERROR_CLASSES = [UnsplittableError, MemoryRefusedError, MemoryLimitError, RangeError, TypeError, Error];

interface Notice {
  /** The error's place in `ERROR_CLASSES`. */
  readonly kind: number;
  readonly text: string;
}

const LEAVING: Notice = { kind: ERROR_CLASSES.indexOf(Error), text: "the communicator has been disposed of" };

/** Plain data as a message, with one number for each character of its JSON. */
export function encode(data: unknown): Float64Array {
  const text = JSON.stringify(data);
  return Float64Array.from({ length: text.length }, (_, i) => text.charCodeAt(i));
}

export function decode<Data>(message: Float64Array): Data {
  return JSON.parse(Array.from(message, (code) => String.fromCharCode(code)).join(""));
}

function firstWords(message: Float64Array): Int32Array {
  return new Int32Array(message.buffer, message.byteOffset, MARK.length);
}

export function isNotice(message: Float64Array): boolean {
  return message.length > 0 && firstWords(message).every((word, i) => word === MARK[i]);
}

function noticeIn(message: Float64Array): Notice | undefined {
  return isNotice(message) ? decode(message.subarray(1)) : undefined;
}

/** Sends a notice to every rank, and returns what they sent. */
function announce(communicator: Communicator, notice: Notice): Float64Array[] {
  const body = encode(notice);
  const message = new Float64Array(1 + body.length);
  firstWords(message).set(MARK);
  message.set(body, 1);
  return communicator.exchange(new Array(communicator.size).fill(message));
}

/** The errors that every rank has thrown, which need no further notice. */
const agreed = new WeakSet<object>();

/** If any of the messages is a notice, throws the error of the first. It names its rank, unless all ranks sent the same. */
export function throwIfNotified(messages: readonly Float64Array[], cause?: unknown): void {
  const notices = messages.map(noticeIn);
  const rank = notices.findIndex(Boolean);
  if (rank < 0) return;

  const { kind, text } = notices[rank]!;
  const isOnEveryRank = notices.every((notice) => notice?.text === text);
  const error = new Error(isOnEveryRank ? text : `on rank ${rank}: ${text}`, cause === undefined ? {} : { cause });
  // The classes' own constructors would word the message again.
  Object.setPrototypeOf(error, ERROR_CLASSES[kind].prototype);
  agreed.add(error);
  throw error;
}

/** Makes every rank throw, if they have not already. The error that was caught here becomes this rank's `cause`. */
export function failTogether(communicator: Communicator, caught: unknown): never {
  if (!agreed.has(caught as object)) {
    const error = caught instanceof Error ? caught : new Error(String(caught));
    const kind = ERROR_CLASSES.findIndex((ErrorClass) => error instanceof ErrorClass);
    throwIfNotified(announce(communicator, { kind, text: error.message }), caught);
  }
  throw caught;
}

/** Waits for every rank to leave too. Meanwhile, it makes the calls of the others fail, as they would wait for ever. */
export function leave(communicator: Communicator): void {
  const isLeaving = (message: Float64Array): boolean => noticeIn(message)?.text === LEAVING.text;
  while (!announce(communicator, LEAVING).every(isLeaving));
}
