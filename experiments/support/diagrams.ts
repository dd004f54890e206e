/** Pictures of the plain algorithm's tree, in 2D. */
import { tabulate } from "../../core/math/arrays.ts";
import { type Box, buildTree, type Levels, type Particles } from "../../core/paper/linear/boxes.ts";
import type { Datum, Panel } from "./figure.ts";

/** Unit charges at these points, which are the targets too. */
export function particlesAt(points: Float64Array): Particles {
  return { dim: 2, sources: points, targets: points, charges: new Float64Array(points.length / 2).fill(1) };
}

/** The tree in the unit box. */
export function treeOf(particles: Particles, leafSize: number): Levels {
  return buildTree(particles, { corner: [-0.5, -0.5], side: 1 }, (leaf) => leaf.sources.length > leafSize);
}

export function rectangles(series: string, boxes: readonly Box[]): Datum[] {
  return boxes.map(({ centre: [x, y], side }) => (
    { series, x: x - side / 2, y: y - side / 2, x2: x + side / 2, y2: y + side / 2 }
  ));
}

export function dots(series: string, points: Float64Array, radius: number): Datum[] {
  return tabulate(points.length / 2, (i) => ({ series, x: points[2 * i], y: points[2 * i + 1], radius }));
}

export function circle(series: string, [x, y]: ArrayLike<number> & Iterable<number>, radius: number): Datum[] {
  const angles = tabulate(61, (i) => i * Math.PI / 30);
  return angles.map((angle) => ({ series, x: x + radius * Math.cos(angle), y: y + radius * Math.sin(angle) }));
}

/** A panel that shows a square. */
export function diagram(title: string, { centre, side }: Pick<Box, "centre" | "side">, data: Datum[]): Panel {
  const [x, y] = centre.map((middle) => ({ label: "", domain: [middle - side / 2, middle + side / 2] as const }));
  return { title, kind: "rectangles", x, y, data };
}
