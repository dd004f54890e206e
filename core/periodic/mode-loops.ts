/** Generated loops between Chebyshev terms and modes of the reciprocal lattice, one axis at a time. A `Pair` is a complex number. */
import { memoize } from "../math/arrays.ts";
import { F64x2, I32 } from "../simd/expression.ts";
import { advance, assign, repeat, routine, store, variable } from "../simd/routine.ts";

/** Per run of modes: where its parent's terms and its own sums start, and its first and end coefficients. */
export const RUN = { terms: 0, sums: 4, coefficients: 8, end: 12, bytes: 16 } as const;

/**
 * A parent's terms are lines along the axis, whose lengths in bytes are listed from `lines` to `linesEnd`. A mode has
 * one sum for each line. `phases` has exp(ikx) for each run's first mode, and `step` the ratio of one mode's to the last's.
 */
const PARAMETERS = ["runs", "runsEnd", "phases", "step", "lines", "linesEnd", "terms", "sums"] as const;
type Arguments = Record<typeof PARAMETERS[number], I32>;

interface Line {
  readonly sum: I32;
  readonly cos: F64x2;
  readonly sin: F64x2;
  /** Runs over the pairs of an even and an odd term, with the coefficients of cos(kξ/2) and sin(kξ/2) for them. */
  forEachPair(body: (at: I32, ofCos: F64x2, ofSin: F64x2) => void): void;
}

const timesI = (z: F64x2): F64x2 => variable(z).swapped().times(F64x2.of(-1, 1));

function forEachLine(args: Arguments, width: number, body: (line: Line) => void): void {
  const [stepCos, stepSin] = [0, 8].map((part) => variable(F64x2.broadcast(args.step, part)));
  repeat(args.runs, args.runsEnd, RUN.bytes, (run) => {
    const [cos, sin] = [0, 8].map((part) => variable(F64x2.broadcast(args.phases, part)));
    const sum = variable(args.sums.plus(I32.load(run, RUN.sums)));
    repeat(I32.load(run, RUN.coefficients), I32.load(run, RUN.end), 16 * width, (mode) => {
      const start = variable(args.terms.plus(I32.load(run, RUN.terms)));
      repeat(args.lines, args.linesEnd, 4, (line) => {
        const end = variable(start.plus(I32.load(line)));
        const coefficient = variable(mode);
        const forEachPair: Line["forEachPair"] = (onPair) =>
          repeat(start, end, 32, (at) => {
            onPair(at, F64x2.broadcast(coefficient), F64x2.broadcast(coefficient, 8));
            advance(coefficient, 16);
          });
        body({ sum, cos, sin, forEachPair });
        assign(start, end);
        advance(sum, 16);
      });
      const nextCos = variable(cos.times(stepCos).minusProduct(sin, stepSin));
      assign(sin, sin.times(stepCos).plusProduct(cos, stepSin));
      assign(cos, nextCos);
    });
    advance(args.phases, 16);
  });
}

/** A mode's coefficients are `width` pairs. */
export const modeLoops = memoize((width: number) => ({
  /** sum += exp(ikx) (even + i odd). */
  toModes: routine("toModes", PARAMETERS, (args) =>
    forEachLine(args, width, ({ sum, cos, sin, forEachPair }) => {
      const [even, odd] = [0, 0].map((zero) => variable(F64x2.of(zero)));
      forEachPair((at, ofCos, ofSin) => {
        assign(even, even.plusProduct(ofCos, F64x2.load(at)));
        assign(odd, odd.plusProduct(ofSin, F64x2.load(at, 16)));
      });
      const z = variable(even.plus(timesI(odd)));
      store(sum, 0, F64x2.load(sum).plusProduct(z, cos).plusProduct(timesI(z), sin));
    })),

  /** The adjoint. */
  fromModes: routine("fromModes", PARAMETERS, (args) =>
    forEachLine(args, width, ({ sum, cos, sin, forEachPair }) => {
      const z = variable(F64x2.load(sum));
      const even = variable(z.times(cos).minusProduct(timesI(z), sin));
      const minusOdd = variable(timesI(even));
      forEachPair((at, ofCos, ofSin) => {
        store(at, 0, F64x2.load(at).plusProduct(ofCos, even));
        store(at, 16, F64x2.load(at, 16).minusProduct(ofSin, minusOdd));
      });
    })),

  zero: routine("zeroSums", ["from", "bytes"], ({ from, bytes }) => {
    repeat(from, from.plus(bytes), 16, (at) => store(at, 0, F64x2.of(0)));
  }),

  weigh: routine("weigh", ["sums", "bytes", "weights"], ({ sums, bytes, weights }) => {
    repeat(sums, sums.plus(bytes), 16, (at) => {
      store(at, 0, F64x2.load(at).times(F64x2.broadcast(weights)));
      advance(weights, 8);
    });
  }),

  /** `map` has, for each complex term, its offset in a real expansion. */
  widen: routine("widen", ["terms", "bytes", "map", "expansion"], ({ terms, bytes, map, expansion }) => {
    repeat(terms, terms.plus(bytes), 16, (at) => {
      store(at, 0, F64x2.broadcast(expansion.plus(I32.load(map))).shuffle(0, F64x2.of(0), 0));
      advance(map, 4);
    });
  }),

  /** Keeps the real parts. */
  narrow: routine("narrow", ["terms", "bytes", "map", "expansion"], ({ terms, bytes, map, expansion }) => {
    repeat(terms, terms.plus(bytes), 16, (at) => {
      store(expansion.plus(I32.load(map)), 0, F64x2.load(at).lane(0));
      advance(map, 4);
    });
  }),
}));
