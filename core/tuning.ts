/**
 * The cost model: the empirical choices that decide how fast a sum is, and never whether it is right. Throughout, c is
 * the bandwidth of the splitting, and an occupancy is the number of points in a parent of leaves.
 */

// Point sums.

/** The points in a cluster, which share one search for neighbours in the near field. It must be 4 or 8. */
export const CLUSTER_SIZE = 8;

/** The most tasks in one level of the near field. More keep more threads busy, but fewer keep more points in cache. */
export const MOST_NEAR_TASKS = 2048;

/** The most boxes in a run: a row of boxes that receive their plane waves in one task. */
export const BOXES_PER_RUN = 8;

/** The runs between two barriers. More keep more threads busy, but also keep more expansions in memory at once. */
export function runsPerBatch(bytesPerExpansion: number): number {
  const runs = Math.round(1.2e6 / bytesPerExpansion);
  return Math.min(64, Math.max(4, runs));
}

/** From so many points on, a plan's memory matters. */
const MANY_POINTS = 200_000;

/**
 * From so many points on, the residual tables reach far inward from the start. Of N points scattered along a curve, two
 * are too close for the usual tables about once in 5e7/N draws, and the whole sum is then run twice.
 */
export const POINTS_FOR_DEEP_TABLES = 2e6;

/** What one more vector adds to the near field's time, as a share of the time for one. */
const NEAR_SHARE_PER_VECTOR = 0.15;

/**
 * The occupancy at which the near and far fields cost the same, when so many vectors share the near field. The constant
 * term is the overhead of a box. Each channel has a far field of its own, but adds little to the near field.
 */
export function bestOccupancy(
  dim: number,
  c: number,
  { points, vectors, channels }: { points: number; vectors: number; channels: number },
): number {
  const nearCostPerVector = (1 + NEAR_SHARE_PER_VECTOR * (vectors - 1)) / vectors;
  // Around six digits only the near field is in singles, and larger leaves take no longer. They save a quarter of the
  // memory, but make the first tolerance a poorer guess. So only large problems have them.
  const inSpace = Math.max(200 + 2 * c ** 2, points >= MANY_POINTS ? 60 * c - 120 : 0);
  return (dim === 3 ? inSpace : 130 + 8 * c) / Math.sqrt(nearCostPerVector / channels);
}

/** The most vectors that share a near field, if each takes so many bytes in each of so many records. */
export function mostVectorsAtOnce(bytesPerRecord: number, records: number): number {
  const forCache = 256 / bytesPerRecord;
  const forMemory = 6e8 / (bytesPerRecord * records);
  return Math.floor(Math.min(forCache, forMemory));
}

/** The threshold for splitting a box. It is about halfway, in ratio, between a best leaf's points and its parent's. */
export function leafSizeFor(dim: number, occupancy: number): number {
  const shareOfParent = dim === 3 ? 0.42 : 0.55;
  return Math.ceil(occupancy * shareOfParent);
}

/** How many pairs between two neighbouring boxes cost as much as giving one of them children and plane waves. */
export function pairsWorthABox(occupancy: number): number {
  return 2 * occupancy ** 2;
}

/**
 * The largest sums that plain code does quicker than a plan's generated loops, which take about a millisecond at the
 * least: so many pairs, or in a cell so many seconds. That time allows for a crystal's unit cell, whose engine would take
 * far longer to build. A costly kernel is one that needs Bessel functions.
 */
export function plainSumLimits(isCostly: boolean): { pairs: number; ewaldSeconds: number } {
  return { pairs: isCostly ? 3e3 : 1e5, ewaldSeconds: 0.015 };
}

/** What the top levels cost, counted in pairs, for a kernel whose phase changes by so much across the points. */
function pairsWorthTheWaves(dim: number, phase: number): number {
  return 100 * phase ** dim;
}

/** Whether such waves make a wider root cost more than its better leaves would save on so many points. */
export function mustRootFitTightly(dim: number, phase: number, points: number): boolean {
  return pairsWorthTheWaves(dim, phase) > 50 * points;
}

/**
 * Whether taking every pair in the generated loops beats the tree. `targets` is absent if they are the sources, and each
 * pair is then taken once for both its ends.
 */
