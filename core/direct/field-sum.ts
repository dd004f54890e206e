/**
 * Adds up the potential, gradient and Hessian at some targets, term by term, for the direct sums. The sums are
 * compensated: each keeps what rounding has lost from it, and adds that back at the end.
 *
 * Derivatives of a radial function f are written with its factors F_k = (r⁻¹ d/dr)^k f, as in `kernels/derivatives.ts`.
 * The separation of a pair is d = x − y, its length is r, and its direction is e = d/r.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { additionError, tabulate } from "../math/arrays.ts";
import type { Field, Strengths } from "../problem/field.ts";

/** A radial function, given as a kernel is. `factor(k, r)` is r^2k F_k. */
export type Radial = Pick<KernelFacts, "value" | "derivative" | "factor" | "atZero" | "curvature">;

/** The orders of derivative. */
export const POTENTIAL = 0;
export const GRADIENT = 1;
export const HESSIAN = 2;

/**
 * Where each order starts among a target's components, and where the last ends. They are laid out for 3D, with 1, 3 and
 * 9 components. In 2D, those for z stay zero.
 */
const ORDER_STARTS = [0, 1, 4, 13];

export class FieldSum {
  readonly #componentsPerTarget: number;
  /** By target and then by component, two numbers: the sum, and what rounding has lost from it. */
  readonly #sums: Float64Array;
  /** What each term is multiplied by. It is 1 but for excluded pairs. */
  #scale = 1;
  /** The current pair's direction e. */
  readonly #direction = new Float64Array(3);
  /** The current pair's dipole, divided by r. */
  readonly #scaledDipole = new Float64Array(3);

  /** `order` is the highest derivative, and `count` the number of targets. */
  constructor(readonly dim: number, readonly order: number, readonly count: number, readonly strengths: Strengths) {
    this.#componentsPerTarget = ORDER_STARTS[order + 1];
    this.#sums = new Float64Array(2 * this.#componentsPerTarget * count);
  }

