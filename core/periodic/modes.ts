/**
 * Lists the modes of a periodic sum: the vectors k of the reciprocal lattice within a ball, one of each pair ±k.
 *
 * The basis is triangular, so the component of k along an axis depends only on its integer indices up to that axis. The
 * modes therefore form a tree with one level per axis. A mode of axis a fixes the components along axes 0 to a, and its
 * parent is the mode of axis a − 1 that has the same earlier components. The last axis has the complete vectors k.
 *
 * A rectangular lattice is its own mirror image along every axis. Its modes may then be mirrored: only those with no
 * negative component are listed, and each stands for all its changes of sign.
 */
import { dot } from "../math/arrays.ts";

/** The most modes in a run. Phases along a run come from a recurrence, whose error grows with its length. */
const LONGEST_RUN = 32;

/** The fraction of a cube that its inscribed ball fills, in 0 to 3 dimensions. */
const BALL_FRACTIONS = [1, 1, Math.PI / 4, Math.PI / 6];

/** Modes of one axis that have the same parent, and follow each other along that axis. */
export interface Run {
  /** The parent's number among the modes of the axis before. It is 0 on the first axis. */
  readonly parent: number;
  /** The first mode's number among the modes of this axis. */
  readonly first: number;
  readonly count: number;
  /** The components along the earlier axes, which all of these modes share. */
  readonly shared: readonly number[];
  /** The first mode's component along this axis. */
  readonly start: number;
}

/** The modes of one axis, numbered in the order of their runs. Mode 0 is always k = 0. */
export interface AxisModes {
  readonly runs: readonly Run[];
  /** The number of modes in all the runs. */
  readonly count: number;
  /** The spacing of modes along the axis. */
  readonly step: number;
}

/** Calls `visit` with each mode's components up to its axis, and with its number. */
export function forEachMode({ runs, step }: AxisModes, visit: (k: number[], mode: number) => void): void {
  for (const { first, count, shared, start } of runs) {
    for (let i = 0; i < count; i++) visit([...shared, start + i * step], first + i);
  }
}

/** Which modes are listed: those with |k| ≤ `band`, and of those perhaps only the mirrored ones. */
interface Ball {
  readonly band: number;
  readonly isMirrored: boolean;
}

/** The modes of one axis. `vector` is its basis vector, and `parents` are the modes of the axis before, if any. */
function modesAlong(
  axis: number,
  vector: readonly number[],
  { band, isMirrored }: Ball,
  parents?: AxisModes,
): AxisModes {
  const step = 2 * Math.PI / vector[axis];
  const runs: Run[] = [];
  let count = 0;

  const addChildren = (shared: number[], parent: number): void => {
    // A mode has k · vector = 2πm for an integer m, so its component along this axis is m step − shear.
    const shear = dot(shared, vector) / vector[axis];
    // The ball allows that component to be this large.
    const reach = Math.sqrt(Math.max(0, band ** 2 - dot(shared, shared)));
    const end = Math.floor((shear + reach) / step) + 1;

    // Under the parent k = 0, taking only m ≥ 0 keeps one of each pair ±k.
    let m = isMirrored || parent === 0 ? 0 : Math.ceil((shear - reach) / step);
    while (m < end) {
      // A run never crosses m = 0, so that a mode with no component along the axis has exactly none.
      const untilZero = m < 0 ? -m : Infinity;
      const length = Math.min(LONGEST_RUN, end - m, untilZero);
      runs.push({ parent, first: count, count: length, shared, start: m * step - shear });
      count += length;
      m += length;
    }
  };

  if (parents) forEachMode(parents, addChildren);
  else addChildren([], 0);
  return { runs, count, step };
}

/** The modes in a ball, axis by axis. Row a of `lattice` has basis vector a's components along axes 0 to a. */
export function modesWithin(lattice: readonly (readonly number[])[], ball: Ball): AxisModes[] {
  const modes: AxisModes[] = [];
  for (let axis = 0; axis < lattice.length; axis++) {
    modes.push(modesAlong(axis, lattice[axis], ball, modes.at(-1)));
  }
  return modes;
}

/** About how many modes `modesWithin` would give each axis, for a brick with these sides. */
export function roughModeCounts(sides: readonly number[], { band, isMirrored }: Ball): number[] {
  const counts: number[] = [];
  // The modes in the ball's bounding cube, and the axes with enough modes across for the ball to cut its corners.
  let inCube = 1;
  let wideAxes = 0;
  for (const side of sides) {
    const across = band * side / Math.PI;
    inCube *= Math.max(1, isMirrored ? (across + 1) / 2 : across);
    if (across > 2) wideAxes++;

    const inBall = inCube * BALL_FRACTIONS[wideAxes];
    // Unless they are mirrored, the modes are k = 0 and one of each pair ±k.
    counts.push(isMirrored ? inBall : 1 + inBall / 2);
  }
  return counts;
}
