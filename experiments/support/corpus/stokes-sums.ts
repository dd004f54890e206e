/** Stokes flow in free space, from the closed forms of its kernels. It uses none of the library. */
import type { StokesSumOptions } from "../../../mod.ts";
import { dot, lengthOf, numbersOf, sumAt, type TargetField } from "./pair-sums.ts";

/** One source's flow at one target. */
interface Flow {
  velocity(a: number): number;
  readonly pressure: number;
  /** ∂u_a/∂x_b. */
  gradient(a: number, b: number): number;
}

/** r^−dim. */
const decay = (dim: number, r: number): number => 1 / (dim === 3 ? r * r * r : r * r);

function stokeslet(d: number[], r: number, f: number[]): Flow {
  const dim = d.length;
  const df = dot(d, f);
  const G = dim === 3 ? 1 / r : -Math.log(r);
  const factor = decay(dim, r);
  return {
    velocity: (a) => G * f[a] + factor * d[a] * df,
    pressure: 2 * factor * df,
    gradient: (a, b) => factor * ((a === b ? df : 0) + d[a] * f[b] - f[a] * d[b] - dim * d[a] * d[b] * df / (r * r)),
  };
}

function stresslet(d: number[], r: number, q: number[], n: number[]): Flow {
  const dim = d.length;
  const dq = dot(d, q);
  const dn = dot(d, n);
  const factor = -2 * dim * decay(dim, r) / (r * r);
  return {
    velocity: (a) => factor * d[a] * dq * dn,
    pressure: 4 * dot(q, n) * decay(dim, r) + 2 * factor * dq * dn,
    gradient: (a, b) =>
      factor * (((a === b ? 1 : 0) - (dim + 2) * d[a] * d[b] / (r * r)) * dq * dn + d[a] * (q[b] * dn + n[b] * dq)),
  };
}

const UNIT_VECTORS = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

function rotlet(d: number[], r: number, t: number[]): Flow {
  const along = (v: number[], a: number): number =>
    decay(3, r) * (t[(a + 1) % 3] * v[(a + 2) % 3] - t[(a + 2) % 3] * v[(a + 1) % 3]);
  return {
    velocity: (a) => along(d, a),
    pressure: 0,
    gradient: (a, b) => along(UNIT_VECTORS[b], a) - 3 * along(d, a) * d[b] / (r * r),
  };
}

/** The mobility of Rotne, Prager and Yamakawa, for spheres of radius a. It has a velocity alone. */
function sphere(d: number[], r: number, f: number[], a: number): Flow {
  const ofIdentity = r < 2 * a ? 4 / (3 * a) - 3 * r / (8 * a * a) : (1 + 2 * a * a / (3 * r * r)) / r;
  const ofDirection = r < 2 * a ? r / (8 * a * a) : (1 - 2 * a * a / (r * r)) / r;
  const alongD = r && ofDirection * dot(d, f) / (r * r);
  return { velocity: (axis) => ofIdentity * f[axis] + alongD * d[axis], pressure: NaN, gradient: () => NaN };
}

/** Adds a flow whose velocity has terms of the given size, with so many derivatives of the radial kernel. */
function addFlow({ velocity, pressure, gradient }: TargetField, flow: Flow, { dim, r, size, order }: Term): void {
  for (let a = 0; a < dim; a++) {
    velocity.add(a, flow.velocity(a));
    for (let b = 0; gradient && b < dim; b++) gradient.add(dim * a + b, flow.gradient(a, b));
  }
  pressure?.add(0, flow.pressure);

  velocity.allowFor(size, order);
  pressure?.allowFor(size / r, order + 1);
  gradient?.allowFor(size / r, order + 1);
}

type Term = Record<"dim" | "r" | "size" | "order", number>;

export function flowAt(options: StokesSumOptions, target: number): TargetField {
  const { dim, forces, stresslets, normals, torques, radius = 0 } = options;
  const parts = ["velocity", ...options.pressure ? ["pressure"] : [], ...options.gradient ? ["gradient"] : []];

  return sumAt(options, parts, (field, j, d, r) => {
    if (r === 0 && radius === 0) return;
    const size = dim === 3 ? 1 / Math.max(r, 2 * radius) : 1;
    if (forces) {
      const f = numbersOf(forces, dim, j);
      addFlow(field, radius ? sphere(d, r, f, radius) : stokeslet(d, r, f), {
        dim,
        r,
        size: size * lengthOf(f),
        order: 0,
      });
    }
    if (stresslets) {
      const q = numbersOf(stresslets, dim, j);
      const n = numbersOf(normals!, dim, j);
      addFlow(field, stresslet(d, r, q, n), { dim, r, size: size * lengthOf(q) * lengthOf(n) / r, order: 1 });
    }
    if (torques) {
      const t = numbersOf(torques, dim, j);
      addFlow(field, rotlet(d, r, t), { dim, r, size: size * lengthOf(t) / r, order: 1 });
    }
  }, target);
}