export function isAllPairsQuicker(
  { dim, eps, phase }: { dim: number; eps: number; phase: number },
  sources: number,
  targets?: number,
): boolean {
  const pairs = targets === undefined ? sources ** 2 / 2 : sources * targets;
  // What the tree costs once it is built, counted in pairs: so much to start, and so much for each point.
  const perPoint = (dim === 3 ? 1.6 : 0.55) * Math.log(eps) ** 2;
  return pairs <= 3e5 + pairsWorthTheWaves(dim, phase) + perPoint * (sources + (targets ?? sources));
}

/** The time of so many pairs in the generated direct sum, with derivatives of K up to the given order. */
export function generatedPairSeconds(pairs: number, order: number): number {
  return 1.5e-9 * (1 + 0.6 * order) * pairs;
}

/** What it is worth spending on the direct sum, to spare or to better the engine at the tightest tolerance. */
export function tightestEngineSeconds(points: number): number {
  return 0.1 + 3e-6 * points;
}

/** A thread takes some tens of milliseconds to start, and should then have about as long to work. */
const MICROSECONDS_PER_THREAD = 20_000;

/** The threads that a sum has enough work for. */
export function threadsWorthStarting(dim: number, tolerance: number, points: number): number {
  const microsecondsPerPoint = (dim === 3 ? 0.01 : 0.003) * Math.log(tolerance) ** 2;
  return Math.max(1, Math.floor(points * microsecondsPerPoint / MICROSECONDS_PER_THREAD));
}

// Divided sums.

/** A sum stays in one arena while it is expected to take no more than this, and else aims at that much in each. */
export const SUBDOMAIN_BYTES = { undivided: 3.2e9, divided: 1.6e9 } as const;

/** About what an engine takes for each point and channel, with derivatives of K up to the given order. */
export function farFieldBytesPerPoint(dim: number, order: number, tolerance: number): number {
  const digits = order / 2 - Math.log10(tolerance);
  return 10 + (dim === 3 ? 1.8 : 0.5) * digits ** 2;
}

/** A periodic sum, with its images and modes, takes about this many times the memory of one in free space. */
export const MEMORY_IN_A_CELL = 1.4;

/** The fewest blocks to a subdomain. More balance the subdomains better, but every rank holds a box for each. */
export const BLOCKS = { perSubdomain: 32, inAll: 256 } as const;

/** What an image costs, as a share of a point of the cell's own. */
export const IMAGE_COST = 0.3;

/** The most points for which a divided sum may take every pair, and so bring them all to one subdomain. */
export const MOST_POINTS_IN_ONE_LEAF = 2000;

/** A point's relative cost where its leaf's parent has `ratio` times the best occupancy: near field, far field, the rest. */
export function pointCost(ratio: number): number {
  return ratio + 1 / ratio + 2;
}

// Periodic sums.

export const PERIODIC = {
  /** The most modes of the reciprocal lattice. */
  mostModes: 2e6,
  /** The most images of each source. */
  mostImages: 1e6,
} as const;

const SECONDS_PER_NANOSECOND = 1e-9;

/** The counts that decide the time of a plain Ewald sum. */
interface EwaldCounts {
  readonly sources: number;
  readonly targets: number;
  readonly modes: number;
  /** The images of each source that are near the targets as a whole. */
  readonly images: number;
  /** Those of them that the residual reaches from any one target. */
  readonly inReach: number;
}

/** The time of the plain Ewald sum. The coefficients are in nanoseconds. */
export function ewaldSeconds({ sources, targets, modes, images, inReach }: EwaldCounts): number {
  const perImage = 60 + 8 * targets;
  const perSource = images * perImage + 200 * inReach * targets;
  const perMode = 800 + 25 * (sources + targets);
  return SECONDS_PER_NANOSECOND * (sources * perSource + modes * perMode);
}

/** By the number of axes, the share of a cube of Chebyshev terms that an expansion keeps. */
const KEPT_SHARE = [1, 1, 0.6, 0.3];

/**
 * About how many Chebyshev terms along an axis hold a kernel of bandwidth c to its own precision, on a box whose side is
 * `share` of the kernel's radius. The n-th term of its shortest wave is about (e z/2n)^n, with z = c share/2.
 */
