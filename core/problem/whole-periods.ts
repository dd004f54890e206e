/**
 * Makes points coincide that were a whole period apart but for rounding. In doubles 5.74 − 5.64 is not 0.1, so moving
 * such a pair into one cell leaves a gap of 1e-16, across which a singular kernel would act.
 *
 * A point's uncertainty is how far rounding may have put it from where it was meant to be. Points that were moved by
 * different periods are joined if the gap is within the sum of their uncertainties. Points that were moved by the same
 * periods, or not at all, are as far apart as the caller gave them, however little that is.
 */
import { maxAbs, norm } from "../math/arrays.ts";
import type { Cell } from "./cell.ts";
import { ascendingOrder } from "./sort-order.ts";

/** The relative error allowed in a coordinate or a lattice vector. It is four roundings, as both are often computed. */
const RELATIVE_ERROR = 2 * Number.EPSILON;

/** The most uncertainty, in shortest periods. Without a limit, a very distant point would coincide with anything. */
const MOST_UNCERTAINTY = 1e-6;

/** Points are sorted along this direction. It is irrational, so that the points of a crystal do not line up across it. */
const DIRECTION = [1, Math.LN2, Math.sin(1)];

/** The most places that one is compared with. It keeps the time linear in a crowd that is as dense as rounding. */
const MOST_COMPARISONS = 64;

/** Points that have been moved into one brick, with none so near a face that its partner could be at the other. */
export interface WrappedPoints {
  readonly dim: number;
  /** Interleaved coordinates, each the sum of a high and a low part. The sources come first, and then any targets. */
  readonly high: Float64Array;
  readonly low: Float64Array;
  readonly sourceCount: number;
  /** For each point, a hash of the lattice vector by which it was moved. */
  readonly shifts: Int32Array;
  readonly uncertainties: Float64Array;
}

/** One position in the brick, with the points that are exactly there. They move together or not at all. */
interface Place {
  readonly points: number[];
  /** The coordinate along `DIRECTION`. */
  readonly along: number;
  uncertainty: number;
  hasSource: boolean;
  /** The shifts of its sources, and of those that joined them. Present if it is fixed: it has a source, and stays. */
  sourceShifts?: Set<number>;
}

/** The uncertainty of each point, from its coordinates as the caller gave them. */
export function uncertaintiesOf({ dim, sensitivities, sides }: Cell, coordinates: Float64Array): Float64Array {
  const most = MOST_UNCERTAINTY * Math.min(...sides);
  const uncertainties = new Float64Array(coordinates.length / dim);
  for (let i = 0; i < uncertainties.length; i++) {
    let length = 0;
    for (let a = 0; a < dim; a++) length += (1 + sensitivities[a]) * Math.abs(coordinates[dim * i + a]);
    uncertainties[i] = Math.min(RELATIVE_ERROR * length, most);
  }
  return uncertainties;
}

/** A bound on the uncertainty of every point. */
export function uncertaintyBound(cell: Cell, clouds: readonly Float64Array[]): number {
  const corner = new Float64Array(cell.dim).fill(Math.max(...clouds.map(maxAbs)));
  return uncertaintiesOf(cell, corner)[0];
}

/** Point i less point j along an axis. The low parts keep it exact for close points. */
function gapAlong({ dim, high, low }: WrappedPoints, i: number, j: number, a: number): number {
  return (high[dim * i + a] - high[dim * j + a]) + (low[dim * i + a] - low[dim * j + a]);
}

function distance(points: WrappedPoints, i: number, j: number): number {
  let squared = 0;
  for (let a = 0; a < points.dim; a++) {
    const gap = gapAlong(points, i, j, a);
    squared += gap * gap;
  }
  return Math.sqrt(squared);
}

/** Orders points by their coordinates. It returns 0 only for points in exactly the same place. */
function comparePositions(points: WrappedPoints, i: number, j: number): number {
  let gap = 0;
  for (let a = 0; a < points.dim && gap === 0; a++) gap = gapAlong(points, i, j, a);
  return gap;
}

/** The distinct places of a run of points, in order along `direction`. */
function placesOf(points: WrappedPoints, run: number[], direction: readonly number[]): Place[] {
  run.sort((i, j) => comparePositions(points, i, j));

  const places: Place[] = [];
  for (const i of run) {
    let place = places.at(-1);
    if (!place || comparePositions(points, i, place.points[0]) !== 0) {
      const along = direction.reduce((sum, x, a) => sum + x * gapAlong(points, i, run[0], a), 0);
      place = { points: [], along, uncertainty: 0, hasSource: false, sourceShifts: undefined };
      places.push(place);
    }
    place.points.push(i);
    place.uncertainty = Math.max(place.uncertainty, points.uncertainties[i]);
    place.hasSource ||= i < points.sourceCount;
  }
  return places.sort((p, q) => p.along - q.along);
}

