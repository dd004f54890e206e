/** Estimates from a sample how a set of points would fill a grid of boxes, before there is a tree. */
import type { Ranks } from "../ranks/ranks.ts";
import type { Rows } from "../tree/point-set.ts";
import type { Region } from "./images.ts";

/** The most points of a set that are looked at. */
const SAMPLES = 256;

/** So many pairs of a sample may share a box by chance, even where few are expected. */
const CHANCE_PAIRS = 4;

/** What is known of a set of points that may be spread over ranks. */
export interface SampledSet {
  readonly count: number;
  /** The interleaved coordinates of a sample. */
  readonly sample: Float64Array;
}

export function sampled(dim: number, { records, stride, count }: Rows, ranks: Ranks): SampledSet {
  const coordinates: number[] = [];
  for (const i of ranks.sample(count, SAMPLES)) {
    for (let axis = 0; axis < dim; axis++) coordinates.push(records[stride * i + axis]);
  }
  return { count: ranks.total(count), sample: new Float64Array(ranks.concat(coordinates)) };
}

export interface GridOccupancy {
  /**
   * How many boxes hold points, then how many rows of boxes do, and in 3D how many layers. That is, entry a counts the
   * distinct positions along the axes from a on.
   */
  readonly counts: number[];
  /** How many points share a box with a typical one, at the least. In clusters it is far above the mean. */
  readonly crowding: number;
}

/** Boxes are told apart by their numbers modulo this prime, which a sample seldom confuses. */
const KEYS = 65521;

/** How often each key has been seen. It is all zeros between calls of `coincidences`. */
const timesSeen = new Uint16Array(KEYS);

/** How many distinct keys there are, and how many pairs of equal ones. */
function coincidences(keys: Int32Array): { distinct: number; pairs: number } {
  let distinct = 0;
  let pairs = 0;
  for (let i = 0; i < keys.length; i++) {
    distinct += +(timesSeen[keys[i]] === 0);
    pairs += timesSeen[keys[i]];
    timesSeen[keys[i]]++;
  }
  for (let i = 0; i < keys.length; i++) timesSeen[keys[i]] = 0;
  return { distinct, pairs };
}

/** The boxes have the given side, and start at the region's lower corner. */
export function occupancyOf(set: SampledSet, { low, high }: Region, side: number): GridOccupancy {
  const dim = low.length;
  const size = set.sample.length / dim;

  // Each sampled point's position along the axes so far, as one key, and how many such positions there are.
  const keys = new Int32Array(size);
  let possible = 1;
  let pairsInBoxes = 0;

  const counts = low.map(() => 0);
  for (let a = low.length - 1; a >= 0; a--) {
    const boxesAcross = Math.floor((high[a] - low[a]) / side) + 1;
    possible *= boxesAcross;
    for (let i = 0; i < size; i++) {
      const position = Math.floor((set.sample[dim * i + a] - low[a]) / side);
      keys[i] = ((boxesAcross * keys[i] + position) >>> 0) % KEYS;
    }

    // A sample that keeps meeting the same boxes has seen most of them. Otherwise it sets no bound.
    const { distinct, pairs } = coincidences(keys);
    const sampleBound = distinct < size / 2 ? 1.5 * distinct : Infinity;
    counts[a] = Math.min(possible, set.count, sampleBound);
    pairsInBoxes = pairs;
  }

  const shareOfPairs = Math.max(0, pairsInBoxes - CHANCE_PAIRS) / (size ** 2 / 2);
  return { counts, crowding: set.count * shareOfPairs };
}
