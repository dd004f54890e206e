/** Figure dmk_adap (§3.2): the boxes that one source reaches at each level, down to its leaf. */
import { interactionList } from "../core/paper/linear/direct-interactions.ts";
import { cloud } from "./support/clouds.ts";
import { circle, diagram, dots, particlesAt, rectangles, treeOf } from "./support/diagrams.ts";
import { experiment } from "./support/harness.ts";

const COLOURS = {
  "other boxes": "#f6f8fa",
  "colleagues": "#f9f3b0",
  "the source's box": "#f5c08f",
  "points": "#57606a",
  "the source, and the kernel's reach": "#d55e00",
};

await experiment("dmkadap", () => {
  const particles = particlesAt(cloud("curve", 2, 400));
  const levels = treeOf(particles, 12);
  const leaves = levels.flat().filter((box) => box.isLeaf);

  // A well-filled leaf of level 4, and its ancestors.
  const [leaf] = levels[4].filter((box) => box.isLeaf).sort((a, b) => b.sources.length - a.sources.length);
  const ancestors = [leaf];
  while (ancestors[0].level > 1) ancestors.unshift(ancestors[0].parent!);
  const source = particles.sources.slice(2 * leaf.sources[0], 2 * leaf.sources[0] + 2);

  const panels = ancestors.map((box) => {
    const { level } = box;
    const others = box === leaf ? leaves : [...leaves.filter((other) => other.level < level), ...levels[level]];
    const title = box === leaf
      ? "Level 4, a leaf: R₄, pair by pair"
      : `Level ${level}: D${"₀₁₂₃"[level]}, by plane waves`;
    return diagram(title, levels[0][0], [
      ...rectangles("other boxes", others),
      ...rectangles("colleagues", box === leaf ? interactionList(leaf) : box.colleagues),
      ...rectangles("the source's box", [box]),
      ...dots("points", particles.sources, 1.2),
      ...dots("the source, and the kernel's reach", source, 3.5),
      ...circle("the source, and the kernel's reach", source, box.side),
    ]);
  });

  const data = { depth: levels.length - 1, leaves: leaves.length };
  console.log(data);
  return { data, figure: { title: "Each kernel reaches only the colleagues of its level", colours: COLOURS, panels } };
});
