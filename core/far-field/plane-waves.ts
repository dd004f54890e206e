/**
 * Plane-wave expansions (§3.3): T_prox2pw, its transpose T_pw2poly, and the diagonal translation between them.
 *
 * Charges are real, so an expansion holds Σ q Π_a (cos or sin)(m_a h x_a) for m ≥ 0 only, in one block per mode m.
 *
 * Phases are taken from one origin for the whole level, so the translation from a colleague is a plain sum. A box forms
 * its waves about its own centre and then rotates them to that origin. As h = 2π/3 for every D_l, the angles depend
 * only on the box's position and the mode, each modulo 3.
 */
import { channelCount, type Channels } from "../coupling/coupling.ts";
import { dot, memoize, range, tabulate } from "../math/arrays.ts";
import { besselJSequence } from "../math/bessel-j.ts";
import { keptWith } from "../math/kept.ts";
import type { Program, Recorder } from "../simd/program.ts";
import type { Routine } from "../simd/routine.ts";
import type { PlaneWaveSum } from "../splitting/plane-wave-sum.ts";
import { ternaryDigit } from "../tree/tree.ts";
import type { BlockFormat } from "./block-vectors.ts";
import { type BlockIndex, Packing, Shape } from "./blocks.ts";
import { lineLoops } from "./line-loops.ts";
import { mixingLoop, MixingTable } from "./mixing.ts";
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

/** What is expanded in plane waves. */
interface Expanded {
  /** The layout of a box's array. */
  readonly polynomials: Packing;
  readonly lattice: PlaneWaveSum;
  readonly channels: Channels;
}

/** A kernel's weight for the mode m. A mode stands for its mirror images too, which double it along each axis but m_a = 0. */
function weightOf({ weights, kernel }: PlaneWaveSum, m: BlockIndex): number {
  const square = dot(m, m);
  let weight = weights[square];
  for (const component of m) {
    if (component > 0) weight *= 2;
  }
  return square === 0 ? weight + kernel.constant : weight;
}

/** The expansions on one lattice of modes: that of W_0, or the one that a tier's D_l share. */
export class PlaneWaves {
  /** The size of a box's outgoing expansion, in which the input channels follow each other. */
  readonly bytes: number;

  readonly #channels: Channels;
  /** The size of one channel, as polynomials and as waves. */
  readonly #arrayBytes: number;
  readonly #channelBytes: number;

  readonly #program: Program;
  readonly #format: BlockFormat;
  readonly #waveLoops: ReturnType<typeof waveLoops>;
  readonly #lineLoops: ReturnType<typeof lineLoops>;
  readonly #mixingLoop?: Routine;
  /** The modes m, in the order stored. */
  readonly #modes: BlockIndex[];
  /** The address of a weight of 1 for each mode of each input channel. */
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

  /** `reserve` finds room for intermediate results. */
  constructor(program: Program, { polynomials, lattice, channels }: Expanded, reserve: (bytes: number) => number) {
    const { arena } = program;
    const { format } = polynomials;
    const { dim } = format;
    this.#program = program;
    this.#channels = channels;
    this.#format = format;
    this.#waveLoops = waveLoops(format);
    this.#lineLoops = lineLoops(format);
    this.#mixingLoop = channels.mixing && mixingLoop(format, channels);

    const { limit, spacing } = lattice;
    const { bytes, modes, transform, kinds } = keptWith(
      polynomials,
      [limit, spacing],
      () => tablesOf(polynomials, lattice),
    );
    this.bytes = channels.inputs.length * bytes;
    this.#arrayBytes = polynomials.bytes;
    this.#channelBytes = bytes;
    this.#modes = modes;
    this.#unitWeights = arena.put(format.lanes.array(new Float64Array(this.bytes / format.bytes).fill(1)));
    this.#stages = putTransform(arena, transform);
    this.#intermediates = this.#stages.slice(0, -1).map((stage) => reserve(stage.bytes));
    this.#incoming = reserve(channelCount(channels) * bytes);

    this.#kinds = arena.put(kinds);
    this.#anglesAt = memoize((position) => arena.put(keptWith(format, position, () => anglesAt(format, position))));
    this.#negated = tabulate(3 ** dim, (position) => negatedCode(dim, position));
  }

  /**
   * Puts a kernel's weights w_m in the arena, divided by `unit`, and returns their address. If the channels are mixed,
   * that is a `MixingTable` for boxes of the given side.
   */
  putWeights(
    { real, imaginary }: { real: PlaneWaveSum; imaginary?: PlaneWaveSum },
    { unit, side }: { unit: number; side: number },
  ): number {
    const { dim, lanes } = this.#format;
    const { mixing } = this.#channels;
    const put = (values: ArrayLike<number>): number => this.#program.arena.put(lanes.array(values));
    if (!mixing) return put(this.#modes.map((m) => weightOf(real, m) / unit));

    const box = { side, radius: real.kernel.scales[0].radius };
    const table = new MixingTable(mixing, box, { dim, modes: this.#modes.length });
    this.#modes.forEach((m, mode) => {
      const k = m.map((component) => real.spacing * component);
      table.set(mode, k, weightOf(real, m) / unit, imaginary && weightOf(imaginary, m) / unit);
    });
    return put(table.values);
  }

  /** Records the forming of a box's outgoing expansion Φ at `to`. `position` is its `Tree.positionModThree`. */
  outgoing(job: Recorder, proxyCharges: number, to: number, position: number): void {
    const last = this.#stages.length - 1;
    for (const channel of this.#channels.inputs.keys()) {
      const waves = to + channel * this.#channelBytes;
      let input = proxyCharges + channel * this.#arrayBytes;
      for (let s = 0; s <= last; s++) {
        const { axis, forward } = this.#stages[s];
        const output = s === last ? waves : this.#intermediates[s];
        job.call(this.#lineLoops[axis].sweep, forward, input, output);
        input = output;
      }

      this.#rotate(job, waves, position);
    }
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
    const { outputs, mixing } = this.#channels;
    const bytes = this.#channelBytes;
    this.sum(job, colleagues, this.#incoming, mixing ? undefined : weights);
    if (mixing) job.call(this.#mixingLoop!, this.#incoming, bytes, bytes, weights);

    for (const channel of outputs.keys()) {
      let input = this.#incoming + channel * bytes;
      this.#rotate(job, input, this.#negated[position]);

      for (let s = this.#stages.length - 1; s >= 0; s--) {
        const { axis, transpose } = this.#stages[s];
        const output = s === 0 ? local + channel * this.#arrayBytes : this.#intermediates[s - 1];
        job.call(this.#lineLoops[axis].sweep, transpose, input, output);
        input = output;
      }
    }
  }

  /** Records the rotation of one channel by the angles for a position. At position 0 they are all zero. */
  #rotate(job: Recorder, waves: number, position: number): void {
    if (position === 0) return;
    job.call(this.#waveLoops.rotate, waves, this.#channelBytes, this.#kinds, this.#anglesAt(position));
  }
}
