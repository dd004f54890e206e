/** Figure kernelevaluation (§3.4): the boxes searched for a source's targets, before and after the further refinement. */
import { type Box, coarseNeighbours, gapBetween } from "../core/paper/linear/boxes.ts";
import { interactionList, refinedList } from "../core/paper/linear/direct-interactions.ts";
import { cloud } from "./support/clouds.ts";
import { circle, diagram, dots, particlesAt, rectangles, treeOf } from "./support/diagrams.ts";
import { experiment } from "./support/harness.ts";

const COLOURS = {
  "not searched": "#f6f8fa",
  "searched": "#b7dcf3",
  "searched, and well separated": "#f9f3b0",
  "the source's box": "#f5c08f",
  "a source, and the residual's reach": "#d55e00",
};

const areaOf = (boxes: readonly Box[]): number => boxes.reduce((sum, { side }) => sum + side * side, 0);

await experiment("kernelevaluation", () => {
  const leaves = treeOf(particlesAt(cloud("sphere", 2, 300)), 10).flat().filter((box) => box.isLeaf);
  const isInside = ({ centre, side }: Box): boolean => centre.every((x) => Math.abs(x) + 2.5 * side <= 0.5);
  const leaf = leaves.find((box) => isInside(box) && box.level === 4 && coarseNeighbours(box).length === 1)!;
  const [child] = leaf.children;

  const list = interactionList(leaf);
  const refined = refinedList(child, list);
  const isWellSeparated = (box: Box): boolean => gapBetween(box, child) >= child.side;
  const source = Float64Array.from(child.centre, (x) => x + child.side / 5);
  const reach = [
    ...dots("a source, and the residual's reach", source, 3.5),
    ...circle("a source, and the residual's reach", source, leaf.side),
  ];

  const view = { centre: leaf.centre, side: 5 * leaf.side };
  const panels = [
    diagram("A leaf's colleagues and coarse neighbours", view, [
      ...rectangles("not searched", leaves),
      ...rectangles("searched", list),
      ...rectangles("the source's box", [leaf]),
      ...reach,
    ]),
    diagram("With every leaf refined once more", view, [
      ...rectangles("not searched", leaves.flatMap((box) => box.children)),
      ...rectangles("searched", refined.filter((box) => !isWellSeparated(box))),
      ...rectangles("searched, and well separated", refined.filter(isWellSeparated)),
      ...rectangles("the source's box", [child]),
      ...reach,
    ]),
  ];
  const data = { searchedArea: areaOf(list) / leaf.side ** 2, refinedArea: areaOf(refined) / leaf.side ** 2 };
  console.log(data);
  return { data, figure: { title: "The near field", colours: COLOURS, panels } };
});
