/**
 * The operators of §3.3 on a box's p^d Chebyshev nodes: those that make proxy charges, and those that pass on and
 * evaluate local expansions. Both kinds of array have their last axis fastest. Each operator is a product of
 * one-dimensional matrices, given by rows.
 */
import { dotDoubles, range, tabulate } from "../../math/arrays.ts";
import { chebyshevNodes, valuesToCoefficients } from "../../math/chebyshev.ts";
import { applySeparable, type Matrix, separableCost, transposed } from "../../math/tensor.ts";
import type { Box, Particles } from "./boxes.ts";
import type { OperationCounts } from "./counts.ts";

/** T_0(ξ), …, T_(p−1)(ξ), which is one row of the evaluation matrix E (§2.1). */
function chebyshevAt(p: number, xi: number): Float64Array {
  const T = new Float64Array(p);
  for (let n = 0; n < p; n++) T[n] = n === 0 ? 1 : n === 1 ? xi : 2 * xi * T[n - 1] - T[n - 2];
  return T;
}

/** The matrix product A B. */
export function product(A: Matrix, B: Matrix): Matrix {
  const columns = transposed(B);
  return A.map((row) => Float64Array.from(columns, (column) => dotDoubles(row, column)));
}

export class ChebyshevGrid {
  /** r_i, on [−1, 1]. */
  readonly nodes: number[];
  /** V⁻¹, from values at the nodes to coefficients. */
  readonly toCoefficients: Matrix;
  /** T_c2p = (E V⁻¹)ᵀ and T_p2c = V⁻¹ E, where E is at a child's nodes. The lower child's come first. */
  readonly #childToParent: Matrix[];
  readonly #parentToChild: Matrix[];
  /** Room for the p^d products of polynomials at one point. */
  readonly #polynomials: Float64Array;

  /** `order` is p. */
  constructor(readonly dim: number, readonly order: number, readonly counts: OperationCounts) {
    this.nodes = chebyshevNodes(order);
    this.toCoefficients = valuesToCoefficients(order).map((row) => Float64Array.from(row));
    this.#polynomials = new Float64Array(order ** dim);

    const atChildNodes = [-0.5, 0.5].map((centre) => this.nodes.map((r) => chebyshevAt(order, centre + r / 2)));
    this.#childToParent = atChildNodes.map((E) => transposed(product(E, this.toCoefficients)));
    this.#parentToChild = atChildNodes.map((E) => product(this.toCoefficients, E));
  }

  /** A leaf's proxy charges, by anterpolation (§2.2): ρ̃ = Uᵀ ρ = V⁻ᵀ Eᵀ ρ. */
  proxyCharges(leaf: Box, { sources, charges }: Particles): Float64Array {
    const moments = new Float64Array(this.order ** this.dim);
    for (const j of leaf.sources) {
      const T = this.#polynomialsAt(leaf, sources, j);
      for (let n = 0; n < T.length; n++) moments[n] += charges[j] * T[n];
    }

    const matrices = range(this.dim).map(() => transposed(this.toCoefficients));
    this.counts.anterpolation += leaf.sources.length * moments.length + separableCost(matrices);
    return applySeparable(matrices, moments);
  }

  /** The proxy charges of a parent that stand for those of its child with this number. */
  childToParent(child: number, proxyCharges: Float64Array): Float64Array {
    const matrices = tabulate(this.dim, (axis) => this.#childToParent[child >> axis & 1]);
    this.counts.childToParent += separableCost(matrices);
    return applySeparable(matrices, proxyCharges);
  }

  /** A parent's local expansion Λ, written about its child with this number. */
  parentToChild(child: number, local: Float64Array): Float64Array {
    const matrices = tabulate(this.dim, (axis) => this.#parentToChild[child >> axis & 1]);
    this.counts.parentToChild += separableCost(matrices);
    return applySeparable(matrices, local);
  }

  /** Adds a box's local expansion to the potential at its targets. */
  evaluate(box: Box, local: Float64Array, { targets }: Particles, potential: Float64Array): void {
    for (const i of box.targets) potential[i] += dotDoubles(local, this.#polynomialsAt(box, targets, i));
    this.counts.evaluation += box.targets.length * local.length;
  }

  /** The products T_a(ξ) T_b(η) T_c(ζ) at a point of a box. They are overwritten by the next call. */
  #polynomialsAt(box: Box, points: Float64Array, point: number): Float64Array {
    const { dim, order } = this;
    const products = this.#polynomials;
    products[0] = 1;
    for (let axis = 0; axis < dim; axis++) {
      const T = chebyshevAt(order, (points[dim * point + axis] - box.centre[axis]) / (box.side / 2));
      // Each product so far becomes p of them. Going backwards leaves in place those that are still to be read.
      for (let k = order ** axis - 1; k >= 0; k--) {
        const soFar = products[k];
        for (let n = 0; n < order; n++) products[order * k + n] = soFar * T[n];
      }
    }
    return products;
  }
}
