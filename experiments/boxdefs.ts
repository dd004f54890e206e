/** Figure boxdefs (§3.2): a level-restricted tree, with one leaf's colleagues and its coarse and fine neighbours. */
import { gridOf } from "../core/density/density.ts";
import { neighboursOf } from "../core/volume/neighbours.ts";
import { resolveDensity } from "../mod.ts";
import { experiment } from "./support/harness.ts";

const COLOURS = {
  "the leaf B": "#d55e00",
  "colleagues": "#f0e442",
  "coarse neighbours": "#56b4e9",
  "fine neighbours": "#009e73",
  "other leaves": "#f6f8fa",
};

await experiment("boxdefs", () => {
  const density = (x: number, y: number): number => Math.exp(-(((Math.hypot(x + 0.5, y + 0.5) - 0.55) / 0.02) ** 2));
  const grid = gridOf(resolveDensity({ density, box: { center: [0, 0], side: 1 }, eps: 1e-2, order: 6 }));
  const { tree } = grid;
  const rolesAround = (leaf: number): Map<number, keyof typeof COLOURS> =>
    new Map(
      neighboursOf(tree, leaf).flatMap(({ boxes }) => boxes).map((box) => {
        const roles = ["coarse neighbours", box === leaf ? "the leaf B" : "colleagues", "fine neighbours"] as const;
        return [box, roles[tree.level(box) - tree.level(leaf) + 1]];
      }),
    );
  // The largest leaf that has every kind of neighbour, and among those the most neighbours.
  const [roles] = grid.leaves.map(rolesAround).filter((each) => new Set(each.values()).size === 4)
    .sort((a, b) =>
      Math.min(...[...a.keys()].map((box) => tree.level(box))) -
        Math.min(...[...b.keys()].map((box) => tree.level(box))) || b.size - a.size
    );

  const data = grid.leaves.map((leaf) => {
    const [x, y] = grid.intervals(leaf);
    return {
      series: roles.get(leaf) ?? "other leaves",
      x: x.low - 0.5,
      y: y.low - 0.5,
      x2: x.low + x.width - 0.5,
      y2: y.low + y.width - 0.5,
    };
  }).sort((a, b) => Object.keys(COLOURS).indexOf(a.series) - Object.keys(COLOURS).indexOf(b.series));
  const counts = Object.fromEntries(
    Object.keys(COLOURS).map((role) => [role, data.filter(({ series }) => series === role).length]),
  );
  console.log(counts);
  return {
    data: { depth: tree.depth, counts },
    figure: {
      title: "A level-restricted tree",
      colours: COLOURS,
      panels: [{
        title: "Leaves that touch are at most one level apart",
        kind: "rectangles",
        x: { label: "x", domain: [-0.5, 0.5] },
        y: { label: "y", domain: [-0.5, 0.5] },
        data,
      }],
    },
  };
});
