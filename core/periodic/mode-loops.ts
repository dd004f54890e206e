/**
 * Generated loops that transform between Chebyshev terms and modes of the reciprocal lattice, along one axis (Lemma 1).
 * Terms and sums are complex numbers. Each is one `F64x2`, with the real part first.
 *
 * Take a box of side 1 that is centred at x, with the coordinate ξ from −1 to 1. A wave there is
 * exp(ikx) (cos(kξ/2) + i sin(kξ/2)). The cosine has only even Chebyshev terms and the sine only odd ones, so terms and
 * coefficients are taken in pairs of an even and an odd degree.
 */
import { memoize } from "../math/arrays.ts";
import { F64x2, I32 } from "../simd/expression.ts";
import { advance, assign, repeat, type Routine, routine, store, variable } from "../simd/routine.ts";

export const COMPLEX_BYTES = 16;

/** An even and an odd term, both complex. */
export const TERM_PAIR_BYTES = 2 * COMPLEX_BYTES;

/** An even and an odd coefficient, both real. */
const COEFFICIENT_PAIR_BYTES = 16;

/** The record of one run of modes (see `modes.ts`): the byte offsets of its four 32-bit fields, and its size. */
export const RUN = {
  /** Where the terms of the run's parent start, relative to the argument `terms`. */
  terms: 0,
  /** Where the sums of its first mode start, relative to the argument `sums`. */
  sums: 4,
  /** The address of its first mode's coefficients. */
  coefficients: 8,
  /** The address after its last mode's coefficients. */
  end: 12,
  bytes: 16,
} as const;

/** The parameters of both transforms. All are addresses. */
const PARAMETERS = [
  // The `RUN` records to go through.
  "runs",
  "runsEnd",
  // exp(ikx) for the first mode of each of those runs.
  "phases",
  // The ratio of one mode's exp(ikx) to that of the mode before it.
  "step",
  // A parent's terms are a sequence of lines along the axis. This lists their lengths in bytes, as 32-bit integers.
  "lines",
  "linesEnd",
  // The terms, parent by parent.
  "terms",
  // The sums, mode by mode. A mode has one sum for each line.
  "sums",
] as const;

type Arguments = Record<typeof PARAMETERS[number], I32>;

/** Receives the address of a pair of terms, the even one's coefficient in the cosine, and the odd one's in the sine. */
type PairBody = (at: I32, cosCoefficient: F64x2, sinCoefficient: F64x2) => void;

/** One line of terms, for one mode. */
interface Line {
  /** The address of the mode's sum for this line. */
  readonly sum: I32;
  /** cos(kx) and sin(kx), each in both lanes. */
  readonly cos: F64x2;
  readonly sin: F64x2;
  /** Emits a loop over the line's pairs of terms. */
  forEachPair(body: PairBody): void;
}

/** The complex product iz. */
function timesI(z: F64x2): F64x2 {
  return variable(z).swapped().times(F64x2.of(-1, 1));
}

/** Emits the loops over runs, over a run's modes, and over its parent's lines. A mode has `width` coefficient pairs. */
function forEachLine(args: Arguments, width: number, body: (line: Line) => void): void {
  const stepCos = variable(F64x2.broadcast(args.step, 0));
  const stepSin = variable(F64x2.broadcast(args.step, 8));
  const bytesPerMode = COEFFICIENT_PAIR_BYTES * width;

  repeat(args.runs, args.runsEnd, RUN.bytes, (run) => {
    const cos = variable(F64x2.broadcast(args.phases, 0));
    const sin = variable(F64x2.broadcast(args.phases, 8));
    const sum = variable(args.sums.plus(I32.load(run, RUN.sums)));

    repeat(I32.load(run, RUN.coefficients), I32.load(run, RUN.end), bytesPerMode, (modeCoefficients) => {
      const lineStart = variable(args.terms.plus(I32.load(run, RUN.terms)));

      repeat(args.lines, args.linesEnd, 4, (line) => {
        const lineEnd = variable(lineStart.plus(I32.load(line)));
        const coefficients = variable(modeCoefficients);
        const forEachPair = (pairBody: PairBody): void => {
          repeat(lineStart, lineEnd, TERM_PAIR_BYTES, (at) => {
            pairBody(at, F64x2.broadcast(coefficients, 0), F64x2.broadcast(coefficients, 8));
            advance(coefficients, COEFFICIENT_PAIR_BYTES);
          });
        };

        body({ sum, cos, sin, forEachPair });
        assign(lineStart, lineEnd);
        advance(sum, COMPLEX_BYTES);
      });

      // Multiply the phase by the step, for the next mode.
      const nextCos = variable(cos.times(stepCos).minusProduct(sin, stepSin));
      assign(sin, sin.times(stepCos).plusProduct(cos, stepSin));
      assign(cos, nextCos);
    });
    advance(args.phases, COMPLEX_BYTES);
  });
}

/** sum += exp(ikx) (even + i odd), where `even` and `odd` add up the terms of that parity times their coefficients. */
function addLineToSum({ sum, cos, sin, forEachPair }: Line): void {
  const even = variable(F64x2.of(0));
  const odd = variable(F64x2.of(0));
  forEachPair((at, cosCoefficient, sinCoefficient) => {
    assign(even, even.plusProduct(cosCoefficient, F64x2.load(at)));
    assign(odd, odd.plusProduct(sinCoefficient, F64x2.load(at, COMPLEX_BYTES)));
  });

  const z = variable(even.plus(timesI(odd)));
  store(sum, 0, F64x2.load(sum).plusProduct(z, cos).plusProduct(timesI(z), sin));
}

/** The adjoint. With w = exp(−ikx) sum, an even term gains w times its coefficient, and an odd one −iw times its. */
function addSumToLine({ sum, cos, sin, forEachPair }: Line): void {
  const z = variable(F64x2.load(sum));
  const w = variable(z.times(cos).minusProduct(timesI(z), sin));
  const iw = variable(timesI(w));

  forEachPair((at, cosCoefficient, sinCoefficient) => {
    store(at, 0, F64x2.load(at).plusProduct(cosCoefficient, w));
    store(at, COMPLEX_BYTES, F64x2.load(at, COMPLEX_BYTES).minusProduct(sinCoefficient, iw));
  });
}

export interface ModeLoops {
  /** Adds the transform of the terms to the sums. */
  readonly toModes: Routine;
  /** Adds the adjoint transform of the sums to the terms. */
  readonly fromModes: Routine;
  /** Zeroes complex numbers. */
  readonly zero: Routine;
  /** Multiplies each sum by its own real weight. */
  readonly weigh: Routine;
}

/** The routines for expansions that have up to `width` pairs of terms along an axis. */
export const modeLoops = memoize((width: number): ModeLoops => ({
  toModes: routine("toModes", PARAMETERS, (args) => forEachLine(args, width, addLineToSum)),

  fromModes: routine("fromModes", PARAMETERS, (args) => forEachLine(args, width, addSumToLine)),

  zero: routine("zeroSums", ["from", "bytes"], ({ from, bytes }) => {
    repeat(from, from.plus(bytes), COMPLEX_BYTES, (at) => store(at, 0, F64x2.of(0)));
  }),

  weigh: routine("weigh", ["sums", "bytes", "weights"], ({ sums, bytes, weights }) => {
    repeat(sums, sums.plus(bytes), COMPLEX_BYTES, (at) => {
      store(at, 0, F64x2.load(at).times(F64x2.broadcast(weights)));
      advance(weights, 8);
    });
  }),
}));
