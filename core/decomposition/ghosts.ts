/**
 * Moves numbers between subdomains along their links (see `links.ts`): the points and strengths of ghost leaves, the
 * fields that those gather, and whatever is summed by box.
 */
import { range, runningTotals } from "../math/arrays.ts";
import {
  inDoubles,
  pointGroups,
  type RecordLayout,
  reserveSet,
  type SortedPoints,
  sourceGroups,
} from "../problem/records.ts";
import { deliver, type Letters } from "../ranks/mail.ts";
import type { Ranks } from "../ranks/ranks.ts";
import type { Arena } from "../simd/arena.ts";
import type { Reals } from "../simd/lanes.ts";
import type { PointSet } from "../tree/point-set.ts";
import { CARGO, type Links, type SortedSubdomain } from "./links.ts";

/** Some slots of consecutive records: in every `stride` of the values, those from `first` up to `end`. */
interface Slots {
  readonly values: Reals;
  readonly stride: number;
  readonly first: number;
  readonly end: number;
}

/** One movement along the links. `here` counts this rank's subdomains. */
interface Transfer {
  readonly cargo: number;
  /** Whether it goes against the links, from those that receive the cargo to those that send it. */
  readonly isReturn?: boolean;
  /** Whether what arrives is added to what is there, or else replaces it. */
  readonly isAdded?: boolean;
  from(here: number, box: number): Slots;
  to(here: number, box: number): Slots;
}

function lengthOf({ values, stride, first, end }: Slots): number {
  return values.length / stride * (end - first);
}

function copy(from: Slots, to: Slots, isAdded: boolean): void {
  const width = from.end - from.first;
  const isOneRun = from.stride === width && to.stride === width;
  if (isOneRun && !isAdded) return to.values.set(from.values);

  for (let source = from.first, target = to.first; source < from.values.length; source += from.stride) {
    for (let k = 0; k < width; k++) {
      to.values[target + k] = from.values[source + k] + (isAdded ? to.values[target + k] : 0);
    }
    target += to.stride;
  }
}

/** The places that some pieces take in a letter, one after another. */
function placesIn(letter: Float64Array, pieces: readonly Slots[]): Slots[] {
  const starts = runningTotals(pieces.map(lengthOf));
  if (starts.at(-1) !== letter.length) {
    throw new Error("the ranks disagree on the size of an expansion: run them all alike");
  }
  return pieces.map(({ first, end }, i) => {
    return { values: letter.subarray(starts[i], starts[i + 1]), stride: end - first, first: 0, end: end - first };
  });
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

    const slotsOf = (here: number, box: number): Slots => ({
      values: valuesOf(here, box),
      stride: 1,
      first: 0,
      end: 1,
    });
    this.#move({ cargo: CARGO.contribution, from: slotsOf, to: slotsOf, isAdded: true });
    this.#move({ cargo: CARGO.whole, from: slotsOf, to: slotsOf });
  }

  /** Copies a span of one group's records to their ghosts, or adds it on its return. `example` is the first subdomain's set. */
  #moveRecords(example: PointSet, span: Span, { isReturn = false } = {}): void {
    const group = pointGroups(this.points[0]).findIndex(({ set }) => set === example);
    const groups = this.points.map((points) => pointGroups(points)[group]);
    const [first, end] = span(groups[0].layout).map(inDoubles);

    const slotsIn = (kind: "own" | "ghosts") => (here: number, leaf: number): Slots => {
      const own = groups[here].set;
      const set = kind === "own" ? own : this.points[here].ghosts!.get(own)!;
      const { records, stride } = set;
      return { values: records.subarray(stride * set.start(leaf), stride * set.end(leaf)), stride, first, end };
    };

    const [from, to] = isReturn ? [slotsIn("ghosts"), slotsIn("own")] : [slotsIn("own"), slotsIn("ghosts")];
    this.#move({ cargo: CARGO.points(group), from, to, isReturn, isAdded: isReturn });
  }

  /** Within a rank, numbers go straight to their places. Between ranks, they go as letters. */
  #move({ cargo, from, to, isReturn, isAdded = false }: Transfer): void {
    const links = this.#links;
    const firstOwn = links.length * this.#ranks.rank;
    const targetsOf = (here: number, sender: number): Slots[] =>
      links[here][isReturn ? "sends" : "receives"].get(sender)![cargo].map((box) => to(here, box));
    const copyAll = (pieces: Slots[], places: Slots[], isAdded: boolean): void =>
      pieces.forEach((piece, i) => copy(piece, places[i], isAdded));

    const outgoing = links.map(({ sends, receives }, here) => {
      const letters: Letters = new Map();
      for (const [other, link] of isReturn ? receives : sends) {
        if (link[cargo].length === 0) continue;
        const pieces = link[cargo].map((box) => from(here, box));
        const length = pieces.reduce((sum, piece) => sum + lengthOf(piece), 0);
        this.bytesSent[here] += 8 * length;

        if (other >= firstOwn && other < firstOwn + links.length) {
          copyAll(pieces, targetsOf(other - firstOwn, firstOwn + here), isAdded);
        } else {
          letters.set(other, new Float64Array(length));
          copyAll(pieces, placesIn(letters.get(other)!, pieces), false);
        }
      }
      return letters;
    });

    for (const [here, letters] of deliver(this.#ranks, outgoing).entries()) {
      for (const [sender, letter] of letters) {
        const targets = targetsOf(here, sender);
        copyAll(placesIn(letter, targets), targets, isAdded);
      }
    }
  }
}
