/**
 * Settles what subdomains send one another. Each offers the others the boxes on its border with them. They add to their
 * own trees those that touch their points, as ghosts, and reply with what they need of each.
 *
 * A branch is a box that has children in some subdomain. Of a branch they may need the proxy charges, and of a leaf the
 * points. A branch that spans subdomains has a keeper, which adds up the others' contributions before it passes them on.
 */
import { range, tabulate } from "../math/arrays.ts";
import { neighboursOf, pairingsOf } from "../near-field/pairings.ts";
import { pointGroups, type SortedPoints, sourceGroups } from "../problem/records.ts";
import { deliver, type Letters } from "../ranks/mail.ts";
import type { Ranks } from "../ranks/ranks.ts";
import { NONE, type Tree } from "../tree/tree.ts";
import type { Territories } from "./territories.ts";

/** A subdomain's own points, in a tree that has the same root as every other's. */
export interface SortedSubdomain {
  readonly tree: Tree;
  readonly points: SortedPoints;
  /** The leaves from this level on have no near field. */
  readonly smoothLevel: number;
}

/** What may be needed of a box: a contribution to its proxy charges, the whole of those, or the points of one group. */
export const CARGO = { contribution: 0, whole: 1, points: (group: number): number => 2 + group } as const;

/** What goes from one subdomain to another: by cargo, a list of boxes. Both ends have the list, each in its own numbers. */
export type Link = number[][];

/** One subdomain's links, by the subdomain at the other end. */
export interface Links {
  readonly sends: Map<number, Link>;
  readonly receives: Map<number, Link>;
  /** By group, the ghost leaves whose points it receives, with how many each has. */
  readonly ghostLeaves: Map<number, number>[];
}

/** How the subdomains fit together. */
export interface Layout {
  readonly ranks: Ranks;
  readonly territories: Territories;
  /** Whether any subdomain has sources in a node of the skeleton. */
  nodeHasSources(node: number): boolean;
}

/** An offer has a row for each box, with these columns. `parent` is a row's number, and each group has a size. */
const OFFER = { parent: 0, octant: 1, isBranch: 2, hasContribution: 3, hasWhole: 4, sizes: 5 } as const;

/** One subdomain's side of the agreement. */
class Negotiation implements Links {
  readonly sends = new Map<number, Link>();
  readonly receives = new Map<number, Link>();
  readonly ghostLeaves: Map<number, number>[];
  readonly #own: SortedSubdomain;
  readonly #number: number;
  readonly #layout: Layout;
  readonly #nodeOf: (box: number) => number;
  readonly #borders: Map<number, number[]>;
  /** The boxes from this number on are ghosts. */
  readonly #firstGhost: number;

  constructor(own: SortedSubdomain, number: number, layout: Layout) {
    this.#own = own;
    this.#number = number;
    this.#layout = layout;
    this.#nodeOf = layout.territories.nodesOf(own.tree);
    this.#borders = layout.territories.borders(own.tree, number);
    this.ghostLeaves = pointGroups(own.points).map(() => new Map());

    const isEmpty = pointGroups(own.points).every(({ set }) => set.count === 0);
    this.#firstGhost = isEmpty ? 0 : own.tree.count;
  }

