/** Small helpers on arrays of numbers. */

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

/** `dot` for hot loops. A function that sees one kind of array is compiled several times faster. */
export function dotDoubles(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The same array if it is a Float64Array already, and otherwise a copy. */
export function asDoubles(values: ArrayLike<number>): Float64Array {
  return values instanceof Float64Array ? values : new Float64Array(values);
}

/** A copy of `array` with room for `length` entries. */
export function grown<T extends Int32Array | Float64Array>(array: T, length: number, fill = 0): T {
  const larger = new (array.constructor as new (length: number) => T)(length);
  larger.set(array);
  return fill === 0 ? larger : larger.fill(fill, array.length) as T;
}

/** The arrays one after another, in a new array of the given kind. */
export function joined<T extends Uint8Array | Float64Array>(
  Kind: new (length: number) => T,
  arrays: readonly ArrayLike<number>[],
): T {
  const whole = new Kind(arrays.reduce((sum, { length }) => sum + length, 0));
  arrays.reduce((at, array) => (whole.set(array, at), at + array.length), 0);
  return whole;
}

/** The largest magnitude, or NaN if there is one. */
export function maxAbs(numbers: ArrayLike<number>): number {
  const values = asDoubles(numbers);
  let most = 0;
  for (let i = 0; i < values.length; i++) {
    const size = Math.abs(values[i]);
    if (size <= most) continue;
    if (Number.isNaN(size)) return NaN;
    most = size;
  }
  return most;
}

/** The ℓ2 norm, safe from overflow and underflow in the squares. */
export function norm(numbers: ArrayLike<number>): number {
  const values = asDoubles(numbers);
  const plain = dotDoubles(values, values);
  if (plain > 1e-280 && plain < Infinity) return Math.sqrt(plain);
  const scale = maxAbs(values);
  if (scale === 0 || !Number.isFinite(scale)) return scale;
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += (values[i] / scale) ** 2;
  return scale * Math.sqrt(sum);
}

/** `taken` of the runs of `width` numbers in an array, evenly spaced. */
export function evenSample(values: ArrayLike<number>, width: number, taken: number): Float64Array {
  const count = values.length / width;
  return new Float64Array(width * taken).map((_, k) =>
    values[width * Math.floor(Math.floor(k / width) * count / taken) + k % width]
  );
}

/** Up to `most` of the indices below `count`. Golden-ratio steps do not resonate with points that come in a regular order. */
export function goldenSample(count: number, most: number): number[] {
  return count <= most ? range(count) : tabulate(most, (i) => Math.floor(count * ((i + 0.5) * 0.6180339887498949 % 1)));
}

/** What rounding loses from a + b, exactly (Knuth's two-sum). */
export function additionError(a: number, b: number): number {
  const sum = a + b;
  const added = sum - a;
  return (a - (sum - added)) + (b - added);
}

/** A power of two within a factor of two of x, to scale by without rounding. It is 1 for x = 0. */
export function powerOfTwoNear(x: number): number {
  return x === 0 ? 1 : 2 ** Math.max(-1022, Math.min(1023, Math.floor(Math.log2(x))));
}

/** Remembers the result of `f` for each key. */
export function memoize<Key, Value>(f: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    let value = known.get(key);
    if (value === undefined) known.set(key, value = f(key));
    return value;
  };
}

/** The sum, with its rounding errors carried along. */
export function compensatedSum(values: Float64Array): number {
  let sum = 0;
  let lost = 0;
  for (let i = 0; i < values.length; i++) {
    lost += additionError(sum, values[i]);
    sum += values[i];
  }
  return sum + lost;
}
