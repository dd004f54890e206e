/** Small helpers on arrays of numbers: building and sampling them, and taking their sums and norms. */

/** Below this, a sum of squares may have lost digits to underflow. */
const LEAST_SAFE_SQUARE = 1e-280;

/** The fractional part of the golden ratio, (√5 − 1)/2. */
const GOLDEN_FRACTION = 0.6180339887498949;

/** The range of the exponent of a normal double. */
const MIN_EXPONENT = -1022;
const MAX_EXPONENT = 1023;

/** 0, 1, …, length − 1. */
export function range(length: number): number[] {
  return tabulate(length, (i) => i);
}

/** f(0), f(1), …, f(length − 1). */
export function tabulate<T>(length: number, f: (i: number) => T): T[] {
  const values: T[] = [];
  for (let i = 0; i < length; i++) values.push(f(i));
  return values;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** A copy of `dot` for hot loops, because a function that sees only one kind of array runs several times faster. */
export function dotDoubles(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The same array if it is a Float64Array already, and otherwise a copy. */
export function asDoubles(values: ArrayLike<number>): Float64Array {
  return values instanceof Float64Array ? values : new Float64Array(values);
}

/** A copy of `array` with room for `length` entries. The added entries are set to `fill`. */
export function grown<T extends Int32Array | Float64Array>(array: T, length: number, fill = 0): T {
  const Kind = array.constructor as new (length: number) => T;
  const larger = new Kind(length);
  larger.set(array);
  if (fill !== 0) larger.fill(fill, array.length);
  return larger;
}

/** The arrays one after another, in a new array of the given kind. */
export function joined<T extends Uint8Array | Float64Array>(
  Kind: new (length: number) => T,
  arrays: readonly ArrayLike<number>[],
): T {
  let length = 0;
  for (const array of arrays) length += array.length;

  const whole = new Kind(length);
  let offset = 0;
  for (const array of arrays) {
    whole.set(array, offset);
    offset += array.length;
  }
  return whole;
}

/** The sums of none, one, two, … and all of some counts. */
export function runningTotals(counts: ArrayLike<number>): Float64Array {
  const totals = new Float64Array(counts.length + 1);
  for (let i = 0; i < counts.length; i++) totals[i + 1] = totals[i] + counts[i];
  return totals;
}

/** The number of ascending values that are below x. */
export function countBelow(values: ArrayLike<number>, x: number): number {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < x) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The largest magnitude, or NaN if any entry is NaN. */
export function maxAbs(numbers: ArrayLike<number>): number {
  const values = asDoubles(numbers);
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    const magnitude = Math.abs(values[i]);
    if (magnitude <= largest) continue;
    if (Number.isNaN(magnitude)) return NaN;
    largest = magnitude;
  }
  return largest;
}

/** The ℓ2 norm, safe from overflow and underflow in the squares. */
export function norm(values: ArrayLike<number>): number {
  const sumOfSquares = values instanceof Float64Array ? dotDoubles(values, values) : dot(values, values);
  if (sumOfSquares > LEAST_SAFE_SQUARE && sumOfSquares < Infinity) return Math.sqrt(sumOfSquares);

  // The squares are out of range, so they are summed again relative to the largest entry.
  const scale = maxAbs(values);
  if (scale === 0 || !Number.isFinite(scale)) return scale;

  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += (values[i] / scale) ** 2;
  return scale * Math.sqrt(sum);
}

/** Reads `values` as rows of `width` numbers, and returns `taken` evenly spaced rows in the same layout. */
export function evenSample(values: ArrayLike<number>, width: number, taken: number): Float64Array {
  const rowCount = values.length / width;
  const sample = new Float64Array(width * taken);
  for (let i = 0; i < taken; i++) {
    const row = Math.floor(i * rowCount / taken);
    for (let column = 0; column < width; column++) sample[width * i + column] = values[width * row + column];
  }
  return sample;
}

/**
 * Up to `most` of the indices below `count`. They are taken in steps of the golden ratio, because even steps can fall
 * into phase with points that come in a regular order.
 */
export function goldenSample(count: number, most: number): number[] {
  if (count <= most) return range(count);
  return tabulate(most, (i) => {
    const fraction = ((i + 0.5) * GOLDEN_FRACTION) % 1;
    return Math.floor(count * fraction);
  });
}

/** The exact rounding error of a + b: the true sum less the computed one (Knuth's two-sum). */
export function additionError(a: number, b: number): number {
  const sum = a + b;
  const added = sum - a;
  return (a - (sum - added)) + (b - added);
}

/** A power of two within a factor of two of x, to scale by without rounding. It is 1 for x = 0. */
export function powerOfTwoNear(x: number): number {
  if (x === 0) return 1;
  const exponent = Math.floor(Math.log2(x));
  return 2 ** Math.max(MIN_EXPONENT, Math.min(MAX_EXPONENT, exponent));
}

/** Remembers the result of `f` for each key. */
export function memoize<Key, Value>(f: (key: Key) => Value): (key: Key) => Value {
  const cache = new Map<Key, Value>();
  return (key) => {
    let value = cache.get(key);
    if (value === undefined) {
      value = f(key);
      cache.set(key, value);
    }
    return value;
  };
}

/** The sum of the values. The rounding error of each addition is collected, and added back at the end. */
export function compensatedSum(values: Float64Array): number {
  let sum = 0;
  let error = 0;
  for (let i = 0; i < values.length; i++) {
    error += additionError(sum, values[i]);
    sum += values[i];
  }
  return sum + error;
}
