/** An input's sum at chosen targets, pair by pair, with compensated additions. It shares no code with the library. */
import type { Input } from "./input.ts";

/** The field at one target. Derivatives are laid out for 3D, and are zero along the third axis in 2D. */
export class TargetSum {
  /** The potential, the gradient, and the Hessian by rows. */
  readonly #sums = new Float64Array(13);
  readonly #lost = new Float64Array(13);
  /** For each order of derivative, the sum of the terms' magnitudes, and of their squares. */
  readonly magnitudes: number[] = [0, 0, 0];
  readonly squares: number[] = [0, 0, 0];

  constructor(readonly order: number) {}

  add(component: number, term: number): void {
    const before = this.#sums[component];
    const sum = before + term;
    const added = sum - before;
    this.#lost[component] += (before - (sum - added)) + (term - added);
    this.#sums[component] = sum;
  }

  /** Adds the field of a charge q and a dipole v at the separation d = x − y, from the kernel's factors F there. */
  addPair(F: Float64Array, d: Float64Array, r: number, q: number, v?: Float64Array): void {
    const along = v ? -(v[0] * d[0] + v[1] * d[1] + v[2] * d[2]) : 0;
    const moment = v ? Math.sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]) : 0;
    for (let n = 0, power = 1; n <= this.order; n++, power *= r) {
      const size = power * (Math.abs(q * F[n]) + (v ? moment * r * Math.abs(F[n + 1]) : 0));
      this.magnitudes[n] += size;
      this.squares[n] += size * size;
    }

    this.add(0, q * F[0] + (v ? along * F[1] : 0));
    if (this.order === 0) return;
    const first = q * F[1] + (v ? along * F[2] : 0);
    for (let a = 0; a < 3; a++) this.add(1 + a, first * d[a] - (v ? F[1] * v[a] : 0));
    if (this.order === 1) return;
    const second = q * F[2] + (v ? along * F[3] : 0);
    for (let a = 0; a < 3; a++) {
      for (let b = 0; b < 3; b++) {
        const mixed = v ? F[2] * (v[a] * d[b] + d[a] * v[b]) : 0;
        this.add(4 + 3 * a + b, second * d[a] * d[b] + (a === b ? first : 0) - mixed);
      }
    }
  }

  /** The dim^n numbers of the n-th derivative. */
  part(dim: number, n: number): number[] {
    return Array.from({ length: dim ** n }, (_, k) => {
      const component = [0, 1, 4][n] + 3 * Math.floor(k / dim) + k % dim;
      return this.#sums[component] + this.#lost[component];
    });
  }
}

export function orderOf({ gradient, hessian }: Input): number {
  return hessian ? 2 : gradient ? 1 : 0;
}

export function directAt(input: Input, indices: readonly number[]): TargetSum[] {
  const { form, sources, charges, dipoles, targets = sources } = input;
  const { dim } = form.kernel;
  const F = new Float64Array(4);
  const d = new Float64Array(3);
  const v = dipoles && new Float64Array(3);
  return indices.map((i) => {
    const sum = new TargetSum(orderOf(input));
    for (let j = 0; j < charges.length; j++) {
      for (let axis = 0; axis < dim; axis++) {
        d[axis] = targets[dim * i + axis] - sources[dim * j + axis];
        if (v) v[axis] = dipoles[dim * j + axis];
      }
      const r = Math.sqrt(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
      if (r > 0) form.factors(r, F);
      else F.fill(0)[0] = form.atZero ?? 0;
      sum.addPair(F, d, r, charges[j], v);
    }
    return sum;
  });
}
