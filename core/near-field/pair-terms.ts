/**
 * What one source adds to one target's potential, gradient and Hessian through the residual kernel R (step 4 of §3.5),
 * as generated expressions. They are written in the separation d = x − y from the source to the target, and the factors
 * F_k = (r⁻¹ d/dr)^k R, which `kernels/derivatives.ts` explains.
 */
import type { RecordLayout } from "../problem/records.ts";
import { F64x2, type Floats, type I32 } from "../simd/expression.ts";
import { variable } from "../simd/routine.ts";
import { broadcastComponents, type PairUnits } from "./cluster.ts";

/** The sum of products Σ a b. It is kept as its pairs (a, b), so that each is added in one operation. A missing b is 1. */
export type Terms<V = Floats> = [a: V, b?: V][];

/** A source's strengths. */
export interface Source {
  /** The charge. */
  readonly q: Floats;
  /** For a dipole v, the vector w = −v, in terms of which its potential is F_1 w·d. */
  readonly w?: Floats[];
}

/** Loads the strengths of one point into every lane. */
export function loadSource(record: I32, layout: RecordLayout, units: PairUnits): Source {
  const q = variable(units.lanes.splat(F64x2.broadcast(record, layout.charge)));
  if (layout.dipole === undefined) return { q };

  const dipole = broadcastComponents(record, layout.dipole, layout.dim);
  return { q, w: dipole.map((component) => variable(units.lanes.splat(units.dipole(component)).negated())) };
}

/** Gives a source's terms for each of the target's outputs, in the order of `RecordLayout.outputs`. */
export type TermsOf = (source: Source) => Terms[];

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
export function dotTerms<V>(a: V[], b: V[]): Terms<V> {
  return a.map((component, axis) => [component, b[axis]]);
}

/** For charges alone: u = q F_0, ∇u = q F_1 d, and ∇∇u = q (F_1 I + F_2 d d). */
function chargeTerms(outputs: RecordLayout["outputs"], F: Floats[], d: Floats[]): TermsOf {
  const perUnitCharge = outputs.map((axes) => {
    const [a, b] = axes;
    if (axes.length === 0) return F[0];
    if (axes.length === 1) return variable(F[1].times(d[a]));

    const F2d = F[2].times(d[a]);
    return variable(a === b ? F[1].plusProduct(F2d, d[b]) : F2d.times(d[b]));
  });
  return ({ q }) => perUnitCharge.map((value) => [[value, q]]);
}

/**
 * For a charge with a dipole, let A_k = q F_k + (w·d) F_(k+1). Then u = A_0, ∇u = A_1 d + F_1 w, and
 * ∇∇u = A_1 I + A_2 d d + F_2 (w d + d w).
 */
function dipoleTerms({ outputs, order }: RecordLayout, F: Floats[], d: Floats[], q: Floats, w: Floats[]): Terms[] {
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
 * Generates what does not depend on the source's strengths, and returns a function that generates the rest. Calling
 * that function for both ends of a pair lets them share the first part.
 */
export function pairTerms(target: RecordLayout, F: Floats[], d: Floats[]): TermsOf {
  if (target.dipole === undefined) return chargeTerms(target.outputs, F, d);
  return ({ q, w }) => dipoleTerms(target, F, d, q, w!);
}
