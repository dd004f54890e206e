/**
 * Plane-wave expansions (§3.3): T_prox2pw, its transpose T_pw2poly, and the diagonal translation between them.
 *
 * Charges are real, so an expansion holds Σ q Π_a (cos or sin)(m_a h x_a) for m ≥ 0 only. Phases are taken from
 * one origin for the whole level. The translation from a colleague is then a plain sum, and as h = 2π/3, a
 * box's own phase depends only on its position modulo 3.
 */
import { dot, memoize, range, tabulate } from "../math/arrays.ts";
import { besselJSequence } from "../math/bessel-j.ts";
import { Int, Pair } from "../simd/expression.ts";
import type { Program, Recorder } from "../simd/program.ts";
import { advance, assign, repeat, routine, store, variable } from "../simd/routine.ts";
import type { PlaneWaveSum } from "../splitting/plane-wave-sum.ts";
import { byParity, fromParities, loadCell, storeCell } from "./cell-loops.ts";
import { cellBytes, type CellIndex, Packing, Shape } from "./cells.ts";
import { lineLoops } from "./line-loops.ts";
import { separableTransform, type Stage } from "./separable.ts";

/** The Chebyshev coefficients of cos(zξ), at even degrees, and of sin(zξ), at odd ones (Jacobi–Anger). */
export function waveCoefficients(z: number, degrees: number): Float64Array {
  return besselJSequence(degrees, z).map((J, n) => (n === 0 ? 1 : n % 4 < 2 ? 2 : -2) * J);
}

/** The bytes that the sum over colleagues holds in registers at once. */
const TILE = 128;

const waveLoops = memoize((dim: number) => ({
  /** `angles` has a cosine and a sine per axis, for each kind of mode; `kinds` has each cell's offset in it. */
  rotate: routine("rotate", ["waves", "bytes", "kinds", "angles"], ({ waves, bytes, kinds, angles }) => {
    repeat(waves, waves.plus(bytes), cellBytes(dim), (at) => {
      const angle = variable(angles.plus(Int.load(kinds)));
      const rotated = range(dim).reduce((cell, axis) => {
        const [cos, sin] = [0, 8].map((part) => variable(Pair.broadcast(angle, 16 * axis + part)));
        const [c, s] = byParity(dim, axis, cell);
        return fromParities(
          dim,
          axis,
          c.map((_, i) => c[i].times(cos).minusProduct(s[i], sin)),
          s.map((_, i) => s[i].times(cos).plusProduct(c[i], sin)),
        );
      }, loadCell(dim, at));
      storeCell(at, 0, rotated);
      advance(kinds, 4);
    });
  }),

  /** to = weights × Σ of the expansions whose addresses run from `list` to `end`. */
  gather: routine("gather", ["to", "bytes", "weights", "list", "end"], ({ to, bytes, weights, list, end }) => {
    repeat(0, bytes, TILE, (offset) => {
      const sums = tabulate(TILE / 16, () => variable(Pair.of(0)));
      repeat(list, end, 4, (entry) => {
        const from = variable(Int.load(entry).plus(offset));
        sums.forEach((sum, v) => assign(sum, sum.plus(Pair.load(from, 16 * v))));
      });
      const weight = memoize((cell: number) => variable(Pair.broadcast(weights, 8 * cell)));
      const at = variable(to.plus(offset));
      sums.forEach((sum, v) => store(at, 16 * v, sum.times(weight(Math.floor(16 * v / cellBytes(dim))))));
      advance(weights, 8 * TILE / cellBytes(dim));
    });
  }),
}));

/** The expansions on one lattice of modes: that of W_0, or the one that all the D_l share. */
export class PlaneWaves {
  /** The size of one expansion. */
  readonly bytes: number;
  readonly #program: Program;
  readonly #dim: number;
  readonly #modes: CellIndex[];
  readonly #stages: Stage[];
  readonly #between: number[];
  readonly #incoming: number;
  readonly #kinds: number;
  readonly #angles: (position: number) => number;

