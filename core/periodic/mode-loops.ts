/**
 * Generated loops that transform between Chebyshev terms and modes of the reciprocal lattice, along one axis (Lemma 1).
 * Both are held in the far field's blocks. Along the axis, a block has an even and an odd term, or a cosine and a sine.
 *
 * Take a box of side 1 that is centred at x, with the coordinate ξ from −1 to 1. About that centre, the waves are
 * cos(kξ/2), which has only even Chebyshev terms, and sin(kξ/2), which has only odd ones. A rotation by the angle kx then
 * brings them to the origin that all boxes share.
 */
import { type Block, type BlockFormat, SUMS_IN_REGISTERS } from "../far-field/block-vectors.ts";
import { WORD_BYTES } from "../far-field/blocks.ts";
import { type Angle, rotated } from "../far-field/wave-loops.ts";
import { memoize, tabulate } from "../math/arrays.ts";
import { keeping } from "../math/kept.ts";
import { F64x2, type Floats, I32 } from "../simd/expression.ts";
import { VECTOR_BYTES } from "../simd/lanes.ts";
import { advance, assign, repeat, repeatWhile, type Routine, routine, variable } from "../simd/routine.ts";

/** A phase exp(ikx) is two doubles. */
export const PHASE_BYTES = 16;

/** The record of one run of modes (see `modes.ts`): the byte offsets of its 32-bit fields, and its size. */
export const RUN = {
  /** Each of these is an offset from the argument of its name: for the run's parent, or for its first mode. */
  terms: 0,
  sums: 4,
  coefficients: 8,
  phases: 12,
  /** The number of its modes. */
  count: 16,
  bytes: 20,
} as const;

/** The parameters of both transforms. All are addresses. */
const PARAMETERS = [
  // The `RUN` records to go through.
  "runs",
  "runsEnd",
  // For each mode, an entry for each block of the longest line. See `entryParities`.
  "coefficients",
  // The ratio of one mode's exp(ikx) to that of the mode before it, and then exp(ikx) for the runs' first modes.
  "phases",
  // A parent's terms are a sequence of lines along the axis. This lists their lengths in bytes, as 32-bit integers.
  "lines",
  "linesEnd",
  // The terms, parent by parent.
  "terms",
  // The sums, mode by mode. A mode has one block for each line.
  "sums",
] as const;

type Arguments = Record<typeof PARAMETERS[number], I32>;

/** What a transform is specialised for. Its lines have up to `width` blocks. */
interface Axis {
  readonly format: BlockFormat;
  readonly axis: number;
  readonly width: number;
}

/**
 * An entry of the coefficients is one vector. It has those of a block's even term in the cosine, and of its odd term in the
 * sine. This gives each lane's parity. Along a lane axis the coefficients lie as the terms do. Along any other they are
 * read one at a time, from the first two lanes.
 */
export function entryParities(format: BlockFormat, axis: number): number[] {
  return tabulate(
    format.lanes.count,
    (lane) => format.parity(format.isLaneAxis(axis) ? axis : format.dim - 1, 0, lane),
  );
}

/** Loads such an entry, as a factor for each of a block's vectors. */
function loadCoefficients({ format, axis }: Axis, entry: I32, offset: number): Floats[] {
  const { lanes } = format;
  const load = format.isLaneAxis(axis) ? lanes.load : lanes.broadcast;
  const ofParity = memoize((parity: number) => variable(load(entry, offset + lanes.bytes * parity)));
  return tabulate(format.vectors, (v) => ofParity(format.parity(axis, v)));
}

/** One mode, as it meets one line of terms. */
interface Mode {
  /** The address of its sum for this line. */
  readonly sum: I32;
  /** kx, or −kx in the adjoint. */
  readonly angle: Angle;
}

/** Receives the address of a block of terms. `coefficientsOf(m)` loads its factors for mode m of the tile. */
type BlockBody = (at: I32, coefficientsOf: (m: number) => Floats[]) => void;

/** Generates the work on one line of terms, for a tile of modes. `forEachBlock` emits a loop over the line. */
type LineBody = (along: Axis, modes: Mode[], forEachBlock: (body: BlockBody) => void) => void;

