/** A volume potential in the plane, found without the box code. */
import { range } from "../../core/math/arrays.ts";
import { gaussRule, integrate } from "../../core/math/quadrature.ts";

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
