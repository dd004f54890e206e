/** The period vectors of an extended XYZ frame, from its `Lattice` and `pbc`. */
import { InputError } from "../bytes/input-error.ts";
import { finiteNumber } from "./numbers.ts";

const REMEDY = "give --lattice, or --free-space to leave out the images";

/** The items of a list, which may be nested in brackets. */
export const itemsOf = (text: string): string[] => text.split(/[\s,;[\]{}]+/).filter((item) => item !== "");

/** Without `pbc`, a frame that has a lattice is periodic along all three vectors. */
export function periodsOf({ lattice, pbc }: { lattice?: string; pbc?: string }, line: number): number[][] {
  const flags = itemsOf(pbc ?? (lattice === undefined ? "F" : "T"));
  if (!flags.some((flag) => /[t1]/i.test(flag))) return [];
  if (![1, 3].includes(flags.length) || !flags.every((flag) => /^(t|true|1|f|false|0)$/i.test(flag))) {
    throw new InputError(`pbc must be three of T and F, but is ${JSON.stringify(pbc)}`, line);
  }
  if (lattice === undefined) {
    throw new InputError(`pbc says that the frame is periodic, but it has no Lattice; ${REMEDY}`, line);
  }
  // Commas that are not between the numbers are inside them.
  const words = lattice.trim().split(/\s+/);
  const items = words.length === 9 && !/,(\s|$)|[[\]]/.test(lattice) ? words : itemsOf(lattice);
  if (items.length !== 9) throw new InputError(`Lattice must have nine numbers, but has ${items.length}`, line);
  const numbers = items.map((item) => finiteNumber(item, line, "Lattice"));
  return [0, 1, 2].filter((i) => /^[t1]/i.test(flags[i] ?? flags[0])).map((i) => numbers.slice(3 * i, 3 * i + 3));
}

/** The periods along the columns that were chosen as coordinates. One that lies wholly along an ignored axis is dropped. */
export function alongColumns(periods: number[][], columns: readonly string[], line: number): number[][] {
  const axes = columns.map((name) => ["x", "y", "z"].indexOf(name));
  return periods.flatMap((vector) => {
    const kept = axes.map((axis) => vector[axis]);
    const leaves = vector.some((x, axis) => x !== 0 && !axes.includes(axis));
    if (axes.includes(-1)) {
      throw new InputError(`the frame is periodic, but the chosen coordinates are not its pos; ${REMEDY}`, line);
    }
    if (!leaves) return [kept];
    if (kept.every((x) => x === 0)) return [];
    throw new InputError(
      `the period (${vector.join(", ")}) leaves the plane of the chosen coordinates; ${REMEDY}`,
      line,
    );
  });
}
