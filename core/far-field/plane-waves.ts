/**
 * Plane-wave expansions (§3.3): T_prox2pw, its transpose T_pw2poly, and the diagonal translation between them.
 *
 * Charges are real, so an expansion holds Σ q Π_a (cos or sin)(m_a h x_a) for m ≥ 0 only, in one block per mode m.
 *
 * Phases are taken from one origin for the whole level, so the translation from a colleague is a plain sum. A box forms
 * its waves about its own centre and then rotates them to that origin. As h = 2π/3 for every D_l, the angles depend
 * only on the box's position and the mode, each modulo 3.
 */
import { dot, memoize, range, tabulate } from "../math/arrays.ts";
import { besselJSequence } from "../math/bessel-j.ts";
import { keptWith } from "../math/kept.ts";
import type { Lanes } from "../simd/lanes.ts";
import type { Program, Recorder } from "../simd/program.ts";
import type { PlaneWaveSum } from "../splitting/plane-wave-sum.ts";
import { ternaryDigit } from "../tree/tree.ts";
import type { BlockFormat } from "./block-vectors.ts";
import { type BlockIndex, Packing, Shape } from "./blocks.ts";
import { lineLoops } from "./line-loops.ts";
import { putTransform, separableTransform, type Stage, type Transform } from "./separable.ts";
import { ANGLE_BYTES, angleOf, waveLoops } from "./wave-loops.ts";

/** The most expansions to read at once. A processor can prefetch only so many streams. */
const MOST_STREAMS = 5;

/** The cosine and the sine of 0, 2π/3 and 4π/3. */
const CUBE_ROOTS = [[1, 0], [-0.5, Math.sqrt(0.75)], [-0.5, -Math.sqrt(0.75)]];

/**
 * The Chebyshev coefficients of cos(zξ), at even degrees, and of sin(zξ), at odd ones. By the Jacobi–Anger expansion
 * they are J_0(z), and then 2 J_n(z) with a sign that changes at every even n.
 */
export function waveCoefficients(z: number, degrees: number): Float64Array {
  return besselJSequence(degrees, z).map((J, n) => {
    if (n === 0) return J;
    return (n % 4 < 2 ? 2 : -2) * J;
  });
}

/** Σ (n_a mod 3) 3^a: a vector modulo 3, in the code that `Tree.positionModThree` uses. */
function codeModThree(n: readonly number[]): number {
  let code = 0;
  for (let axis = n.length - 1; axis >= 0; axis--) code = 3 * code + (n[axis] % 3);
  return code;
}

/** The code of −n, from that of n. */
function negatedCode(dim: number, code: number): number {
  return codeModThree(tabulate(dim, (axis) => 3 - ternaryDigit(code, axis)));
}

/**
 * The `angles` of the loop `rotate`, for a box at position n. A mode's kind is the code of m, and its angle along axis
 * a is 2π m_a n_a / 3.
 */
function anglesAt(format: BlockFormat, position: number): Float64Array | Float32Array {
  const { dim, lanes } = format;
  const angles: number[] = [];
  for (const kind of range(3 ** dim)) {
    for (let axis = 0; axis < dim; axis++) {
      const thirds = (ternaryDigit(kind, axis) * ternaryDigit(position, axis)) % 3;
      const [cos, sin] = CUBE_ROOTS[thirds];
      angles.push(...angleOf(format, axis, cos, sin));
    }
  }
  return lanes.array(angles);
}

/** What the expansions on a lattice of modes need, wherever they lie in memory. */
interface WaveTables {
  readonly bytes: number;
  readonly modes: BlockIndex[];
  readonly transform: Transform;
  readonly kinds: Int32Array;
}

function tablesOf(polynomials: Packing, { limit, spacing }: PlaneWaveSum): WaveTables {
  const { dim, width } = polynomials.shape;
  const ball = new Shape(dim, (m) => dot(m, m) <= limit);
  const waves = new Packing(ball, dim - 1, polynomials.format.lanes);
  const modes = waves.blocks();

  // The polynomials' variable ξ is in half sides, so the phase m h x is (m h / 2) ξ.
  const coefficients = tabulate(ball.width, (m) => waveCoefficients(m * spacing / 2, 2 * width));
  const transform = separableTransform(polynomials, waves, {
    inputs: width,
    outputs: ball.width,
    entry: (block, m, parity) => coefficients[m][2 * block + parity],
  });
  const kinds = Int32Array.from(modes, (m) => ANGLE_BYTES * dim * codeModThree(m));
  return { bytes: waves.bytes, modes, transform, kinds };
}

/** The expansions on one lattice of modes: that of W_0, or the one that all the D_l share. */
export class PlaneWaves {
  /** The size of one expansion. */
  readonly bytes: number;

