/** The order that sorts an array of doubles, in linear time. The built-in sort needs a slow comparator to give it. */

/** Keys are rounded to this many digits, of so many values each: 52 bits in all. */
const DIGITS = 4;
const RADIX = 2 ** 13;

/** Where the items with each value of a digit start, once they are sorted by it. */
function startsOf(digits: Uint16Array): Int32Array {
  const starts = new Int32Array(RADIX + 1);
  for (let i = 0; i < digits.length; i++) starts[digits[i] + 1]++;
  for (let digit = 1; digit < RADIX; digit++) starts[digit] += starts[digit - 1];
  return starts;
}

/**
 * The indices of the keys, from the least key to the greatest, by a radix sort. `bound` is above 0, and no key's
 * magnitude exceeds it. Keys that differ by less than 2⁻⁴⁹ of it may come in either order.
 */
export function ascendingOrder(keys: Float64Array, bound: number): Int32Array {
  const count = keys.length;
  const digits = new Uint16Array(count);
  let order = new Int32Array(count);
  let next = new Int32Array(count);
  for (let i = 0; i < count; i++) order[i] = i;

  for (let place = DIGITS; place > 0; place--) {
    const scale = RADIX ** place;
    // A key is first mapped into [0, ⅔]. The mask takes the last digit of even a number with more than 32 bits.
    for (let i = 0; i < count; i++) digits[i] = ((keys[i] / bound + 1) / 3 * scale) & (RADIX - 1);

    const starts = startsOf(digits);
    for (let k = 0; k < count; k++) next[starts[digits[order[k]]]++] = order[k];
    [order, next] = [next, order];
  }
  return order;
}
