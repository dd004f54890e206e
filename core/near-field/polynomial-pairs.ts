/**
 * The pair loop in single precision, with R from `residual-polynomials.ts`. It works in the candidates' local
 * coordinates, and the words of its list are the addresses of their first.
 *
 * Those coordinates are too coarse for a close pair. A point of the list that is close to any in the cluster is set
 * aside, and goes to the loop in double precision.
 */
import { dotTerms, type PairFormula, sumOf } from "../coupling/pair-formula.ts";
import { tabulate } from "../math/arrays.ts";
import { F32x4, F64x2, type Floats, I32 } from "../simd/expression.ts";
import { SINGLE, VECTOR_BYTES } from "../simd/lanes.ts";
import { advance, invoke, repeat, store, variable, when } from "../simd/routine.ts";
import { broadcastComponents, type Cluster, type PairUnits } from "./cluster.ts";
import { type PairArguments, type PairLoop, pairLoop, type PairLoopOptions, type PairMethod } from "./pair-loop.ts";
import { POLYNOMIAL_HEADER, type PolynomialFormat, smoothTermsOf } from "./residual-polynomials.ts";
import { TABLE_HEADER } from "./table-layout.ts";
import { LOOKUP, SCRATCH } from "./scratch.ts";

/** Lengths are in box sides from the local origin, and R is in the polynomials' unit. */
function localUnits(dim: number, { table, polynomials, scratch }: PairArguments): PairUnits {
  const origin = broadcastComponents(scratch, SCRATCH.origin, dim);
  const inverseSide = variable(F64x2.broadcast(table, TABLE_HEADER.inverseSide));

  const fieldFactors = [variable(F64x2.broadcast(polynomials, POLYNOMIAL_HEADER.unit))];
  for (const n of [1, 2]) fieldFactors.push(variable(fieldFactors[n - 1].times(inverseSide)));

  return {
    lanes: SINGLE,
    coordinate: (x, axis) => x.minus(origin[axis]).times(inverseSide),
    strength: (value, order) => order === 0 ? value : value.times(inverseSide),
    fieldFactor: (n) => fieldFactors[n],
  };
}

/** A polynomial, with its constant first, at each of some arguments. The steps alternate, so that they can overlap. */
function horner(coefficients: F32x4[], args: F32x4[]): F32x4[] {
  let sums = args.map(() => coefficients.at(-1)!);
  for (const coefficient of coefficients.slice(0, -1).reverse()) {
    sums = sums.map((sum, v) => variable(coefficient.plusProduct(sum, args[v])));
  }
  return sums;
}

/** The same as its even terms plus its odd ones, which halves the chain of steps that wait for each other. */
function evenPlusOdd(coefficients: F32x4[], args: F32x4[], squares: F32x4[]): F32x4[] {
  const [even, odd] = [0, 1].map((parity) => horner(coefficients.filter((_, n) => n % 2 === parity), squares));
  return args.map((arg, v) => variable(even[v].plusProduct(odd[v], arg)));
}

/** Loads the coefficients, and returns a function that generates factors[factor][v] from each vector of s = x². */
function loadFactors(polynomials: I32, format: PolynomialFormat, formula: PairFormula): (s: F32x4[]) => F32x4[][] {
  const { exponent, singularTerms } = format;
  let offset: number = POLYNOMIAL_HEADER.bytes;
  const coefficients = formula.factors.map(({ order }) => {
    const terms = singularTerms + smoothTermsOf(format, formula, order);
    const ofFactor = tabulate(terms, (i) => variable(F32x4.broadcast(polynomials, offset + SINGLE.bytes * i)));
    offset += SINGLE.bytes * terms;
    return ofFactor;
  });
  const one = variable(F32x4.of(1));

  /** x^−exponent, from x^−2. */
  function leadingPower(inverseSquare: F32x4): F32x4 {
    let power = exponent % 2 === 1 ? inverseSquare.sqrt() : inverseSquare;
    for (let n = 2; n < exponent; n += 2) power = power.times(inverseSquare);
    return variable(power);
  }

  return (s) => {
    const inverseSquares = s.map((each) => variable(one.over(each)));
    const powersByOrder = [inverseSquares.map(leadingPower)];
    const powersOf = (k: number): F32x4[] =>
      powersByOrder[k] ??= powersOf(k - 1).map((power, v) => variable(power.times(inverseSquares[v])));
    const u = s.map((each) => variable(one.minus(each)));
    const uSquared = u.map((each) => variable(each.times(each)));
    const smooth = coefficients.map((ofFactor) => evenPlusOdd(ofFactor.slice(singularTerms), u, uSquared));
    const isInReach = s.map((each) => variable(each.below(one)));

    return coefficients.map((ofFactor, i) => {
      const powers = powersOf(formula.factors[i].order);
      const singular = horner(ofFactor.slice(0, singularTerms), s);
      return powers.map((power, v) => variable(smooth[i][v].plusProduct(singular[v], power).and(isInReach[v])));
    });
  };
}

