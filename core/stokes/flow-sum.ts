/**
 * Adds up a flow at some targets, term by term, for the direct sums. It has the formulas of `factors.ts` in plain code.
 * The sums are compensated: each keeps what rounding has lost from it, and adds that back at the end.
 */
import { type Coupling, firstSlot, slotCount } from "../coupling/coupling.ts";
import { symmetricPlaces } from "../coupling/scalar.ts";
import { additionError, dotDoubles } from "../math/arrays.ts";
import type { Field, Strengths } from "../problem/field.ts";
import { slotNamed } from "./coupling.ts";
import type { FactorName } from "./factors.ts";

/** One pair. Its separation is d = `length` × e, and each factor of order k has been multiplied by `length`^2k. */
export interface Pair {
  target: number;
  source: number;
  length: number;
  readonly e: Float64Array;
  readonly factors: Record<FactorName, number>;
}

export class FlowSum {
  readonly #coupling: Coupling;
  readonly #strengths: Strengths;
  readonly #slots: number;
  /** The first slots of those parts, if they are wanted. The velocity's is 0. */
  readonly #pressure?: number;
  readonly #gradient?: number;
  /** By target and then by slot, two numbers: the sum, and what rounding has lost from it. */
  readonly #sums: Float64Array;
  /** For each entry of a symmetric matrix, row by row, its place in the upper half. */
  readonly #places: number[];
  /** Scratch for a vector. */
  readonly #vector: Float64Array;

  constructor(coupling: Coupling, readonly count: number, strengths: Strengths) {
    const { dim, parts } = coupling;
    this.#coupling = coupling;
    this.#strengths = strengths;
    this.#slots = slotCount(parts);
    this.#pressure = slotNamed(parts, "pressure");
    this.#gradient = slotNamed(parts, "gradient");
    this.#sums = new Float64Array(2 * this.#slots * count);
    this.#places = symmetricPlaces(dim);
    this.#vector = new Float64Array(dim);
  }

  add(target: number, slot: number, term: number): void {
    const at = 2 * (this.#slots * target + slot);
    this.#sums[at + 1] += additionError(this.#sums[at], term);
    this.#sums[at] += term;
  }

  addPair(pair: Pair): void {
    const { kinds } = this.#coupling;
    for (let kind = 0; kind < kinds.length; kind++) {
      const values = this.#strengths[kind];
      const at = kinds[kind].width * pair.source;
      if (kinds[kind].name === "forces") this.#addForce(pair, values, at);
      else if (kinds[kind].name === "stresslets") this.#addStresslet(pair, values, at);
      else this.#addTorque(pair, values, at);
    }
  }

  /** The totals so far. */
  field(): Field {
    const { parts } = this.#coupling;
    return parts.map(({ width }, part) =>
      new Float64Array(width * this.count).map((_, k) => {
        const at = 2 * (this.#slots * Math.floor(k / width) + firstSlot(parts, part) + k % width);
        return this.#sums[at] + this.#sums[at + 1];
      })
    );
  }

  #addForce({ target, length, e, factors: { A, A1, C, C1, P } }: Pair, forces: Float64Array, at: number): void {
    const dim = e.length;
    const f = this.#vector;
    for (let a = 0; a < dim; a++) f[a] = forces[at + a];
    const ef = dotDoubles(e, f);

    for (let a = 0; a < dim; a++) this.add(target, a, A * f[a] + C * ef * e[a]);
    if (this.#pressure !== undefined) this.add(target, this.#pressure, P * ef / length);
    if (this.#gradient === undefined) return;

    for (let a = 0; a < dim; a++) {
      for (let b = 0; b < dim; b++) {
        const entry = (A1 * f[a] + C1 * ef * e[a]) * e[b] + C * (e[a] * f[b] + (a === b ? ef : 0));
        this.add(target, this.#gradient + dim * a + b, entry / length);
      }
    }
  }

  #addStresslet(
    { target, length, e, factors: { C1, C2, L, L1, P, P1 } }: Pair,
    stored: Float64Array,
    at: number,
  ): void {
    const dim = e.length;
    const Q = (a: number, b: number): number => -stored[at + this.#places[dim * a + b]] / length;
    const Qe = this.#vector.fill(0);
    let m = 0;
    for (let a = 0; a < dim; a++) {
      for (let b = 0; b < dim; b++) Qe[a] += Q(a, b) * e[b];
      m += Q(a, a) / 2;
    }
    const eQe = dotDoubles(e, Qe);
    const alongE = L * m + C1 * eQe;

    for (let a = 0; a < dim; a++) this.add(target, a, L * Qe[a] + alongE * e[a]);
    if (this.#pressure !== undefined) this.add(target, this.#pressure, (2 * P * m + P1 * eQe) / length);
    if (this.#gradient === undefined) return;

    for (let a = 0; a < dim; a++) {
      const radial = L1 * Qe[a] + (L1 * m + C2 * eQe) * e[a];
      for (let b = 0; b < dim; b++) {
        const entry = radial * e[b] + 2 * C1 * e[a] * Qe[b] + L * Q(a, b) + (a === b ? alongE : 0);
        this.add(target, this.#gradient + dim * a + b, entry / length);
      }
    }
  }

  #addTorque({ target, length, e, factors: { P, P1 } }: Pair, torques: Float64Array, at: number): void {
    const t = this.#vector;
    for (let a = 0; a < 3; a++) t[a] = torques[at + a] / length / 2;

    for (let a = 0; a < 3; a++) {
      const [b, c] = [(a + 1) % 3, (a + 2) % 3];
      const tCrossE = t[b] * e[c] - t[c] * e[b];
      this.add(target, a, P * tCrossE);
      if (this.#gradient === undefined) continue;

      const row = this.#gradient + 3 * a;
      this.add(target, row + a, P1 * tCrossE * e[a] / length);
      this.add(target, row + b, (P1 * tCrossE * e[b] - P * t[c]) / length);
      this.add(target, row + c, (P1 * tCrossE * e[c] + P * t[b]) / length);
    }
  }
}