/** The nearest of the candidates that is fixed. */
function nearestFixed(points: WrappedPoints, place: Place, candidates: readonly Place[]): Place | undefined {
  let nearest: Place | undefined;
  let least = Infinity;
  for (const other of candidates) {
    if (!other.sourceShifts || Math.abs(other.along - place.along) > least) continue;

    const gap = distance(points, place.points[0], other.points[0]);
    if (gap >= least) continue;
    nearest = other;
    least = gap;
  }
  return nearest;
}

/** Whether a place is whole periods from a fixed one. It is not if it shares a period with any source there. */
function mayJoin(points: WrappedPoints, place: Place, fixed: Place): boolean {
  const isWithinRounding = distance(points, place.points[0], fixed.points[0]) <= place.uncertainty + fixed.uncertainty;
  return isWithinRounding && !place.points.some((i) => fixed.sourceShifts!.has(points.shifts[i]));
}

function copyPosition({ dim, high, low }: WrappedPoints, from: number, to: number): void {
  for (let a = 0; a < dim; a++) {
    high[dim * to + a] = high[dim * from + a];
    low[dim * to + a] = low[dim * from + a];
  }
}

/** Moves each place onto the nearest source, if it may join it. Sources go first, and the most certain of them stay. */
function joinPlaces(points: WrappedPoints, places: readonly Place[]): void {
  const turns = places.map((_, k) => k).sort((k, m) =>
    Number(places[m].hasSource) - Number(places[k].hasSource) || places[k].uncertainty - places[m].uncertainty
  );

  const fixed: Place[] = [];
  for (const k of turns) {
    const place = places[k];
    const start = Math.max(0, k - MOST_COMPARISONS / 2);
    const candidates = fixed.length <= MOST_COMPARISONS ? fixed : places.slice(start, start + MOST_COMPARISONS);
    const nearest = nearestFixed(points, place, candidates);
    const destination = nearest && mayJoin(points, place, nearest) ? nearest : place;
    if (destination === place && place.hasSource) fixed.push(place);

    for (const i of place.points) {
      copyPosition(points, destination.points[0], i);
      if (i < points.sourceCount) (destination.sourceShifts ??= new Set()).add(points.shifts[i]);
    }
  }
}

/** `DIRECTION` as a unit vector. */
function directionIn(dim: number): number[] {
  const length = norm(DIRECTION.slice(0, dim));
  return DIRECTION.slice(0, dim).map((x) => x / length);
}

/** The stretch along `DIRECTION` that each point may have been meant for, widened by the rounding of this sum. */
export function intervalsOf({ dim, high, uncertainties }: WrappedPoints): { starts: Float64Array; ends: Float64Array } {
  const direction = directionIn(dim);
  const starts = new Float64Array(uncertainties.length);
  const ends = new Float64Array(uncertainties.length);
  for (let i = 0; i < uncertainties.length; i++) {
    let along = 0;
    let margin = uncertainties[i];
    for (let a = 0; a < dim; a++) {
      along += direction[a] * high[dim * i + a];
      margin += RELATIVE_ERROR * Math.abs(high[dim * i + a]);
    }
    starts[i] = along - margin;
    ends[i] = along + margin;
  }
  return { starts, ends };
}

/** Gives the same position, in place, to points that were a whole period apart but for rounding. */
export function joinWholePeriods(points: WrappedPoints): void {
  const { dim, shifts } = points;
  const direction = directionIn(dim);

  const { starts, ends } = intervalsOf(points);
  const bound = maxAbs(starts) || 1;
  const order = ascendingOrder(starts, bound);
  const sortingError = 2 ** -49 * bound;

  // Only points whose intervals overlap can be joined. They form runs in the sorted order, nearly all of one point.
  let next = 0;
  while (next < order.length) {
    const first = next;
    let end = ends[order[first]];
    let hasSeveralShifts = false;
    for (next++; next < order.length && starts[order[next]] <= end + sortingError; next++) {
      end = Math.max(end, ends[order[next]]);
      hasSeveralShifts ||= shifts[order[next]] !== shifts[order[first]];
    }
    if (!hasSeveralShifts) continue;

    const run: number[] = [];
    for (let k = first; k < next; k++) run.push(order[k]);
    joinPlaces(points, placesOf(points, run, direction));
  }
}