export function chebyshevTerms(c: number, share: number): number {
  let terms = 2;
  while (terms * Math.log(4 * terms / (Math.E * c * share)) < 0.6 * c) terms++;
  return terms;
}

/** The time to find the moments of so many points, or to evaluate an expansion at them. */
export function leafSeconds(dim: number, terms: number, points: number): number {
  return SECONDS_PER_NANOSECOND * points * (20 + 0.1 * KEPT_SHARE[dim] * (terms + 2) ** dim);
}

/** The time of a level of so many boxes with children: their plane waves, and the translations to and from them. */
export function levelSeconds(dim: number, c: number, boxes: number): number {
  return SECONDS_PER_NANOSECOND * boxes * (10_000 + (dim === 3 ? 130 : 70) * c ** dim);
}

/** The time of the near field in evenly filled leaves, with what it takes to make and record those. */
export function nearSeconds(
  dim: number,
  { c, order }: { c: number; order: number },
  { leaves, targets, sourcesPerLeaf }: { leaves: number; targets: number; sourcesPerLeaf: number },
): number {
  const perTargetAndSource = (dim === 3 ? 1 : 0.6) * (4.5 + c / 4) * (1 + 0.4 * order);
  return SECONDS_PER_NANOSECOND * (4000 * leaves + perTargetAndSource * targets * sourcesPerLeaf);
}

/** The time to find and sort so many images, and their near field's overhead. */
export function imageSeconds(images: number): number {
  return SECONDS_PER_NANOSECOND * 150 * images;
}

/**
 * The time of the sum over the reciprocal lattice. The coefficients are in nanoseconds.
 *
 * Expansions are transformed to the reciprocal lattice one axis at a time. `modes[a]` counts the modes over the axes up
 * to a. `groups[a]` counts what sends or receives them: boxes for the first axis, then rows of boxes, then layers.
 */
export function reciprocalSeconds(
  termsPerAxis: number,
  modes: number[],
  groups: number[],
  { isMirrored }: { isMirrored: boolean },
): number {
  const dim = modes.length;
  const blocksOver = (axes: number): number => (termsPerAxis / 2) ** axes * KEPT_SHARE[axes];
  const perBlock = dim === 3 ? 1.3 : 0.7;

  let forTransforms = 0;
  for (let a = 0; a < dim; a++) {
    // A mode meets every block of the stage's terms, and has a sum for each of their lines.
    const perGroupAndMode = 3 + perBlock * (blocksOver(dim - a) + blocksOver(dim - a - 1));
    forTransforms += groups[a] * modes[a] * perGroupAndMode;
  }

  // Each mode has a weight to be found. Unless it is mirrored, it has its own coefficients too.
  const forModes = (isMirrored ? 800 : 3000) * modes[dim - 1];
  const forBoxes = 1500 * groups[0];
  return SECONDS_PER_NANOSECOND * (forModes + forBoxes + forTransforms);
}

// The box code, for volumes (§3.6).

/** The nodes that are worth another thread. */
export const NODES_PER_THREAD = 50_000;

/** The nodes along each axis of a density's leaf. It is a multiple of 4, since the generated loops work in fours. */
export function defaultOrder(dim: number, eps: number): number {
  if (eps < 3e-8) return 20;
  if (eps < 3e-4 || dim === 2) return 16;
  return 12;
}

// The paper's two Ewald sums (§3.1, §3.2).

/** The grid cells along an axis, for classical Ewald. */
export function ewaldCells(points: number, c: number): number {
  // This many balance the FFTs against the pairs.
  const pointsPerCell = 0.35 * c ** 2;
  const balanced = Math.round(Math.cbrt(points / pointsPerCell));
  // The modes along an axis are in proportion to c times the cells, and must fit in memory.
  const most = Math.floor(400 / c);
  return Math.max(1, Math.min(balanced, most));
}

/** The leaf size for the O(N log N) scheme. */
export function multilevelLeafSize(dim: number, c: number): number {
  return Math.ceil(dim === 3 ? 1.5 * c ** 2 : 6 * c);
}
