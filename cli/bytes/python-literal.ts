/** The Python literals that the header of a .npy file is written in. */
import { InputError } from "./input-error.ts";

/** Tuples and lists both become arrays. */
export type Literal = string | number | boolean | Literal[] | Map<Literal, Literal>;

/** A string, a word or number, or any other single character. */
const TOKEN = /u?'(?:[^'\\]|\\.)*'|u?"(?:[^"\\]|\\.)*"|\w+|\S/g;

const CLOSERS = new Map([["(", ")"], ["[", "]"], ["{", "}"]]);

const DEEPEST_NESTING = 32;

export function parseLiteral(text: string): Literal {
  const tokens = text.match(TOKEN) ?? [];
  let at = 0;

  function unexpected(token?: string): InputError {
    const found = token === undefined ? "its end" : JSON.stringify(token.slice(0, 40));
    return new InputError(`the array's header is damaged at ${found}`);
  }

  /** The items up to a closing bracket. A dictionary's keys and values alternate. */
  function itemsUpTo(closer: string, depth: number): Literal[] {
    const items: Literal[] = [];
    while (tokens[at] !== closer) {
      items.push(next(depth + 1));
      const isKey = closer === "}" && items.length % 2 === 1;
      if (tokens[at] === (isKey ? ":" : ",")) at++;
      else if (isKey || tokens[at] !== closer) throw unexpected(tokens[at]);
    }
    at++;
    return items;
  }

  function next(depth: number): Literal {
    const token: string | undefined = tokens[at++];
    if (token === undefined || depth > DEEPEST_NESTING) throw unexpected(token);
    if (token === "True" || token === "False") return token === "True";
    // Python 2 wrote an L after a long integer.
    if (/^\d+L?$/.test(token)) return parseInt(token);
    if (/^u?['"].+/s.test(token)) return token.replace(/^u?./, "").slice(0, -1);

    const closer = CLOSERS.get(token);
    if (!closer) throw unexpected(token);
    const items = itemsUpTo(closer, depth);
    if (closer !== "}") return items;

    const dictionary = new Map<Literal, Literal>();
    for (let i = 0; i + 1 < items.length; i += 2) dictionary.set(items[i], items[i + 1]);
    return dictionary;
  }

  return next(0);
}