/** What the first step leaves for the second, in a `LOOKUP`'s room: a point's list word, and s for each of its pairs. */
const MEASURED = { candidate: 0, squares: VECTOR_BYTES } as const;

function polynomialMethod(
  options: PairLoopOptions,
  format: PolynomialFormat,
  closeLoop: PairLoop,
  args: PairArguments,
): PairMethod {
  const { clusterLayout: { dim }, formula } = options;
  const factorsAt = loadFactors(args.polynomials, format, formula);
  const closeSquare = variable(F32x4.broadcast(args.polynomials, POLYNOMIAL_HEADER.closeSquare));
  const one = variable(F32x4.of(1));
  const measured = variable(args.scratch.plus(SCRATCH.lookups));
  // The records of the close points are listed over the words that have been read.
  const closeEnd = variable(args.list);

  const recordOf = (candidate: I32): I32 => I32.load(candidate, SCRATCH.column(dim));

  function separationsFrom({ x }: Cluster, candidate: I32): (v: number) => Floats[] {
    const y = tabulate(dim, (axis) => variable(F32x4.broadcast(candidate, SCRATCH.column(axis))));
    return (v) => y.map((each, axis) => variable(x[axis][v].minus(each)));
  }

  /** Sets the close points of a batch aside, and drops those that are out of reach. Returns the end of the rest. */
  function measure(cluster: Cluster, batch: I32, batchEnd: I32): I32 {
    const end = variable(measured);
    repeat(batch, batchEnd, 4, (entry) => {
      const candidate = variable(I32.load(entry));
      const separation = separationsFrom(cluster, candidate);
      const squares = cluster.x[0].map((_, v) => separation(v)).map((d) => variable(sumOf(dotTerms(d, d)) as F32x4));
      const least = variable(squares.reduce((a, b) => a.min(b)));

      const setAside = (): void => {
        store(closeEnd, 0, recordOf(candidate));
        advance(closeEnd, 4);
      };
      when(least.lanesBelow(closeSquare), setAside, () => {
        store(end, MEASURED.candidate, candidate);
        squares.forEach((s, v) => store(end, MEASURED.squares + VECTOR_BYTES * v, s));
        advance(end, least.lanesBelow(one).select(I32.of(LOOKUP.bytes), I32.of(0)));
      });
    });
    return end;
  }

  return {
    units: localUnits(dim, args),
    forEachPoint([cluster], batch, batchEnd, addPairs) {
      repeat(measured, measure(cluster, batch, batchEnd), LOOKUP.bytes, (at) => {
        const candidate = variable(I32.load(at, MEASURED.candidate));
        const record = variable(recordOf(candidate));
        const factors = factorsAt(
          cluster.x[0].map((_, v) => variable(F32x4.load(at, MEASURED.squares + VECTOR_BYTES * v))),
        );
        const separation = formula.usesSeparation ? separationsFrom(cluster, candidate) : () => [];
        addPairs({ record, separation, factors: (v) => factors.map((byVector) => byVector[v]) });
      });
    },
    finish: () => when(args.list.below(closeEnd), () => invoke(closeLoop, { ...args, listEnd: closeEnd })),
  };
}

/** `closeLoop` is the loop in double precision for the same options. */
export function polynomialPairLoop(options: PairLoopOptions, format: PolynomialFormat, closeLoop: PairLoop): PairLoop {
  return pairLoop("polynomial", options, (args) => polynomialMethod(options, format, closeLoop, args));
}
