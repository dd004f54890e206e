/**
 * Which points the near field pairs with which (§3.4). Every pair is recorded from one leaf, and has its other end among
 * that leaf's neighbours. Where a sum is divided, the pair falls to the subdomain that owns this other end.
 */
import { halfHalo, type PointGroup, type SortedPoints, sourceGroups } from "../problem/records.ts";
import { NONE, type Tree } from "../tree/tree.ts";
import type { Receiver } from "./pair-loop.ts";

/** One kind of interaction: between a leaf's points in one group, and its neighbours' points in another or the same. */
export interface Pairing {
  readonly leaf: PointGroup;
  readonly neighbours: PointGroup;
  readonly receiver: Receiver;
}

/**
 * Sources that are also the targets need one pairing, in which both ends of a pair receive. So do the images of half a
 * halo, whose leaves are all at one level. Any other group of sources needs two: a leaf's targets receive from the
 * sources nearby, and its sources send to the targets nearby.
 */
export function pairingsOf(points: SortedPoints): Pairing[] {
  const targets: PointGroup = { layout: points.layout, set: points.targets };
  return sourceGroups(points).flatMap((sources): Pairing[] => {
    const isMutual = sources.set === targets.set || sources === halfHalo(points);
    if (isMutual) return [{ leaf: targets, neighbours: sources, receiver: "both" }];
    return [
      { leaf: targets, neighbours: sources, receiver: "cluster" },
      { leaf: sources, neighbours: targets, receiver: "list" },
    ];
  });
}

/**
 * The colleagues whose pairs with `leaf` are recorded from `leaf`. Those that are not leaves always are. Of two leaves,
 * only one may record the pairs between them: the one that has the targets or, within one set of points, the one that sees
 * the other in the later half of the directions.
 */
export function neighboursOf(tree: Tree, leaf: number, pairing: Pairing): number[] {
  const isOneSet = pairing.leaf.set === pairing.neighbours.set;
  const neighbours: number[] = [];
  for (let direction = 0; direction < tree.directions; direction++) {
    const colleague = tree.colleague(leaf, direction);
    if (colleague === NONE) continue;

    const isLaterHalf = 2 * direction > tree.directions;
    const includesLeaf = isOneSet ? isLaterHalf : pairing.receiver !== "list";
    if (includesLeaf || !tree.isLeaf(colleague)) neighbours.push(colleague);
  }
  return neighbours;
}
