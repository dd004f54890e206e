/** Pairs of points that a sum leaves out or scales down, such as bonded atoms. This module checks and indexes them. */
import { checkFinite, checkWhole, lengthOf } from "../arguments.ts";

/** The options that name the pairs. */
export interface ExclusionOptions {
  /**
   * Pairs of points, i0, j0, i1, j1, …, that count only times their scale. In a cell, that is the nearest image. With
   * separate targets, i is a target and j a source. Otherwise the pair is excluded both ways.
   */
  exclusions?: ArrayLike<number>;
  /** One scale for each pair. By default they are 0. */
  exclusionScales?: ArrayLike<number>;
}

/** The pairs by source. Those of source j are the entries from `starts[j]` up to `starts[j + 1]`. */
export interface Exclusions {
  readonly starts: Int32Array;
  readonly targets: Int32Array;
  readonly scales: Float64Array;
}

/** The points that the pairs refer to. Without a count of targets, they are the sources. */
interface Counts {
  readonly sources: number;
  readonly targets?: number;
}

/** Returns the number of pairs. */
function checkLengths({ exclusions, exclusionScales }: ExclusionOptions): number {
  const length = lengthOf("exclusions", exclusions);
  if (length % 2 !== 0) throw new RangeError(`exclusions must hold two indices per pair, but its length is ${length}`);
  if (exclusionScales === undefined) return length / 2;

  const scales = lengthOf("exclusionScales", exclusionScales);
  if (scales !== length / 2) {
    throw new RangeError(
      `exclusionScales must have one entry per pair, ${length / 2} in all, but its length is ${scales}`,
    );
  }
  checkFinite("exclusionScales", exclusionScales);
  return length / 2;
}

function checkIndices(indices: ArrayLike<number>, { sources, targets = sources }: Counts): void {
  for (let k = 0; k < indices.length; k++) {
    const count = k % 2 === 0 ? targets : sources;
    const isIndex = Number.isInteger(indices[k]) && indices[k] >= 0 && indices[k] < count;
    if (!isIndex) checkWhole(`exclusions[${k}]`, indices[k], 0, count - 1);
  }
}

/** `pairs` has the caller's pair for each entry. */
function refuseRepeats({ starts, targets }: Exclusions, pairs: Int32Array, targetCount: number): void {
  const latestEntry = new Int32Array(targetCount).fill(-1);
  for (let source = 0; source + 1 < starts.length; source++) {
    for (let entry = starts[source]; entry < starts[source + 1]; entry++) {
      const earlier = latestEntry[targets[entry]];
      latestEntry[targets[entry]] = entry;
      if (earlier < starts[source]) continue;
      throw new RangeError(
        `pair ${pairs[entry]} of the exclusions, at exclusions[${2 * pairs[entry]}], repeats pair ${pairs[earlier]}: ` +
          `both are of the points ${targets[entry]} and ${source}`,
      );
    }
  }
}

/** Checks a caller's exclusions, and returns them by source, or nothing if there are none. */
export function checkExclusions(options: ExclusionOptions, counts: Counts): Exclusions | undefined {
  const { exclusions: indices, exclusionScales } = options;
  if (indices === undefined) {
    if (exclusionScales === undefined) return undefined;
    throw new RangeError("exclusionScales needs exclusions");
  }
  const pairCount = checkLengths(options);
  checkIndices(indices, counts);
  if (pairCount === 0) return undefined;

  function forEachEntry(visit: (target: number, source: number, pair: number) => void): void {
    for (let pair = 0; pair < pairCount; pair++) {
      const i = indices![2 * pair];
      const j = indices![2 * pair + 1];
      visit(i, j, pair);
      if (counts.targets === undefined && i !== j) visit(j, i, pair);
    }
  }

  // A counting sort by source.
  const starts = new Int32Array(counts.sources + 1);
  forEachEntry((_, source) => starts[source + 1]++);
  for (let source = 0; source < counts.sources; source++) starts[source + 1] += starts[source];

  const total = starts[counts.sources];
  const exclusions = { starts, targets: new Int32Array(total), scales: new Float64Array(total) };
  const pairs = new Int32Array(total);
  const next = starts.slice();
  forEachEntry((target, source, pair) => {
    const entry = next[source]++;
    exclusions.targets[entry] = target;
    exclusions.scales[entry] = exclusionScales?.[pair] ?? 0;
    pairs[entry] = pair;
  });

  refuseRepeats(exclusions, pairs, counts.targets ?? counts.sources);
  return exclusions;
}
