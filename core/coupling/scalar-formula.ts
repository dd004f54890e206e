/**
 * What a charge and a dipole add to a target's potential, gradient and Hessian through the residual kernel R. The
 * factors are F_k = (r⁻¹ d/dr)^k R, which `kernels/derivatives.ts` explains.
 */
import { range, tabulate } from "../math/arrays.ts";
import type { Floats } from "../simd/expression.ts";
import { variable } from "../simd/routine.ts";
import { dotTerms, type ErrorTerm, type PairFormula, sumOf, type Terms, type TermsOf } from "./pair-formula.ts";

export interface ScalarOrders {
  /** The highest derivative at the targets. */
  readonly order: number;
  readonly hasDipoles: boolean;
}

/** For each slot of the field, the axes along which the potential is differentiated. */
type Outputs = readonly (readonly number[])[];

/** For charges alone: u = q F_0, ∇u = q F_1 d, and ∇∇u = q (F_1 I + F_2 d d). */
function chargeTerms(outputs: Outputs, F: Floats[], d: Floats[]): TermsOf {
  const perUnitCharge = outputs.map((axes) => {
    const [a, b] = axes;
    if (axes.length === 0) return F[0];
    if (axes.length === 1) return variable(F[1].times(d[a]));

    const F2d = F[2].times(d[a]);
    return variable(a === b ? F[1].plusProduct(F2d, d[b]) : F2d.times(d[b]));
  });
  return ([[q]]) => perUnitCharge.map((value) => [[value, q]]);
}

/**
 * For a charge with a dipole, let A_k = q F_k + (w·d) F_(k+1). Then u = A_0, ∇u = A_1 d + F_1 w, and
 * ∇∇u = A_1 I + A_2 d d + F_2 (w d + d w).
 */
function dipoleTerms(outputs: Outputs, F: Floats[], d: Floats[], q: Floats, w: Floats[]): Terms[] {
  const order = outputs.at(-1)!.length;
  const wDotD = variable(sumOf(dotTerms(d, w)));
  const A = (k: number): Terms => [[q, F[k]], [wDotD, F[k + 1]]];

  const terms: Terms[] = [A(0)];
  if (order === 0) return terms;

  const A1 = variable(sumOf(A(1)));
  for (let a = 0; a < d.length; a++) terms.push([[A1, d[a]], [F[1], w[a]]]);
  if (order === 1) return terms;

  // Apart from A_1 on the diagonal, entry (a, b) of the Hessian is (F_2 w_a + A_2 d_a) d_b + d_a (F_2 w_b).
  const A2 = variable(sumOf(A(2)));
  const F2w = w.map((component) => variable(F[2].times(component)));
  const F2wPlusA2d = F2w.map((component, a) => variable(component.plusProduct(A2, d[a])));
  for (const [a, b] of outputs.filter((axes) => axes.length === 2)) {
    const entry: Terms = [[F2wPlusA2d[a], d[b]], [d[a], F2w[b]]];
    terms.push(a === b ? [...entry, [A1]] : entry);
  }
  return terms;
}

/**
 * The n-th derivative has x^n F_n, and from the second on also the factor before it: once on each of the Hessian's up
 * to three diagonal entries, and in up to three ways in each entry of the third derivative.
 */
const LOWER_FACTOR_WEIGHTS = [0, 0, 2, 4];

/** A differentiation across the separation leaves only that lower factor, in one way or in two. */
const ACROSS_WEIGHTS = [0, 0, 1, Math.SQRT2];

/** The bound on the error of one derivative of the potential. */
function errorTerms(part: number, hasDipoles: boolean): ErrorTerm[] {
  const along = (n: number): number[] => [...across(n, LOWER_FACTOR_WEIGHTS), 1];
  const across = (n: number, weights = ACROSS_WEIGHTS): number[] => tabulate(n, (k) => k === n - 1 ? weights[n] : 0);

  const terms: ErrorTerm[] = [{ part, kind: 0, order: part, weights: along(part) }];
  if (!hasDipoles) return terms;

  // A dipole takes one more derivative of R than a charge. On a surface, most of it lies across d.
  const order = part + 1;
  terms.push({ part, kind: 1, order, weights: along(order), isAlong: true });
  if (order > 1) terms.push({ part, kind: 1, order, weights: across(order) });
  return terms;
}

export function scalarFormula({ order, hasDipoles }: ScalarOrders, outputs: Outputs): PairFormula {
  const factorCount = order + (hasDipoles ? 2 : 1);
  return {
    name: `${hasDipoles ? "dipoles" : "charges"} to order ${order}`,
    factors: tabulate(factorCount, (k) => ({ order: k, on: (scale) => (x) => scale.residualFactor(k, x) })),
    usesSeparation: factorCount > 1,
    terms: (F, d) => hasDipoles ? ([[q], w]) => dipoleTerms(outputs, F, d, q, w) : chargeTerms(outputs, F, d),
    errors: range(order + 1).flatMap((part) => errorTerms(part, hasDipoles)),
    squaredAlong(w, d, perSquare) {
      const along = variable(sumOf(dotTerms(w, d)));
      return along.times(along).times(perSquare);
    },
  };
}
