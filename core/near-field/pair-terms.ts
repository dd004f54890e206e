/** What one pair adds to each number of a target's field, as generated expressions in the factors F_k of R and d = x − y. */
import type { RecordLayout } from "../problem/records.ts";
import { F64x2 } from "../simd/expression.ts";
import { variable } from "../simd/routine.ts";

/** A sum of products. */
export type Terms = [F64x2, F64x2][];

/** A charge q, and for a dipole v the vector w = −v, whose potential is F_1 w·d. */
export interface Source {
  readonly q: F64x2;
  readonly w?: F64x2[];
}

export function sumOf(terms: Terms, start?: F64x2): F64x2 {
  return terms.reduce((sum: F64x2 | undefined, [a, b]) => sum?.plusProduct(a, b) ?? a.times(b), start)!;
}

/** Returns a function that gives the terms of a source, for each output. The two ends of a pair share what they can. */
export function pairTerms({ outputs, dipole }: RecordLayout, F: F64x2[], d: F64x2[]): (source: Source) => Terms[] {
  if (dipole === undefined) {
    const perCharge = outputs.map(([a, b]) => {
      if (b === undefined) return a === undefined ? F[0] : variable(F[1].times(d[a]));
      return variable(sumOf([[F[2].times(d[a]), d[b]]], a === b ? F[1] : undefined));
    });
    return ({ q }) => perCharge.map((effect) => [[effect, q]]);
  }

  // With A_k = q F_k + (w·d) F_(k+1): u = A_0, ∇u = A_1 d + F_1 w, and ∇∇u = A_1 I + A_2 d d + F_2 (w d + d w).
  return ({ q, w }) => {
    const along = variable(sumOf(d.map((component, a) => [component, w![a]])));
    const A = (k: number): Terms => [[q, F[k]], [along, F[k + 1]]];
    const [A1, A2] = F.slice(2).map((_, k) => variable(sumOf(A(k + 1))));
    const F2w = A2 ? w!.map((component) => variable(F[2].times(component))) : [];
    const row = F2w.map((term, a) => variable(term.plusProduct(A2, d[a])));
    return outputs.map(([a, b]): Terms => {
      if (b === undefined) return a === undefined ? A(0) : [[A1, d[a]], [F[1], w![a]]];
      return [[row[a], d[b]], [d[a], F2w[b]], ...a === b ? [[A1, F64x2.of(1)] as [F64x2, F64x2]] : []];
    });
  };
}