  /** `component` is 0 for the potential, a for the gradient along axis a, and 3a + b for entry a, b of the Hessian. */
  add(target: number, order: number, component: number, term: number): void {
    const sums = this.#sums;
    const at = 2 * (this.#componentsPerTarget * target + ORDER_STARTS[order] + component);
    const scaled = this.#scale * term;
    sums[at + 1] += additionError(sums[at], scaled);
    sums[at] += scaled;
  }

  /** Adds `scale` times what a source gives a target at the separation d, which may be zero. */
  addScaled(f: Radial, target: number, source: number, d: Float64Array, scale: number): void {
    if (scale === 0) return;
    this.#scale = scale;
    const r = vectorLength(d[0], d[1], d[2]);
    if (r > 0) this.addPair(f, target, source, d[0], d[1], d[2], r);
    else this.addCoincident(target, source, f.atZero ?? 0, f.curvature ?? 0, 1);
    this.#scale = 1;
  }

  /** Adds what a source gives a target at the separation (dx, dy, dz), whose length is r > 0. */
  addPair(f: Radial, target: number, source: number, dx: number, dy: number, dz: number, r: number): void {
    const [charges, dipoles] = this.strengths;
    const q = charges[source];
    if (q !== 0) this.add(target, POTENTIAL, 0, q * f.value(r));
    if (this.order === POTENTIAL && !dipoles) return;

    const e = this.#direction;
    e[0] = dx / r;
    e[1] = dy / r;
    e[2] = dz / r;
    if (q !== 0 && this.order >= GRADIENT) this.#addChargeDerivatives(f, target, q, r);
    if (dipoles) this.#addDipole(f, target, source, r);
  }

  /** Adds what a source gives a target in the same place, where f is `value` + `curvature` (r/length)²/2 near r = 0. */
  addCoincident(target: number, source: number, value: number, curvature: number, length: number): void {
    const { dim, order } = this;
    const [charges, dipoles] = this.strengths;
    const q = charges[source];
    this.add(target, POTENTIAL, 0, q * value);

    // Odd derivatives vanish at r = 0, which leaves a dipole's gradient and the diagonal of a charge's Hessian.
    for (let a = 0; a < dim; a++) {
      if (dipoles && order >= GRADIENT) {
        this.add(target, GRADIENT, a, -dipoles[dim * source + a] / length * curvature / length);
      }
      if (order >= HESSIAN) this.add(target, HESSIAN, 3 * a + a, q * curvature / length / length);
    }
  }

  /** The totals so far, with dim^order numbers to a target for each order. */
  field(): Field {
    const { dim } = this;
    return tabulate(this.order + 1, (order) => {
      const width = dim ** order;
      const values = new Float64Array(width * this.count);
      for (let k = 0; k < width; k++) {
        // Rows have `dim` entries in the result, but 3 in the sums.
        const component = 3 * Math.floor(k / dim) + k % dim;
        for (let i = 0; i < this.count; i++) {
          const at = 2 * (this.#componentsPerTarget * i + ORDER_STARTS[order] + component);
          values[width * i + k] = this.#sums[at] + this.#sums[at + 1];
        }
      }
      return values;
    });
  }

  /** A charge's gradient, q F_1 d, and its Hessian, q (F_1 I + F_2 d d). */
  #addChargeDerivatives(f: Radial, target: number, q: number, r: number): void {
    const { dim } = this;
    const e = this.#direction;

    const slope = q * f.derivative(r);
    for (let a = 0; a < dim; a++) this.add(target, GRADIENT, a, slope * e[a]);
    if (this.order < HESSIAN) return;

    const radialPart = q * f.factor!(2, r) / r;
    for (let a = 0; a < dim; a++) {
      for (let b = 0; b < dim; b++) {
        const diagonalPart = a === b ? slope : 0;
        this.add(target, HESSIAN, 3 * a + b, (radialPart * (e[a] * e[b]) + diagonalPart) / r);
      }
    }
  }

  /** The potential of a dipole v, which is v·∇_y f = −F_1 v·d, and its derivatives. */
  #addDipole(f: Radial, target: number, source: number, r: number): void {
    const { dim, order } = this;
    const e = this.#direction;
    const v = this.#scaledDipole;
    for (let a = 0; a < dim; a++) v[a] = this.strengths[1][dim * source + a] / r;
    if (v[0] === 0 && v[1] === 0 && v[2] === 0) return;
    const vDotE = v[0] * e[0] + v[1] * e[1] + v[2] * e[2];

    // F1, F2 and F3 each hold r^2k F_k.
    const F1 = f.factor!(1, r);
    this.add(target, POTENTIAL, 0, -F1 * vDotE);
    if (order < GRADIENT) return;

    const F2 = f.factor!(2, r);
    for (let a = 0; a < dim; a++) this.add(target, GRADIENT, a, -(F1 * v[a] + F2 * vDotE * e[a]) / r);
    if (order < HESSIAN) return;

    const F3 = f.factor!(3, r);
    for (let a = 0; a < dim; a++) {
      for (let b = 0; b < dim; b++) {
        const mixed = v[a] * e[b] + e[a] * v[b] + (a === b ? vDotE : 0);
        this.add(target, HESSIAN, 3 * a + b, -(F2 * mixed + F3 * vDotE * (e[a] * e[b])) / r / r);
      }
    }
  }
}

/** A sum of squares between these limits has lost nothing to underflow or overflow. */
const LEAST_SAFE_SQUARE = 1e-290;
const MOST_SAFE_SQUARE = 1e290;

/** The length of a vector, safe from overflow and underflow. `Math.hypot` is slow, so it takes only the extremes. */
export function vectorLength(dx: number, dy: number, dz: number): number {
  const square = dx * dx + dy * dy + dz * dz;
  return square > LEAST_SAFE_SQUARE && square < MOST_SAFE_SQUARE ? Math.sqrt(square) : Math.hypot(dx, dy, dz);
}
