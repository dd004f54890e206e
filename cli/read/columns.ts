/** Which columns hold the coordinates, the charge or the species, and the dipole. Every format chooses them here. */
import { range } from "../../core/math/arrays.ts";
import { InputError } from "../bytes/input-error.ts";
import { Finder, isNumber } from "./finder.ts";
import { AXES, type Header, plainName } from "./header.ts";
import type { ReadRequest } from "./points.ts";
import { quantitiesByPosition, selectQuantities } from "./quantities.ts";
import { checked, flagFor, type Places, type Selection } from "./selection.ts";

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

/** Parts the columns that the user listed. The last is the charge, unless there are dipoles and it is a coordinate. */
function parted(listed: number[], dipole: number[], { role }: ReadRequest): Places {
  const hasStrength = role === "sources" && listed.length !== dipole.length;
  const dim = listed.length - (hasStrength ? 1 : 0);
  return { coordinates: listed.slice(0, dim), strength: listed.slice(dim), dipole };
}

/** The user's columns, or else those with the usual names. */
export function selectByName(header: Header, request: ReadRequest, line?: number): Selection {
  const finder = new Finder(header, request, line);
  const dipole = finder.listed(request.dipoleColumns ?? [], "--dipole-columns");
  const listed = request.columns && finder.listed(request.columns, flagFor(request));
  if (request.quantities) {
    const coordinates = listed ?? finder.coordinates();
    return selectQuantities(finder, coordinates, (quantity) => finder.quantity(quantity, coordinates.length));
  }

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
  const { columns, dipoleColumns = [], speciesCharges, quantities } = request;
  const named = [...columns ?? [], ...dipoleColumns, ...quantities?.flatMap((each) => each.columns ?? []) ?? []].filter(
    (column) => !isNumber(column),
  );
  if (named.length > 0) throw new InputError(`found no header with the columns ${named.join(", ")}`, line);
  if (speciesCharges && !columns) {
    throw new InputError("without a header, --charges needs --columns to list the coordinates and the species", line);
  }

  const names = range(width).map((at) => String(at + 1));
  const finder = new Finder({ names, chargeNames: [] }, request, line);
  if (quantities) return quantitiesByPosition(finder, first);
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
