/** Passes rows that lie in many pieces, such as the leaves of a tree, to pieces on other ranks. */
import { countBelow, runningTotals } from "../math/arrays.ts";
import type { Reals } from "../simd/lanes.ts";
import type { Ranks } from "./ranks.ts";
import { passInRounds, type Tables } from "./rounds.ts";

/** So many rows. The first starts the values, and each starts `stride` numbers after the last. */
export interface Piece {
  readonly values: Reals;
  readonly stride: number;
  readonly count: number;
}

/** The rows that go to each rank, and the places for those that come from each. The two ends must list them alike. */
export interface Delivery {
  /** The numbers in a row. */
  readonly width: number;
  readonly outgoing: readonly Piece[][];
  readonly incoming: readonly Piece[][];
  /** Whether what arrives is added to what is there, or else replaces it. */
  readonly isAdded: boolean;
}

function copy(from: Piece, to: Piece, width: number, isAdded: boolean): void {
  const isOneRun = from.stride === width && to.stride === width;
  if (isOneRun && !isAdded) return to.values.set(from.values.subarray(0, width * from.count));

  for (let row = 0; row < from.count; row++) {
    const source = from.stride * row;
    const target = to.stride * row;
    for (let k = 0; k < width; k++) {
      const value = from.values[source + k];
      to.values[target + k] = isAdded ? to.values[target + k] + value : value;
    }
  }
}

/** Each rank's pieces as one table. `transfer` gets each part of a piece that a message covers, and its place there. */
function tablesOf(byRank: readonly Piece[][], width: number, transfer: (own: Piece, sent: Piece) => void): Tables {
  const starts = byRank.map((pieces) => runningTotals(pieces.map(({ count }) => count)));
  return {
    counts: starts.map((ofRank) => ofRank.at(-1)!),
    copy(rank, first, message) {
      const end = first + message.length / width;
      let row = first;
      for (let i = countBelow(starts[rank], first + 1) - 1; row < end; i++) {
        const { values, stride } = byRank[rank][i];
        const count = Math.min(end, starts[rank][i + 1]) - row;
        const own = { values: values.subarray(stride * (row - starts[rank][i])), stride, count };
        transfer(own, { values: message.subarray(width * (row - first)), stride: width, count });
        row += count;
      }
    },
  };
}

/** The end that reads each rank's rows from some pieces. */
export function fromPieces(byRank: readonly Piece[][], width: number): Tables {
  return tablesOf(byRank, width, (own, sent) => copy(own, sent, width, false));
}

/** The end that writes them to some pieces, or adds them there. */
export function intoPieces(byRank: readonly Piece[][], width: number, { isAdded = false } = {}): Tables {
  return tablesOf(byRank, width, (own, sent) => copy(sent, own, width, isAdded));
}

export function passPieces(ranks: Ranks, { width, outgoing, incoming, isAdded }: Delivery): void {
  passInRounds(ranks, width, fromPieces(outgoing, width), intoPieces(incoming, width, { isAdded }));
}
