/**
 * `joinWholePeriods`, for points that are spread over ranks. Two points can be joined only if their intervals along one
 * direction overlap. So that line is cut between intervals, and each rank takes the points of one piece for a moment.
 */
import { countBelow, joined, tabulate } from "../math/arrays.ts";
import type { Ranks } from "../ranks/ranks.ts";
import { Route } from "../ranks/route.ts";
import { intervalsOf, joinWholePeriods, type WrappedPoints } from "./whole-periods.ts";

/** The cuts are quantiles of a sample, which has so many points for each rank. */
const SAMPLES_PER_RANK = 64;

/** The most times that a cut is moved past an interval. Only a crowd that is as dense as rounding leaves no gap by then. */
const MOST_STEPS = 16;

/** The rank that takes each point. */
function piecesOf(points: WrappedPoints, ranks: Ranks): Int32Array {
  const { starts, ends } = intervalsOf(points);
  const own = ranks.sample(ends.length, SAMPLES_PER_RANK * ranks.size).map((i) => ends[i]);
  const sample = ranks.concat(own).sort((a, b) => a - b);
  let cuts = tabulate(ranks.size - 1, (i) => sample[Math.floor(sample.length * (i + 1) / ranks.size)]);

  const pieces = new Int32Array(starts.length);
  for (let step = 0; step < MOST_STEPS; step++) {
    // Each cut moves to the end of the intervals that start at or before it.
    const reached = [...cuts, Infinity];
    for (let i = 0; i < starts.length; i++) {
      pieces[i] = countBelow(cuts, starts[i]);
      reached[pieces[i]] = Math.max(reached[pieces[i]], ends[i]);
    }
    const moved = ranks.combine(reached.slice(0, -1), Math.max);
    if (moved.every((cut, i) => cut === cuts[i])) break;
    cuts = moved.sort((a, b) => a - b);
  }
  return pieces;
}

export function joinAcrossRanks(points: WrappedPoints, ranks: Ranks): void {
  const { dim, sourceCount } = points;
  const pieces = piecesOf(points, ranks);

  // The sources travel apart from the targets, so that they still come first when they arrive.
  const apart = (values: Float64Array, at: number): Float64Array[] => [values.subarray(0, at), values.subarray(at)];
  const routes = [pieces.slice(0, sourceCount), pieces.slice(sourceCount)].map((each) => new Route(ranks, each));
  const send = (values: Float64Array, width: number): Float64Array[] =>
    apart(values, width * sourceCount).flatMap((each, i) => routes[i].send(each, width));

  const highs = send(points.high, dim);
  const piece = {
    dim,
    sourceCount: highs[0].length / dim,
    high: joined(Float64Array, highs),
    low: joined(Float64Array, send(points.low, dim)),
    shifts: new Int32Array(joined(Float64Array, send(new Float64Array(points.shifts), 1))),
    uncertainties: joined(Float64Array, send(points.uncertainties, 1)),
  };
  joinWholePeriods(piece);

  for (const name of ["high", "low"] as const) {
    const returned = apart(piece[name], dim * piece.sourceCount).map((each, i) => routes[i].bringBack([each], dim));
    points[name].set(joined(Float64Array, returned));
  }
}