  offers(): Letters {
    const { tree } = this.#own;
    return mapValues(this.#borders, (boxes) => {
      const rowOf = new Map(boxes.map((box, row) => [box, row]));
      return new Float64Array(boxes.flatMap((box) => this.#offerOf(box, rowOf.get(tree.parent(box)) ?? NONE)));
    });
  }

  /** A reply has two numbers for each thing that is needed: the row of its box, and the cargo. */
  replies(offers: Letters): Letters {
    const width = OFFER.sizes + this.ghostLeaves.length;
    return mapValues(offers, (offer, other) => {
      const link = this.#newLink(this.receives, other);
      const boxes: number[] = [];
      const reply: number[] = [];
      for (let row = 0; row < offer.length / width; row++) {
        const offered = offer.subarray(width * row, width * (row + 1));
        const box = row === 0 ? 0 : this.#graft(boxes[offered[OFFER.parent]], offered);
        boxes.push(box);

        for (const cargo of box === NONE ? [] : this.#needs(box, offered)) {
          link[cargo].push(box);
          reply.push(row, cargo);
        }
      }
      return new Float64Array(reply);
    });
  }

  accept(replies: Letters): void {
    for (const [other, reply] of replies) {
      const link = this.#newLink(this.sends, other);
      const boxes = this.#borders.get(other)!;
      for (let at = 0; at < reply.length; at += 2) link[reply[at + 1]].push(boxes[reply[at]]);
    }
  }

  #offerOf(box: number, parentRow: number): number[] {
    const { tree, points } = this.#own;
    const { territories, nodeHasSources } = this.#layout;
    const node = this.#nodeOf(box);
    const hasOwnSources = sourceGroups(points).some(({ set }) => set.size(box) > 0);
    const hasSources = territories.isBranch(node) ? nodeHasSources(node) : hasOwnSources;

    const flags = [!tree.isLeaf(box), hasOwnSources, hasSources && this.#keeps(box)].map(Number);
    return [parentRow, tree.octant(box), ...flags, ...pointGroups(points).map(({ set }) => set.size(box))];
  }

  #keeps(box: number): boolean {
    return this.#layout.territories.keeperOf(this.#nodeOf(box)) === this.#number;
  }

  /** Finds an offered box in the tree, or adds it if it touches an own box of its level. Otherwise it returns NONE. */
  #graft(parent: number, offered: Float64Array): number {
    if (parent === NONE) return NONE;
    const { tree, points } = this.#own;
    const octant = offered[OFFER.octant];
    if (tree.child(parent, octant) !== NONE) return tree.child(parent, octant);

    const colleagues = range(tree.directions).map((direction) => tree.colleagueOfChild(parent, octant, direction));
    if (!colleagues.some((other) => other !== NONE && other < this.#firstGhost)) return NONE;

    const box = tree.addChild(parent, octant);
    if (offered[OFFER.isBranch]) tree.markBranch(box);
    for (const { set } of pointGroups(points)) set.setRange(box, 0, 0);
    return box;
  }

  #needs(box: number, offered: Float64Array): number[] {
    if (!offered[OFFER.isBranch]) return this.#neededGroups(box, offered).map(CARGO.points);

    const { tree, points: { targets } } = this.#own;
    const receivesWaves = (other: number): boolean => !tree.isLeaf(other) && targets.size(other) > 0;
    if (this.#keeps(box)) return offered[OFFER.hasContribution] ? [CARGO.contribution] : [];
    return offered[OFFER.hasWhole] && tree.colleagues(box).some(receivesWaves) ? [CARGO.whole] : [];
  }

  /** The groups of a ghost leaf that the near field pairs with own points. It notes their sizes. */
  #neededGroups(leaf: number, offered: Float64Array): number[] {
    const { tree, points, smoothLevel } = this.#own;
    if (tree.level(leaf) >= smoothLevel) return [];
    const paired = pairingsOf(points).filter((pairing) =>
      neighboursOf(tree, leaf, pairing).some((box) => pairing.neighbours.set.size(box) > 0)
    );

    return pointGroups(points).flatMap(({ set }, group) => {
      const size = offered[OFFER.sizes + group];
      if (size === 0 || !paired.some((pairing) => pairing.leaf.set === set)) return [];
      this.ghostLeaves[group].set(leaf, size);
      return [group];
    });
  }

  #newLink(links: Map<number, Link>, other: number): Link {
    links.set(other, tabulate(CARGO.points(this.ghostLeaves.length), () => []));
    return links.get(other)!;
  }
}

function mapValues<From, To>(map: Map<number, From>, f: (value: From, key: number) => To): Map<number, To> {
  return new Map([...map].map(([key, value]) => [key, f(value, key)]));
}

/** Adds the ghosts to the trees of this rank's subdomains, and returns their links. */
export function linkSubdomains(subdomains: readonly SortedSubdomain[], layout: Layout): Links[] {
  const { ranks } = layout;
  const sides = subdomains.map((own, here) => new Negotiation(own, subdomains.length * ranks.rank + here, layout));

  const offers = deliver(ranks, sides.map((side) => side.offers()));
  const replies = deliver(ranks, sides.map((side, here) => side.replies(offers[here])));
  sides.forEach((side, here) => side.accept(replies[here]));
  return sides.map(({ sends, receives, ghostLeaves }) => ({ sends, receives, ghostLeaves }));
}
