/**
 * Passes long tables between the ranks a few rows at a time. Every round reuses the same buffers. They stay in cache,
 * whereas a whole table's message would need fresh memory, which is slow to touch.
 */
import type { Ranks } from "./ranks.ts";

/** A message has at most this many rows for each rank in the job. A round costs more with more ranks, so those take fewer. */
const ROWS_PER_RANK = 2 ** 13;

/** One end of the tables that go to each rank, or of those that come from each. */
export interface Tables {
  /** By rank, the number of rows. */
  readonly counts: readonly number[];
  /** Copies between a message and as many rows of a rank's table, from the row `first` on. */
  copy(rank: number, first: number, message: Float64Array): void;
}

/** Each row has `width` numbers. Both ends of a table must know its length. */
export function passInRounds(ranks: Ranks, width: number, outgoing: Tables, incoming: Tables): void {
  const rows = ROWS_PER_RANK * ranks.size;

  /** Returns the function that gives the room for each rank's message in the round that starts at a row. */
  function buffersFor({ counts }: Tables): (first: number) => Float64Array[] {
    const buffers = counts.map((count) => new Float64Array(width * Math.min(count, rows)));
    return (first) => buffers.map((buffer, rank) => buffer.subarray(0, width * Math.max(0, counts[rank] - first)));
  }
  const outboxesAt = buffersFor(outgoing);
  const inboxesAt = buffersFor(incoming);

  const longest = ranks.max(Math.max(...outgoing.counts, ...incoming.counts));
  for (let first = 0; first < longest; first += rows) {
    const messages = outboxesAt(first);
    messages.forEach((message, rank) => outgoing.copy(rank, first, message));

    const inboxes = inboxesAt(first);
    for (const [rank, message] of ranks.exchange(messages, inboxes).entries()) {
      if (message.length !== inboxes[rank].length) {
        throw new Error("the ranks disagree on the size of a message: run them all alike");
      }
      incoming.copy(rank, first, message);
    }
  }
}
