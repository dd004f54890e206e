/** The field at some targets, added up term by term. Each sum carries its rounding errors along. */
import type { KernelFacts } from "../kernels/kernel.ts";
import { additionError, tabulate } from "../math/arrays.ts";
import type { Field, Strengths } from "../problem/field.ts";

/** A radial function, known as a kernel is. */
export type Radial = Pick<KernelFacts, "value" | "derivative" | "factor">;

/** Where each order starts among a target's sums. They are laid out for 3D, and in 2D z is zero. */
const STARTS = [0, 1, 4, 13];

export class FieldSum {
  readonly #width: number;
  /** For each target and component, the sum and what it has lost. */
  readonly #sums: Float64Array;
  /** A pair's direction, and its dipole over its distance. */
  readonly #e = new Float64Array(3);
  readonly #v = new Float64Array(3);

  constructor(readonly dim: number, readonly order: number, readonly count: number, readonly strengths: Strengths) {
    this.#width = STARTS[order + 1];
    this.#sums = new Float64Array(2 * this.#width * count);
  }

  /** `component` is 0 for the potential, a for the gradient, and 3a + b for the Hessian. */
  add(target: number, order: number, component: number, term: number): void {
    const sums = this.#sums;
    const at = 2 * (this.#width * target + STARTS[order] + component);
    sums[at + 1] += additionError(sums[at], term);
    sums[at] += term;
  }

  /** Adds what a source gives a target at the separation (dx, dy, dz), whose length is r > 0. */
  addPair(f: Radial, target: number, source: number, dx: number, dy: number, dz: number, r: number): void {
    const { charges, dipoles } = this.strengths;
    const q = charges[source];
    if (q !== 0) this.add(target, 0, 0, q * f.value(r));
    if (this.order === 0 && !dipoles) return;
    const e = this.#e;
    e[0] = dx / r, e[1] = dy / r, e[2] = dz / r;
    if (q !== 0 && this.order > 0) this.#addCharge(f, target, q, r);
    if (dipoles) this.#addDipole(f, target, source, r);
  }

  /** Adds what a source gives a target in the same place, for an f that is `value` + `curvature` (r/length)²/2 there. */
  addCoincident(target: number, source: number, value: number, curvature: number, length: number): void {
    const { dim, order, strengths: { charges, dipoles } } = this;
    const q = charges[source];
    this.add(target, 0, 0, q * value);
    for (let a = 0; a < dim; a++) {
      if (dipoles && order > 0) this.add(target, 1, a, -dipoles[dim * source + a] / length * curvature / length);
      if (order > 1) this.add(target, 2, 4 * a, q * curvature / length / length);
    }
  }

  field(): Field {
    const { dim } = this;
    return tabulate(this.order + 1, (order) => {
      const width = dim ** order;
      const values = new Float64Array(width * this.count);
      for (let k = 0; k < width; k++) {
        let at = 2 * (STARTS[order] + 3 * Math.floor(k / dim) + k % dim);
        for (let i = 0; i < this.count; i++, at += 2 * this.#width) {
          values[width * i + k] = this.#sums[at] + this.#sums[at + 1];
        }
      }
      return values;
    });
  }

  #addCharge(f: Radial, target: number, q: number, r: number): void {
    const { dim } = this;
    const e = this.#e;
    const slope = q * f.derivative(r);
    for (let a = 0; a < dim; a++) this.add(target, 1, a, slope * e[a]);
    if (this.order < 2) return;
    const bend = q * f.factor!(2, r) / r;
    for (let a = 0; a < dim; a++) {
      for (let b = 0; b < dim; b++) this.add(target, 2, 3 * a + b, (bend * (e[a] * e[b]) + (a === b ? slope : 0)) / r);
    }
  }

  /** v·∇_y f = −F_1 v·d, and its derivatives. */
  #addDipole(f: Radial, target: number, source: number, r: number): void {
    const { dim, order } = this;
    const e = this.#e;
    const v = this.#v;
    for (let a = 0; a < dim; a++) v[a] = this.strengths.dipoles![dim * source + a] / r;
    if (v[0] === 0 && v[1] === 0 && v[2] === 0) return;
    const along = v[0] * e[0] + v[1] * e[1] + v[2] * e[2];
    const F1 = f.factor!(1, r);
    this.add(target, 0, 0, -F1 * along);
    if (order < 1) return;
    const F2 = f.factor!(2, r);
    for (let a = 0; a < dim; a++) this.add(target, 1, a, -(F1 * v[a] + F2 * along * e[a]) / r);
    if (order < 2) return;
    const F3 = f.factor!(3, r);
    for (let a = 0; a < dim; a++) {
      for (let b = 0; b < dim; b++) {
        const mixed = v[a] * e[b] + e[a] * v[b] + (a === b ? along : 0);
        this.add(target, 2, 3 * a + b, -(F2 * mixed + F3 * along * (e[a] * e[b])) / r / r);
      }
    }
  }
}

/** The length of a vector, safe from overflow and underflow. */
export function vectorLength(dx: number, dy: number, dz: number): number {
  const square = dx * dx + dy * dy + dz * dz;
  return square > 1e-290 && square < 1e290 ? Math.sqrt(square) : Math.hypot(dx, dy, dz);
}
