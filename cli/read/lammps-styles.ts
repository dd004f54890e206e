/** The atom styles of LAMMPS, which fix the columns of a data file. The file need not say which it has. */
import { InputError } from "../bytes/input-error.ts";
import { toNumber } from "./numbers.ts";
import { quoted } from "./points.ts";

/** Each style's columns. Three image flags may follow them. Those of hybrid go on with its sub-styles' own. */
const STYLES = new Map(
  Object.entries({
    angle: "id mol type x y z",
    atomic: "id type x y z",
    bond: "id mol type x y z",
    charge: "id type q x y z",
    dipole: "id type q x y z mux muy muz",
    electron: "id type q spin eradius x y z",
    ellipsoid: "id type ellipsoidflag density x y z",
    full: "id mol type q x y z",
    hybrid: "id type x y z",
    molecular: "id mol type x y z",
    sphere: "id type diameter density x y z",
  }).map(([style, columns]) => [style, columns.split(" ")]),
);

export const ATOM_STYLES: string[] = [...STYLES.keys()];

/** The styles that a file with no hint may be taken for, the likeliest first. Only those with molecules have bonds. */
const COMMON_STYLES = ["charge", "full", "atomic", "molecular", "dipole", "sphere"];

const isWhole = (field: string): boolean => /^[+-]?\d+$/.test(field);

/** The columns of a stated style, for rows of this width. Those past the style's own are named by number. */
export function columnsOf(style: string, width: number, line: number): string[] {
  const names = STYLES.get(style);
  if (!names) throw new InputError(`the atom style ${quoted(style)} is not known; state it with --atom-style`, line);
  const extra = width - names.length;
  if (extra < 0 || style !== "hybrid" && extra !== 0 && extra !== 3) {
    const expected = `${names.length} fields, or three more with image flags`;
    throw new InputError(`an atom of style ${style} has ${expected}, but this has ${width}`, line);
  }
  return Array.from({ length: width }, (_, at) => names[at] ?? String(at + 1));
}

/** Works out the style from the rows. It is the likeliest that fits the first, if in the end no other fits them all. */
export class StyleGuess {
  readonly style: string;
  readonly #isType: (field: string) => boolean;
  readonly #line: number;
  #candidates: string[];

  constructor(first: string[], file: { hasBonds: boolean; isType: (field: string) => boolean }, line: number) {
    this.#isType = file.isType;
    this.#line = line;
    this.#candidates = COMMON_STYLES.filter((style) => !file.hasBonds || STYLES.get(style)!.includes("mol"));
    this.#candidates = this.#candidates.filter((style) => this.#fits(style, first));
    this.style = this.#candidates[0];
    this.take(first, line);
  }

  take(fields: string[], line: number): void {
    this.#candidates = this.#candidates.filter((style) => this.#fits(style, fields));
    if (this.#candidates.includes(this.style)) return;
    throw new InputError("the atom style cannot be told from the columns; state it with --atom-style", line);
  }

  finish(): void {
    // Whole dipoles look like image flags, but the columns before them are the same either way.
    const rivals = this.#candidates.filter((style) => style === this.style || style !== "dipole");
    if (rivals.length === 1) return;
    throw new InputError(`the atom style could be ${rivals.join(" or ")}; state it with --atom-style`, this.#line);
  }

  #fits(style: string, fields: string[]): boolean {
    const names = STYLES.get(style)!;
    if (fields.length !== names.length && fields.length !== names.length + 3) return false;
    return fields.every((field, at) => {
      const name = names[at] ?? "image";
      if (name === "type") return this.#isType(field);
      if (name === "density") return toNumber(field) > 0;
      return name === "mol" || name === "image" ? isWhole(field) : true;
    });
  }
}
