/** Which columns hold the coordinates, the charge or the species, and the dipole. Every format chooses them here. */
import { range } from "../../core/math/arrays.ts";
import type { Dimension } from "../../mod.ts";
import { InputError } from "../bytes/input-error.ts";
import { AXES, type Header, plainName } from "./header.ts";
import type { ReadRequest } from "./points.ts";

/** The columns that may name an atom's species, the most particular first. */
const SPECIES_NAMES =
  "name label type types typelabel species element elements symbol symbols atom atomic_number numbers"
    .split(" ");

export interface Selection {
  readonly dim: Dimension;
  /** The places, from 0, of the columns of numbers: the coordinates, the charge if it has one, and any dipole. */
  readonly positions: readonly number[];
  /** What to call each of those in a message. */
  readonly labels: readonly string[];
  readonly hasCharge: boolean;
  /** The places of the columns that name the species, if the charges go by species. */
  readonly species: readonly number[];
  /** All these columns, as the file names them. */
  readonly description: string;
}

/** The places of the columns, before they are checked. `strength` is the charge's, or else those of the species. */
interface Places {
  readonly coordinates: number[];
  readonly strength: number[];
  readonly dipole: number[];
}

export const flagFor = ({ role }: ReadRequest): string => role === "sources" ? "--columns" : "--target-columns";

const isNumber = (column: string): boolean => /^\d+$/.test(column);

export function isByNumber({ columns }: ReadRequest): boolean {
  return columns?.every(isNumber) ?? false;
}

/** Whether these could be the header: whether they name the first two coordinates. */
export function namesColumns(names: readonly string[], request: ReadRequest): boolean {
  const { columns = [] } = request;
  const wanted = columns.length > 1 ? columns.map(plainName) : AXES;
  const found = names.map(plainName);
  return !isByNumber(request) && wanted.slice(0, 2).every((name) => found.includes(name));
}

function checked({ coordinates, strength, dipole }: Places, names: readonly string[], request: ReadRequest): Selection {
  const dim = coordinates.length;
  const stated = request.dim ?? request.expectedDim;
  if (dim !== 2 && dim !== 3) {
    const last = request.speciesCharges ? " and then the species" : " and then the charge";
    throw new InputError(`${flagFor(request)} must list 2 or 3 coordinates${request.role === "sources" ? last : ""}`);
  }
  if (stated && stated !== dim) {
    throw new InputError(`the columns give ${dim} coordinates, but the sum is in ${stated}D`);
  }
  if (request.dipoleColumns && dipole.length !== dim) {
    throw new InputError(`--dipole-columns gives ${dipole.length} components, but the sum is in ${dim}D`);
  }
  const all = [...coordinates, ...strength, ...dipole];
  if (new Set(all).size < all.length) {
    throw new InputError(`${flagFor(request)}${dipole.length > 0 ? " or --dipole-columns" : ""} lists a column twice`);
  }

  const species = request.speciesCharges ? strength : [];
  const charge = request.speciesCharges ? [] : strength;
  const axes = AXES.slice(0, dim);
  const shown = (places: number[]): string[] => places.map((at) => names[at].trim());
  const bySpecies = species.length > 0 ? [`charges by ${shown(species).join(" or ")}`] : [];
  return {
    dim,
    positions: [...coordinates, ...charge, ...dipole],
    labels: [...axes, ...charge.map(() => "charge"), ...dipole.map((_, axis) => `dipole_${axes[axis]}`)],
    hasCharge: charge.length > 0,
    species,
    description: [...shown(coordinates), ...shown(charge), ...bySpecies, ...shown(dipole)].join(", "),
  };
}

/** Parts the columns that the user listed. The last is the charge, unless there are dipoles and it is a coordinate. */
function parted(listed: number[], dipole: number[], { role }: ReadRequest): Places {
  const hasStrength = role === "sources" && listed.length !== dipole.length;
  const dim = listed.length - (hasStrength ? 1 : 0);
  return { coordinates: listed.slice(0, dim), strength: listed.slice(dim), dipole };
}

/** Looks up columns in a header, and explains what it cannot find. */
class Finder {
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

/** The user's columns, or else those with the usual names. */
export function selectByName(header: Header, request: ReadRequest, line?: number): Selection {
  const finder = new Finder(header, request, line);
  const dipole = finder.listed(request.dipoleColumns ?? [], "--dipole-columns");
  const listed = request.columns && finder.listed(request.columns, flagFor(request));

  const isChargeAlone = listed?.length === 1 && request.role === "sources";
  if (listed && !isChargeAlone) return checked(parted(listed, dipole, request), header.names, request);
  const coordinates = finder.coordinates();
  return checked({ coordinates, strength: listed ?? finder.strength(coordinates), dipole }, header.names, request);
}

/**
 * For columns with no names: the user's numbers, or else the coordinates first and then the charge. Those before
 * `first`, and a dipole's, are passed over.
 */
export function selectByPosition(width: number, request: ReadRequest, line?: number, first = 0): Selection {
  const { columns, dipoleColumns = [], speciesCharges } = request;
  const named = [...columns ?? [], ...dipoleColumns].filter((column) => !isNumber(column));
  if (named.length > 0) throw new InputError(`found no header with the columns ${named.join(", ")}`, line);
  if (speciesCharges && !columns) {
    throw new InputError("without a header, --charges needs --columns to list the coordinates and the species", line);
  }

  const names = range(width).map((at) => String(at + 1));
  const finder = new Finder({ names, chargeNames: [] }, request, line);
  const dipole = finder.listed(dipoleColumns, "--dipole-columns");
  if (columns) return checked(parted(finder.listed(columns, flagFor(request)), dipole, request), names, request);

  // Targets may come from a file that has charges too, and dipoles need none.
  const rest = range(width).filter((at) => at >= first && !dipole.includes(at));
  const needsCharge = request.role === "sources" && dipole.length === 0;
  const stated = request.dim ?? request.expectedDim ?? (dipole.length || undefined);
  const dim = stated ?? rest.length - 1;
  if ((dim === 2 || dim === 3) && (rest.length === dim + 1 || !needsCharge && rest.length === dim)) {
    const strength = request.role === "sources" ? rest.slice(dim) : [];
    return checked({ coordinates: rest.slice(0, dim), strength, dipole }, names, request);
  }
  const expected = stated ? stated + (needsCharge ? 1 : 0) + dipole.length : "3 or 4";
  const isTooWide = rest.length > (stated ?? 3);
  const remedy = isTooWide ? `; choose with ${flagFor(request)}` : "";
  throw new InputError(
    `without a header there must be ${expected} columns, but there are ${width - first}${remedy}`,
    line,
  );
}
