/** Volume potentials found without the box code. */
import { range } from "../../core/math/arrays.ts";
import { gaussRule, integrate } from "../../core/math/quadrature.ts";

/** a · f, where f may be infinite or undefined if a is zero. */
const times = (a, f) => a === 0 ? 0 : a * f;

/** Σ ± F over the corners of a box, seen from a point. */
function overCorners(min, max, point, F) {
  return range(2 ** min.length).reduce((sum, corner) => {
    const signs = min.map((_, axis) => corner >> axis & 1 ? 1 : -1);
    return sum +
      signs.reduce((a, b) => a * b) * F(...signs.map((sign, axis) => (sign > 0 ? max : min)[axis] - point[axis]));
  }, 0);
}

const asinhOver = (x, y, z) => Math.asinh(x / Math.hypot(y, z));
const angle = (x, y, z) => Math.atan(y * z / (x * Math.hypot(x, y, z)));

/** The Laplace potential of ρ = 1 on a box, in closed form. */
export function boxPotential(min, max, point) {
  const half = (x, y) => times(x * y, Math.log(Math.hypot(x, y)) - 1.5) / 2 + times(x * x, Math.atan(y / x)) / 2;
  const third = (x, y, z) => times(y * z, asinhOver(x, y, z)) - times(x * x, angle(x, y, z)) / 2;
  return overCorners(
    min,
    max,
    point,
    min.length === 2
      ? (x, y) => half(x, y) + half(y, x)
      : (x, y, z) => third(x, y, z) + third(y, z, x) + third(z, x, y),
  );
}

export function boxGradient(min, max, point) {
  const along = min.length === 2
    ? (x, y) => times(y, Math.log(Math.hypot(x, y))) + times(x, Math.atan(y / x))
    : (x, y, z) => times(y, asinhOver(z, x, y)) + times(z, asinhOver(y, x, z)) - times(x, angle(x, y, z));
  return min.map((_, axis) => -overCorners(min, max, point, (...x) => along(...x.slice(axis), ...x.slice(0, axis))));
}

/** ∫ K ρ over the unit square, for a point in it: along rays to each side, in panels that shrink towards the point. */
export function byRays(kernel, density, x, y) {
  const PANELS = 36;
  const centre = density(x, y);
  function alongRay(dx, dy) {
    const length = Math.hypot(dx, dy);
    const f = (t) => kernel.value(t * length) * t * density(x + t * dx, y + t * dy);
    const sum = range(PANELS).reduce(
      (total, j) => total + integrate(f, gaussRule(j < 4 ? 20 : 8, 2 ** -(j + 1), 2 ** -j)),
      0,
    );
    // What is left is all but a pure power.
    const inner = 2 ** -PANELS;
    return sum + centre * kernel.value(inner * length) * inner ** 2 / (2 - (kernel.exponent ?? 0));
  }
  return [[0, 0.5], [0, -0.5], [1, 0.5], [1, -0.5]].reduce((sum, [axis, face]) => {
    const [normal, tangent] = axis === 0 ? [face - x, y] : [face - y, x];
    const height = Math.abs(normal);
    if (height === 0) return sum;
    // s = height · sinh v runs along the side.
    const ray = (v) =>
      height * Math.cosh(v) *
      alongRay(...axis === 0 ? [normal, height * Math.sinh(v)] : [height * Math.sinh(v), normal]);
    const [from, to] = [-0.5, 0.5].map((end) => Math.asinh((end - tangent) / height));
    return sum + height * integrate(ray, gaussRule(20 + 8 * Math.ceil(to - from), from, to));
  }, 0);
}
