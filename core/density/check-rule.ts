/**
 * A second rule on an interval, against which the polynomial through q Gauss nodes is checked: the q + 1 points of the
 * Gauss–Lobatto rule. They lie between the nodes and at both ends, so a jump anywhere separates a point from a node.
 * Both rules are exact to degree 2q − 1 and err in opposite directions, so their difference measures the nodes' error.
 */
import { memoize, tabulate } from "../math/arrays.ts";
import { legendreValues, nodalBasis, orthonormalValues } from "../math/legendre.ts";
import { lobattoRule } from "../math/quadrature.ts";

/** The degrees below this are the low moments. They act at a distance, while the others act only nearby. */
const LOW_MOMENTS = 3;

export interface CheckRule {
  /** In increasing order, inside [−1, 1]. */
  readonly points: readonly number[];
  /** They sum to 1. */
  readonly weights: readonly number[];
  /** The matrix, by rows, that interpolates from the nodes to the points. */
  readonly fromNodes: Float64Array[];
  /** The matrix, by rows, from values at the points to their low moments, as orthonormal coefficients. */
  readonly toLowMoments: Float64Array[];
}

/**
 * By order, the rule whose ends are moved in by about `inset` of the interval's width, so that a jump exactly on a face
 * is not seen. The ends move by unequal amounts, which keeps the middle point off any singularity at the centre.
 */
export const checkRule: (order: number) => (inset: number) => CheckRule = memoize((order) =>
  memoize((inset) => {
    const basis = nodalBasis(order);
    const lobatto = lobattoRule(order + 1);
    const points = lobatto.nodes.map((xi) => xi * (1 - 3 * inset) + inset);
    const weights = lobatto.weights.map((weight) => weight / 2);
    const polynomials = lobatto.nodes.map((xi) => orthonormalValues(LOW_MOMENTS, xi));
    return {
      points,
      weights,
      fromNodes: points.map((xi) => basis.onNodes(legendreValues(order, xi))),
      toLowMoments: tabulate(LOW_MOMENTS, (n) => Float64Array.from(weights, (weight, i) => weight * polynomials[i][n])),
    };
  })
);
