/**
 * The collective steps of a sum that several processes share. Every rank must take the same ones in the same order, and
 * gets the same bits from them. For one process they cost nothing, so the same code serves both.
 */
import {
  asDoubles,
  compensatedSum,
  goldenSample,
  joined,
  norm,
  range,
  runningTotals,
  tabulate,
} from "../math/arrays.ts";
import type { Reals } from "../simd/lanes.ts";
import { explainingMemory } from "../simd/memory.ts";
import { checkCommunicator, type Communicator } from "./communicator.ts";
import { decode, encode, failTogether, throwIfNotified } from "./notices.ts";

/** An array of more numbers than this is summed in slices, one on each rank. */
const MOST_GATHERED = 256;

/** The sum of some arrays of one length, entry by entry. A lone array is returned as it is. */
export function entrywiseSum([first, ...others]: readonly Float64Array[]): Float64Array {
  const total = others.length > 0 ? first.slice() : first;
  for (const values of others) {
    for (let i = 0; i < total.length; i++) total[i] += values[i];
  }
  return total;
}

function inRows(values: readonly number[], width: number): number[][] {
  return tabulate(values.length / width, (i) => values.slice(width * i, width * (i + 1)));
}

export class Ranks {
  readonly rank: number;
  readonly size: number;
  readonly #communicator: Communicator;

  constructor(communicator: Communicator) {
    this.rank = communicator.rank;
    this.size = communicator.size;
    this.#communicator = communicator;
  }

  /** Whether other processes take part. */
  get areSeveral(): boolean {
    return this.size > 1;
  }

  /** Does some work on every rank. If it throws on any, it throws the same on all. */
  together<T>(work: () => T): T {
    if (!this.areSeveral) return work();
    try {
      const result = explainingMemory(work);
      this.gather([]);
      return result;
    } catch (error) {
      failTogether(this.#communicator, error);
    }
  }

  /** The same for work that has to be awaited. */
  async togetherAsync(work: () => Promise<void>): Promise<void> {
    const [outcome] = await Promise.allSettled([Promise.resolve().then(work)]);
    this.together(() => {
      if (outcome.status === "rejected") throw outcome.reason;
    });
  }

  /** See `Communicator.exchange`. It must be called within `together`. */
  exchange(messages: readonly Float64Array[], buffers?: readonly Float64Array[]): Float64Array[] {
    if (!this.areSeveral) return [messages[0]];
    const received = this.#communicator.exchange(messages, buffers);
    throwIfNotified(received);
    return received;
  }

  /** Every rank's values, by rank. */
  gather(values: ArrayLike<number>): Float64Array[] {
    return this.exchange(new Array(this.size).fill(new Float64Array(values)));
  }

  /** Every rank's values, one after another. */
  concat(values: ArrayLike<number>): number[] {
    return this.gather(values).flatMap((ofRank) => [...ofRank]);
  }

  /** Every rank's rows of `width` numbers, one after another. */
  concatRows(rows: readonly number[][], width: number): number[][] {
    return inRows(this.concat(rows.flat()), width);
  }

  /** Rows of the ranks' arrays. Each rank names the same rows: by their index if they are its own, and else by −1. */
  rowsAt(values: Float64Array, width: number, indices: readonly number[]): number[][] {
    const own = new Float64Array(width * indices.length);
    indices.forEach((index, i) =>
      index >= 0 && own.set(values.subarray(width * index, width * (index + 1)), width * i)
    );
    return inRows([...this.sum(own)], width);
  }

  /** For each entry, a function of that entry on every rank. */
  combine(values: readonly number[], f: (...byRank: number[]) => number): number[] {
    const gathered = this.gather(values);
    return range(values.length).map((i) => f(...gathered.map((ofRank) => ofRank[i])));
  }

  max(value: number): number {
    return this.combine([value], Math.max)[0];
  }

  /** Whether something holds on any rank. */
  some(holds: boolean): boolean {
    return this.max(+holds) > 0;
  }

  /** The sum of some values from each rank. */
  total(...values: number[]): number {
    return this.sum(Float64Array.of(values.reduce((a, b) => a + b)))[0];
  }

  /** The sum of a value over the ranks before this one. */
  totalBefore(value: number): number {
    return runningTotals(this.concat([value]))[this.rank];
  }

  /** The sum of all the ranks' values, with the digits that cancellation would lose. */
  compensatedSum(values: Float64Array): number {
    const own = compensatedSum(values);
    if (!this.areSeveral) return own;
    // The ranks' sums may cancel in turn, so each sends what rounding took from its own.
    const lost = compensatedSum(joined(Float64Array, [values, [-own]]));
    return compensatedSum(joined(Float64Array, this.gather([own, lost])));
  }

  /** The sum over the ranks, entry by entry. */
  sum(values: Float64Array): Float64Array {
    if (!this.areSeveral) return values;
    if (values.length <= MOST_GATHERED) return entrywiseSum(this.gather(values));

    const startOf = (rank: number): number => Math.floor(values.length * rank / this.size);
    const slices = tabulate(this.size, (rank) => values.subarray(startOf(rank), startOf(rank + 1)));
    return joined(Float64Array, this.gather(entrywiseSum(this.exchange(slices))));
  }

  /** Overwrites each of this rank's arrays with the sum of every rank's. */
  addUp(arrays: readonly Reals[]): void {
    if (!this.areSeveral && arrays.length === 1) return;
    const total = this.sum(entrywiseSum(arrays.map(asDoubles)));
    for (const array of arrays) array.set(total);
  }

  /** For each entry, the ℓ2 norm of something whose pieces on the ranks have these norms. */
  norms(ofPieces: readonly number[]): number[] {
    return this.areSeveral ? this.combine(ofPieces, (...byRank) => norm(byRank)) : [...ofPieces];
  }

  /** This rank's indices in a sample of about `size` of all the ranks' items. It has `count` of those. */
  sample(count: number, size: number): number[] {
    return goldenSample(count, Math.ceil(size * count / this.total(count) || 0));
  }

  /** Refuses settings that differ between ranks, and names the first. Each is given as it is to be shown. */
  checkSame(settings: Readonly<Record<string, string>>): void {
    if (!this.areSeveral) return;
    const byRank = this.gather(encode(settings)).map(decode<Record<string, string>>);

    for (const [name, first] of Object.entries(byRank[0])) {
      const rank = byRank.findIndex((other) => other[name] !== first);
      if (rank < 0) continue;
      throw new RangeError(
        `${name} must be the same on every rank, but is ${first} on rank 0 and ${byRank[rank][name]} on rank ${rank}`,
      );
    }
  }
}

/** A process by itself. */
export const ALONE: Ranks = new Ranks({ rank: 0, size: 1, exchange: (messages) => [...messages] });

/** The ranks of a caller's options, which have not been checked otherwise. */
export function ranksOf(options: unknown): Ranks {
  const { communicator } = Object(options) as { communicator?: unknown };
  return communicator === undefined ? ALONE : new Ranks(checkCommunicator(communicator));
}
