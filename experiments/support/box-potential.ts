/** The Laplace potential of ρ = 1 on a box, and its gradient, in closed form. */
import { range } from "../../core/math/arrays.ts";

type Point = readonly number[];
type Antiderivative = (...x: number[]) => number;

/** a · f, where f may be infinite or undefined if a is zero. */
const times = (a: number, f: number): number => a === 0 ? 0 : a * f;

/** Σ ± F over the corners of a box, seen from a point. */
function overCorners(min: Point, max: Point, point: Point, F: Antiderivative): number {
  return range(2 ** min.length).reduce((sum, corner) => {
    const signs = min.map((_, axis): number => corner >> axis & 1 ? 1 : -1);
    const offset = signs.map((sign, axis) => (sign > 0 ? max : min)[axis] - point[axis]);
    return sum + signs.reduce((a, b) => a * b) * F(...offset);
  }, 0);
}

const asinhOver: Antiderivative = (x, y, z) => Math.asinh(x / Math.hypot(y, z));
const angle: Antiderivative = (x, y, z) => Math.atan(y * z / (x * Math.hypot(x, y, z)));

export function boxPotential(min: Point, max: Point, point: Point): number {
  const half: Antiderivative = (x, y) =>
    times(x * y, Math.log(Math.hypot(x, y)) - 1.5) / 2 + times(x * x, Math.atan(y / x)) / 2;
  const third: Antiderivative = (x, y, z) => times(y * z, asinhOver(x, y, z)) - times(x * x, angle(x, y, z)) / 2;
  const whole: Antiderivative = min.length === 2
    ? (x, y) => half(x, y) + half(y, x)
    : (x, y, z) => third(x, y, z) + third(y, z, x) + third(z, x, y);
  return overCorners(min, max, point, whole);
}

export function boxGradient(min: Point, max: Point, point: Point): number[] {
  const along: Antiderivative = min.length === 2
    ? (x, y) => times(y, Math.log(Math.hypot(x, y))) + times(x, Math.atan(y / x))
    : (x, y, z) => times(y, asinhOver(z, x, y)) + times(z, asinhOver(y, x, z)) - times(x, angle(x, y, z));
  return min.map((_, axis) => -overCorners(min, max, point, (...x) => along(...x.slice(axis), ...x.slice(0, axis))));
}
