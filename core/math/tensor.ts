/** Separation of variables on dense multidimensional arrays. In all of them, the last axis varies fastest. */

/** A matrix, by rows. */
export type Matrix = readonly Float64Array[];

export function transposed(rows: Matrix): Matrix {
  return Array.from(rows[0], (_, column) => Float64Array.from(rows, (row) => row[column]));
}

/** Applies a matrix along the last axis of an array, and makes that axis the first of the result. */
export function applyAlongLastAxis(rows: Matrix, array: Float64Array): Float64Array {
  const lineLength = rows[0].length;
  const lineCount = array.length / lineLength;
  const result = new Float64Array(rows.length * lineCount);

  for (let output = 0; output < rows.length; output++) {
    const row = rows[output];
    for (let line = 0; line < lineCount; line++) {
      const start = lineLength * line;
      let sum = 0;
      for (let i = 0; i < lineLength; i++) sum += row[i] * array[start + i];
      result[lineCount * output + line] = sum;
    }
  }
  return result;
}

/** Applies `matrices[axis]` along each axis. */
export function applySeparable(matrices: readonly Matrix[], values: Float64Array): Float64Array {
  // Each step moves the last axis to the front, so after all of them the axes are back in order.
  let array = values;
  for (let axis = matrices.length - 1; axis >= 0; axis--) array = applyAlongLastAxis(matrices[axis], array);
  return array;
}

/** The multiply-adds that `applySeparable` takes. */
export function separableCost(matrices: readonly Matrix[]): number {
  let size = matrices.reduce((product, rows) => product * rows[0].length, 1);
  let cost = 0;
  for (const rows of matrices.toReversed()) {
    cost += size * rows.length;
    size = size / rows[0].length * rows.length;
  }
  return cost;
}

/**
 * The array with the given lengths whose entries are f(index, at), where `at` is the position in the flat array.
 * `f` must not keep `index`, which is updated in place.
 */
export function tabulateGrid(
  lengths: readonly number[],
  f: (index: readonly number[], at: number) => number,
): Float64Array {
  const values = new Float64Array(lengths.reduce((a, b) => a * b));
  const index = lengths.map(() => 0);

  for (let at = 0; at < values.length; at++) {
    values[at] = f(index, at);

    // Step the last axis, and carry into the one before wherever an axis wraps around.
    for (let axis = lengths.length - 1; axis >= 0; axis--) {
      index[axis]++;
      if (index[axis] !== lengths[axis]) break;
      index[axis] = 0;
    }
  }
  return values;
}
