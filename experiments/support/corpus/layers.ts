/** Layer potentials, as boundary integral equations have them: a quadrature rule on a closed curve or surface. */
import { laplace, yukawa3d } from "./closed-forms.ts";
import { type Draw, type Generator, type Input, interleaved } from "./input.ts";

/** A quadrature node, with its outward normal times its weight. */
interface Node {
  readonly position: number[];
  readonly normal: number[];
}

/** Maps [0, 1] to itself. A graded rule crowds its nodes towards both ends, as one would at a corner. */
function grading(isGraded: boolean, t: number): { value: number; slope: number } {
  if (!isGraded) return { value: t, slope: 1 };
  return { value: t - Math.sin(2 * Math.PI * t) / (2 * Math.PI), slope: 1 - Math.cos(2 * Math.PI * t) };
}

/** A curve with five arms. */
function starfishNode(i: number, count: number, isGraded: boolean): Node {
  const { value, slope } = grading(isGraded, (i + 0.5) / count);
  const angle = 2 * Math.PI * value;
  const radius = 1 + 0.2 * Math.cos(5 * angle);
  const growth = -Math.sin(5 * angle);
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  const weight = 2 * Math.PI * slope / count;
  return {
    position: [radius * cos, radius * sin],
    normal: [weight * (radius * cos + growth * sin), weight * (radius * sin - growth * cos)],
  };
}

const SEMIAXES = [1, 0.8, 0.6];

/** An ellipsoid, along Fibonacci's spiral. */
function ellipsoidNode(i: number, count: number, isGraded: boolean): Node {
  const { value, slope } = grading(isGraded, (i + 0.5) / count);
  const ring = 2 * Math.sqrt(value * (1 - value));
  const angle = Math.PI * (3 - Math.sqrt(5)) * i;
  const onSphere = [ring * Math.cos(angle), ring * Math.sin(angle), 1 - 2 * value];
  const weight = 4 * Math.PI * slope / count * SEMIAXES[0] * SEMIAXES[1] * SEMIAXES[2];
  return {
    position: onSphere.map((x, axis) => SEMIAXES[axis] * x),
    normal: onSphere.map((x, axis) => weight * x / SEMIAXES[axis]),
  };
}

/** The nodes of a closed curve or surface. */
export function boundaryNodes(dim: number, count: number, { isGraded }: { isGraded: boolean }): Node[] {
  return Array.from({ length: count }, (_, i) => (dim === 2 ? starfishNode : ellipsoidNode)(i, count, isGraded));
}

/** A smooth density on a smooth or graded boundary, seen from the boundary, from inside it or from outside. */
function layer(count: number, draw: Draw, kind: "single" | "double"): Input {
  const dim = draw.oneOf(2, 3, 3);
  const nodes = boundaryNodes(dim, count, { isGraded: draw.chance(0.4) });
  const density = draw.oneOf<(x: number[]) => number>(() => 1, ([x, y]) => 0.3 + Math.sin(3 * x) * Math.cos(2 * y));
  const strength = ({ position, normal }: Node): number[] => normal.map((n) => density(position) * n);
  const sources = interleaved(dim, count, (i) => nodes[i].position);
  const shrink = draw.oneOf(1, 1, 0.9, 1.2);
  return {
    form: dim === 3 && draw.chance(0.25) ? yukawa3d(draw.logBetween(0.5, 10)) : laplace(dim),
    sources,
    charges: interleaved(1, count, (i) => [
      kind === "single" ? density(nodes[i].position) * Math.hypot(...nodes[i].normal) : 0,
    ]),
    dipoles: kind === "double" ? interleaved(dim, count, (i) => strength(nodes[i])) : undefined,
    targets: shrink === 1 ? undefined : sources.map((x) => shrink * x),
    gradient: draw.chance(0.4),
    hessian: shrink !== 1 && draw.chance(0.15),
  };
}

export const singleLayer: Generator = (count, draw) => layer(count, draw, "single");

export const doubleLayer: Generator = (count, draw) => layer(count, draw, "double");
