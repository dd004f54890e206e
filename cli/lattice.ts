/** The values of `--lattice` and `--cell`. */
import { tabulate } from "../core/math/arrays.ts";
import { vectorsFromParameters } from "../core/problem/lattice-parameters.ts";
import { toNumber } from "./read/numbers.ts";
import type { Notice } from "./read/points.ts";
import { itemsOf } from "./read/xyz-comment.ts";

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

/** The vectors of a cell, from its lengths and perhaps its angles: a,b,c[,α,β,γ], or in 2D a,b[,γ]. */
function parseCell(text: string, dim: number): number[][] {
  const numbers = itemsOf(text).map((item) => toNumber(item));
  const counts = dim === 3 ? [3, 6] : [2, 3];
  if (!counts.includes(numbers.length) || !numbers.every(Number.isFinite)) {
    const forms = dim === 3 ? "a,b,c or a,b,c,α,β,γ" : "a,b or a,b,γ in 2D";
    throw new Error(`--cell must be ${forms}, but is ${JSON.stringify(text)}; for other periods use --lattice`);
  }
  const angles = numbers.length > dim ? numbers.slice(dim) : undefined;
  return vectorsFromParameters({ lengths: numbers.slice(0, dim), angles });
}

/** Warns of a `--lattice` that is one list of positive numbers, as many as `--cell` takes. */
function warningsForVectors(text: string, components: number[], dim: number): Notice[] {
  const isOneList = components.length === dim || !/;|\]\s*,?\s*\[|,.*[^,\s]\s/.test(text.trim());
  const hasCellsCount = components.length === dim || components.length === 6;
  if (!isOneList || !hasCellsCount || !components.every((x) => x > 0)) return [];

  const list = components.join(",");
  const meaning = components.length === dim
    ? "one period vector, which makes a wire; for a box with those sides"
    : "two period vectors, which make a slab; for a cell with those lengths and angles";
  return [{ level: "warning", text: `--lattice ${list} is ${meaning}, pass --cell ${list}` }];
}

/** The period vectors that the flags give, if they give any, and what to say about them. */
export function latticeFrom(
  flags: { lattice?: string; cell?: string },
  dim: number,
): { lattice?: number[][]; notices: Notice[] } {
  if (flags.lattice !== undefined) {
    const components = parseLattice(flags.lattice, dim);
    const lattice = tabulate(components.length / dim, (i) => components.slice(dim * i, dim * (i + 1)));
    return { lattice, notices: warningsForVectors(flags.lattice, components, dim) };
  }
  if (flags.cell === undefined) return { notices: [] };

  const lattice = parseCell(flags.cell, dim);
  const angle = dim === 2 ? itemsOf(flags.cell)[2] : undefined;
  const text = `the sum is in 2D, so the ${angle} in --cell is the angle γ, in degrees`;
  return { lattice, notices: angle === undefined ? [] : [{ level: "note", text }] };
}
