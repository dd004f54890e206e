/**
 * Plane-wave expansions (§3.3): T_prox2pw, its transpose T_pw2poly, and the diagonal translation between them.
 *
 * Charges are real, so an expansion holds Σ q Π_a (cos or sin)(m_a h x_a) for m ≥ 0 only. Phases are taken from
 * one origin for the whole level. The translation from a colleague is then a plain sum, and as h = 2π/3, a
 * box's own phase depends only on its position modulo 3.
 */
import { dot, memoize, range, tabulate } from "../math/arrays.ts";
import { besselJSequence } from "../math/bessel-j.ts";
import { F64x2, I32 } from "../simd/expression.ts";
import type { Program, Recorder } from "../simd/program.ts";
import { advance, repeat, routine, variable } from "../simd/routine.ts";
import type { PlaneWaveSum } from "../splitting/plane-wave-sum.ts";
import { ternaryDigit } from "../tree/tree.ts";
import { byParity, fromParities, loadBlock, storeBlock } from "./block-loops.ts";
import { blockBytes, type BlockIndex, Packing, Shape } from "./blocks.ts";
import { lineLoops } from "./line-loops.ts";
import { separableTransform, type Stage } from "./separable.ts";

/** The Chebyshev coefficients of cos(zξ), at even degrees, and of sin(zξ), at odd ones (Jacobi–Anger). */
export function waveCoefficients(z: number, degrees: number): Float64Array {
  return besselJSequence(degrees, z).map((J, n) => (n === 0 ? 1 : n % 4 < 2 ? 2 : -2) * J);
}

/** The most expansions to read at once. A processor can prefetch only so many streams. */
const STREAMS = 5;

const waveLoops = memoize((dim: number) => ({
  /** `angles` has a cosine and a sine per axis, for each kind of mode; `kinds` has each cell's offset in it. */
  rotate: routine("rotate", ["waves", "bytes", "kinds", "angles"], ({ waves, bytes, kinds, angles }) => {
    repeat(waves, waves.plus(bytes), blockBytes(dim), (at) => {
      const angle = variable(angles.plus(I32.load(kinds)));
      const rotated = range(dim).reduce((cell, axis) => {
        const [cos, sin] = [0, 8].map((part) => variable(F64x2.broadcast(angle, 16 * axis + part)));
        const [c, s] = byParity(dim, axis, cell);
        return fromParities(
          dim,
          axis,
          c.map((_, i) => c[i].times(cos).minusProduct(s[i], sin)),
          s.map((_, i) => s[i].times(cos).plusProduct(c[i], sin)),
        );
      }, loadBlock(dim, at));
      storeBlock(at, 0, rotated);
      advance(kinds, 4);
    });
  }),

  /** to = weights × the sum of so many expansions. */
  sums: memoize((count: number) => {
    const terms = tabulate(count, (i) => `from${i}` as const);
    return routine(`sum${count}`, ["to", "bytes", "weights", ...terms], (args) => {
      repeat(0, args.bytes, blockBytes(dim), (offset) => {
        const cells = terms.map((term) => variable(args[term].plus(offset)));
        const weight = variable(F64x2.broadcast(args.weights));
        const total = tabulate(
          2 ** (dim - 1),
          (v) => cells.map((cell) => F64x2.load(cell, 16 * v)).reduce((a, b) => a.plus(b)),
        );
        storeBlock(variable(args.to.plus(offset)), 0, total.map((sum) => sum.times(weight)));
        advance(args.weights, 8);
      });
    });
  }),
}));

/** The expansions on one lattice of modes: that of W_0, or the one that all the D_l share. */
export class PlaneWaves {
  /** The size of one expansion. */
  readonly bytes: number;
  readonly #program: Program;
  readonly #dim: number;
  readonly #modes: BlockIndex[];
  readonly #stages: Stage[];
  readonly #between: number[];
  readonly #incoming: number;
  readonly #loops: ReturnType<typeof waveLoops>;
  readonly #lines: ReturnType<typeof lineLoops>;
  readonly #ones: number;
  readonly #kinds: number;
  /** For each position, its negative. */
  readonly #opposite: number[];
  readonly #angles: (position: number) => number;

