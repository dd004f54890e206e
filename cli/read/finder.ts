/** Finds columns in a header, by name or by number. */
import { range } from "../../core/math/arrays.ts";
import { InputError } from "../bytes/input-error.ts";
import { AXES, type Header, plainName } from "./header.ts";
import type { QuantityRequest, ReadRequest } from "./points.ts";
import { flagFor } from "./selection.ts";

/** The columns that may name an atom's species, the most particular first. */
const SPECIES_NAMES =
  "name label type types typelabel species element elements symbol symbols atom atomic_number numbers"
    .split(" ");

export const isNumber = (column: string): boolean => /^\d+$/.test(column);

/** Looks up columns in a header, and explains what it cannot find. */
export class Finder {
  readonly #plain: string[];

  constructor(readonly header: Header, readonly request: ReadRequest, readonly line?: number) {
    this.#plain = header.names.map(plainName);
  }

  /** The places of the columns that a flag lists: numbers, names, or names of vectors. */
  listed(columns: readonly string[], flag: string): number[] {
    const { names, vectors } = this.header;
    return columns.flatMap((column) => {
      const isPlace = isNumber(column) && (columns.every(isNumber) || !this.#plain.includes(column));
      if (!isPlace) return vectors?.get(plainName(column)) ?? this.#only(column, flag);
      if (Number(column) >= 1 && Number(column) <= names.length) return Number(column) - 1;
      throw new InputError(`${flag} asks for column ${column}, but they run from 1 to ${names.length}`, this.line);
    });
  }

  coordinates(): number[] {
    const { axes = AXES } = this.header;
    const { dim, expectedDim } = this.request;
    const hasZ = dim ? dim === 3 : this.#plain.includes(axes[2]) || expectedDim === 3;
    return axes.slice(0, hasZ ? 3 : 2).map((axis) => this.#only(axis, flagFor(this.request)));
  }

  /** The place of the charge, or those of the species. Dipoles need neither. */
  strength(coordinates: number[]): number[] {
    const { role, speciesCharges, dipoleColumns } = this.request;
    if (role === "targets") return [];

    const species = SPECIES_NAMES.flatMap((name) => this.#placesOf([name]));
    if (speciesCharges) {
      if (species.length > 0) return species;
      throw new InputError(
        `--charges needs a column named species, element or type${this.#choice(coordinates)}`,
        this.line,
      );
    }

    const { names, chargeNames } = this.header;
    const found = chargeNames.map((tier) => this.#placesOf(tier)).find((places) => places.length > 0) ?? [];
    if (found.length === 1 || found.length === 0 && dipoleColumns) return found;
    if (found.length === 0) {
      const bySpecies = species.length > 0 ? "; give the charges by species with --charges" : "";
      const remedies = bySpecies + this.#choice([...coordinates, ...species]) || "; add one";
      throw new InputError(`the header has no column named ${chargeNames[0].join(" or ")}${remedies}`, this.line);
    }
    const example = [...coordinates, found[0]].map((at) => this.#nameFor(at)).join(",");
    const rivals = found.map((at) => `"${names[at].trim()}"`).join(" and ");
    throw new InputError(
      `${rivals} could each be the charge column; choose with --columns, as in ${example}`,
      this.line,
    );
  }

  /** The places of a quantity's columns: those that its flag lists, or else those with its usual names, if any. */
  quantity({ flag, columns, usualNames, vectorNames }: QuantityRequest, dim: number): number[] {
    if (columns) return this.listed(columns, flag);
    const vector = vectorNames.map((name) => this.header.vectors?.get(name)).find(Boolean);
    const names = usualNames(AXES.slice(0, dim)).find((list) => list.some((name) => this.#plain.includes(name)));
    return vector ?? names?.map((name) => this.#only(name, flag)) ?? [];
  }

  #placesOf(choices: readonly string[]): number[] {
    return this.#plain.flatMap((name, at) => choices.includes(name) ? [at] : []);
  }

  /** How a flag can name a column: by its name if no other has it, and otherwise by its number. */
  #nameFor(at: number): string {
    const name = this.#plain[at];
    return /^[a-z_][\w.]*$/.test(name) && this.#placesOf([name]).length === 1 ? name : String(at + 1);
  }

  /** Advice to choose among the columns that are not `taken`, if there are any. */
  #choice(taken: number[], flag: string = flagFor(this.request)): string {
    const vectors = [...this.header.vectors ?? []];
    const nameOf = (at: number): string => vectors.find(([, places]) => places.includes(at))?.[0] ?? this.#nameFor(at);
    const others = [...new Set(range(this.#plain.length).filter((at) => !taken.includes(at)).map(nameOf))];
    if (others.length === 0) return "";
    return `; ${flag} can choose among ${others.slice(0, 12).join(", ")}${others.length > 12 ? ", …" : ""}`;
  }

  #only(column: string, flag: string): number {
    const { names } = this.header;
    const found = this.#placesOf([plainName(column)]);
    // Case matters only where it tells two columns apart, as it does z from the atomic number Z.
    const exact = found.length > 1 ? found.filter((at) => names[at].trim() === column) : found;
    if (exact.length === 1) return exact[0];
    if (found.length === 0) {
      throw new InputError(`the header has no column named ${column}${this.#choice([], flag)}`, this.line);
    }
    const places = found.map((at) => at + 1).join(" and ");
    throw new InputError(`columns ${places} are each named ${column}; choose by number with ${flag}`, this.line);
  }
}