/** Starts the recurrence for a run's phases. Returns a function that generates the next mode's angle, times `sign`. */
function startAngles({ format, axis }: Axis, step: I32, first: I32, sign: 1 | -1): () => Angle {
  const [cos, sin] = [0, 8].map((offset) => variable(F64x2.broadcast(first, offset)));

  return () => {
    const [oldCos, oldSin] = [cos, sin].map(variable);
    const [stepCos, stepSin] = [0, 8].map((offset) => variable(F64x2.broadcast(step, offset)));
    assign(cos, oldCos.times(stepCos).minusProduct(oldSin, stepSin));
    assign(sin, oldSin.times(stepCos).plusProduct(oldCos, stepSin));

    const forOdd = variable(format.lanes.splat(sign > 0 ? oldSin : oldSin.negated()));
    const forEven = variable(forOdd.negated());
    const byParity = format.isLaneAxis(axis) ? [variable(format.blendLanes(axis, forEven, forOdd))] : [forEven, forOdd];
    return { cos: variable(format.lanes.splat(oldCos)), signedSin: (v) => byParity[format.parity(axis, v)] };
  };
}

/** Emits the loops over runs, over a run's modes, and over its parent's lines. */
function forEachLine(along: Axis, args: Arguments, sign: 1 | -1, body: LineBody): void {
  const { format, width } = along;
  const coefficientBytes = VECTOR_BYTES * width;
  const sumBytes = variable(args.linesEnd.minus(args.lines).times(format.bytes / WORD_BYTES));
  // A tile is a few modes, which share each load of a term. The widest comes first, and narrower ones end the run.
  const tileSizes = [4, 2, 1].filter((size) => size * format.vectors <= SUMS_IN_REGISTERS);

  repeat(args.runs, args.runsEnd, RUN.bytes, (run) => {
    const [terms, sums, coefficients, phases] = (["terms", "sums", "coefficients", "phases"] as const)
      .map((name) => variable(args[name].plus(I32.load(run, RUN[name]))));
    const modesLeft = variable(I32.load(run, RUN.count));
    const nextAngle = startAngles(along, args.phases, phases, sign);

    function takeTile(size: number): void {
      const modes = tabulate(size, (m) => ({ sum: variable(sums.plus(sumBytes.times(m))), angle: nextAngle() }));
      const lineStart = variable(terms);
      repeat(args.lines, args.linesEnd, WORD_BYTES, (line) => {
        const lineEnd = variable(lineStart.plus(I32.load(line)));
        const entry = variable(coefficients);
        body(along, modes, (blockBody) => {
          repeat(lineStart, lineEnd, format.bytes, (at) => {
            blockBody(at, (m) => loadCoefficients(along, entry, coefficientBytes * m));
            advance(entry, VECTOR_BYTES);
          });
        });
        assign(lineStart, lineEnd);
        for (const { sum } of modes) advance(sum, format.bytes);
      });

      advance(sums, sumBytes.times(size));
      advance(coefficients, coefficientBytes * size);
      advance(modesLeft, -size);
    }

    for (const size of tileSizes) repeatWhile(I32.of(size).atMost(modesLeft), () => takeTile(size));
  });
}

/** total += factors × block. */
function addProducts(total: Block, factors: Floats[], block: Block): void {
  total.forEach((vector, v) => assign(vector, vector.plusProduct(factors[v], block[v])));
}

/** A mode's sum gains the line's terms times their coefficients, rotated to the origin. */
const addLineToSums: LineBody = ({ format, axis }, modes, forEachBlock) => {
  const totals = modes.map(() => tabulate(format.vectors, () => variable(format.lanes.of(0))));
  forEachBlock((at, coefficientsOf) => {
    const terms = format.load(at);
    totals.forEach((total, m) => addProducts(total, coefficientsOf(m), terms));
  });
  modes.forEach(({ sum, angle }, m) => format.store(sum, 0, rotated(format, axis, totals[m], angle, format.load(sum))));
};

/** The adjoint. The terms gain each mode's sum, rotated back to the box's centre, times their coefficients. */
const addSumsToLine: LineBody = ({ format, axis }, modes, forEachBlock) => {
  const gains = modes.map(({ sum, angle }) => rotated(format, axis, format.load(sum), angle));
  forEachBlock((at, coefficientsOf) => {
    const terms = format.load(at);
    gains.forEach((gain, m) => addProducts(terms, coefficientsOf(m), gain));
    format.store(at, 0, terms);
  });
};

export interface ModeLoops {
  /** Adds the transform of the terms to the sums. */
  readonly toModes: Routine;
  /** Adds the adjoint transform of the sums to the terms. */
  readonly fromModes: Routine;
}

export const modeLoops = keeping((format: BlockFormat, axis: number, width: number): ModeLoops => {
  const along = { format, axis, width };
  return {
    toModes: routine(`toModes${axis}`, PARAMETERS, (args) => forEachLine(along, args, 1, addLineToSums)),
    fromModes: routine(`fromModes${axis}`, PARAMETERS, (args) => forEachLine(along, args, -1, addSumsToLine)),
  };
});
