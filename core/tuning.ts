/** The cost model: the empirical choices that decide how fast a sum is, and never whether it is right. */

/** The points that share one search for neighbours: 4 or 8. */
export const CLUSTER = 8;

/** The most boxes in a row that one task sends plane waves to. */
export const EXCHANGE_RUN = 8;

/** The runs between two barriers. More keep more threads busy, but also keep more expansions alive. */
export function exchangeBatch(bytesPerExpansion: number): number {
  return Math.min(64, Math.max(4, Math.round(1.2e6 / bytesPerExpansion)));
}

/** The points per parent of leaves at which the near and far fields cost the same. The constant is a box's overhead. */
export function bestOccupancy(dim: number, c: number): number {
  return dim === 3 ? 200 + 2 * c ** 2 : 130 + 8 * c;
}

/** The threshold for splitting a box, halfway in ratio between a best leaf and its parent. */
export function leafSizeFor(dim: number, occupancy: number): number {
  return Math.ceil(occupancy * (dim === 3 ? 0.42 : 0.55));
}

/** The pairs between two neighbours that cost as much as giving one of them children and plane waves. */
export function pairsWorthABox(occupancy: number): number {
  return 2 * occupancy ** 2;
}

/**
 * How to sum: pair by pair in plain code, pair by pair in the generated loops, or through the tree. `targets` is
 * absent if they are the sources, so that each pair serves twice.
 */
export function chooseMethod(sources: number, targets?: number): "plain" | "allPairs" | "tree" {
  const others = targets ?? sources;
  const pairs = sources * others;
  if (pairs <= 1e6 + 12 * (sources + others)) return "plain";
  return pairs / (targets === undefined ? 2 : 1) <= 1.2e7 + 300 * (sources + others) ? "allPairs" : "tree";
}

/** A thread takes some tens of milliseconds to start, and should then have as long to work. */
export function threadsWorthStarting(dim: number, tolerance: number, points: number): number {
  const microsecondsPerPoint = (dim === 3 ? 0.01 : 0.003) * Math.log(tolerance) ** 2;
  return Math.max(1, Math.floor(points * microsecondsPerPoint / 20_000));
}

// Periodic sums.

export const PERIODIC = {
  /** The most modes of the reciprocal lattice, and the most images of each source. */
  mostModes: 2e6,
  mostImages: 1e6,
  /** The plain Ewald sum serves for a few points if it is as quick as building an engine, and for longer as a last resort. */
  plainSeconds: 0.05,
  plainPoints: 1e5,
  lastResortSeconds: 10,
} as const;

/** The time of the plain Ewald sum. Of each source's `images` near the targets, `inReach` are near any one. */
export function ewaldSeconds(
  { sources, targets, modes, images, inReach }: Record<"sources" | "targets" | "modes" | "images" | "inReach", number>,
): number {
  return 1e-9 *
    (sources * (images * (60 + 8 * targets) + 200 * inReach * targets) + modes * (800 + 25 * (sources + targets)));
}

/**
 * The time that periodicity adds to the tree. For each axis, `modes` has the modes so far, and `groups` the boxes, rows
 * or layers that send or receive them.
 */
export function periodicSeconds(c: number, images: number, modes: number[], groups: number[]): number {
  const degrees = 0.75 * c + 2;
  const dim = modes.length;
  const termsOver = (axes: number): number => degrees ** axes * [1, 1, 0.6, 0.3][axes];
  const transforms = modes.reduce(
    (sum, count, a) => sum + groups[a] * count * (0.6 * termsOver(dim - a) + 4 * termsOver(dim - a - 1)),
    0,
  );
  return 1e-9 * (images * (250 + 0.8 * termsOver(dim)) + 800 * modes[dim - 1] + 4000 * groups[0] + transforms);
}

// The box code.

/** The nodes that are worth another thread. */
export const NODES_PER_THREAD = 50_000;

/** The nodes along each axis of a density's leaf. The generated loops work in fours. */
export function defaultOrder(dim: number, eps: number): number {
  return eps < 3e-8 ? 20 : eps < 3e-4 || dim === 2 ? 16 : 12;
}

// The baselines.

/** The cells along an axis for classical Ewald, which balance its FFTs against its pairs and keep its modes in memory. */
export function ewaldCells(points: number, c: number): number {
  return Math.max(1, Math.min(Math.round(Math.cbrt(points / (0.35 * c ** 2))), Math.floor(400 / c)));
}

/** The leaf size for the O(N log N) scheme. */
export function multilevelLeafSize(dim: number, c: number): number {
  return Math.ceil(dim === 3 ? 1.5 * c ** 2 : 6 * c);
}
