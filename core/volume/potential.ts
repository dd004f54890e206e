/**
 * A volume potential (§3.6) that is known at the nodes, and can be asked for anywhere. The density's tree need not
 * resolve u, which is not even smooth where ρ ends at a face. So a point is interpolated only where its leaf's
 * coefficients show that this is accurate, and is otherwise integrated afresh.
 */
import { checkFinite, checkResultFinite, countPoints } from "../arguments.ts";
import { type Density, densityOn, type Grid, gridOf, seriesAt } from "../density/density.ts";
import type { Interval } from "../density/domain.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { maxAbs, memoize, norm, range } from "../math/arrays.ts";
import { nodalBasis } from "../math/legendre.ts";
import { applySeparable, tabulateGrid } from "../math/tensor.ts";
import { NONE } from "../tree/tree.ts";
import { integrateAt, type VolumeSource } from "./at-points.ts";
import { VOLUME } from "./budgets.ts";
import { massWithin } from "./kernel-response.ts";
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

/** The polynomial through u at one leaf's nodes. */
interface Interpolant {
  readonly intervals: Interval[];
  /** Its Legendre coefficients: a cube whose side is the order, with the last axis fastest. */
  readonly coefficients: Float64Array;
  /** Estimated bounds on the error of its value, and on that of its gradient in the tree's units. */
  readonly errorBounds: [value: number, gradient: number];
}

/**
 * The range allowed for the decay of a leaf's coefficients, which is the ratio of each two degrees to the two before.
 * The upper limit keeps the sum of the missing degrees finite, and the lower one distrusts a sudden drop.
 */
const SLOWEST_DECAY = 0.9;
const FASTEST_DECAY = 0.1;

/** At the domain's boundary the coefficients may fall only as a power, so this factor takes the place of the decay. */
const BOUNDARY_FACTOR = 10;

/** The leaf that holds a point given in the tree's units, or `NONE` if it is outside the domain. */
function leafAt({ tree, domain }: Grid, x: number[]): number {
  if (x.some((coordinate, axis) => coordinate < 0 || coordinate > domain.extents[axis])) return NONE;

  let box = 0;
  while (box !== NONE && !tree.isLeaf(box)) {
    let octant = 0;
    for (let axis = 0; axis < x.length; axis++) {
      if (x[axis] > tree.centreHigh(box, axis)) octant |= 1 << axis;
    }
    box = tree.child(box, octant);
  }
  return box;
}

/** Returns a function that gives a leaf's interpolant of `values`, and computes each only once. */
function interpolants(grid: Grid, values: Float64Array): (leaf: number) => Interpolant {
  const { order } = grid;
  const { dim, extents } = grid.domain;
  const { toCoefficients } = nodalBasis(order);
  // For each coefficient, its highest degree along any axis.
  const degrees = tabulateGrid(range(dim).fill(order), (index) => Math.max(...index));

  return memoize((leaf) => {
    const intervals = grid.intervals(leaf);
    const coefficients = applySeparable(intervals.map(() => toCoefficients), grid.valuesOn(leaf, values));

    // The size of the two highest degrees, and of the two before them.
    let highest = 0;
    let previous = 0;
    for (let at = 0; at < coefficients.length; at++) {
      if (degrees[at] >= order - 2) highest += Math.abs(coefficients[at]);
      else if (degrees[at] >= order - 4) previous += Math.abs(coefficients[at]);
    }

    // The missing degrees are taken to fall as the last ones did, and are summed as a geometric series.
    const decay = Math.min(SLOWEST_DECAY, highest / previous || 0);
    const isAtBoundary = intervals.some(({ low, width }, axis) => low === 0 || low + width >= extents[axis]);
    const firstMissing = highest * (isAtBoundary ? BOUNDARY_FACTOR : Math.max(FASTEST_DECAY, decay));
    const valueError = firstMissing / (1 - decay);

    // Differentiating a polynomial can magnify it by about the square of its degree, over the interval's width.
    const shortestSide = Math.min(...intervals.map(({ width }) => width));
    const gradientError = valueError * order ** 2 / shortestSide;
    return { intervals, coefficients, errorBounds: [valueError, gradientError] };
  });
}

/**
 * Whether the kernel has most of its near weight within the gap between a leaf's faces and its outermost nodes. If the
 * density changes at a face, u then has a layer there that the nodes know nothing of.
 */
function hidesLayer(kernel: KernelFacts, gap: number): boolean {
  return massWithin(kernel, gap) > massWithin(kernel, 4 * gap) / 3;
}

/** Wraps a potential that is given at the nodes, so that it can be evaluated anywhere to within `eps`. */
export function potentialOn({ source, atNodes, eps, stats }: Solution): VolumePotential {
  const grid = gridOf(source.density);
  const { dim, min, side } = grid.domain;
  const interpolantOf = interpolants(grid, atNodes);

  const { gap } = nodalBasis(grid.order);
  const mayHaveLayer = memoize((width: number) => hidesLayer(source.kernel, gap * width * side));
  const isInLayer = (x: number, { low, width }: Interval): boolean =>
    Math.min(x - low, low + width - x) < gap * width && mayHaveLayer(width);

  /** The potential at the caller's points, or with `derivative` 1 its gradient, interleaved. */
  function evaluateAt(points: ArrayLike<number>, derivative: 0 | 1): Float64Array {
    const count = countPoints("points", points, dim);
    checkFinite("points", points);
    const inTreeUnits = (i: number): number[] => min.map((low, axis) => (points[dim * i + axis] - low) / side);

    const wantsGradient = derivative === 1;
    const components = wantsGradient ? dim : 1;
    const result = new Float64Array(components * count);

    // Interpolate at every point in the domain. The others, and those in a layer, are left with an infinite error.
    const errors = new Float64Array(count).fill(Infinity);
    for (let i = 0; i < count; i++) {
      const x = inTreeUnits(i);
      const leaf = leafAt(grid, x);
      if (leaf === NONE) continue;

      const { intervals, coefficients, errorBounds } = interpolantOf(leaf);
      const valueAndGradient = seriesAt(coefficients, intervals, grid.order, x, wantsGradient);
      result.set(valueAndGradient.slice(derivative), components * i);
      if (!intervals.some((interval, axis) => isInLayer(x[axis], interval))) errors[i] = errorBounds[derivative];
    }

    // Integrate afresh wherever the error is too large beside both the point's own result and the typical one.
    const typicalSize = norm(result) / Math.sqrt(count);
    const inaccurate = range(count).filter((i) => {
      const ownSize = maxAbs(result.subarray(components * i, components * (i + 1)));
      return errors[i] > VOLUME.interpolationShare * eps * Math.max(typicalSize, ownSize);
    });
    if (inaccurate.length > 0) {
      const integrated = integrateAt(source, new Float64Array(inaccurate.flatMap(inTreeUnits)), derivative);
      inaccurate.forEach((i, k) =>
        result.set(integrated.subarray(components * k, components * (k + 1)), components * i)
      );
    }

    const inCallerUnits = wantsGradient ? result.map((slope) => slope / side) : result;
    return checkResultFinite("the potential", inCallerUnits);
  }

  return {
    // Copies, because the caller may overwrite them while they are still needed here.
    density: densityOn(grid, source.density.values.slice()),
    values: atNodes.slice(),
    evaluate: (points) => evaluateAt(points, 0),
    gradient: (points) => evaluateAt(points, 1),
    stats,
  };
}
