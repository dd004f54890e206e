/**
 * Takes each of the ranks' points to one of some destinations, and brings results back. Every rank has the same number
 * of destinations, and they are numbered in the order of the ranks.
 */
import { joined, runningTotals, tabulate } from "../math/arrays.ts";
import type { Rows } from "../tree/point-set.ts";
import { fromPieces, intoPieces, type Piece } from "./pieces.ts";
import type { Ranks } from "./ranks.ts";
import { passInRounds, type Tables } from "./rounds.ts";

/** How many points have each of so many destinations. */
function tally(destinations: Int32Array, length: number): Int32Array {
  const counts = new Int32Array(length);
  for (let i = 0; i < destinations.length; i++) counts[destinations[i]]++;
  return counts;
}

/** The points in the order of their destinations, given where each destination's start. */
function inOrderOf(destinations: Int32Array, starts: Float64Array): Int32Array {
  const next = new Int32Array(starts);
  const points = new Int32Array(destinations.length);
  for (let i = 0; i < destinations.length; i++) points[next[destinations[i]]++] = i;
  return points;
}

/** Fills a message with the `width` values of each of the first listed points. */
function gather(values: Float64Array, width: number, points: Int32Array, message: Float64Array): void {
  for (let k = 0; k < width; k++) {
    for (let i = 0, at = k; at < message.length; i++, at += width) message[at] = values[width * points[i] + k];
  }
}

/** The reverse. */
function scatter(message: Float64Array, width: number, points: Int32Array, values: Float64Array): void {
  for (let k = 0; k < width; k++) {
    for (let i = 0, at = k; at < message.length; i++, at += width) values[width * points[i] + k] = message[at];
  }
}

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

    const counts = new Float64Array(tally(destinations, ranks.size * perRank));
    this.#departures = runningTotals(counts);
    this.#points = inOrderOf(destinations, this.#departures);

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
    for (const [here, { records, stride }] of destinations.entries()) {
      const leaving = this.#ownPoints(here, (points, message) => gather(values, width, points, message));
      const arriving = intoPieces(this.#arrived(here, records, stride), width);
      passInRounds(this.#ranks, width, leaving, arriving);
    }
  }

  /** The reverse. It takes `width` values for each point that arrived, and returns those of this rank's own points. */
  bringBack(byDestination: readonly Float64Array[], width: number): Float64Array {
    const values = new Float64Array(width * this.#points.length);
    for (const [here, results] of byDestination.entries()) {
      const leaving = fromPieces(this.#arrived(here, results, width), width);
      const returning = this.#ownPoints(here, (points, message) => scatter(message, width, points, values));
      passInRounds(this.#ranks, width, leaving, returning);
    }
    return values;
  }

  /** Which of this rank's points has a place among those that arrive at a destination, or −1 if it is another rank's. */
  originOf(destination: number, arrival: number): number {
    return this.#pointsFor(destination)[arrival - this.#ownArrivals[destination]] ?? -1;
  }

  /** This rank's points that go to a destination. */
  #pointsFor(destination: number): Int32Array {
    return this.#points.subarray(this.#departures[destination], this.#departures[destination + 1]);
  }

  /** This rank's points that go to each rank's destination `here`. `copy` gets them from a message's first on. */
  #ownPoints(here: number, copy: (points: Int32Array, message: Float64Array) => void): Tables {
    const byRank = tabulate(this.#ranks.size, (rank) => this.#pointsFor(this.#perRank * rank + here));
    return {
      counts: byRank.map(({ length }) => length),
      copy: (rank, first, message) => copy(byRank[rank].subarray(first), message),
    };
  }

  /** By rank, the rows that its points have in an array of this one's destination `here`. */
  #arrived(here: number, rows: Float64Array, stride: number): Piece[][] {
    const starts = this.#arrivals[here];
    return tabulate(this.#ranks.size, (rank) => {
      return [{ values: rows.subarray(stride * starts[rank]), stride, count: starts[rank + 1] - starts[rank] }];
    });
  }
}
