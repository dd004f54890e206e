/**
 * Generated loops that transform between Chebyshev terms and modes of the reciprocal lattice, along one axis (Lemma 1).
 * Terms and sums are complex numbers. Each is one `F64x2`, with the real part first.
 *
 * Take a box of side 1 that is centred at x, with the coordinate ξ from −1 to 1. A wave there is
 * exp(ikx) (cos(kξ/2) + i sin(kξ/2)). The cosine has only even Chebyshev terms and the sine only odd ones, so terms and
 * coefficients are taken in pairs of an even and an odd degree.
 */
import { memoize, tabulate } from "../math/arrays.ts";
import { F64x2, I32 } from "../simd/expression.ts";
import { advance, assign, repeat, repeatWhile, type Routine, routine, store, variable } from "../simd/routine.ts";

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

/** A run's modes are taken so many at a time, which share each load of a term. The smaller tiles take what is left. */
const TILES = [4, 2, 1];

/** One mode, as it meets one line of terms. */
interface Mode {
  /** The address of its sum for this line. */
  readonly sum: I32;
  /** cos(kx) and sin(kx), each in both lanes. */
  readonly cos: F64x2;
  readonly sin: F64x2;
}

/**
 * Receives the address of a pair of terms. For mode m of the tile, `coefficient(m, 0)` is the even term's coefficient in
 * the cosine, and `coefficient(m, 1)` the odd one's in the sine.
 */
type PairBody = (at: I32, coefficient: (m: number, parity: number) => F64x2) => void;

/** Generates the work on one line of terms, for a tile of modes. `forEachPair` emits a loop over the line. */
type LineBody = (modes: Mode[], forEachPair: (body: PairBody) => void) => void;

/** The complex product iz. */
function timesI(z: F64x2): F64x2 {
  return variable(z).swapped().times(F64x2.of(-1, 1));
}

/** Emits the loops over runs, over a run's modes, and over its parent's lines. A mode has `width` coefficient pairs. */
function forEachLine(args: Arguments, width: number, body: LineBody): void {
  const bytesPerMode = COEFFICIENT_PAIR_BYTES * width;
  const sumBytesPerMode = variable(args.linesEnd.minus(args.lines).times(COMPLEX_BYTES / 4));

  repeat(args.runs, args.runsEnd, RUN.bytes, (run) => {
    // The next mode's phase, and the addresses of its sums and coefficients.
    const cos = variable(F64x2.broadcast(args.phases, 0));
    const sin = variable(F64x2.broadcast(args.phases, 8));
    const sums = variable(args.sums.plus(I32.load(run, RUN.sums)));
    const coefficients = variable(I32.load(run, RUN.coefficients));

    function takeMode(): Mode {
      const mode = { sum: variable(sums), cos: variable(cos), sin: variable(sin) };
      const stepCos = variable(F64x2.broadcast(args.step, 0));
      const stepSin = variable(F64x2.broadcast(args.step, 8));
      assign(cos, mode.cos.times(stepCos).minusProduct(mode.sin, stepSin));
      assign(sin, mode.sin.times(stepCos).plusProduct(mode.cos, stepSin));
      advance(sums, sumBytesPerMode);
      return mode;
    }

    function takeTile(size: number): void {
      const modes = tabulate(size, takeMode);
      const lineStart = variable(args.terms.plus(I32.load(run, RUN.terms)));
      repeat(args.lines, args.linesEnd, 4, (line) => {
        const lineEnd = variable(lineStart.plus(I32.load(line)));
        const ofPair = variable(coefficients);
        body(modes, (pairBody) => {
          repeat(lineStart, lineEnd, TERM_PAIR_BYTES, (at) => {
            pairBody(at, (m, parity) => F64x2.broadcast(ofPair, bytesPerMode * m + 8 * parity));
            advance(ofPair, COEFFICIENT_PAIR_BYTES);
          });
        });
        assign(lineStart, lineEnd);
        for (const { sum } of modes) advance(sum, COMPLEX_BYTES);
      });
      advance(coefficients, bytesPerMode * size);
    }

    for (const size of TILES) {
      repeatWhile(coefficients.plus(bytesPerMode * size).atMost(I32.load(run, RUN.end)), () => takeTile(size));
    }
    advance(args.phases, COMPLEX_BYTES);
  });
}

/** sum += exp(ikx) (even + i odd), where `even` and `odd` add up the terms of that parity times their coefficients. */
const addLineToSums: LineBody = (modes, forEachPair) => {
  const totals = modes.map(() => tabulate(2, () => variable(F64x2.of(0))));
  forEachPair((at, coefficient) => {
    for (const parity of [0, 1]) {
      const term = variable(F64x2.load(at, COMPLEX_BYTES * parity));
      totals.forEach((ofMode, m) => assign(ofMode[parity], ofMode[parity].plusProduct(coefficient(m, parity), term)));
    }
  });

  modes.forEach(({ sum, cos, sin }, m) => {
    const [even, odd] = totals[m];
    const z = variable(even.plus(timesI(odd)));
    store(sum, 0, F64x2.load(sum).plusProduct(z, cos).plusProduct(timesI(z), sin));
  });
};

/** The adjoint. With w = exp(−ikx) sum, an even term gains w times its coefficient, and an odd one −iw times its. */
const addSumsToLine: LineBody = (modes, forEachPair) => {
  const gains = modes.map(({ sum, cos, sin }) => {
    const z = variable(F64x2.load(sum));
    const w = variable(z.times(cos).minusProduct(timesI(z), sin));
    return [w, variable(timesI(w).negated())];
  });

  forEachPair((at, coefficient) => {
    for (const parity of [0, 1]) {
      const offset = COMPLEX_BYTES * parity;
      const addMode = (term: F64x2, gain: F64x2[], m: number): F64x2 =>
        term.plusProduct(coefficient(m, parity), gain[parity]);
      store(at, offset, gains.reduce(addMode, F64x2.load(at, offset)));
    }
  });
};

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
  toModes: routine("toModes", PARAMETERS, (args) => forEachLine(args, width, addLineToSums)),

  fromModes: routine("fromModes", PARAMETERS, (args) => forEachLine(args, width, addSumsToLine)),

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
