/**
 * Moves numbers between subdomains along their links (see `links.ts`): the points and strengths of ghost leaves, the
 * fields that those gather, and whatever is summed by box.
 */
import { range, tabulate } from "../math/arrays.ts";
import {
  inDoubles,
  pointGroups,
  type RecordLayout,
  reserveSet,
  type SortedPoints,
  sourceGroups,
} from "../problem/records.ts";
import { passPieces, type Piece } from "../ranks/pieces.ts";
import type { Ranks } from "../ranks/ranks.ts";
import type { Arena } from "../simd/arena.ts";
import type { Reals } from "../simd/lanes.ts";
import type { PointSet } from "../tree/point-set.ts";
import { CARGO, type Links, type SortedSubdomain } from "./links.ts";

/** One movement along the links. `here` counts this rank's subdomains. */
interface Transfer {
  readonly cargo: number;
  /** The numbers in each row of a box's piece. */
  readonly width: number;
  /** Whether it goes against the links, from those that receive the cargo to those that send it. */
  readonly isReturn?: boolean;
  /** Whether what arrives is added to what is there, or else replaces it. */
  readonly isAdded?: boolean;
  from(here: number, box: number): Piece;
  to(here: number, box: number): Piece;
}

/** The pieces that one subdomain sends to another, at either end. Subdomains are numbered over all the ranks. */
interface Parcel {
  readonly sender: number;
  readonly receiver: number;
  readonly pieces: Piece[];
}

/** Makes room for one group's points in some ghost leaves. `sizes` is by leaf. */
function reserveGhosts(arena: Arena, layout: RecordLayout, boxes: number, sizes: Map<number, number>): PointSet {
  const ghosts = reserveSet(arena, layout, [...sizes.values()].reduce((a, b) => a + b, 0));
  let start = 0;
  for (const box of range(boxes)) {
    const end = start + (sizes.get(box) ?? 0);
    ghosts.setRange(box, start, end);
    start = end;
  }
  return ghosts;
}

/** The offsets in a record, in bytes, at which something starts and ends. */
type Span = (layout: RecordLayout) => [start: number, end: number];

export class Ghosts {
  /** For each of this rank's subdomains, its points with their ghosts. */
  readonly points: SortedPoints[];
  /** For each, the boxes that have the proxy charges of other subdomains' sources, once those have been summed. */
  readonly foreignBoxes: Set<number>[];
  /** For each, the bytes that it has sent so far. */
  readonly bytesSent: Float64Array;
  readonly #ranks: Ranks;
  readonly #links: readonly Links[];

  /** Fetches the ghost leaves' points, into the arenas of the subdomains. */
  constructor(ranks: Ranks, subdomains: readonly SortedSubdomain[], arenas: readonly Arena[], links: readonly Links[]) {
    this.#ranks = ranks;
    this.#links = links;
    this.foreignBoxes = links.map(({ receives }) => {
      return new Set([...receives.values()].flatMap((link) => [...link[CARGO.contribution], ...link[CARGO.whole]]));
    });
    this.bytesSent = new Float64Array(links.length);
    this.points = subdomains.map(({ tree, points }, here) => {
      const ghosts = pointGroups(points).map(({ layout, set }, group): [PointSet, PointSet] => {
        return [set, reserveGhosts(arenas[here], layout, tree.count, links[here].ghostLeaves[group])];
      });
      return { ...points, ghosts: new Map(ghosts) };
    });
    for (const { set } of pointGroups(this.points[0])) this.#moveRecords(set, (layout) => [0, layout.strengths]);
  }

  /** Copies the strengths from the subdomains' own records to their ghosts. */
  fetchStrengths(): void {
    for (const { set } of sourceGroups(this.points[0])) {
      this.#moveRecords(set, (layout) => [layout.strengths, layout.field]);
    }
  }

  /** Adds the fields of the ghosts to those of the targets that they stand for. */
  returnFields(): void {
    this.#moveRecords(this.points[0].targets, (layout) => [layout.field, layout.bytes], { isReturn: true });
  }

  /**
   * Completes a quantity that adds up over the sources in a branch, wherever it is needed. `valuesOf` gives a view of a
   * box's numbers, which have been written if the subdomain has sources of its own there.
   */
  sumByBox(valuesOf: (here: number, box: number) => Reals): void {
    for (const [here, points] of this.points.entries()) {
      for (const box of this.foreignBoxes[here]) {
        if (sourceGroups(points).every(({ set }) => set.size(box) === 0)) valuesOf(here, box).fill(0);
      }
    }

    const pieceOf = (here: number, box: number): Piece => {
      const values = valuesOf(here, box);
      return { values, stride: 1, count: values.length };
    };
    this.#move({ cargo: CARGO.contribution, width: 1, from: pieceOf, to: pieceOf, isAdded: true });
    this.#move({ cargo: CARGO.whole, width: 1, from: pieceOf, to: pieceOf });
  }

  /** Copies a span of one group's records to their ghosts, or adds it on its return. `example` is the first subdomain's set. */
  #moveRecords(example: PointSet, span: Span, { isReturn = false } = {}): void {
    const group = pointGroups(this.points[0]).findIndex(({ set }) => set === example);
    const groups = this.points.map((points) => pointGroups(points)[group]);
    const [first, end] = span(groups[0].layout).map(inDoubles);

    const pieceIn = (kind: "own" | "ghosts") => (here: number, leaf: number): Piece => {
      const own = groups[here].set;
      const set = kind === "own" ? own : this.points[here].ghosts!.get(own)!;
      const { records, stride } = set;
      return { values: records.subarray(stride * set.start(leaf) + first), stride, count: set.size(leaf) };
    };

    const [from, to] = isReturn ? [pieceIn("ghosts"), pieceIn("own")] : [pieceIn("own"), pieceIn("ghosts")];
    this.#move({ cargo: CARGO.points(group), width: end - first, from, to, isReturn, isAdded: isReturn });
  }

  #move({ cargo, width, from, to, isReturn, isAdded = false }: Transfer): void {
    const leaving: Parcel[] = [];
    const arriving: Parcel[] = [];
    for (const [here, { sends, receives }] of this.#links.entries()) {
      const own = this.#links.length * this.#ranks.rank + here;
      for (const [receiver, link] of isReturn ? receives : sends) {
        const pieces = link[cargo].map((box) => from(here, box));
        leaving.push({ sender: own, receiver, pieces });
        for (const { count } of pieces) this.bytesSent[here] += 8 * width * count;
      }
      for (const [sender, link] of isReturn ? sends : receives) {
        arriving.push({ sender, receiver: own, pieces: link[cargo].map((box) => to(here, box)) });
      }
    }

    const outgoing = this.#byRankOf("receiver", leaving);
    const incoming = this.#byRankOf("sender", arriving);
    passPieces(this.#ranks, { width, outgoing, incoming, isAdded });
  }

  /** The pieces by the rank at one end of their parcels, in an order that both ends agree on. */
  #byRankOf(end: "sender" | "receiver", parcels: Parcel[]): Piece[][] {
    parcels.sort((a, b) => a.sender - b.sender || a.receiver - b.receiver);
    const byRank = tabulate(this.#ranks.size, (): Parcel[] => []);
    for (const parcel of parcels) byRank[Math.floor(parcel[end] / this.#links.length)].push(parcel);
    return byRank.map((ofRank) => ofRank.flatMap(({ pieces }) => pieces));
  }
}
