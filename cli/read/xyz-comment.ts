/** The second line of an extended XYZ frame: key=value pairs, by the specification of libAtoms/extxyz. */
import { InputError } from "../bytes/input-error.ts";
import type { Property } from "./header.ts";
import { finiteNumber, isNumeric } from "./numbers.ts";
import { CELL_REMEDY } from "./periods.ts";
import { quoted, wordsOf } from "./points.ts";

/** The keys that bear on a sum, in lower case. Their case in the file does not matter. */
const KEYS = ["properties", "lattice", "pbc"] as const;

export type Comment = Partial<Record<typeof KEYS[number], string>>;

/** A string in double quotes, or as ASE also allows in single ones. A backslash escapes the next character. */
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'(?![^\s=,;])`;

/** A vector in braces or brackets, or a matrix in brackets. Strings inside may hold brackets of their own. */
const ITEM = String.raw`"(?:[^"\\]|\\.)*"|[^"[\]{}]`;
const ARRAY = String.raw`\{(?:${ITEM})*\}|\[(?:${ITEM}|\[(?:${ITEM})*\])*\]`;

/** The start of a pair that has one of the keys. An empty value must not swallow it. */
const KNOWN_PAIR = String.raw`(?:${KEYS.join("|")})["']?\s*=`;

/** A bare value may hold an inch mark, but not the quotation mark that opens a value. */
const BARE_VALUE = String.raw`(?!")(?:\\.|[^\s=]|=(?!"))+`;

/** A key, with its value if it has one. Any other character, such as a stray quotation mark, matches alone. */
const PAIR = new RegExp(
  String.raw`(${QUOTED}|(?:\\.|[^\s=",;])+)(?:\s*=(?!\s+["']?${KNOWN_PAIR})\s*(${QUOTED}|${ARRAY}|${BARE_VALUE}))?|\S`,
  "gi",
);

const LOGICAL = /^(t|true|1|f|false|0)$/i;

const unquoted = (text: string): string => text.replace(/^(["'])(.*)\1$/s, "$2").replace(/\\(.)/g, "$1");

/** The items of a list, which may be nested in brackets. */
export const itemsOf = (text: string): string[] => text.split(/[\s,;[\]{}]+/).filter((item) => item !== "");

/** The pairs of a line, and whether its quotation marks fail to match. Other words are a comment's, and are skipped. */
function pairsOf(text: string): { pairs: { key: string; value: string }[]; hasStrayQuote: boolean } {
  const pairs: { key: string; value: string }[] = [];
  let hasStrayQuote = false;
  let isOpen = false;
  for (const [match, key = "", value] of text.matchAll(PAIR)) {
    // Where a list has lost its quotes, as in pbc=T T F, the words after its first are not keys.
    if (isOpen && value === undefined && (LOGICAL.test(key) || isNumeric(key))) {
      pairs[pairs.length - 1].value += ` ${key}`;
      continue;
    }
    hasStrayQuote ||= match === '"';
    isOpen = value !== undefined && !/^["'[{]/.test(value);
    if (value !== undefined) pairs.push({ key: unquoted(key).toLowerCase(), value: unquoted(value) });
  }
  return { pairs, hasStrayQuote };
}

/** A line that names none of the keys is a plain comment, and may hold anything. */
export function parseComment(text: string, line: number): Comment {
  const mentions = text.match(new RegExp(KNOWN_PAIR, "gi"));
  if (!mentions) return {};

  const { pairs, hasStrayQuote } = pairsOf(text.replace(/^[\s#]+/, ""));
  // A stray quotation mark does no harm unless it has hidden one of the keys.
  const found = pairs.filter((pair) => KEYS.some((key) => key === pair.key));
  if (hasStrayQuote && found.length < mentions.length) throw new InputError("a quotation mark is never closed", line);

  const comment: Comment = {};
  for (const key of KEYS) {
    const values = new Set(pairs.filter((pair) => pair.key === key).map(({ value }) => value));
    if (values.size > 1) throw new InputError(`the key ${key} is given twice, with different values`, line);
    comment[key] = [...values][0];
  }
  return comment;
}

/** The properties in a list such as species:S:1:pos:R:3:charge:R:1. */
export function propertiesOf(list: string, line: number): Property[] {
  const parts = list.split(":");
  const properties: Property[] = [];
  for (let i = 0; i < parts.length; i += 3) {
    const count = Number(parts[i + 2]);
    if (!(Number.isInteger(count) && count > 0 && count < 1e4)) {
      throw new InputError("Properties must be a list of name:type:count", line);
    }
    properties.push({ name: parts[i], count });
  }
  return properties;
}

function flagsOf(pbc: string, line: number): boolean[] {
  const items = itemsOf(pbc.replace(/\.(\w+)\./g, "$1"));
  if (![1, 3].includes(items.length) || !items.every((item) => LOGICAL.test(item))) {
    throw new InputError(`pbc must be three of T and F, but is ${quoted(pbc)}`, line);
  }
  return [0, 1, 2].map((i) => /^[t1]/i.test(items[i] ?? items[0]));
}

/** The cell's three vectors, and which are periodic if `pbc` says. There are no vectors if none is periodic. */
export function cellIn({ lattice, pbc }: Comment, line: number): { vectors: number[][]; flags?: boolean[] } {
  const isFreeSpace = pbc !== undefined && itemsOf(pbc).every((item) => /^(f|false|0|no|none|off)$/i.test(item));
  if (isFreeSpace || lattice === undefined && !/[t1]/i.test(pbc ?? "")) return { vectors: [] };

  const flags = pbc === undefined ? undefined : flagsOf(pbc, line);
  if (lattice === undefined) {
    throw new InputError(`pbc says that the frame is periodic, but it has no Lattice; ${CELL_REMEDY}`, line);
  }
  // Commas that are not between the numbers are inside them.
  const words = wordsOf(lattice);
  const items = words.length === 9 && !/,(\s|$)|[[\]{}]/.test(lattice) ? words : itemsOf(lattice);
  if (items.length !== 9) {
    throw new InputError(`Lattice must have nine numbers, but has ${items.length}; ${CELL_REMEDY}`, line);
  }
  const numbers = items.map((item) => finiteNumber(item, line, "Lattice"));
  return { vectors: [0, 3, 6].map((first) => numbers.slice(first, first + 3)), flags };
}
