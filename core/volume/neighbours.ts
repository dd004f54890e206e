/** The leaves that touch a leaf (§3.2), in groups whose nodes each lie on one tensor-product grid. */
import { range } from "../math/arrays.ts";
import { NONE } from "../tree/tree.ts";
import type { Grid } from "./density.ts";
import type { Interval } from "./domain.ts";

export interface Neighbours {
  /** The level of the coarser of the source and these leaves. */
  readonly level: number;
  /** Whether the source itself is among them. */
  readonly hasSource: boolean;
  /** Per axis, their distinct intervals in order, from the source's lower face and in units of its side. */
  readonly intervals: Interval[][];
  /** Each leaf, and which interval it has on each axis. */
  readonly leaves: { readonly box: number; readonly at: number[] }[];
}

/**
 * The source's leaf colleagues make one group. Its coarse and its fine neighbours make one for each face, since a
 * grid through all of them would be mostly the source's own interior, sampled at another level's nodes.
 */
export function neighboursOf(grid: Grid, source: number): Neighbours[] {
  const { tree } = grid, level = tree.level(source), side = tree.sideAt(level), origin = grid.intervals(source);
  const offset = (box: number, axis: number): number => tree.centreHigh(box, axis) - tree.centreHigh(source, axis);
  const contact = (box: number): number => (side + tree.sideAt(tree.level(box))) / 2;
  const touches = (box: number): boolean =>
    range(tree.dim).every((axis) => Math.abs(offset(box, axis)) <= contact(box));

  const colleagues = tree.colleagues(source);
  const fine = colleagues.flatMap((box) => range(tree.octants).map((octant) => tree.child(box, octant))).filter((box) =>
    box !== NONE
  );
  const coarse = level === 0 ? [] : tree.colleagues(tree.parent(source)).filter((box) => tree.isLeaf(box));

  const groups = new Map([["same", colleagues.filter((box) => tree.isLeaf(box))]]);
  for (const box of [...fine, ...coarse].filter(touches)) {
    const axis = range(tree.dim).find((a) => Math.abs(offset(box, a)) === contact(box))!;
    const key = [tree.level(box), axis, offset(box, axis) > 0].join();
    groups.set(key, [...groups.get(key) ?? [], box]);
  }

  return [...groups].map(([key, boxes]) => {
    const relative = boxes.map((box) =>
      grid.intervals(box).map(({ low, width }, axis) => ({ low: (low - origin[axis].low) / side, width: width / side }))
    );
    const intervals = range(tree.dim).map((axis) =>
      [...new Map(relative.map((each) => [each[axis].low, each[axis]])).values()].sort((a, b) => a.low - b.low)
    );
    const leaves = boxes.map((box, i) => ({
      box,
      at: intervals.map((list, axis) => list.findIndex(({ low }) => low === relative[i][axis].low)),
    }));
    return { level: Math.min(level, tree.level(boxes[0])), hasSource: key === "same", intervals, leaves };
  });
}
