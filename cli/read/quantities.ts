/** Chooses the columns of sources that carry other quantities than a charge, such as forces or complex charges. */
import { range } from "../../core/math/arrays.ts";
import { InputError } from "../bytes/input-error.ts";
import type { Finder } from "./finder.ts";
import { AXES } from "./header.ts";
import type { QuantityRequest } from "./points.ts";
import { checked, flagFor, type Selection } from "./selection.ts";

/** The columns of the coordinates, and of each quantity that has any. */
export function selectQuantities(
  finder: Finder,
  coordinates: number[],
  placesOf: (quantity: QuantityRequest) => number[],
): Selection {
  const { header: { names }, request, line } = finder;
  const { quantities: wanted = [] } = request;
  const ofPoints = checked({ coordinates, strength: [], dipole: [] }, names, request);
  const axes = AXES.slice(0, ofPoints.dim);

  const found = wanted.map((each) => ({ ...each, places: placesOf(each) })).filter(({ places }) => places.length > 0);
  if (found.length === 0) {
    const [{ name, flag, usualNames }] = wanted;
    throw new InputError(
      `there are no ${name}: name their columns ${usualNames(axes)[0].join(", ")}, or list them with ${flag}`,
      line,
    );
  }
  for (const { name, places, usualNames } of found) {
    const widths = [...new Set(usualNames(axes).map((list) => list.length))];
    if (widths.includes(places.length)) continue;
    throw new InputError(
      `in ${axes.length}D the ${name} take ${widths.join(" or ")} columns, but have ${places.length}`,
      line,
    );
  }

  const positions = [...coordinates, ...found.flatMap(({ places }) => places)];
  const shared = coordinates.find((at) => positions.lastIndexOf(at) >= coordinates.length);
  if (shared !== undefined) {
    throw new InputError(`column ${names[shared].trim()} is a coordinate, and cannot be a strength too`, line);
  }
  const shown = positions.map((at) => names[at].trim());
  return {
    ...ofPoints,
    positions,
    labels: [...axes, ...shown.slice(axes.length)],
    quantities: found.map(({ name, places }) => ({ name, width: places.length })),
    description: shown.join(", "),
  };
}

/** Quantities in columns with no names. Those that no flag lists are the coordinates, and then the first quantity. */
export function quantitiesByPosition(finder: Finder, first: number): Selection {
  const { header: { names }, request, line } = finder;
  const { columns, dim = columns?.length ?? 3, quantities = [] } = request;
  const listed = quantities.map((each) => finder.listed(each.columns ?? [], each.flag));
  const chosen = columns && finder.listed(columns, flagFor(request));
  const rest = range(names.length).filter((at) => at >= first && !listed.flat().includes(at) && !chosen?.includes(at));
  const coordinates = chosen ?? rest.splice(0, dim);

  const isListed = listed.flat().length > 0;
  const width = quantities[0].usualNames(AXES.slice(0, dim))[0].length;
  if (isListed ? !chosen && (rest.length > 0 || coordinates.length < dim) : rest.length !== width) {
    const expected = `${dim + (isListed ? listed.flat().length : width)} columns in ${dim}D`;
    const remedy = `pass --dim, or choose with ${flagFor(request)} and ${quantities[0].flag}`;
    throw new InputError(
      `without a header there must be ${expected}, but there are ${names.length - first}; ${remedy}`,
      line,
    );
  }
  const places = isListed ? listed : [rest];
  return selectQuantities(finder, coordinates, (quantity) => places[quantities.indexOf(quantity)] ?? []);
}
