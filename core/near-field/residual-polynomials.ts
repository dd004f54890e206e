/**
 * The residual kernel R_l (§3.4) in single precision, where arithmetic is quicker than a table. With x = r/r_l, each
 * factor is fitted as
 *
 *     F_k = x^−(m + 2k) A_k(x²) + B_k(1 − x²),
 *
 * where A and B are polynomials. For the power r^−m, A is a constant and B is the mollified kernel. A Yukawa or Matérn
 * kernel has this form too. A level whose kernel does not fit stays in double precision.
 */
import type { Factor, PairFormula } from "../coupling/pair-formula.ts";
import { dot, maxAbs, powerOfTwoNear, tabulate } from "../math/arrays.ts";
import { chebyshevNodes } from "../math/chebyshev.ts";
import { keptWith } from "../math/kept.ts";
import { ridgeSolver } from "../math/least-squares.ts";
import type { Arena } from "../simd/arena.ts";
import { LEAST_SINGLE_SIDE, SINGLE } from "../simd/lanes.ts";
import type { Scale } from "../splitting/scale.ts";
import type { TablePrecision } from "./table-layout.ts";
import type { ResidualLevel } from "./residual-tables.ts";

export interface PolynomialFormat {
  /** m. */
  readonly exponent: number;
  /** The number of coefficients of each A, and of the B of the highest order. */
  readonly singularTerms: number;
  readonly smoothTerms: number;
}

/** How far a factor's order k is below the highest in its formula. */
function ordersBelowHighest({ factors }: PairFormula, k: number): number {
  return Math.max(...factors.map(({ order }) => order)) - k;
}

/** Each order's B has one term more than the next, which is its derivative. That makes it the more accurate. */
export function smoothTermsOf({ smoothTerms }: PolynomialFormat, formula: PairFormula, k: number): number {
  return smoothTerms + ordersBelowHighest(formula, k);
}

/** What precedes a level's coefficients, as offsets in bytes. They follow for each factor, A's and then B's, as singles. */
export const POLYNOMIAL_HEADER = {
  /** A double: what the factors are divided by, to keep them within the range of single precision. */
  unit: 0,
  /** A single: the x² below which a pair is left to double precision. */
  closeSquare: 8,
  bytes: 16,
} as const;

/** From the cheapest to the most general. */
const SIZES = [1, 2, 3]
  .flatMap((singularTerms) => tabulate(13, (i) => ({ singularTerms, smoothTerms: 2 + i })))
  .sort((a, b) => a.singularTerms + a.smoothTerms - b.singularTerms - b.smoothTerms);

/** A fit errs by nearly its worst at every distance, unlike a table. So a factor gets a small share of the tolerance. */
const FIT_SHARE = { highest: 0.15, others: 0.04 };

/** The rounding of a difference of local coordinates, and that of one operation relative to its result. */
const ROUNDING = 2 ** -25;

/** The least and the greatest x at which single precision may take over. Beyond that, too few pairs would gain. */
const CLOSE_DISTANCES = { least: 2 ** -7, most: 0.36 };

export interface PolynomialPrecision extends TablePrecision {
  /** Whether every close pair is left to the table, which tallies it, and not only those that rounding would spoil. */
  readonly talliesAll?: boolean;
}

/** The distances at which a level is fitted, and what is wanted there. */
interface Samples {
  readonly formula: PairFormula;
  readonly closeDistance: number;
  readonly unit: number;
  readonly x: number[];
  /** By factor and then by distance, in the unit: F_k, and the error that it may have. */
  readonly values: number[][];
  readonly allowed: number[][];
}

/** A factor F_k at one level, and the error that it may have. Both are functions of x. */
interface FactorAtLevel {
  readonly value: (x: number) => number;
  readonly allowed: (x: number) => number;
}

/** A sample sees no close pair, so one of those is held to the absolute tolerance. */
function atLevel(factor: Factor, scale: Scale, precision: PolynomialPrecision): FactorAtLevel {
  const value = factor.on(scale);
  function allowed(x: number): number {
    const absolute = precision.tolerance * scale.amplitude[factor.order] / x ** factor.order;
    const isClose = x * x < 2 ** precision.closeExponent;
    return isClose ? absolute : Math.max(absolute, precision.relativeTolerance * Math.abs(value(x)));
  }
  return { value, allowed };
}

/** The least x outside the core from which on the rounding of the coordinates moves no factor by more than is allowed. */
function closeDistanceOf(scale: Scale, precision: PolynomialPrecision): number {
  const factors = precision.formula.factors.map((factor) => atLevel(factor, scale, precision));
  const isSafe = (x: number): boolean =>
    x * scale.radius > (scale.kernel.coreRadius ?? 0) && factors.every(({ value, allowed }) => {
      const slope = (value(1.01 * x) - value(x)) / (0.01 * x);
      return ROUNDING * Math.abs(slope) <= allowed(x);
    });

  let x = 2 * CLOSE_DISTANCES.most;
  while (x > CLOSE_DISTANCES.least && isSafe(x / 1.1)) x /= 1.1;
  return precision.talliesAll ? Math.max(x, 2 ** (precision.closeExponent / 2)) : x;
}