  /** `reserve` finds room for intermediate results. */
  constructor(program: Program, polynomials: Packing, lattice: PlaneWaveSum, reserve: (bytes: number) => number) {
    const { arena } = this.#program = program, dim = this.#dim = polynomials.shape.dim;
    const waves = new Packing(new Shape(dim, (m) => dot(m, m) <= lattice.limit), dim - 1);
    this.#modes = waves.cells();
    this.bytes = TILE * Math.ceil(waves.bytes / TILE);

    const { width } = polynomials.shape;
    const coefficients = tabulate(waves.shape.width, (m) => waveCoefficients(m * lattice.spacing / 2, 2 * width));
    this.#stages = separableTransform(arena, polynomials, waves, {
      inputs: width,
      outputs: waves.shape.width,
      entry: (cell, m, parity) => coefficients[m][2 * cell + parity],
    });
    this.#between = this.#stages.slice(0, -1).map((stage) => reserve(stage.bytes));
    this.#incoming = reserve(this.bytes);

    const digit = (code: number, axis: number): number => Math.floor(code / 3 ** axis) % 3;
    this.#kinds = arena.put(new Int32Array(this.#modes.map((m) => 16 * dim * baseThree(m))));
    this.#angles = memoize((position) => {
      const turns = range(3 ** dim).flatMap((kind) => range(dim).map((a) => digit(kind, a) * digit(position, a) % 3));
      return arena.put(new Float64Array(turns.flatMap((turn) => CUBE_ROOTS[turn])));
    });
  }

  /** Puts w_m in the arena, with each mode standing for its mirror images too. */
  putWeights({ weights, kernel }: PlaneWaveSum): number {
    const values = new Float64Array(this.bytes / cellBytes(this.#dim));
    this.#modes.forEach((m, i) => values[i] = m.reduce((w, k) => k > 0 ? 2 * w : w, weights[dot(m, m)]));
    values[0] += kernel.constant;
    return this.#program.arena.put(values);
  }

  /** Records the forming of the outgoing expansion Φ of the box at `position`. */
  outgoing(job: Recorder, proxyCharges: number, to: number, position: readonly number[]): void {
    const arrays = [proxyCharges, ...this.#between, to];
    this.#stages.forEach(({ axis, forward: stage }, s) => {
      job.call(lineLoops(this.#dim)[axis].sweep, { stage, from: arrays[s], to: arrays[s + 1] });
    });
    this.#rotate(job, to, position);
  }

  /** Records the forming of the incoming expansion Ψ from the colleagues' Φ, and from it the local expansion Λ. */
  incoming(job: Recorder, colleagues: number[], weights: number, local: number, position: readonly number[]): void {
    const list = this.#program.arena.put(new Int32Array(colleagues)), end = list + 4 * colleagues.length;
    job.call(waveLoops(this.#dim).gather, { to: this.#incoming, bytes: this.bytes, weights, list, end });
    this.#rotate(job, this.#incoming, position.map((n) => 3 - n));
    const arrays = [local, ...this.#between, this.#incoming];
    for (let s = this.#dim - 1; s >= 0; s--) {
      const { axis, transpose: stage } = this.#stages[s];
      job.call(lineLoops(this.#dim)[axis].sweep, { stage, from: arrays[s + 1], to: arrays[s] });
    }
  }

  #rotate(job: Recorder, waves: number, position: readonly number[]): void {
    if (baseThree(position) === 0) return;
    const bytes = this.#modes.length * cellBytes(this.#dim), angles = this.#angles(baseThree(position));
    job.call(waveLoops(this.#dim).rotate, { waves, bytes, kinds: this.#kinds, angles });
  }
}

const CUBE_ROOTS = [[1, 0], [-0.5, Math.sqrt(0.75)], [-0.5, -Math.sqrt(0.75)]];

/** Σ (n_a mod 3) 3^a. */
function baseThree(n: readonly number[]): number {
  return n.reduceRight((code, digit) => 3 * code + digit % 3, 0);
}
