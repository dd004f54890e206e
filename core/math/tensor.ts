/** Separation of variables on dense arrays, whose last axis varies fastest. */

/** Applies one matrix, given by rows, along each axis. */
export function applySeparable(matrices: readonly (readonly Float64Array[])[], values: Float64Array): Float64Array {
  // Each step contracts the last axis and puts the result first.
  return matrices.reduceRight((array, rows) => {
    const inputs = rows[0].length;
    const rest = array.length / inputs;
    const result = new Float64Array(rows.length * rest);
    for (let o = 0; o < rows.length; o++) {
      const row = rows[o];
      for (let r = 0, at = 0; r < rest; r++) {
        let sum = 0;
        for (let i = 0; i < inputs; i++) sum += row[i] * array[at++];
        result[rest * o + r] = sum;
      }
    }
    return result;
  }, values);
}

/** Σ a[i, j, k] x_i y_j z_k, and the same with each vector in turn replaced by its slope, if slopes are given. */
export function contractWith(array: Float64Array, vectors: Float64Array[], slopes?: Float64Array[]): number[] {
  const products = applySeparable(vectors.map((vector, axis) => slopes ? [vector, slopes[axis]] : [vector]), array);
  return slopes
    ? [products[0], ...vectors.map((_, axis) => products[2 ** (vectors.length - 1 - axis)])]
    : [products[0]];
}

/** f at each index of an array with the given lengths. `f` must not keep the index. */
export function tabulateGrid(
  lengths: readonly number[],
  f: (index: readonly number[], at: number) => number,
): Float64Array {
  const values = new Float64Array(lengths.reduce((a, b) => a * b));
  const index = lengths.map(() => 0);
  for (let at = 0; at < values.length; at++) {
    values[at] = f(index, at);
    for (let axis = lengths.length - 1; axis >= 0 && ++index[axis] === lengths[axis]; axis--) index[axis] = 0;
  }
  return values;
}