function samplesOf(scale: Scale, precision: PolynomialPrecision, closeDistance: number): Samples {
  const closeSquare = closeDistance ** 2;
  const forSmoothPart = Array.from(chebyshevNodes(40), (t) => Math.sqrt(closeSquare + (1 - closeSquare) * (t + 1) / 2));
  const forSingularPart = tabulate(12, (i) => closeDistance * (CLOSE_DISTANCES.most / closeDistance) ** (i / 12));
  const x = [...forSingularPart, ...forSmoothPart];

  const unit = powerOfTwoNear(scale.amplitude[0]);
  const { formula } = precision;
  const factors = formula.factors.map((factor) => atLevel(factor, scale, precision));
  const sampled = (f: (x: number) => number): number[] => x.map((each) => f(each) / unit);
  return {
    formula,
    closeDistance,
    unit,
    x,
    values: factors.map(({ value }) => sampled(value)),
    allowed: factors.map(({ allowed }) => sampled(allowed)),
  };
}

/** A factor's coefficients, by least squares, or nothing if they err too much or would lose too much to rounding. */
function fitFactor(samples: Samples, factor: number, format: PolynomialFormat): number[] | undefined {
  const { formula, x } = samples;
  const allowed = samples.allowed[factor];
  const k = formula.factors[factor].order;
  const singular = tabulate(format.singularTerms, (j) => (each: number) => each ** (2 * (j - k) - format.exponent));
  const smooth = tabulate(smoothTermsOf(format, formula, k), (j) => (each: number) => (1 - each * each) ** j);

  // Each row is in units of its allowed error. The ridge keeps coefficients from cancelling, as rounding would not.
  const columns = [...singular, ...smooth].map((term) => x.map((each, i) => term(each) / allowed[i]));
  const wanted = samples.values[factor].map((value, i) => value / allowed[i]);
  const coefficients = ridgeSolver(columns, ROUNDING / Math.max(...allowed))(wanted);

  const share = ordersBelowHighest(formula, k) === 0 ? FIT_SHARE.highest : FIT_SHARE.others;
  const fits = wanted.every((value, i) => {
    const row = columns.map((column) => column[i]);
    const largestTerm = maxAbs(row.map((term, j) => term * coefficients[j]));
    return Math.abs(dot(row, coefficients) - value) <= share && ROUNDING * largestTerm <= 1;
  });
  return fits ? coefficients : undefined;
}

/** The coefficients of every factor, or nothing if one does not fit. */
function fit(samples: Samples, format: PolynomialFormat): number[] | undefined {
  const coefficients: number[] = [];
  // The last factor has the highest order, and is the likeliest to fail.
  for (let factor = samples.values.length - 1; factor >= 0; factor--) {
    const ofFactor = fitFactor(samples, factor, format);
    if (!ofFactor) return undefined;
    coefficients.unshift(...ofFactor);
  }
  return coefficients;
}

interface Fitted {
  readonly format: PolynomialFormat;
  readonly levels: (Samples & { readonly level: number; readonly coefficients: number[] })[];
}

/** Fits the levels that can be fitted, in the cheapest format that serves them all. */
function fitLevels(levels: readonly ResidualLevel[], precision: PolynomialPrecision): Fitted {
  const { exponent: power = 1 } = levels[0].scale.kernel;
  const exponent = Number.isInteger(power) && power > 0 ? power : 1;
  const formats = SIZES.map((sizes) => ({ exponent, ...sizes }));

  const fitting = levels
    .map(({ level, scale }) => ({ level, scale, closeDistance: closeDistanceOf(scale, precision) }))
    .filter(({ closeDistance }) => closeDistance <= CLOSE_DISTANCES.most)
    .map(({ level, scale, closeDistance }) => ({ level, ...samplesOf(scale, precision, closeDistance) }))
    .filter((samples) => fit(samples, formats.at(-1)!));
  const format = formats.find((each) => fitting.every((samples) => fit(samples, each)))!;
  return { format, levels: fitting.map((samples) => ({ ...samples, coefficients: fit(samples, format)! })) };
}

export interface ResidualPolynomials {
  readonly format: PolynomialFormat;
  /** For each level that has polynomials, the address of their `POLYNOMIAL_HEADER`. */
  readonly addresses: ReadonlyMap<number, number>;
}

/** Puts the polynomials in the arena. Returns nothing if no level has any. */
export function residualPolynomials(
  arena: Arena,
  candidates: readonly ResidualLevel[],
  precision: PolynomialPrecision,
): ResidualPolynomials | undefined {
  const levels = candidates.filter(({ treeSide }) => treeSide >= LEAST_SINGLE_SIDE);
  // A few samples could miss a kink in a user's kernel.
  if (levels.length === 0 || levels[0].scale.kernel.mayBeRough) return undefined;
  const key = ["polynomials", levels.map(({ level }) => level), precision];
  const fitted = keptWith(levels[0].scale, key, () => fitLevels(levels, precision));

  const addresses = new Map(fitted.levels.map(({ level, unit, closeDistance, coefficients }) => {
    const singles = SINGLE.array([0, 0, closeDistance ** 2, 0, ...coefficients]);
    new Float64Array(singles.buffer, POLYNOMIAL_HEADER.unit, 1)[0] = unit;
    return [level, arena.put(singles)];
  }));
  return addresses.size > 0 ? { format: fitted.format, addresses } : undefined;
}