  /** `reserve` finds room for intermediate results. */
  constructor(program: Program, polynomials: Packing, lattice: PlaneWaveSum, reserve: (bytes: number) => number) {
    const { arena } = this.#program = program;
    const dim = this.#dim = polynomials.shape.dim;
    const waves = new Packing(new Shape(dim, (m) => dot(m, m) <= lattice.limit), dim - 1);
    this.#modes = waves.blocks();
    this.bytes = waves.bytes;
    this.#loops = waveLoops(dim);
    this.#lines = lineLoops(dim);
    this.#ones = arena.put(new Float64Array(this.#modes.length).fill(1));

    const { width } = polynomials.shape;
    const coefficients = tabulate(waves.shape.width, (m) => waveCoefficients(m * lattice.spacing / 2, 2 * width));
    this.#stages = separableTransform(arena, polynomials, waves, {
      inputs: width,
      outputs: waves.shape.width,
      entry: (cell, m, parity) => coefficients[m][2 * cell + parity],
    });
    this.#between = this.#stages.slice(0, -1).map((stage) => reserve(stage.bytes));
    this.#incoming = reserve(this.bytes);

    this.#kinds = arena.put(new Int32Array(this.#modes.map((m) => 16 * dim * baseThree(m))));
    this.#opposite = tabulate(3 ** dim, (position) => baseThree(range(dim).map((a) => 3 - ternaryDigit(position, a))));
    this.#angles = memoize((position) => {
      const turns = range(3 ** dim).flatMap((kind) =>
        range(dim).map((a) => ternaryDigit(kind, a) * ternaryDigit(position, a) % 3)
      );
      return arena.put(new Float64Array(turns.flatMap((turn) => CUBE_ROOTS[turn])));
    });
  }

  /** Puts w_m in the arena, with each mode standing for its mirror images too. */
  putWeights({ weights, kernel }: PlaneWaveSum): number {
    const values = new Float64Array(this.#modes.length);
    this.#modes.forEach((m, i) => values[i] = m.reduce((w, k) => k > 0 ? 2 * w : w, weights[dot(m, m)]));
    values[0] += kernel.constant;
    return this.#program.arena.put(values);
  }

  /** Records the forming of the outgoing expansion Φ of a box. `position` is its `Tree.positionModThree`. */
  outgoing(job: Recorder, proxyCharges: number, to: number, position: number): void {
    for (let s = 0; s < this.#dim; s++) {
      const { axis, forward } = this.#stages[s];
      job.call(this.#lines[axis].sweep, forward, this.#between[s - 1] ?? proxyCharges, this.#between[s] ?? to);
    }
    this.#rotate(job, to, position);
  }

  /** Records the adding up of expansions, weighted by 1 unless told otherwise. */
  sum(job: Recorder, expansions: number[], to: number, weights: number = this.#ones): void {
    while (expansions.length > STREAMS) {
      this.sum(job, expansions.slice(0, STREAMS), to);
      expansions = [to, ...expansions.slice(STREAMS)];
    }
    job.call(this.#loops.sums(expansions.length), to, this.bytes, weights, ...expansions);
  }

  /** Records the forming of the incoming expansion Ψ from the colleagues' Φ, and from it the local expansion Λ. */
  incoming(job: Recorder, colleagues: number[], weights: number, local: number, position: number): void {
    this.sum(job, colleagues, this.#incoming, weights);
    this.#rotate(job, this.#incoming, this.#opposite[position]);
    for (let s = this.#dim - 1; s >= 0; s--) {
      const { axis, transpose } = this.#stages[s];
      job.call(this.#lines[axis].sweep, transpose, this.#between[s] ?? this.#incoming, this.#between[s - 1] ?? local);
    }
  }

  #rotate(job: Recorder, waves: number, position: number): void {
    if (position === 0) return;
    job.call(this.#loops.rotate, waves, this.bytes, this.#kinds, this.#angles(position));
  }
}

const CUBE_ROOTS = [[1, 0], [-0.5, Math.sqrt(0.75)], [-0.5, -Math.sqrt(0.75)]];

/** Σ (n_a mod 3) 3^a. */
function baseThree(n: readonly number[]): number {
  return n.reduceRight((code, digit) => 3 * code + digit % 3, 0);
}
