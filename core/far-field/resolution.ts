/**
 * Chooses which Chebyshev terms to keep: the paper's order p, but term by term. By Parseval's identity, the
 * mean square of a term in the expansion of a kernel follows from the kernel's plane-wave weights.
 */
import { dot, range, tabulate } from "../math/arrays.ts";
import { tabulateGrid } from "../math/tensor.ts";
import type { Precision } from "../splitting/precision.ts";
import type { TunedTerm } from "../splitting/tune.ts";
import { type BlockIndex, Shape } from "./blocks.ts";
import { waveCoefficients } from "./plane-waves.ts";

/** The share of the tolerance for the Chebyshev terms that are dropped, as a root mean square. */
const TRUNCATION_SHARE = 0.06;

/** How much differentiating magnifies a dropped T_n, per box side: 2n in mid-box, and 2n² at the faces. */
function slopeGain(degree: number): number {
  return 2 * degree * Math.max(1, degree / 4);
}

/** Applies a matrix along the first axis of a dense array, and moves that axis to the end. */
function contract(array: Float64Array, matrix: number[][]): Float64Array {
  const rest = array.length / matrix.length;
  const outputs = matrix[0].length;
  const result = new Float64Array(rest * outputs);
  for (let i = 0; i < matrix.length; i++) {
    const row = matrix[i];
    for (let r = 0; r < rest; r++) {
      const value = array[rest * i + r];
      if (value > 0) { for (let o = 0; o < outputs; o++) result[outputs * r + o] += value * row[o]; }
    }
  }
  return result;
}

/** The mean square of each cell, in units of the error allowed in the n-th derivative, for the worst of some terms on one lattice. */
function energies(dim: number, terms: TunedTerm[], n: number, side: number, width: number): Float64Array {
  const { limit, spacing, kernel } = terms[0].waves;
  const modes = Math.floor(Math.sqrt(limit)) + 1;
  const worst = tabulate(
    limit + 1,
    (square) => Math.max(...terms.map(({ waves, allowed }) => (waves.weights[square] / allowed[n]) ** 2 || 0)),
  );
  const perAxis = tabulate(modes, (m) => {
    const a = waveCoefficients(m * spacing * side / 2, 2 * width);
    // The factor of the period counts all of a kernel's energy as if it fell within the one box.
    return tabulate(width, (cell) => kernel.period * (m > 0 ? 1 : 0.5) * (a[2 * cell] ** 2 + a[2 * cell + 1] ** 2));
  });
  const spectrum = tabulateGrid(range(dim).fill(modes), (m) => dot(m, m) <= limit ? worst[dot(m, m)] : 0);
  return range(dim).reduce((array) => contract(array, perAxis), spectrum);
}

/** How much differentiating magnifies a cell's terms, per side of their box. */
export function derivativeGain(index: BlockIndex): number {
  return Math.sqrt(index.reduce((sum, cell) => sum + slopeGain(2 * cell + 0.5) ** 2, 0));
}

/** The cells that carry the given terms on a box of the given side, in units of their own level's side. */
export function chooseShape(dim: number, lattices: TunedTerm[][], side: number, precision: Precision): Shape {
  const used = lattices.map((terms) => terms.filter((term) => !term.isNegligible)).filter((terms) => terms.length > 0);
  const phase = Math.max(0, ...used.map(([{ waves }]) => waves.kernel.band * side / 2));
  const width = Math.ceil((phase + 8 * Math.cbrt(phase) + 4) / 2);

  const byOrder = tabulate(precision.order + 1, (n) => used.map((terms) => energies(dim, terms, n, side, width)));
  const strides = range(dim).map((axis) => width ** (dim - 1 - axis));
  const energy = tabulateGrid(range(dim).fill(width), (index, at) => {
    const gain = (derivativeGain(index) / side) ** 2;
    return byOrder.reduceRight((higher, all) => all.reduce((sum, each) => sum + each[at], gain * higher), 0);
  });

  // A cell counts as much as any above it, so that what is kept has no holes.
  const rank = energy.slice();
  for (const stride of strides) {
    for (let at = rank.length - 1; at >= stride; at--) {
      if (Math.floor(at / stride) % width > 0) rank[at - stride] = Math.max(rank[at - stride], rank[at]);
    }
  }
  let dropped = 0;
  const threshold =
    rank.toSorted().find((value) => (dropped += value) > (TRUNCATION_SHARE * (precision.truncation ?? 1)) ** 2) ??
      Infinity;
  return new Shape(dim, (index) => {
    if (index.every((i) => i === 0)) return true;
    // Sorting the index makes the shape symmetric, whatever the rounding.
    return Math.max(...index) < width && rank[dot(index.toSorted((a, b) => a - b), strides)] >= threshold * 0.999;
  });
}
