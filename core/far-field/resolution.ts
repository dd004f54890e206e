/**
 * Chooses which Chebyshev terms to keep: the order p of §3.3, but block by block.
 *
 * A block's energy is the mean square of its terms in the expansion of a kernel. By Parseval's identity it follows
 * from the kernel's plane-wave weights. The blocks of least energy are dropped, for as long as the tolerance allows.
 */
import { dot, range, tabulate } from "../math/arrays.ts";
import { tabulateGrid } from "../math/tensor.ts";
import type { Precision } from "../splitting/precision.ts";
import type { TunedTerm } from "../splitting/tune.ts";
import { type BlockIndex, Shape } from "./blocks.ts";
import { waveCoefficients } from "./plane-waves.ts";

/** The share of the tolerance for the Chebyshev terms that are dropped, as a root mean square. */
const TRUNCATION_SHARE = 0.06;

/** It lowers the threshold slightly, so that blocks whose ranks differ from it only by rounding are kept too. */
const THRESHOLD_SLACK = 0.999;

export interface ShapeOptions {
  readonly dim: number;
  /** The side of the box, in units of the side at the kernel's own level. */
  readonly side: number;
  readonly precision: Precision;
}

/**
 * The cube of blocks from which a shape is chosen, `width` along each axis. An array over the candidates has a double
 * for each block, with the last axis varying fastest.
 */
interface Candidates extends ShapeOptions {
  readonly width: number;
}

/** How much differentiating magnifies a dropped T_n, per box side: 2n in mid-box, and 2n² at the faces. */
function slopeGain(degree: number): number {
  return 2 * degree * Math.max(1, degree / 4);
}

/** How much differentiating magnifies a block's terms, per side of their box. */
function derivativeGain(index: BlockIndex): number {
  let squares = 0;
  for (let axis = 0; axis < index.length; axis++) {
    const meanDegree = 2 * index[axis] + 0.5;
    squares += slopeGain(meanDegree) ** 2;
  }
  return Math.sqrt(squares);
}

/** A width, in blocks, beyond which the waves of every lattice have negligible terms. */
function candidateWidth(lattices: TunedTerm[][], side: number): number {
  // The coefficients of a wave cos(zξ) are J_n(z), which fall steeply once n exceeds z by a few times z^(1/3).
  const phases = lattices.map((terms) => terms[0].waves.kernel.band * side / 2);
  const z = Math.max(0, ...phases);
  const degrees = z + 8 * Math.cbrt(z) + 4;
  return Math.ceil(degrees / 2);
}

/** Applies a matrix along the first axis of a dense array with no negative entries, and moves that axis to the end. */
function contractFirstAxis(array: Float64Array, matrix: Float64Array[]): Float64Array {
  const rest = array.length / matrix.length;
  const outputs = matrix[0].length;
  const result = new Float64Array(rest * outputs);

  for (let i = 0; i < matrix.length; i++) {
    const row = matrix[i];
    for (let r = 0; r < rest; r++) {
      const value = array[rest * i + r];
      if (value > 0) {
        for (let o = 0; o < outputs; o++) result[outputs * r + o] += value * row[o];
      }
    }
  }
  return result;
}

/**
 * The energy of each candidate, for some terms of the splitting that share a lattice of modes. The terms are measured
 * in units of the error that they may have in the derivative of the given order, and each mode takes the worst.
 */
