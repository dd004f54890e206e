/** Samples a density on a box of the tree, and measures how well a polynomial approximates it there (§3.6). */
import { show } from "../arguments.ts";
import { maxAbs, memoize, norm, powerOfTwoNear, range, tabulate } from "../math/arrays.ts";
import { legendreValues, nodalBasis, orthonormalValues } from "../math/legendre.ts";
import { applySeparable, tabulateGrid } from "../math/tensor.ts";
import { type CheckRule, checkRule } from "./check-rule.ts";
import { type Domain, type Interval, pointIn, volumeOf } from "./domain.ts";
import { project } from "./projection.ts";

export type DensityFunction = (x: number, y: number, z: number) => number;

/**
 * The scan compares the polynomials with the density on an evenly spaced lattice over the whole domain, to catch what
 * falls between the nodes of a coarse leaf. This is its number of points along the longest side, by dimension.
 */
export const SCAN_POINTS = { 2: 1024, 3: 128 } as const;

/** A jump counts as lying on a face if it is within about this share of eps of it, in widths of the leaf. */
const INSET_SHARE = 0.02;

/** It also does so within this many roundings of a coordinate. */
const INSET_ROUNDINGS = 16;

/**
 * A projection misses what slips between its samples, such as the rim of a ball. That is about the cube of their
 * spacing, so it is taken as this factor times the misfit, over the cube of the order.
 */
const UNSEEN_FACTOR = 4;

/** The tolerance of a projection's quadrature, as a share of that. */
const QUADRATURE_SHARE = 0.05;

/** A difference of this much, beside the density's own size, is rounding. Its signs are random from leaf to leaf. */
const ROUNDING = 16 * Number.EPSILON;

/** A scan has found something new if its misfit is this many times what was known. */
const SURPRISE = 3;

/** How a box's polynomial differs from the density. These are L² norms over the box, in the tree's units. */
export interface Misfit {
  /** The whole difference, as measured between the nodes. */
  readonly misfit: number;
  /** Its part in the low moments, which has a field far from the box. */
  readonly aliasing: number;
  /** What projecting the density would leave of that part. */
  readonly leastAliasing: number;
  /** What a projection may add to it unawares. Few leaves have this error at once. */
  readonly unseen: number;
}

/** The density on one box. */
export interface Sample extends Misfit {
  /** The polynomial at the box's nodes, with the last axis fastest. Unless it is a projection, this is ρ itself. */
  readonly values: Float64Array;
  /** Its L² norm. */
  readonly size: number;
  /** A cautious estimate of its error: the misfit, or its part in the two highest degrees if that is more. */
  readonly error: number;
  /** Whether the errors take account of the scan. */
  readonly isScanned: boolean;
}

/** A density to be sampled. */
export interface Sampling {
  readonly density: DensityFunction;
  readonly domain: Domain;
  readonly order: number;
  readonly eps: number;
}

/** The indices, in a cube of coefficients, of those that have one of the two highest degrees along some axis. */
function highestDegrees(dim: number, order: number): number[] {
  const degrees = tabulateGrid(range(dim).fill(order), (index) => Math.max(...index));
  return range(degrees.length).filter((at) => degrees[at] >= order - 2);
}

/** The scan's i-th point of `count` on [−1, 1]: the midpoint of the i-th of so many equal parts. */
function scanPoint(i: number, count: number): number {
  return (2 * i + 1) / count - 1;
}

export class Sampler {
  readonly #sampling: Sampling;
  /** The matrix, by rows, from values at the nodes to Legendre coefficients whose squares sum to the mean square. */
  readonly #toOrthonormal: Float64Array[];
  /** The indices of the coefficients that serve as the error. */
  readonly #highestDegrees: number[];
  /** The square roots of the check's weights, over a box. */
  readonly #rootWeights: Float64Array;
  /** The largest |ρ| at any node so far. */
  #largest = 0;

