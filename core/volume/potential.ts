/**
 * A volume potential (§3.6) that is known at the nodes, and can be asked for anywhere. A point is interpolated where
 * that is accurate, and is otherwise integrated afresh.
 */
import { checkFinite, checkResultFinite, countPoints } from "../arguments.ts";
import { type Density, densityOn, gridOf } from "../density/density.ts";
import { norm } from "../math/arrays.ts";
import { integrateAt, type VolumeSource } from "./at-points.ts";
import { VOLUME } from "./budgets.ts";
import { Interpolant, type Interpolated } from "./interpolant.ts";
import type { VolumeStats } from "./stats.ts";

/** What `volumePotential` returns. It holds no threads or shared memory, and needs no disposing of. */
export interface VolumePotential {
  /** The density: the caller's own, or the one that a function was sampled into. */
  readonly density: Density;
  /** u at the density's nodes. */
  readonly values: Float64Array;
  /** u at any interleaved points, inside or outside the box. Ask for many at once. */
  evaluate(points: ArrayLike<number>): Float64Array;
  /** ∇u at any such points, interleaved. */
  gradient(points: ArrayLike<number>): Float64Array;
  readonly stats: VolumeStats;
}

/** A potential at the nodes, with all that is needed to integrate it again elsewhere. */
export interface Solution {
  readonly source: VolumeSource;
  readonly atNodes: Float64Array;
  readonly eps: number;
  readonly stats: VolumeStats;
}

function copyRow(from: Float64Array, fromRow: number, to: Float64Array, toRow: number, width: number): void {
  for (let k = 0; k < width; k++) to[width * toRow + k] = from[width * fromRow + k];
}

/** The points whose error is too large beside both their own result and the typical one. */
function inaccuratePoints({ field, errors }: Interpolated, eps: number): number[] {
  const components = field.length / errors.length;
  const typicalSize = norm(field) / Math.sqrt(errors.length);
  const inaccurate: number[] = [];
  for (let i = 0; i < errors.length; i++) {
    let size = typicalSize;
    for (let k = 0; k < components; k++) size = Math.max(size, Math.abs(field[components * i + k]));
    if (errors[i] > VOLUME.interpolationShare * eps * size) inaccurate.push(i);
  }
  return inaccurate;
}

/**
 * Wraps a potential that is given at the nodes, so that it can be evaluated anywhere to within `eps`. `given` is the
 * density that the caller knows, if there is one.
 */
export function potentialOn({ source, atNodes, eps, stats }: Solution, given?: Density): VolumePotential {
  const grid = gridOf(source.density);
  const { dim, min, side } = grid.domain;
  const interpolant = new Interpolant(source.kernel, grid, atNodes);

  /** The potential at the caller's points, or with `derivative` 1 its gradient, interleaved. */
  function evaluateAt(points: ArrayLike<number>, derivative: 0 | 1): Float64Array {
    countPoints("points", points, dim);
    checkFinite("points", points);
    const scaled = new Float64Array(points.length);
    for (let at = 0; at < scaled.length; at += dim) {
      for (let axis = 0; axis < dim; axis++) scaled[at + axis] = (points[at + axis] - min[axis]) / side;
    }

    const interpolated = interpolant.at(scaled, derivative);
    const { field } = interpolated;
    const inaccurate = inaccuratePoints(interpolated, eps);
    if (inaccurate.length > 0) {
      const again = new Float64Array(dim * inaccurate.length);
      inaccurate.forEach((i, k) => copyRow(scaled, i, again, k, dim));
      const integrated = integrateAt(source, again, derivative);
      inaccurate.forEach((i, k) => copyRow(integrated, k, field, i, derivative ? dim : 1));
    }
    return checkResultFinite("the potential", derivative ? field.map((slope) => slope / side) : field);
  }

  // The caller gets copies, because it may overwrite them while they are still needed here.
  let density = given;
  const hasSameNodes = !given || given.nodeCount === grid.nodeCount;
  return {
    get density() {
      return density ??= densityOn(grid, source.density.values.slice());
    },
    // If the density had to be refined, the caller still gets the potential at the nodes that it knows.
    values: hasSameNodes ? atNodes.slice() : evaluateAt(given.nodes(), 0),
    evaluate: (points) => evaluateAt(points, 0),
    gradient: (points) => evaluateAt(points, 1),
    stats,
  };
}
