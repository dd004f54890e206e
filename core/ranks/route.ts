/**
 * Takes each of the ranks' points to one of some destinations, and brings results back. Every rank has the same number
 * of destinations, and they are numbered in the order of the ranks. Fresh memory is slow to touch, so the points that stay
 * on their rank are copied straight to their places.
 */
import { joined, range, runningTotals, tabulate } from "../math/arrays.ts";
import type { Rows } from "../tree/point-set.ts";
import type { Ranks } from "./ranks.ts";

/** Copies the `width` values of each listed point to consecutive rows. */
function gather(values: Float64Array, width: number, points: Int32Array, rows: Float64Array, stride: number): void {
  for (let i = 0; i < points.length; i++) {
    const from = width * points[i];
    for (let k = 0; k < width; k++) rows[stride * i + k] = values[from + k];
  }
}

/** The reverse, from rows that are `width` long. */
function scatter(rows: Float64Array, width: number, points: Int32Array, values: Float64Array): void {
  for (let i = 0; i < points.length; i++) {
    const to = width * points[i];
    for (let k = 0; k < width; k++) values[to + k] = rows[width * i + k];
  }
}

/** Copies `width` values at a time to the starts of consecutive rows. */
function spread(values: Float64Array, width: number, rows: Float64Array, stride: number): void {
  if (stride === width) return rows.set(values);
  for (let from = 0, to = 0; from < values.length; from += width, to += stride) {
    for (let k = 0; k < width; k++) rows[to + k] = values[from + k];
  }
}

const NOTHING = new Float64Array(0);

export class Route {
  /** How many points arrive at each of this rank's destinations. */
  readonly counts: number[];
  readonly #ranks: Ranks;
  readonly #perRank: number;
  /** This rank's points, in the order of their destinations. */
  readonly #points: Int32Array;
  /** By destination, where its points start in that order. */
  readonly #departures: Float64Array;
  /** By destination here, and then by rank, where that rank's points start among those that arrive. */
  readonly #arrivals: Float64Array[];
  /** By destination, where this rank's points start among those that arrive there. */
  readonly #ownArrivals: Float64Array;

  /** `destinations` has one for each of this rank's points. */
  constructor(ranks: Ranks, destinations: Int32Array, perRank = 1) {
    this.#ranks = ranks;
    this.#perRank = perRank;

    const counts = new Float64Array(ranks.size * perRank);
    for (let i = 0; i < destinations.length; i++) counts[destinations[i]]++;
    this.#departures = runningTotals(counts);

    const next = new Int32Array(this.#departures);
    const points = new Int32Array(destinations.length);
    for (let i = 0; i < destinations.length; i++) points[next[destinations[i]]++] = i;
    this.#points = points;

    const arriving = ranks.exchange(tabulate(ranks.size, (rank) => counts.slice(perRank * rank, perRank * (rank + 1))));
    this.#arrivals = tabulate(perRank, (here) => runningTotals(arriving.map((ofRank) => ofRank[here])));
    this.counts = this.#arrivals.map((starts) => starts[ranks.size]);
    const starts = tabulate(ranks.size, (rank) => Float64Array.from(this.#arrivals, (byRank) => byRank[rank]));
    this.#ownArrivals = joined(Float64Array, ranks.exchange(starts));
  }

  /** Sends `width` values for each point, and returns those that arrive at each of this rank's destinations. */
  send(values: Float64Array, width: number): Float64Array[] {
    const arrived = this.counts.map((count) => ({ records: new Float64Array(width * count), stride: width, count }));
    this.sendInto(values, width, arrived);
    return arrived.map(({ records }) => records);
  }

  /** The same, but the values go to the starts of records that exist. */
  sendInto(values: Float64Array, width: number, destinations: readonly Rows[]): void {
    const { rank: own, size } = this.#ranks;
    const received = this.#ranks.exchange(tabulate(size, (rank) => {
      if (rank === own) return NOTHING;
      const points = this.#pointsFor(this.#perRank * rank, this.#perRank);
      const message = new Float64Array(width * points.length);
      gather(values, width, points, message, width);
      return message;
    }));

    for (const rank of range(size)) {
      let at = 0;
      for (const [here, { records, stride }] of destinations.entries()) {
        const [start, end] = this.#arrivals[here].subarray(rank, rank + 2);
        const rows = records.subarray(stride * start);
        if (rank === own) gather(values, width, this.#pointsFor(this.#perRank * own + here), rows, stride);
        else spread(received[rank].subarray(at, at + width * (end - start)), width, rows, stride);
        at += width * (end - start);
      }
    }
  }

  /** The reverse. It takes `width` values for each point that arrived, and returns those of this rank's own points. */
  bringBack(byDestination: readonly Float64Array[], width: number): Float64Array {
    const { rank: own, size } = this.#ranks;
    const piecesFor = (rank: number): Float64Array[] =>
      this.#arrivals.map((starts, here) =>
        byDestination[here].subarray(width * starts[rank], width * starts[rank + 1])
      );
    const received = this.#ranks.exchange(tabulate(size, (rank) => {
      if (rank === own) return NOTHING;
      return this.#perRank === 1 ? piecesFor(rank)[0] : joined(Float64Array, piecesFor(rank));
    }));

    const values = new Float64Array(width * this.#points.length);
    piecesFor(own).forEach((piece, here) => scatter(piece, width, this.#pointsFor(this.#perRank * own + here), values));
    for (const [rank, message] of received.entries()) {
      if (rank !== own) scatter(message, width, this.#pointsFor(this.#perRank * rank, this.#perRank), values);
    }
    return values;
  }

  /** Which of this rank's points has a place among those that arrive at a destination, or −1 if it is another rank's. */
  originOf(destination: number, arrival: number): number {
    return this.#pointsFor(destination)[arrival - this.#ownArrivals[destination]] ?? -1;
  }

  /** This rank's points that go to some destinations in a row. */
  #pointsFor(first: number, destinations = 1): Int32Array {
    return this.#points.subarray(this.#departures[first], this.#departures[first + destinations]);
  }
}
