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

/** The largest magnitude, or NaN if there is one. */
export function largest(values: ArrayLike<number>): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, Math.abs(values[i]));
  return most;
}

/** The ℓ2 norm, safe from overflow and underflow in the squares. */
export function norm(values: ArrayLike<number>): number {
  const scale = largest(values);
  if (scale === 0 || !Number.isFinite(scale)) return scale;
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += (values[i] / scale) ** 2;
  return scale * Math.sqrt(sum);
}

/** A power of two within a factor of two of x, to scale by without rounding. It is 1 for x = 0. */
export function powerOfTwoNear(x: number): number {
  return x === 0 ? 1 : 2 ** Math.max(-1022, Math.min(1023, Math.floor(Math.log2(x))));
}

/** Remembers the result of `f` for each key. */
export function memoize<Key, Value>(f: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, f(key));
    return known.get(key)!;
  };
}
