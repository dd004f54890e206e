/** The error budgets and the cost model. They are empirical, and no part of the mathematics. */

// Accuracy. A tolerance bounds the error of one pair at one level, relative to the kernel's size at that level.

/** The tolerance that meets `eps` overall, for many well-spread points whose charges do not cancel. */
export function firstTolerance(eps: number): number {
  return 0.8 * eps;
}

/** The tightest tolerance that double precision rewards. */
export const LEAST_TOLERANCE = 1e-14;

/**
 * The tolerance that should cut an error by `factor`, or as far as double precision allows, if there is a tighter one.
 * Whole powers of ten keep a plan's engines few, however many inputs come.
 */
export function tighterTolerance(current: number, factor: number): number | undefined {
  if (current <= LEAST_TOLERANCE) return undefined;
  return Math.max(LEAST_TOLERANCE, 10 ** Math.floor(Math.log10(current / (1.5 * factor))));
}

/** The rounding error of a level's passes, relative to the peak of its mollified kernel. */
export const ROUNDING = 1e-15;

/** How many times that error a splitting may have, where more bandwidth does not reduce it. */
export const ROUNDING_MARGIN = 1e4;

/** Where a sum cancels, the error that may remain, relative to the magnitudes of its terms with K's n-th derivative. */
export function errorFloor(n: number): number {
  return n < 2 ? 1e-14 : 1e-13;
}

/** Where the search for the bandwidth c starts: a little below what the easiest kernels need. */
export function firstBandwidth(
  family: "pswf" | "gaussian",
  { tolerance, order }: { tolerance: number; order: number },
): number {
  const eFolds = Math.log(1 / Math.max(tolerance, LEAST_TOLERANCE)) + 2 * order;
  return family === "pswf" ? eFolds : 2 * eFolds - 2;
}

/** The share of the tolerance for the Chebyshev terms that are dropped, as a root mean square. */
export const TRUNCATION_SHARE = 0.06;

/** How many times the Bragg peaks of ordered points may magnify the far field's errors, which lie in a narrow band. */
export const RESONANCE = 6;

/**
 * How much tighter the first tolerance should be, to spare a second run. Ordered points may resonate. In a cell they are
 * usually neutral on a small scale too, and a background cancels most of a sum.
 */
export function firstMargin(isOrdered: boolean, cell?: { background: boolean }): number {
  return isOrdered ? RESONANCE * (cell ? 4 : 1) : cell?.background ? 4 : 1;
}

/**
 * How many times the residual tables' errors may exceed what they would come to with random signs. Among ordered points,
 * many pairs are at one distance. A Hessian's factors also err in its trace, which no symmetry cancels.
 */
export function nearCoherence(order: number, isOrdered: boolean): number {
  return (order > 1 ? 3 : 1) * (isOrdered ? 5 : 1);
}

/** The share of the tolerance for the residual tables. Their error is relative to pairs that can dominate the sum. */
export const NEAR_FIELD_SHARE = 0.5;

/** The near field's error over the worst relative error of its tables, times the norm of its terms. */
export const TERM_ERROR = 1.5;

/** How much differentiating magnifies a dropped T_n, per box side: 2n in mid-box, and 2n² at the faces. */
export function slopeGain(degree: number): number {
  return 2 * degree * Math.max(1, degree / 4);
}

/**
 * The root mean square error over the tolerance, for points in so many places. The last term is for a charge's
 * error at its own place, where all the dropped Chebyshev terms add with one sign, and at a corner most of all.
 */
export function typicalError(places: number): number {
  return Math.max(0.08, 6 * places ** -0.7, 80 * places ** -2);
}

/** The most pairs to take one by one when even the tightest engine cannot vouch for its result. */
export const LAST_RESORT_PAIRS = 3e7;

// Speed.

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
  const others = targets ?? sources, pairs = sources * others;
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
  const degrees = 0.75 * c + 2, dim = modes.length;
  const termsOver = (axes: number): number => degrees ** axes * [1, 1, 0.6, 0.3][axes];
  const transforms = modes.reduce(
    (sum, count, a) => sum + groups[a] * count * (0.6 * termsOver(dim - a) + 4 * termsOver(dim - a - 1)),
    0,
  );
  return 1e-9 * (images * (250 + 0.8 * termsOver(dim)) + 800 * modes[dim - 1] + 4000 * groups[0] + transforms);
}

// The box code. Errors per pair average out in an integral far more than in a sum.

export const VOLUME = {
  /** The first tolerance, over eps, by dimension. In 2D, no level's kernel is much smaller than another's. */
  firstShare: { 2: 0.04, 3: 0.12 },
  /** The share of the tolerance for the Gaussians' tails that are ignored. */
  nearShare: 0.3,
  /** The root mean square errors, over their bounds. */
  typicalFar: { 2: 0.35, 3: 0.2 },
  typicalNear: 0.5,
  /** The tolerance for points that are integrated one by one, over that for the nodes. */
  pointShare: 0.1,
  /** The share of eps that interpolating between nodes may take. */
  interpolationShare: 0.5,
  nodesPerThread: 50_000,
} as const;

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
