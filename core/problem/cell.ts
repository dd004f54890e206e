/**
 * A lattice, in the form that the sums use. Its basis is reduced, so that it does not matter which one was given, and
 * the axes are turned so that vector i lies in the span of the first i + 1. The cell can then be taken to be a brick,
 * and the open directions of a slab or a wire are the last axes.
 */
import { dot, norm, range, tabulate } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import { tabulateGrid } from "../math/tensor.ts";

/** A vector is taken to depend on the others if it leaves their span by no more than this fraction of its length. */
const FLATTEST = 1e-12;

export interface Cell {
  readonly dim: number;
  /** The reduced basis, shortest first, along the caller's axes. */
  readonly basis: readonly DoubleDoubleVector[];
  /** The cell's axes, along the caller's. */
  readonly axes: readonly Float64Array[];
  /** Whether the two sets of axes differ. */
  readonly isRotated: boolean;
  /** The basis along the cell's axes. */
  readonly vectors: readonly DoubleDoubleVector[];
  /** The brick's side along each periodic axis. */
  readonly sides: readonly number[];
  /** Whether a uniform background cancels the net charge. */
  readonly background: boolean;
}

/** What is left of a vector beside some orthonormal ones. The second pass removes the first one's rounding. */
function beside(axes: readonly Float64Array[], vector: Float64Array): Float64Array {
  return [...axes, ...axes].reduce((rest, axis) => {
    const along = dot(rest, axis);
    return rest.map((x, a) => x - along * axis[a]);
  }, vector);
}

function normalised(vector: Float64Array): Float64Array {
  const length = norm(vector);
  return vector.map((x) => x / length);
}

/** Gram–Schmidt. */
function axesOf(basis: readonly DoubleDoubleVector[]): Float64Array[] {
  return basis.reduce<Float64Array[]>((axes, { high }) => [...axes, normalised(beside(axes, high))], []);
}

function checkIndependent(basis: readonly DoubleDoubleVector[]): void {
  basis.forEach(({ high }, i) => {
    const length = norm(high);
    const vector = `(${high.join(", ")})`;
    if (length === 0) throw new RangeError(`the lattice is degenerate: vector ${i} is zero`);
    if (!(1e-100 <= length && length <= 1e100)) {
      throw new RangeError(`lattice vector ${i} is ${vector}, and the limits of its length are 1e-100 and 1e100`);
    }
    if (norm(beside(axesOf(basis.slice(0, i)), high)) <= FLATTEST * length) {
      const span = i === 1 ? "along vector 0" : "in the plane of vectors 0 and 1";
      throw new RangeError(`the lattice is degenerate: vector ${i}, ${vector}, lies ${span}`);
    }
  });
}

/** The reduction of Lenstra, Lenstra and Lovász, in place. The margins leave a basis alone if it is good already. */
function reduce(basis: DoubleDoubleVector[]): void {
  for (let i = 1; i < basis.length;) {
    const axes = axesOf(basis.slice(0, i));
    const side = (j: number): number => dot(basis[j].high, axes[j]);
    const overhang = (j: number): number => dot(basis[i].high, axes[j]) / side(j);
    const j = range(i).findLast((each) => Math.abs(overhang(each)) > 0.51);
    if (j !== undefined) basis[i].addMultiple(-Math.round(overhang(j)), basis[j]);
    else if (norm(beside(axes.slice(0, -1), basis[i].high)) >= 0.99 * side(i - 1)) i++;
    else {
      [basis[i - 1], basis[i]] = [basis[i], basis[i - 1]];
      i = Math.max(1, i - 1);
    }
  }
}

/** `periods` are finite, interleaved, and from 1 to `dim` in number. */
export function cellOf(dim: number, periods: Float64Array, background: boolean): Cell {
  const basis = tabulate(periods.length / dim, (i) => new DoubleDoubleVector(dim).read(periods, undefined, dim * i));
  checkIndependent(basis);
  reduce(basis);

  const axes = axesOf(basis);
  const identity = tabulate(dim, (a) => new Float64Array(dim).fill(1, a, a + 1));
  while (axes.length < dim) {
    const rests = identity.map((axis) => beside(axes, axis));
    axes.push(normalised(rests.reduce((longest, rest) => norm(rest) > norm(longest) ? rest : longest)));
  }
  const vectors = basis.map((vector) => new DoubleDoubleVector(dim).setProduct(axes, vector));
  const isRotated = axes.some((axis, a) => axis.some((x, b) => x !== identity[a][b]));
  return { dim, basis, axes, isRotated, vectors, sides: vectors.map(({ high }, a) => high[a]), background };
}

/** Turns interleaved vectors, or symmetric matrices if `rank` is 2, from the caller's axes to the cell's, or back. */
export function rotated(cell: Cell, tensors: Float64Array, rank: number, to: "cell" | "caller"): Float64Array {
  if (!cell.isRotated || rank === 0) return tensors;
  const { dim, axes } = cell;
  const width = dim ** rank;
  const result = new Float64Array(tensors.length);
  const entry = (a: number, b: number): number => to === "cell" ? axes[a][b] : axes[b][a];
  // An entry and its mirror image get the same factors, so that a matrix stays exactly symmetric.
  const factors = tabulateGrid([width, width], ([row, column]) => {
    if (rank === 1) return entry(row, column);
    const [a, b] = [row % dim, Math.floor(row / dim)].sort();
    return entry(a, column % dim) * entry(b, Math.floor(column / dim));
  });
  for (let at = 0; at < tensors.length; at += width) {
    for (let row = 0; row < width; row++) {
      let sum = 0;
      for (let column = 0; column < width; column++) sum += factors[width * row + column] * tensors[at + column];
      result[at + row] = sum;
    }
  }
  return result;
}
