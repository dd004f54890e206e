/** Keeps results that are costly to make and small to hold, so that a plan whose points have moved can use them again. */

/** The most results that one owner keeps, by default. The one that has gone unused for longest makes room. */
const MOST_KEPT = 32;

const resultsByOwner = new WeakMap<object, Map<string, unknown>>();

/**
 * The result of `make`, kept for as long as `owner` lives. The owner and the plain data in `key` must decide it entirely,
 * so that finding it changes nothing but the time.
 */
export function keptWith<T>(owner: object, key: unknown, make: () => T, most: number = MOST_KEPT): T {
  const results = resultsByOwner.get(owner) ?? new Map<string, unknown>();
  resultsByOwner.set(owner, results);
  const text = JSON.stringify(key);
  const result = results.has(text) ? results.get(text) as T : make();

  // A map keeps its keys in order of insertion, so inserting again marks this one as the most recently used.
  results.delete(text);
  results.set(text, result);
  if (results.size > most) results.delete(results.keys().next().value!);
  return result;
}

/** A function of plain data that keeps its latest results. */
export function keeping<Args extends unknown[], T>(f: (...args: Args) => T): (...args: Args) => T {
  return (...args) => keptWith(f, args, () => f(...args));
}
