/** The columns that are read from a file, and the checks on a choice of them. */
import type { Dimension } from "../../mod.ts";
import { InputError } from "../bytes/input-error.ts";
import { AXES } from "./header.ts";
import type { ReadRequest } from "./points.ts";

export interface Selection {
  readonly dim: Dimension;
  /** The places, from 0, of the columns of numbers: the coordinates, the charge if it has one, and any dipole. */
  readonly positions: readonly number[];
  /** What to call each of those in a message. */
  readonly labels: readonly string[];
  readonly hasCharge: boolean;
  /** The places of the columns that name the species, if the charges go by species. */
  readonly species: readonly number[];
  /** The quantities whose columns follow the coordinates, if those were asked for in place of a charge. */
  readonly quantities?: readonly { readonly name: string; readonly width: number }[];
  /** All these columns, as the file names them. */
  readonly description: string;
}

/** The places of the columns, before they are checked. `strength` is the charge's, or else those of the species. */
export interface Places {
  readonly coordinates: number[];
  readonly strength: number[];
  readonly dipole: number[];
}

export const flagFor = ({ role }: ReadRequest): string => role === "sources" ? "--columns" : "--target-columns";

export function checked(
  { coordinates, strength, dipole }: Places,
  names: readonly string[],
  request: ReadRequest,
): Selection {
  const dim = coordinates.length;
  const stated = request.dim ?? request.expectedDim;
  if (dim !== 2 && dim !== 3) {
    const last = request.speciesCharges ? " and then the species" : " and then the charge";
    throw new InputError(
      `${flagFor(request)} must list 2 or 3 coordinates${
        request.role === "sources" && !request.quantities ? last : ""
      }`,
    );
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
