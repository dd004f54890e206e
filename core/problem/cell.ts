/**
 * The periodic cell: a lattice, in the form that the sums use. The paper treats only free space.
 *
 * The basis is reduced, so that it does not matter which one the caller gave. The axes are then rotated so that basis
 * vector i lies in the span of the first i + 1 axes. With such a triangular basis the cell can be taken to be a brick
 * (a rectangular box), and the open, non-periodic directions of a slab or a wire are the last axes.
 */
import { dot, norm, range, tabulate } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import { tabulateGrid } from "../math/tensor.ts";

/** A vector is taken to depend on the others if it leaves their span by no more than this fraction of its length. */
const DEPENDENCE_TOLERANCE = 1e-12;

/** The limits on the length of a lattice vector. */
const SHORTEST_PERIOD = 1e-100;
const LONGEST_PERIOD = 1e100;

/** The thresholds of the reduction. Their margins from ½ and 1 leave a basis alone if it is good already. */
const LARGEST_SHEAR = 0.51;
const LOVASZ_FACTOR = 0.99;

export interface Cell {
  readonly dim: number;
  /** The reduced basis, shortest first, in the caller's coordinates. */
  readonly basis: readonly DoubleDoubleVector[];
  /** The cell's `dim` orthonormal axes, in the caller's coordinates. The periodic axes come first. */
  readonly axes: readonly Float64Array[];
  /** Whether the cell's axes differ from the caller's. */
  readonly isRotated: boolean;
  /** The reduced basis in the cell's coordinates, where it is triangular. */
  readonly vectors: readonly DoubleDoubleVector[];
  /** The brick's side along each periodic axis. Its length is the number of periodic axes. */
  readonly sides: readonly number[];
  /**
   * For each of the caller's axes, Σ |n_i| |a_i|, where a unit step along it takes n_i of the caller's vector a_i. A
   * relative error in those vectors grows by this factor. It is 1 along an edge of a box, and more for a skewed basis.
   */
  readonly sensitivities: Float64Array;
  /** Whether a uniform background cancels the net charge. */
  readonly background: boolean;
}

/** The part of a vector that is orthogonal to some orthonormal axes. */
function orthogonalPart(axes: readonly Float64Array[], vector: Float64Array): Float64Array {
  let rest = vector;
  // The second pass removes the rounding error of the first.
  for (let pass = 0; pass < 2; pass++) {
    for (const axis of axes) {
      const along = dot(rest, axis);
      rest = rest.map((x, a) => x - along * axis[a]);
    }
  }
  return rest;
}

function normalised(vector: Float64Array): Float64Array {
  const length = norm(vector);
  return vector.map((x) => x / length);
}

/** Orthonormal axes, of which the first i span the same space as the first i vectors. */
function gramSchmidt(vectors: readonly DoubleDoubleVector[]): Float64Array[] {
  const axes: Float64Array[] = [];
  for (const vector of vectors) axes.push(normalised(orthogonalPart(axes, vector.high)));
  return axes;
}

/** Refuses a basis with a vector that is zero, is of extreme length, or depends on those before it. */
function checkBasis(basis: readonly DoubleDoubleVector[]): void {
  for (let i = 0; i < basis.length; i++) {
    const vector = basis[i].high;
    const length = norm(vector);
    const shown = `(${vector.join(", ")})`;
    if (length === 0) throw new RangeError(`the lattice is degenerate: vector ${i} is zero`);
    if (!(SHORTEST_PERIOD <= length && length <= LONGEST_PERIOD)) {
      throw new RangeError(`lattice vector ${i} is ${shown}, and the limits of its length are 1e-100 and 1e100`);
    }

    const earlierAxes = gramSchmidt(basis.slice(0, i));
    if (norm(orthogonalPart(earlierAxes, vector)) <= DEPENDENCE_TOLERANCE * length) {
      const span = i === 1 ? "along vector 0" : "in the plane of vectors 0 and 1";
      throw new RangeError(`the lattice is degenerate: vector ${i}, ${shown}, lies ${span}`);
    }
  }
}

