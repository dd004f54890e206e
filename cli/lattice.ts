/** The value of `--lattice`. */
import { toNumber } from "./read/numbers.ts";
import { itemsOf } from "./read/xyz-lattice.ts";

/** The components of the vectors, one vector after another. Where they are grouped, each group must be a whole vector. */
export function parseLattice(text: string, dim: number): number[] {
  const groups = text.includes(";") ? text.split(";") : text.includes(",") ? text.trim().split(/(?<!,\s*)\s+/) : [text];
  const lists = groups.map(itemsOf).filter((items) => items.length > 0);
  const numbers = lists.flat().map((item) => toNumber(item));
  const isWhole = lists.length === 1 ? numbers.length % dim === 0 : lists.every((items) => items.length === dim);
  if (isWhole && numbers.length > 0 && numbers.length <= dim * dim && numbers.every(Number.isFinite)) return numbers;
  const example = dim === 3 ? "8,0,0 0,8,0 0,0,8" : "8,0 0,8";
  throw new Error(
    `--lattice must be 1 to ${dim} vectors of ${dim} numbers, such as "${example}", but is ${JSON.stringify(text)}`,
  );
}
