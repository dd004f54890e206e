/** What the library needs of the processes that share a sum. `mpi/mod.ts` provides it on MPI. */
import { show } from "../arguments.ts";

/** A set of processes, called ranks, that make the same calls in the same order. */
export interface Communicator {
  /** This process's number, from 0. */
  readonly rank: number;
  /** The number of processes. */
  readonly size: number;
  /**
   * Sends `messages[r]` to each rank r, bit for bit, and returns what each rank sent to this one. Every rank must call
   * it, and a message may be empty. To save memory, what rank r sent may be returned in `buffers[r]`, if that has its
   * length. The buffers must not overlap the messages.
   */
  exchange(messages: readonly Float64Array[], buffers?: readonly Float64Array[]): Float64Array[];
}

/** @internal */
export function checkCommunicator(value: unknown): Communicator {
  const { rank, size, exchange } = Object(value) as Communicator;
  const isValid = typeof exchange === "function" && Number.isInteger(rank) && rank >= 0 && rank < size;
  if (isValid) return value as Communicator;
  throw new TypeError(`communicator must be what connectMpi returns, but is ${show(value)}`);
}
