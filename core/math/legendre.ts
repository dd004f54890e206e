/** Polynomials held by their values at Gauss–Legendre nodes, on [−1, 1] (§3.6). */
import { dotDoubles, memoize, tabulate } from "./arrays.ts";
import { gaussRule, type Rule } from "./quadrature.ts";

/** P_0(x), …, P_(count−1)(x). */
export function legendreValues(count: number, x: number, P: Float64Array = new Float64Array(count)): Float64Array {
  P[0] = 1;
  P[1] = x;
  for (let n = 2; n < count; n++) P[n] = (2 - 1 / n) * x * P[n - 1] - (1 - 1 / n) * P[n - 2];
  return P;
}

/** From any linear functional of each P_n to the same of each P_n′, by P_n′ = P_(n−2)′ + (2n − 1) P_(n−1). */
export function derivativeFunctional(ofPolynomials: Float64Array): Float64Array {
  const result = new Float64Array(ofPolynomials.length);
  for (let n = 1; n < result.length; n++) result[n] = (n > 1 ? result[n - 2] : 0) + (2 * n - 1) * ofPolynomials[n - 1];
  return result;
}

export interface NodalBasis extends Rule {
  /** Row n gives the coefficient of P_n from the values at the nodes. */
  readonly toCoefficients: Float64Array[];
  /** From a linear functional of each P_n to its weights on the values at the nodes. */
  onNodes(ofPolynomials: Float64Array): Float64Array;
}

export const nodalBasis: (order: number) => NodalBasis = memoize((order) => {
  const { nodes, weights } = gaussRule(order);
  const columns = nodes.map((x, i) => legendreValues(order, x).map((P, n) => (n + 0.5) * weights[i] * P));
  return {
    nodes,
    weights,
    toCoefficients: tabulate(order, (n) => Float64Array.from(columns, (column) => column[n])),
    onNodes: (ofPolynomials) => new Float64Array(order).map((_, i) => dotDoubles(columns[i], ofPolynomials)),
  };
});
