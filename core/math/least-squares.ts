/** Linear least squares with ridge regularisation, by Householder's QR factorisation. */
import { dot, tabulate } from "./arrays.ts";

/** Reflects `vector`, in place, in the plane with the given unit normal. */
function reflect(vector: number[], normal: number[]): void {
  const twiceProjection = 2 * dot(normal, vector);
  for (let i = 0; i < vector.length; i++) vector[i] -= twiceProjection * normal[i];
}

/** The unit normal of the reflection that zeroes the entries of `column` after the j-th, and leaves those before it. */
function householderNormal(column: number[], j: number): number[] {
  const normal = column.map((value, i) => i < j ? 0 : value);

  // Of the two reflections that would do, this is the one whose normal involves no cancellation.
  const sign = normal[j] < 0 ? -1 : 1;
  normal[j] += sign * Math.sqrt(dot(normal, normal));

  const length = Math.sqrt(dot(normal, normal));
  return normal.map((value) => value / length);
}

/**
 * Factors a matrix A, given by columns, and returns a solver. The solver takes b to the x that minimises
 * |A x − b|² + ridge² |x|².
 */
export function ridgeSolver(columns: number[][], ridge: number): (b: number[]) => number[] {
  const n = columns.length;

  // R starts as A stacked on ridge × I, and the reflections make it triangular. R[j][i] is in column j and row i.
  const R = columns.map((column, j) => [...column, ...tabulate(n, (i) => i === j ? ridge : 0)]);
  const normals: number[][] = [];
  for (let j = 0; j < n; j++) {
    const normal = householderNormal(R[j], j);
    normals.push(normal);
    for (let k = j; k < n; k++) reflect(R[k], normal);
  }

  return (b) => {
    // Apply Qᵀ to b, which is padded with zeros for the rows of the ridge.
    const x = [...b, ...tabulate(n, () => 0)];
    for (const normal of normals) reflect(x, normal);

    // Solve with R, by back substitution.
    for (let j = n - 1; j >= 0; j--) {
      x[j] /= R[j][j];
      for (let i = 0; i < j; i++) x[i] -= R[j][i] * x[j];
    }
    return x.slice(0, n);
  };
}