function latticeEnergies(terms: TunedTerm[], order: number, { dim, side, width }: Candidates): Float64Array {
  const { limit, spacing, kernel } = terms[0].waves;
  const modesPerAxis = Math.floor(Math.sqrt(limit)) + 1;

  // The squared weights, first by |m|² and then for each mode m ≥ 0. A quotient 0/0 counts as zero.
  const worstBySquare = tabulate(limit + 1, (square) => {
    const squaredWeights = terms.map(({ waves, allowed }) => (waves.weights[square] / allowed[order]) ** 2 || 0);
    return Math.max(...squaredWeights);
  });
  const spectrum = tabulateGrid(range(dim).fill(modesPerAxis), (m) => {
    const square = dot(m, m);
    return square <= limit ? worstBySquare[square] : 0;
  });

  // Along one axis, the energy that each mode gives to each block.
  const modeToBlock = tabulate(modesPerAxis, (m) => {
    const a = waveCoefficients(m * spacing * side / 2, 2 * width);
    // The period counts all of a kernel's energy as if it fell within the one box. Mode 0 counts half as much as the
    // others, which stand for −m too.
    const factor = kernel.period * (m > 0 ? 1 : 0.5);
    return new Float64Array(width).map((_, block) => factor * (a[2 * block] ** 2 + a[2 * block + 1] ** 2));
  });

  let energies = spectrum;
  for (let axis = 0; axis < dim; axis++) energies = contractFirstAxis(energies, modeToBlock);
  return energies;
}

/** The energy of each candidate, summed over the lattices and over the orders of derivative that must be accurate. */
function totalEnergies(lattices: TunedTerm[][], candidates: Candidates): Float64Array {
  const { dim, side, width, precision } = candidates;
  const byOrder = tabulate(
    precision.order + 1,
    (order) => lattices.map((terms) => latticeEnergies(terms, order, candidates)),
  );

  return tabulateGrid(range(dim).fill(width), (index, at) => {
    // Each derivative multiplies the energy by `gain`, so this is a polynomial in it, summed by Horner's rule.
    const gain = (derivativeGain(index) / side) ** 2;
    let total = 0;
    for (let order = precision.order; order >= 0; order--) {
      total *= gain;
      for (const energies of byOrder[order]) total += energies[at];
    }
    return total;
  });
}

/**
 * A block's rank is the largest energy of any block whose indices are no lower, itself included. Keeping blocks by rank
 * and not by energy leaves no holes in the shape.
 */
function ranksOf(energies: Float64Array, strides: number[], width: number): Float64Array {
  const ranks = energies.slice();
  for (const stride of strides) {
    for (let at = ranks.length - 1; at >= stride; at--) {
      const indexAlongAxis = Math.floor(at / stride) % width;
      if (indexAlongAxis > 0) ranks[at - stride] = Math.max(ranks[at - stride], ranks[at]);
    }
  }
  return ranks;
}

/** The lowest rank to keep, if those dropped may add up to `budget`. It is infinite if all can be dropped. */
function lowestRankKept(ranks: Float64Array, budget: number): number {
  const ascending = ranks.toSorted();
  let dropped = 0;
  for (let i = 0; i < ascending.length; i++) {
    dropped += ascending[i];
    if (dropped > budget) return ascending[i];
  }
  return Infinity;
}

/** The blocks that a box needs to carry some terms of the splitting, which are grouped by their lattice of modes. */
export function chooseShape(termsByLattice: TunedTerm[][], options: ShapeOptions): Shape {
  const { dim, side, precision } = options;
  const lattices = termsByLattice
    .map((terms) => terms.filter((term) => !term.isNegligible))
    .filter((terms) => terms.length > 0);

  const width = candidateWidth(lattices, side);
  const strides = tabulate(dim, (axis) => width ** (dim - 1 - axis));
  const energies = totalEnergies(lattices, { dim, side, precision, width });
  const ranks = ranksOf(energies, strides, width);

  const budget = (TRUNCATION_SHARE * (precision.truncation ?? 1)) ** 2;
  const threshold = lowestRankKept(ranks, budget) * THRESHOLD_SLACK;

  return new Shape(dim, (index) => {
    // The first block is always kept, so that no expansion is empty.
    if (index.every((i) => i === 0)) return true;
    if (Math.max(...index) >= width) return false;

    // Sorting the index makes the shape the same along every axis, whatever the rounding.
    const sorted = index.toSorted((a, b) => a - b);
    return ranks[dot(sorted, strides)] >= threshold;
  });
}
