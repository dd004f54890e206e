/** Figure uppassfig (§3.3): the proxy charges of four leaves, and those of their parent, which stand for them all. */
import { tabulateGrid } from "../core/math/tensor.ts";
import type { Box } from "../core/paper/linear/boxes.ts";
import { noOperations } from "../core/paper/linear/counts.ts";
import { upwardPass } from "../core/paper/linear/passes.ts";
import { ChebyshevGrid } from "../core/paper/linear/proxies.ts";
import { cloud } from "./support/clouds.ts";
import { diagram, dots, particlesAt, rectangles, treeOf } from "./support/diagrams.ts";
import type { Datum } from "./support/figure.ts";
import { experiment } from "./support/harness.ts";

const ORDER = 7;

/** A dot's area shows its charge. This is the radius for a unit charge. */
const UNIT_RADIUS = 2;

const COLOURS = {
  "boxes": "#f6f8fa",
  "sources": "#8c959f",
  "positive proxy charges": "#d55e00",
  "negative proxy charges": "#0072b2",
};

await experiment("uppassfig", () => {
  const particles = particlesAt(cloud("curve", 2, 300));
  const [[root], leaves] = treeOf(particles, 200);
  const grid = new ChebyshevGrid(2, ORDER, noOperations());
  const proxyCharges = upwardPass([[root], leaves], particles, grid);

  const nodesOf = ({ centre, side }: Box): Float64Array =>
    tabulateGrid([ORDER, ORDER, 2], (index) => centre[index[2]] + side / 2 * grid.nodes[index[index[2]]]);
  const proxiesOf = (box: Box): Datum[] =>
    dots("", nodesOf(box), 0).map((dot, n) => {
      const charge = proxyCharges.get(box)![n];
      const series = charge > 0 ? "positive proxy charges" : "negative proxy charges";
      return { ...dot, series, radius: UNIT_RADIUS * Math.sqrt(Math.abs(charge)) };
    });

  // A smooth kernel cannot tell the proxy charges from the sources.
  const potentialOf = (points: Float64Array, charges: Float64Array): number =>
    charges.reduce((sum, q, j) => sum + q * Math.exp(-((points[2 * j] - 0.7) ** 2 + points[2 * j + 1] ** 2)), 0);
  const error = Math.abs(
    potentialOf(nodesOf(root), proxyCharges.get(root)!) / potentialOf(particles.sources, particles.charges) - 1,
  );
  const note =
    `A dot's area is its charge. Under exp(−r²), the parent's ${ORDER ** 2} charges stand for the 300 sources ` +
    `to ${error.toExponential(0)}.`;
  console.log(note);

  const sources = dots("sources", particles.sources, UNIT_RADIUS);
  const panels = [
    diagram("From sources to the leaves", root, [
      ...rectangles("boxes", leaves),
      ...sources,
      ...leaves.flatMap(proxiesOf),
    ]),
    diagram("From the leaves to their parent", root, [...rectangles("boxes", [root]), ...sources, ...proxiesOf(root)]),
  ];
  return { data: { order: ORDER, error }, figure: { title: "Proxy charges", note, colours: COLOURS, panels } };
});