/** Makes a basis short and nearly orthogonal, in place, by the reduction of Lenstra, Lenstra and Lovász. */
function reduceBasis(basis: DoubleDoubleVector[]): void {
  // The vectors before i are reduced.
  let i = 1;
  while (i < basis.length) {
    const axes = gramSchmidt(basis.slice(0, i));
    const side = (j: number): number => dot(basis[j].high, axes[j]);
    const shear = (j: number): number => dot(basis[i].high, axes[j]) / side(j);

    // Shorten vector i by whole multiples of the earlier vectors, one at a time.
    const sheared = range(i).findLast((j) => Math.abs(shear(j)) > LARGEST_SHEAR);
    if (sheared !== undefined) {
      basis[i].addMultiple(-Math.round(shear(sheared)), basis[sheared]);
      continue;
    }

    // Swap it with the vector before it, if that would shorten the brick's side there.
    const sideIfSwapped = norm(orthogonalPart(axes.slice(0, -1), basis[i].high));
    if (sideIfSwapped >= LOVASZ_FACTOR * side(i - 1)) {
      i++;
    } else {
      [basis[i - 1], basis[i]] = [basis[i], basis[i - 1]];
      i = Math.max(1, i - 1);
    }
  }
}

/** Adds the open axes to the periodic ones. Each comes from the caller's axis that is farthest from the span so far. */
function withOpenAxes(periodicAxes: readonly Float64Array[], callerAxes: readonly Float64Array[]): Float64Array[] {
  const axes = [...periodicAxes];
  while (axes.length < callerAxes.length) {
    const parts = callerAxes.map((axis) => orthogonalPart(axes, axis));
    let longest = parts[0];
    for (const part of parts) {
      if (norm(part) > norm(longest)) longest = part;
    }
    axes.push(normalised(longest));
  }
  return axes;
}

/** See `Cell.sensitivities`. */
function sensitivitiesOf(dim: number, basis: readonly DoubleDoubleVector[]): Float64Array {
  const sensitivities = new Float64Array(dim);
  for (const vector of basis) {
    // Only this vector leads along the normal to the others, so the normal tells how many of it a step takes.
    const normal = orthogonalPart(gramSchmidt(basis.filter((other) => other !== vector)), vector.high);
    const skew = norm(vector.high) / norm(normal);
    normalised(normal).forEach((x, a) => sensitivities[a] += skew * Math.abs(x));
  }
  return sensitivities;
}

/** The cell of a lattice. `periods` holds from 1 to `dim` finite vectors, one after another. */
export function cellOf(dim: number, periods: Float64Array, background: boolean): Cell {
  const basis = tabulate(periods.length / dim, (i) => new DoubleDoubleVector(dim).read(periods, undefined, dim * i));
  checkBasis(basis);
  const sensitivities = sensitivitiesOf(dim, basis);
  reduceBasis(basis);

  const identity = tabulate(dim, (a) => new Float64Array(dim).fill(1, a, a + 1));
  const axes = withOpenAxes(gramSchmidt(basis), identity);
  const isRotated = axes.some((axis, a) => axis.some((x, b) => x !== identity[a][b]));

  const vectors = basis.map((vector) => new DoubleDoubleVector(dim).setProduct(axes, vector));
  const sides = vectors.map((vector, a) => vector.high[a]);
  return { dim, basis, axes, isRotated, vectors, sides, sensitivities, background };
}

/** The matrix, stored by rows, that rotates the dim^rank components of one vector or symmetric matrix. */
function rotationMatrix({ dim, axes }: Cell, rank: number, to: "cell" | "caller"): Float64Array {
  const width = dim ** rank;
  const entry = (a: number, b: number): number => to === "cell" ? axes[a][b] : axes[b][a];
  return tabulateGrid([width, width], ([row, column]) => {
    if (rank === 1) return entry(row, column);
    // Sorting gives the components (a, b) and (b, a) the same factors, so that a matrix stays exactly symmetric.
    const [a, b] = [row % dim, Math.floor(row / dim)].sort();
    return entry(a, column % dim) * entry(b, Math.floor(column / dim));
  });
}

/**
 * Rotates tensors from the caller's axes to the cell's, or back. `tensors` holds scalars, vectors or symmetric matrices
 * (`rank` 0, 1 or 2) one after another, with dim^rank numbers each. It is returned as it is if nothing would change.
 */
export function rotated(cell: Cell, tensors: Float64Array, rank: number, to: "cell" | "caller"): Float64Array {
  if (!cell.isRotated || rank === 0) return tensors;

  const width = cell.dim ** rank;
  const matrix = rotationMatrix(cell, rank, to);
  const result = new Float64Array(tensors.length);
  for (let at = 0; at < tensors.length; at += width) {
    for (let row = 0; row < width; row++) {
      let sum = 0;
      for (let column = 0; column < width; column++) sum += matrix[width * row + column] * tensors[at + column];
      result[at + row] = sum;
    }
  }
  return result;
}
