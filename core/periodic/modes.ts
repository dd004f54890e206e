/**
 * The reciprocal lattice within a ball, one of each pair ±k. The basis is triangular, so k's component along an axis
 * depends only on its indices up to that axis. The modes therefore form a tree, with a generation for each axis.
 */
import { dot } from "../math/arrays.ts";

/** The most modes in a run. Phases along a run come from a recurrence, whose error grows with its length. */
const LONGEST_RUN = 32;

/** Modes of one generation that have the same parent, and follow each other along their axis. */
export interface Run {
  readonly parent: number;
  /** The number of the first mode within its generation. */
  readonly first: number;
  readonly count: number;
  /** The components that the modes share, along the earlier axes. */
  readonly shared: readonly number[];
  /** The first mode's component along this axis. */
  readonly start: number;
}

export interface AxisModes {
  readonly runs: readonly Run[];
  readonly count: number;
  /** The spacing of modes along the axis. */
  readonly step: number;
}

/** Calls `visit` with each mode's components so far, and its number. */
export function forEachMode({ runs, step }: AxisModes, visit: (k: number[], mode: number) => void): void {
  for (const { first, count, shared, start } of runs) {
    for (let i = 0; i < count; i++) visit([...shared, start + i * step], first + i);
  }
}

/** `lattice` has a row for each vector. Mode 0 of every generation is k = 0. */
export function modesWithin(lattice: readonly (readonly number[])[], band: number): AxisModes[] {
  const generations: AxisModes[] = [];
  lattice.forEach((vector, axis) => {
    const step = 2 * Math.PI / vector[axis];
    const runs: Run[] = [];
    let count = 0;
    const addChildren = (shared: number[], parent: number): void => {
      // k · vector = 2πm. A run never crosses m = 0, so that a mode with no component along the axis has exactly none.
      const shear = dot(shared, vector) / vector[axis];
      const reach = Math.sqrt(Math.max(0, band ** 2 - dot(shared, shared)));
      const end = Math.floor((shear + reach) / step) + 1;
      for (let m = parent === 0 ? 0 : Math.ceil((shear - reach) / step); m < end;) {
        const length = Math.min(LONGEST_RUN, end - m, m < 0 ? -m : Infinity);
        runs.push({ parent, first: count, count: length, shared, start: m * step - shear });
        count += length;
        m += length;
      }
    };
    if (axis === 0) addChildren([], 0);
    else forEachMode(generations[axis - 1], addChildren);
    generations.push({ runs, count, step });
  });
  return generations;
}

/** About how many modes each generation would have, for a brick with these sides. */
export function roughModeCounts(sides: readonly number[], band: number): number[] {
  let inBox = 1;
  let wideAxes = 0;
  return sides.map((side) => {
    const across = band * side / Math.PI;
    inBox *= Math.max(1, across);
    if (across > 2) wideAxes++;
    return 1 + inBox * [1, 1, Math.PI / 4, Math.PI / 6][wideAxes] / 2;
  });
}
