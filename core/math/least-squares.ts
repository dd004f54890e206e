/** Linear least squares by Householder's QR factorisation. */
import { dot } from "./arrays.ts";

/**
 * Factors a matrix, given by columns, and returns the solver b ↦ the x that minimises
 * |A x − b|² + ridge² |x|².
 */
export function ridgeSolver(columns: number[][], ridge: number): (b: number[]) => number[] {
  const n = columns.length;
  const R = columns.map((column, j) => [...column, ...columns.map((_, i) => i === j ? ridge : 0)]);
  const mirrors: number[][] = [];
  const reflect = (vector: number[], mirror: number[]): void => {
    const along = 2 * dot(mirror, vector);
    for (let i = 0; i < vector.length; i++) vector[i] -= along * mirror[i];
  };
  for (let j = 0; j < n; j++) {
    const normal = R[j].map((value, i) => i < j ? 0 : value);
    normal[j] += (normal[j] < 0 ? -1 : 1) * Math.sqrt(dot(normal, normal));
    const length = Math.sqrt(dot(normal, normal));
    mirrors.push(normal.map((value) => value / length));
    for (let k = j; k < n; k++) reflect(R[k], mirrors[j]);
  }
  return (b) => {
    const x = [...b, ...columns.map(() => 0)];
    for (const mirror of mirrors) reflect(x, mirror);
    for (let j = n - 1; j >= 0; j--) {
      x[j] /= R[j][j];
      for (let i = 0; i < j; i++) x[i] -= R[j][i] * x[j];
    }
    return x.slice(0, n);
  };
}