  readonly #program: Program;
  readonly #lanes: Lanes;
  readonly #waveLoops: ReturnType<typeof waveLoops>;
  readonly #lineLoops: ReturnType<typeof lineLoops>;
  /** The modes m, in the order stored. */
  readonly #modes: BlockIndex[];
  /** The address of a weight of 1 for each mode. */
  readonly #unitWeights: number;

  /** T_prox2pw, one axis at a time. */
  readonly #stages: Stage[];
  /** For each stage but the last, the address of the array between it and the next. */
  readonly #intermediates: number[];
  /** The address at which a box's incoming expansion is summed. */
  readonly #incoming: number;

  /** The addresses of the `kinds` of the loop `rotate`, and of its `angles` for a position. */
  readonly #kinds: number;
  readonly #anglesAt: (position: number) => number;
  /** For each position, its negative, whose rotation undoes its own. */
  readonly #negated: number[];

  /** `polynomials` is the layout of the boxes' arrays. `reserve` finds room for intermediate results. */
  constructor(program: Program, polynomials: Packing, lattice: PlaneWaveSum, reserve: (bytes: number) => number) {
    const { arena } = program;
    const { format } = polynomials;
    const { dim } = format;
    this.#program = program;
    this.#lanes = format.lanes;
    this.#waveLoops = waveLoops(format);
    this.#lineLoops = lineLoops(format);

    const { limit, spacing } = lattice;
    const { bytes, modes, transform, kinds } = keptWith(
      polynomials,
      [limit, spacing],
      () => tablesOf(polynomials, lattice),
    );
    this.bytes = bytes;
    this.#modes = modes;
    this.#unitWeights = arena.put(format.lanes.array(modes.map(() => 1)));
    this.#stages = putTransform(arena, transform);
    this.#intermediates = this.#stages.slice(0, -1).map((stage) => reserve(stage.bytes));
    this.#incoming = reserve(this.bytes);

    this.#kinds = arena.put(kinds);
    this.#anglesAt = memoize((position) => arena.put(keptWith(format, position, () => anglesAt(format, position))));
    this.#negated = tabulate(3 ** dim, (position) => negatedCode(dim, position));
  }

  /** Puts a kernel's weights w_m in the arena, one for each mode and divided by `unit`, and returns their address. */
  putWeights({ weights, kernel }: PlaneWaveSum, unit: number): number {
    const values = new Float64Array(this.#modes.length);
    this.#modes.forEach((m, i) => {
      // A mode stands for its mirror images too, which double its weight along each axis where it is not zero.
      let weight = weights[dot(m, m)];
      for (const component of m) {
        if (component > 0) weight *= 2;
      }
      values[i] = weight;
    });
    values[0] += kernel.constant;
    return this.#program.arena.put(this.#lanes.array(values.map((value) => value / unit)));
  }

  /** Records the forming of a box's outgoing expansion Φ at `to`. `position` is its `Tree.positionModThree`. */
  outgoing(job: Recorder, proxyCharges: number, to: number, position: number): void {
    const last = this.#stages.length - 1;
    let input = proxyCharges;
    for (let s = 0; s <= last; s++) {
      const { axis, forward } = this.#stages[s];
      const output = s === last ? to : this.#intermediates[s];
      job.call(this.#lineLoops[axis].sweep, forward, input, output);
      input = output;
    }

    this.#rotate(job, to, position);
  }

  /** Records the adding up of expansions at `to`. The sum is multiplied by `weights`, if they are given. */
  sum(job: Recorder, expansions: number[], to: number, weights: number = this.#unitWeights): void {
    let terms = expansions;
    while (terms.length > MOST_STREAMS) {
      this.sum(job, terms.slice(0, MOST_STREAMS), to);
      terms = [to, ...terms.slice(MOST_STREAMS)];
    }
    job.call(this.#waveLoops.sumOf(terms.length), to, this.bytes, weights, ...terms);
  }

  /** Records the forming of the incoming expansion Ψ from the colleagues' Φ, and from it the local expansion Λ. */
  incoming(job: Recorder, colleagues: number[], weights: number, local: number, position: number): void {
    this.sum(job, colleagues, this.#incoming, weights);
    this.#rotate(job, this.#incoming, this.#negated[position]);

    let input = this.#incoming;
    for (let s = this.#stages.length - 1; s >= 0; s--) {
      const { axis, transpose } = this.#stages[s];
      const output = s === 0 ? local : this.#intermediates[s - 1];
      job.call(this.#lineLoops[axis].sweep, transpose, input, output);
      input = output;
    }
  }

  /** Records the rotation of an expansion by the angles for a position. At position 0 they are all zero. */
  #rotate(job: Recorder, waves: number, position: number): void {
    if (position === 0) return;
    job.call(this.#waveLoops.rotate, waves, this.bytes, this.#kinds, this.#anglesAt(position));
  }
}
