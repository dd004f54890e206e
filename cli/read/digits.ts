/** How finely a file writes its numbers, and so how far each may be from the value before rounding. */

/**
 * The most decimal places, and the most significant digits, of any of the numbers. A writer fixes one of the two, and
 * may leave out trailing zeros, so no single number tells how finely it rounds.
 */
export interface Digits {
  decimals: number;
  significant: number;
}

/** Widens `digits` to take in a number as it is written. It runs for every row, where a pattern would be slow. */
export function includeDigits(digits: Digits, text: string): void {
  let decimals = 0;
  let significant = 0;
  let isPastMark = false;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character >= "0" && character <= "9") {
      if (significant > 0 || character !== "0") significant++;
      if (isPastMark) decimals++;
    } else if (character === "." || character === ",") {
      isPastMark = true;
    } else if (significant > 0) {
      // What follows the digits is the exponent, with or without its letter.
      decimals -= Number(text.slice(at).replace(/[ed]/i, "").replace("−", "-"));
      break;
    }
  }
  if (significant === 0) return;
  digits.decimals = Math.max(digits.decimals, decimals);
  digits.significant = Math.max(digits.significant, significant);
}

/** Half a unit in the last place of a value. A whole number is taken to be exact, as a formal charge is. */
export function roundingOf(value: number, { decimals, significant }: Digits): number {
  if (Number.isInteger(value)) return 0;
  const leadingPlace = Math.floor(Math.log10(Math.abs(value)));
  return 10 ** Math.max(-decimals, leadingPlace + 1 - significant) / 2;
}
