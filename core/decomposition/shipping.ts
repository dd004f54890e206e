/** Moves numbers between a rank's own points and the subdomains that those are sorted in. */
import { tabulate } from "../math/arrays.ts";
import { copyToDuplicates } from "../problem/coincident.ts";
import type { Route } from "../ranks/route.ts";

/** Each method takes `width` numbers to a point. Arrays are by subdomain, and within one in the order before sorting. */
export interface Shipping {
  /** For each subdomain, the values that its sources take, and then those that its images take. */
  toSources(values: Float64Array, width: number): Float64Array[][];
  toTargets(values: Float64Array, width: number): Float64Array[];
  fromTargets(bySubdomain: readonly Float64Array[], width: number): Float64Array;
  /** Which of this rank's targets is at a place in any rank's subdomain, or −1 if it is another rank's. */
  originOf(subdomain: number, place: number): number;
}

/** An undivided sum moves nothing. Its images know their sources. */
export const IN_PLACE: Shipping = {
  toSources: (values) => [[values, values]],
  toTargets: (values) => [values],
  fromTargets: ([values]) => values,
  originOf: (_, place) => place,
};

/** The way that the images of a rank's sources take, and the source of each. */
export interface ImageRoute {
  readonly route: Route;
  readonly sources: Int32Array;
}

function ofImages({ route, sources }: ImageRoute, values: Float64Array, width: number): Float64Array[] {
  return route.send(copyToDuplicates(sources, values, width), width);
}

export function alongRoutes(sources: Route, targets: Route, images?: ImageRoute): Shipping {
  return {
    toSources(values, width) {
      const byGroup = [sources.send(values, width), ...images ? [ofImages(images, values, width)] : []];
      return tabulate(byGroup[0].length, (here) => byGroup.map((bySubdomain) => bySubdomain[here]));
    },
    toTargets: (values, width) => targets.send(values, width),
    fromTargets: (bySubdomain, width) => targets.bringBack(bySubdomain, width),
    originOf: (subdomain, place) => targets.originOf(subdomain, place),
  };
}
