/** Sums of several components, pair by pair, for the corpus's Stokes and Helmholtz inputs. It uses none of the library. */

/** The points of such a sum. */
export interface Points {
  readonly dim: number;
  readonly sources: ArrayLike<number>;
  readonly targets?: ArrayLike<number>;
}

const MOST_COMPONENTS = 9;

/** One part of the field at one target. */
export class PartSum {
  /** The floor of docs/accuracy.md, or somewhat less, and the squares of the terms. */
  floor = 0;
  squares = 0;
  readonly #sums = new Float64Array(MOST_COMPONENTS);
  readonly #lost = new Float64Array(MOST_COMPONENTS);

  /** Adds a term to one component, by Neumaier's summation. */
  add(component: number, term: number): void {
    const before = this.#sums[component];
    const after = before + term;
    this.#lost[component] += Math.abs(before) >= Math.abs(term) ? before - after + term : term - after + before;
    this.#sums[component] = after;
    this.squares += term * term;
  }

  /** Raises the floor for a term of this size, which has so many derivatives of the radial kernel. */
  allowFor(size: number, derivatives: number): void {
    this.floor += (derivatives < 2 ? 1e-14 : 1e-13) * size;
  }

  at(component: number): number {
    return this.#sums[component] + this.#lost[component];
  }
}

/** The field at one target, by the names of its parts. */
export type TargetField = Record<string, PartSum>;

/** Adds what source j gives a target at the distance r. The separation d must not be kept. */
export type PairAdder = (field: TargetField, j: number, d: number[], r: number) => void;

/** The `width` numbers of one point. */
export function numbersOf(values: ArrayLike<number>, width: number, point: number): number[] {
  const numbers: number[] = [];
  for (let k = 0; k < width; k++) numbers.push(values[width * point + k]);
  return numbers;
}

export function dot(a: readonly number[], b: readonly number[]): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += a[k] * b[k];
  return sum;
}

export const lengthOf = (vector: readonly number[]): number => Math.sqrt(dot(vector, vector));

/** The field at one target. */
export function sumAt(
  { dim, sources, targets = sources }: Points,
  parts: string[],
  add: PairAdder,
  target: number,
): TargetField {
  const field = Object.fromEntries(parts.map((part) => [part, new PartSum()]));
  const x = numbersOf(targets, dim, target);
  const d = x.slice();
  for (let j = 0; j < sources.length / dim; j++) {
    for (let axis = 0; axis < dim; axis++) d[axis] = x[axis] - sources[dim * j + axis];
    add(field, j, d, lengthOf(d));
  }
  return field;
}
