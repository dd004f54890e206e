/**
 * A volume potential, known at the nodes and wanted anywhere. The density's tree need not resolve u, which is not even
 * smooth where ρ ends at a face. So a point is interpolated only where its leaf's coefficients show that this is
 * accurate, and is otherwise integrated afresh.
 */
import { VOLUME } from "../accuracy/budgets.ts";
import { checkFinite, checkResultFinite, countPoints } from "../arguments.ts";
import { maxAbs, memoize, norm, range } from "../math/arrays.ts";
import { nodalBasis } from "../math/legendre.ts";
import { applySeparable, tabulateGrid } from "../math/tensor.ts";
import { NONE } from "../tree/tree.ts";
import { integrateAt, type VolumeSource } from "./at-points.ts";
import { type Grid, seriesAt } from "./density.ts";
import type { VolumeStats } from "./stats.ts";

/** What `volumePotential` returns. It holds no threads or shared memory, and needs no disposing of. */
export interface VolumePotential {
  /** u at the density's nodes. */
  readonly values: Float64Array;
  /** u at any interleaved points, inside or outside the box. Ask for many at once. */
  evaluate(points: ArrayLike<number>): Float64Array;
  /** ∇u at any such points, interleaved. */
  gradient(points: ArrayLike<number>): Float64Array;
  readonly stats: VolumeStats;
}

/** The leaf that holds a point of the tree, or none if it is outside the domain. */
function leafAt({ tree, domain }: Grid, x: number[]): number {
  if (x.some((coordinate, axis) => coordinate < 0 || coordinate > domain.extents[axis])) return NONE;
  let box = 0;
  while (box !== NONE && !tree.isLeaf(box)) {
    const parent = box;
    box = tree.child(
      parent,
      x.reduce((octant, coordinate, axis) => octant | +(coordinate > tree.centreHigh(parent, axis)) << axis, 0),
    );
  }
  return box;
}

/** For each leaf, u's Legendre coefficients, and bounds on the errors of their sum and of its gradient. */
function interpolants(grid: Grid, values: Float64Array) {
  const { order, domain: { dim, extents } } = grid;
  const { toCoefficients } = nodalBasis(order);
  const degrees = tabulateGrid(range(dim).fill(order), (index) => Math.max(...index));
  return memoize((leaf: number) => {
    const intervals = grid.intervals(leaf);
    const coefficients = applySeparable(intervals.map(() => toCoefficients), grid.on(leaf, values));
    let highest = 0;
    let before = 0;
    coefficients.forEach((a, at) => {
      if (degrees[at] >= order - 2) highest += Math.abs(a);
      else if (degrees[at] >= order - 4) before += Math.abs(a);
    });
    // The missing degrees are taken to fall as the last ones did. At the boundary they may fall only as a power.
    const ratio = Math.min(0.9, highest / before || 0);
    const isAtBoundary = intervals.some(({ low, width }, axis) => low === 0 || low + width >= extents[axis]);
    const error = highest * (isAtBoundary ? 10 : Math.max(0.1, ratio)) / (1 - ratio);
    return {
      intervals,
      coefficients,
      errors: [error, error * order ** 2 / Math.min(...intervals.map(({ width }) => width))],
    };
  });
}

export function potentialOn(
  source: VolumeSource,
  atNodes: Float64Array,
  eps: number,
  stats: VolumeStats,
): VolumePotential {
  const { grid } = source;
  const { order, domain: { dim, min, side } } = grid;
  const interpolantOf = interpolants(grid, atNodes);

  /** The potential, or with `derivative` 1 the gradient. */
  function at(points: ArrayLike<number>, derivative: 0 | 1): Float64Array {
    const count = countPoints("points", points, dim);
    const width = derivative ? dim : 1;
    checkFinite("points", points);
    const pointAt = (i: number): number[] => min.map((low, axis) => (points[dim * i + axis] - low) / side);
    const result = new Float64Array(width * count);
    const errors = new Float64Array(count).fill(Infinity);
    for (let i = 0; i < count; i++) {
      const x = pointAt(i);
      const leaf = leafAt(grid, x);
      if (leaf === NONE) continue;
      const { intervals, coefficients, errors: bounds } = interpolantOf(leaf);
      result.set(seriesAt(coefficients, intervals, order, x, derivative === 1).slice(derivative), width * i);
      errors[i] = bounds[derivative];
    }

    const typical = norm(result) / Math.sqrt(count);
    const doubtful = range(count).filter((i) =>
      errors[i] >
        VOLUME.interpolationShare * eps * Math.max(typical, maxAbs(result.subarray(width * i, width * (i + 1))))
    );
    if (doubtful.length > 0) {
      const exact = integrateAt(source, new Float64Array(doubtful.flatMap(pointAt)), derivative);
      doubtful.forEach((i, k) => result.set(exact.subarray(width * k, width * (k + 1)), width * i));
    }
    return checkResultFinite("the potential", derivative ? result.map((slope) => slope / side) : result);
  }

  // The caller owns `values`, and may overwrite them.
  return { values: atNodes.slice(), evaluate: (points) => at(points, 0), gradient: (points) => at(points, 1), stats };
}
