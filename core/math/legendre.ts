/** Polynomials held by their values at Gauss–Legendre nodes, on [−1, 1] (§3.6). */
import { dotDoubles, memoize, tabulate } from "./arrays.ts";
import { gaussRule, type Rule } from "./quadrature.ts";

/** The Legendre polynomials P_0(x), …, P_(count−1)(x). They are written into `P` if it is given. */
export function legendreValues(count: number, x: number, P: Float64Array = new Float64Array(count)): Float64Array {
  P[0] = 1;
  P[1] = x;
  for (let n = 2; n < count; n++) P[n] = (2 - 1 / n) * x * P[n - 1] - (1 - 1 / n) * P[n - 2];
  return P;
}

/** a_n in the recurrence x p_n = a_(n+1) p_(n+1) + a_n p_(n−1) of the orthonormal polynomials, and its inverse. */
const RECURRENCE = new Float64Array(64).map((_, n) => n && n / Math.sqrt(4 * n * n - 1));
const INVERSE_RECURRENCE = RECURRENCE.map((a) => 1 / a);

/** The same for p_n = √(2n + 1) P_n, which have a mean square of 1. `count` is from 2 to 64. */
export function orthonormalValues(count: number, x: number, p: Float64Array = new Float64Array(count)): Float64Array {
  p[0] = 1;
  p[1] = x * INVERSE_RECURRENCE[1];
  for (let n = 2; n < count; n++) p[n] = (x * p[n - 1] - RECURRENCE[n - 1] * p[n - 2]) * INVERSE_RECURRENCE[n];
  return p;
}

/**
 * Takes the values of a linear functional on each P_n to its values on each P_n′, by
 * P_n′ = P_(n−2)′ + (2n − 1) P_(n−1). For example, it takes the P_n(x) to the P_n′(x).
 */
export function derivativeFunctional(ofPolynomials: Float64Array): Float64Array {
  const ofDerivatives = new Float64Array(ofPolynomials.length);
  for (let n = 1; n < ofDerivatives.length; n++) {
    const twoBelow = n > 1 ? ofDerivatives[n - 2] : 0;
    ofDerivatives[n] = twoBelow + (2 * n - 1) * ofPolynomials[n - 1];
  }
  return ofDerivatives;
}

/** A Gauss–Legendre rule, with the maps between values at its nodes and Legendre coefficients. */
export interface NodalBasis extends Rule {
  /** The distance from an end to the nearest node, as a share of the interval's width. */
  readonly gap: number;
  /** Row n gives the coefficient of P_n from the values at the nodes. */
  readonly toCoefficients: Float64Array[];
  /** Takes the values of a linear functional on each P_n to the weights that apply it to values at the nodes. */
  onNodes(ofPolynomials: Float64Array): Float64Array;
}

/** The basis with `order` nodes. */
export const nodalBasis: (order: number) => NodalBasis = memoize((order) => {
  const { nodes, weights } = gaussRule(order);

  // columns[i][n] is the weight of node i in the coefficient of P_n, which is (n + ½) ∫ f P_n.
  const columns = nodes.map((x, i) => legendreValues(order, x).map((P, n) => (n + 0.5) * weights[i] * P));
  return {
    nodes,
    weights,
    gap: (1 + nodes[0]) / 2,
    toCoefficients: tabulate(order, (n) => Float64Array.from(columns, (column) => column[n])),
    onNodes: (ofPolynomials) => new Float64Array(order).map((_, i) => dotDoubles(columns[i], ofPolynomials)),
  };
});
