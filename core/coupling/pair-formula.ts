/**
 * What one source adds to one target in the near field (step 4 of §3.5), as generated expressions. A formula is written
 * in the separation d = x − y from the source to the target, and in a few radial functions, its factors. The near field
 * tabulates those.
 */
import type { Floats } from "../simd/expression.ts";
import type { Scale } from "../splitting/scale.ts";

/** The sum of products Σ a b. It is kept as its pairs (a, b), so that each is added in one operation. A missing b is 1. */
export type Terms<V = Floats> = [a: V, b?: V][];

/**
 * A source's strengths, by kind and then by component. Those of odd order are reversed: a dipole v comes as w = −v, in
 * terms of which its potential is w·∇K.
 */
export type Source = readonly Floats[][];

/** Gives a source's terms for each slot of the target's field. */
export type TermsOf = (source: Source) => Terms[];

export interface Factor {
  /** k, if it has the units and about the size of F_k = (r⁻¹ d/dr)^k K. See `kernels/derivatives.ts`. */
  readonly order: number;
  /** It as a function of x = r/r_l, at one level. Within a kernel's core it may be another smooth function. */
  on(scale: Scale, where?: { isInCore: boolean }): (x: number) => number;
}

/** A share of the bound on one part's error: the factors' errors, times the size of one kind of strength. */
export interface ErrorTerm {
  readonly part: number;
  readonly kind: number;
  /** The sum of those two's orders. */
  readonly order: number;
  /** By factor, how many times its error counts. */
  readonly weights: readonly number[];
  /** Whether only the strength's component along d counts. On a smooth surface, that is small. */
  readonly isAlong?: boolean;
}

export interface PairFormula {
  /** It stands for the functions below where generated loops are kept. */
  readonly name: string;
  readonly factors: readonly Factor[];
  /** Whether the factors have other formulas within the kernel's `coreRadius`. */
  readonly hasCore?: boolean;
  /** Whether the terms need d itself, and not only its length. */
  readonly usesSeparation: boolean;
  /**
   * Generates what does not depend on the source's strengths, and returns a function that generates the rest. Calling
   * that function for both ends of a pair lets them share the first part.
   */
  terms(factors: Floats[], d: Floats[]): TermsOf;
  /** There may be up to two for each factor. */
  readonly errors: readonly ErrorTerm[];
  /** The square of a strength's component along d, for the kind whose errors are `isAlong`. `perSquare` is 1/r². */
  squaredAlong(strength: Floats[], d: Floats[], perSquare: Floats): Floats;
}

/** The sum of the terms, added one by one to `start` if that is given. */
export function sumOf<V extends Floats>(terms: Terms<V>, start?: V): V {
  let sum = start;
  for (const [a, b] of terms) {
    if (b) sum = sum?.plusProduct(a, b) ?? a.times(b);
    else sum = sum?.plus(a) ?? a;
  }
  return sum!;
}

/** The terms of the dot product a·b. */
export function dotTerms<V>(a: readonly V[], b: readonly V[]): Terms<V> {
  return a.map((component, axis) => [component, b[axis]]);
}
