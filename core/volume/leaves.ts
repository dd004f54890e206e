/**
 * How the leaves of the box code meet the far field (§3.6.1): from the density at a leaf's nodes to its Chebyshev
 * moments, and from a local expansion to the potential at those nodes. Both steps apply one matrix along each axis.
 */
import type { Grid } from "../density/density.ts";
import type { Packing } from "../far-field/blocks.ts";
import { memoize, range, tabulate } from "../math/arrays.ts";
import { legendreValues, nodalBasis } from "../math/legendre.ts";
import { gaussRule } from "../math/quadrature.ts";
import type { Program, Recorder } from "../simd/program.ts";
import type { NodeArray } from "./node-arrays.ts";
import { PACKING_LOOPS, padded } from "./tensor-loops.ts";
import { Matrix, type Operation, stridesOf, Tensors } from "./tensors.ts";

/** The two steps for one shape of leaf. Each adds to its output, and the expansion is a dense cube of terms. */
interface LeafOperations {
  readonly toMoments: Operation;
  readonly toNodes: Operation;
}

/**
 * T_n at the point ξ in [−1, 1] of a leaf's interval. T_n is defined on the leaf's whole box, of which the interval
 * covers the lower `fraction`: all of it, unless the domain's upper face cuts it short.
 */
function chebyshevAt(n: number, xi: number, fraction: number): number {
  return Math.cos(n * Math.acos(fraction * (1 + xi) - 1));
}

/**
 * The matrix, by rows, from values at the nodes to the first p moments. Entry (n, j) is the integral over the interval
 * of T_n times the Lagrange polynomial of node j, in units of the box's side.
 */
function momentRows(p: number, order: number, fraction: number): number[][] {
  // This many nodes integrate the product of the two polynomials exactly.
  const { nodes, weights } = gaussRule((p + padded(order)) / 2);
  const lagrange = nodes.map((xi) => nodalBasis(order).onNodes(legendreValues(order, xi)));

  return tabulate(p, (n) => {
    const weighted = nodes.map((xi, i) => fraction * weights[i] / 2 * chebyshevAt(n, xi, fraction));
    return tabulate(order, (j) => {
      let integral = 0;
      for (let i = 0; i < nodes.length; i++) integral += weighted[i] * lagrange[i][j];
      return integral;
    });
  });
}

/** The matrix, by rows, from p Chebyshev coefficients to values at the nodes. Entry (j, n) is T_n at node j. */
function evaluationRows(p: number, order: number, fraction: number): number[][] {
  return nodalBasis(order).nodes.map((xi) => tabulate(p, (n) => chebyshevAt(n, xi, fraction)));
}

/**
 * For each number of a packed expansion, its offset in bytes in a dense cube of side p. Along an axis, block i holds
 * the degrees 2i and 2i + 1. A number's index within its block has one bit of parity per axis, the last axis lowest.
 */
function denseOffsets(packing: Packing, p: number): Int32Array {
  const { dim } = packing.shape;
  const strides = stridesOf(range(dim).fill(p));

  const offsets: number[] = [];
  for (const block of packing.blocks()) {
    for (let parities = 0; parities < 2 ** dim; parities++) {
      let offset = 0;
      for (let axis = 0; axis < dim; axis++) {
        const parity = (parities >> (dim - 1 - axis)) & 1;
        offset += (2 * block[axis] + parity) * strides[axis];
      }
      offsets.push(offset);
    }
  }
  return new Int32Array(offsets);
}

/** Leaves are named by their boxes in the density's own tree. Integrals are in that tree's units. */
export class VolumeLeaves {
  readonly #grid: Grid;
  readonly #packing: Packing;
  readonly #tensors: Tensors;
  /** Scratch for one expansion as a dense cube, with the last axis fastest, and the number of terms in it. */
  readonly #dense: number;
  readonly #denseTerms: number;
  /** The address of the map from a packed expansion to that cube. */
  readonly #denseOffsets: number;
  /** By a leaf's shape: its box's side and then the fraction of it covered along each axis, joined by commas. */
  readonly #operationsByShape: (shape: string) => LeafOperations;

  /** `packing` is the form in which the far field takes and gives a leaf's expansion. */
  constructor(program: Program, grid: Grid, packing: Packing) {
    const { arena } = program;
    const { order } = grid;
    const { dim } = grid.tree;
    // The paper's q nodes and p Chebyshev terms along an axis, each padded for the loops.
    const q = padded(order);
    const p = padded(2 * packing.shape.width);

    this.#grid = grid;
    this.#packing = packing;
    this.#tensors = new Tensors(program, dim, Math.max(p, q) ** dim);
    this.#denseTerms = p ** dim;
    this.#dense = program.scratch(8 * this.#denseTerms);
    this.#denseOffsets = arena.put(denseOffsets(packing, p));

    const momentMatrix = memoize((fraction: number) => new Matrix(arena, momentRows(p, order, fraction)));
    const evaluationMatrix = memoize((fraction: number) => new Matrix(arena, evaluationRows(p, order, fraction)));
    this.#operationsByShape = memoize((shape) => {
      const [side, ...fractions] = shape.split(",").map(Number);
      const integration = { weight: side ** dim, matrices: fractions.map(momentMatrix) };
      const evaluation = { weight: 1, matrices: fractions.map(evaluationMatrix) };
      return {
        toMoments: this.#tensors.separable(q, range(dim).fill(p), [integration]),
        toNodes: this.#tensors.separable(p, range(dim).fill(q), [evaluation]),
      };
    });
  }

  /** Records calls that add a leaf's Chebyshev moments, ∫ ρ T_n, to the packed array at `to`. */
  anterpolate(job: Recorder, leaf: number, density: NodeArray, to: number): void {
    this.#tensors.clear(job, this.#dense, this.#denseTerms);
    this.#operationsOf(leaf).toMoments(job, density.addressOf(leaf), this.#dense);
    job.call(PACKING_LOOPS.pack, to, this.#packing.bytes, this.#denseOffsets, this.#dense);
  }

  /** Records calls that evaluate the packed expansion at `from` on a leaf's nodes, and add it to the potential. */
  evaluate(job: Recorder, leaf: number, from: number, potential: NodeArray): void {
    this.#tensors.clear(job, this.#dense, this.#denseTerms);
    job.call(PACKING_LOOPS.unpack, from, this.#packing.bytes, this.#denseOffsets, this.#dense);
    this.#operationsOf(leaf).toNodes(job, this.#dense, potential.addressOf(leaf));
  }

  #operationsOf(leaf: number): LeafOperations {
    const { tree } = this.#grid;
    const side = tree.sideAt(tree.level(leaf));
    const fractions = this.#grid.intervals(leaf).map(({ width }) => width / side);
    return this.#operationsByShape([side, ...fractions].join());
  }
}
