/** Letters between subdomains, in this process or in another. Every rank has the same number of subdomains. */
import { joined, tabulate } from "../math/arrays.ts";
import type { Ranks } from "./ranks.ts";

/** One subdomain's letters, by the number of the subdomain at the other end. */
export type Letters = Map<number, Float64Array>;

/** In a message, each letter follows three numbers: its sender, its receiver and its length. */
const HEADER = 3;

/** Takes the letters from each of this rank's subdomains, and returns those for each, in the order of their senders. */
export function deliver(ranks: Ranks, outgoing: readonly Letters[]): Letters[] {
  const perRank = outgoing.length;
  const pieces = tabulate(ranks.size, (): ArrayLike<number>[] => []);
  for (const [here, letters] of outgoing.entries()) {
    const from = perRank * ranks.rank + here;
    for (const [to, letter] of letters) pieces[Math.floor(to / perRank)].push([from, to, letter.length], letter);
  }

  const incoming = tabulate(perRank, (): Letters => new Map());
  for (const message of ranks.exchange(pieces.map((ofRank) => joined(Float64Array, ofRank)))) {
    let at = 0;
    while (at < message.length) {
      const [from, to, length] = message.subarray(at, at + HEADER);
      at += HEADER;
      incoming[to % perRank].set(from, message.subarray(at, at + length));
      at += length;
    }
  }
  return incoming;
}