  /** The matrix, by rows, that interpolates from the nodes of an interval to `count` scan points on it. */
  readonly #toScanPoints = memoize((count: number): Float64Array[] => {
    const { order } = this.#sampling;
    return tabulate(count, (i) => nodalBasis(order).onNodes(legendreValues(order, scanPoint(i, count))));
  });

  constructor(sampling: Sampling) {
    const { domain: { dim }, order } = sampling;
    this.#sampling = sampling;
    this.#toOrthonormal = nodalBasis(order).toCoefficients.map((row, n) => row.map((a) => a / Math.sqrt(2 * n + 1)));
    this.#highestDegrees = highestDegrees(dim, order);

    const { weights } = checkRule(order)(0);
    const rootWeight = (index: readonly number[]): number => Math.sqrt(index.reduce((all, i) => all * weights[i], 1));
    this.#rootWeights = tabulateGrid(range(dim).fill(order + 1), rootWeight);
  }

  /** Writes a point of the tree in the caller's coordinates, for a message. */
  describe(point: readonly number[]): string {
    const { min, side } = this.#sampling.domain;
    const coordinates = point.map((x, axis) => min[axis] + side * x);
    const rounded = coordinates.map((x) => Number(x.toPrecision(7)));
    return `(${rounded.join(", ")})`;
  }

  /** Interpolates the density at a box's nodes, and checks the polynomial between them and on the faces. */
  sample(intervals: Interval[]): Sample {
    const { order } = this.#sampling;
    const values = this.#densityOn(intervals, intervals.map(() => nodalBasis(order).nodes));
    this.#largest = Math.max(this.#largest, maxAbs(values));

    const rules = intervals.map(({ width }) => this.#checkRuleFor(width));
    const exact = this.#densityOn(intervals, rules.map((rule) => rule.points));
    const misfits = applySeparable(rules.map((rule) => rule.fromNodes), values);
    // A point may fall right beside a singularity, and must not then stand for the whole corner of the box.
    const limit = 2 * this.#largest || Infinity;
    for (let i = 0; i < exact.length; i++) misfits[i] = Math.max(-limit, Math.min(limit, exact[i] - misfits[i]));

    const rootVolume = Math.sqrt(volumeOf(intervals));
    const coefficients = applySeparable(intervals.map(() => this.#toOrthonormal), values);
    const size = rootVolume * norm(coefficients);
    const lowMoments = rootVolume * norm(applySeparable(rules.map((rule) => rule.toLowMoments), misfits));
    const aliasing = Math.max(0, lowMoments - ROUNDING * size);
    for (let i = 0; i < misfits.length; i++) misfits[i] *= this.#rootWeights[i];
    const misfit = rootVolume * norm(misfits);

    const tail = rootVolume * norm(this.#highestDegrees.map((at) => coefficients[at]));
    const unseen = Math.min(aliasing, UNSEEN_FACTOR * misfit / order ** 3);
    return {
      values,
      size,
      error: Math.max(tail, misfit),
      misfit,
      aliasing,
      leastAliasing: Math.min(aliasing, QUADRATURE_SHARE * UNSEEN_FACTOR * misfit / order ** 3),
      unseen,
      isScanned: false,
    };
  }

  /** Returns the sample with its errors raised to the misfit at the scan's points, if that is larger. */
  scan(intervals: Interval[], sample: Sample): Sample {
    const misfit = Math.sqrt(volumeOf(intervals)) * this.#rmsMisfit(intervals, sample.values);
    const scanned = { ...sample, error: Math.max(sample.error, misfit), isScanned: true };
    // What fell between the nodes may fall between a projection's samples too, so only splitting will find it.
    const isSurprise = misfit > SURPRISE * sample.misfit + ROUNDING * sample.size;
    return isSurprise ? { ...scanned, misfit, aliasing: misfit, leastAliasing: misfit } : scanned;
  }

  /** Returns the sample with the projection for its polynomial. If that cannot be had, its aliasing stays for good. */
  project(intervals: Interval[], sample: Sample): Sample {
    const { density, domain: { min, side }, order } = this.#sampling;
    const inCallerUnits = intervals.map(({ low, width }, axis) => ({
      low: min[axis] + side * low,
      width: side * width,
    }));
    const rule = this.#checkRuleFor(Math.min(...intervals.map(({ width }) => width)));
    const tolerance = sample.leastAliasing / Math.sqrt(volumeOf(intervals));
    const coefficients = project(density, { intervals: inCallerUnits, rule, tolerance });
    if (!coefficients) return { ...sample, leastAliasing: sample.aliasing };

    const toNodes = nodalBasis(order).nodes.map((xi) => orthonormalValues(order, xi));
    const values = applySeparable(intervals.map(() => toNodes), coefficients);
    return { ...sample, values, aliasing: sample.leastAliasing };
  }

  /** The check for an interval of the given width. Its ends stay outside the nodes, however narrow that is. */
  #checkRuleFor(width: number): CheckRule {
    const { domain: { min, side }, order, eps } = this.#sampling;
    const rounding = Number.EPSILON * (1 + maxAbs(min) / side);
    const wanted = Math.max(INSET_SHARE * eps, INSET_ROUNDINGS * rounding / width);
    const { gap } = nodalBasis(order);
    return checkRule(order)(powerOfTwoNear(Math.min(wanted, gap / 8)));
  }

  /**
   * The root mean square difference between a box's polynomial and the density, at the scan's points. It is taken as
   * zero for a box whose own nodes are at least as dense as those.
   */
  #rmsMisfit(intervals: Interval[], values: Float64Array): number {
    const { domain, order } = this.#sampling;
    const counts = intervals.map(({ width }) => Math.ceil(SCAN_POINTS[domain.dim] * width));
    if (Math.max(...counts) <= order) return 0;

    const exact = this.#densityOn(intervals, counts.map((count) => tabulate(count, (i) => scanPoint(i, count))));
    const misfits = applySeparable(counts.map(this.#toScanPoints), values);
    for (let i = 0; i < exact.length; i++) misfits[i] -= exact[i];
    return norm(misfits) / Math.sqrt(exact.length);
  }

  /** ρ on a tensor-product grid in a box, with the last axis fastest. `axes` has each axis's points on [−1, 1]. */
  #densityOn(intervals: Interval[], axes: (readonly number[])[]): Float64Array {
    const { min, side } = this.#sampling.domain;
    const [xs, ys, zs = [0]] = axes.map((points, axis) =>
      points.map((xi) => min[axis] + side * pointIn(intervals[axis], xi))
    );

    const values = new Float64Array(xs.length * ys.length * zs.length);
    let at = 0;
    for (const x of xs) {
      for (const y of ys) {
        for (const z of zs) values[at++] = this.#densityAt(x, y, z);
      }
    }
    return values;
  }

  /** ρ at a point in the caller's units. In 2D, z is not passed on. */
  #densityAt(x: number, y: number, z: number): number {
    const { dim } = this.#sampling.domain;
    const density = this.#sampling.density as (...point: number[]) => number;
    const value = dim === 3 ? density(x, y, z) : density(x, y);
    if (Number.isFinite(value)) return value;

    const point = [x, y, z].slice(0, dim).join(", ");
    throw new RangeError(`density must return a finite number, but is ${show(value)} at (${point})`);
  }
}
