/** Masses of one sign: star clusters, and a density on a regular grid. */
import { laplace, plummer, power, yukawa3d } from "./closed-forms.ts";
import { type Draw, type Generator, interleaved, site } from "./input.ts";

/** A position in Plummer's sphere, cut off where it holds all but a thousandth of the mass. */
function star(draw: Draw): number[] {
  const radius = ((0.999 * draw.uniform()) ** (-2 / 3) - 1) ** -0.5;
  return draw.direction(3).map((x) => radius * x);
}

/** Stars with Salpeter's masses, sometimes around a black hole that outweighs each by up to a million times. */
export const starCluster: Generator = (count, draw) => {
  const sources = interleaved(3, count, () => star(draw));
  const charges = interleaved(1, count, () => [(1 - draw.uniform()) ** (-1 / 1.35)]);
  if (draw.chance(0.3)) charges[0] = draw.logBetween(1e2, 1e6);
  const isSoftened = draw.chance(0.3);
  return {
    form: isSoftened ? plummer(3, draw.logBetween(1e-3, 0.1)) : laplace(3),
    sources,
    charges,
    targets: draw.chance(0.2) ? draw.oneOf(sources.slice(), interleaved(3, count >> 1, () => star(draw))) : undefined,
    gradient: draw.chance(0.8),
    hessian: !isSoftened && draw.chance(0.15),
  };
};

/** A constant, peaked or oscillating density at the nodes of a grid, seen from the nodes or from between them. */
export const grid: Generator = (count, draw) => {
  const dim = draw.oneOf(2, 3);
  const side = Math.round(count ** (1 / dim));
  const node = (i: number): number[] => site(dim, side, i).map((x) => x / side - 0.5);
  const density = draw.oneOf<(x: number[]) => number>(
    () => 1,
    (x) => Math.exp(-30 * Math.hypot(...x) ** 2),
    ([x, y]) => Math.sin(9 * x) * Math.cos(5 * y),
  );
  const sources = interleaved(dim, side ** dim, node);
  return {
    form: draw.oneOf(laplace(dim), laplace(dim), power(dim, dim - 1), dim === 3 ? yukawa3d(6) : power(2, 0.5)),
    sources,
    charges: interleaved(1, side ** dim, (i) => [density(node(i))]),
    targets: draw.chance(0.25) ? sources.map((x) => x + 0.5 / side) : undefined,
    gradient: draw.chance(0.5),
  };
};
