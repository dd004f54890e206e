/**
 * The near field at arbitrary points: the integral of the residual against the density (§3.6.2). A point may be on a
 * face of a leaf, or arbitrarily close to one.
 *
 * The residual's Gaussians are integrated one by one, the widest first. Each is weaker than the last, so it needs fewer
 * of the density's terms, and soon the rest can be bounded by the tolerance.
 */
import type { Interval } from "../density/domain.ts";
import type { LeafSeries } from "../density/series.ts";
import { countBelow, norm } from "../math/arrays.ts";
import type { Precision } from "../splitting/precision.ts";
import { GaussianFactors } from "./gaussian-integrals.ts";
import { MeshSum } from "./mesh-sum.ts";
import type { Mesh } from "./meshes.ts";
import type { ResidualGaussians } from "./residual-gaussians.ts";

/** A leaf of the density, and the residual that acts between it and a point. Lengths are in the tree's units. */
export interface NearbyLeaf {
  readonly intervals: readonly Interval[];
  /** It is computed on demand, since the leaf may prove to be out of reach. */
  series(): LeafSeries;
  readonly residual: ResidualGaussians;
  /** The residual's radius. */
  readonly radius: number;
}

/** What the widest Gaussians could make of the density is known only to this relative precision. */
const ROUNDING = 1e-16;

/** The field's size is measured again after so many Gaussians. */
const GAUSSIANS_PER_NORM = 4;

/** The distance from a mesh to a leaf. It is zero if any of its places is inside the leaf or on a face. */
function distanceTo({ axes }: Mesh, intervals: readonly Interval[]): number {
  let square = 0;
  for (let axis = 0; axis < axes.length; axis++) {
    const { low, width } = intervals[axis];
    const coordinates = axes[axis];
    const i = countBelow(coordinates, low);
    const below = i > 0 ? low - coordinates[i - 1] : Infinity;
    const above = i < coordinates.length ? Math.max(0, coordinates[i] - (low + width)) : Infinity;
    square += Math.min(below, above) ** 2;
  }
  return Math.sqrt(square);
}

/** The least distance from one of a mesh's coordinates to the plane of a face. */
function distanceToFaces({ axes }: Mesh, intervals: readonly Interval[]): number {
  let least = Infinity;
  intervals.forEach(({ low, width }, axis) => {
    for (const x of axes[axis]) least = Math.min(least, Math.abs(x - low), Math.abs(x - (low + width)));
  });
  return least;
}

/** The end of the run of ascending coordinates that are at most x. */
function endAt(coordinates: readonly number[], x: number): number {
  const i = countBelow(coordinates, x);
  return coordinates[i] === x ? i + 1 : i;
}

export class PointResidual {
  readonly #tolerance: number;
  readonly #wantsGradient: boolean;
  readonly #sum: MeshSum;
  readonly #gaussian: GaussianFactors;

  /** The field is the potential, or the gradient if `precision` asks for a derivative. */
  constructor(dim: number, order: number, precision: Precision) {
    this.#tolerance = precision.tolerance;
    this.#wantsGradient = precision.order > 0;
    this.#sum = new MeshSum(dim, order, precision.order);
    this.#gaussian = new GaussianFactors(order, precision.tolerance);
  }

  /**
   * Adds the near field on a mesh to `field`, which holds the far field as `MeshSum` lays it out. The tolerance is relative
   * to the root mean square of their sum.
   */
  addTo(field: Float64Array, mesh: Mesh, leaves: readonly NearbyLeaf[]): void {
    for (const leaf of leaves) {
      const distance = distanceTo(mesh, leaf.intervals);
      if (distance >= leaf.radius) continue;
      const integrated = this.#addGaussians(field, mesh, leaf, distance);
      if (distance === 0) this.#addTail(field, mesh, leaf, integrated);
    }
  }

  /** Integrates as many Gaussians as matter, and returns their number. */
  #addGaussians(field: Float64Array, mesh: Mesh, leaf: NearbyLeaf, distance: number): number {
    const { intervals, residual, radius } = leaf;
    const series = leaf.series();
    const { sizeFrom } = series;
    const dim = intervals.length;
    const volume = radius ** dim;

    // Within the leaf, a Gaussian does more than multiply ρ(x) if it meets a face, or if ρ is curved.
    const isInside = distance === 0;
    const toFace = isInside ? distanceToFaces(mesh, intervals) : distance;
    const curvature = isInside ? dim * series.derivativeBound(this.#wantsGradient ? 3 : 2) * radius ** 2 * volume : 0;

    let allowed = 0;
    let terms = series.order;
    for (let i = 0; i < residual.terms.length; i++) {
      const { weight, rate, tail } = residual.terms[i];
      const t = rate / radius;
      const strength = volume * (this.#wantsGradient ? tail.gradient / radius : tail.potential);

      if (i % GAUSSIANS_PER_NORM === 0) {
        const widest = residual.terms[0];
        const rounding = ROUNDING * volume * widest.tail.potential * (this.#wantsGradient ? widest.rate / radius : 1);
        allowed = Math.max(this.#tolerance * norm(field) / Math.sqrt(field.length), rounding * sizeFrom[0]);
      }

      const throughFaces = strength * Math.exp(-t * toFace * t * toFace);
      if (throughFaces * sizeFrom[0] + curvature * tail.spread <= allowed) return i;
      while (terms > 1 && (isInside ? strength : throughFaces) * sizeFrom[terms - 1] <= allowed) terms--;

      const reach = Math.sqrt(Math.max(0, Math.log(strength * sizeFrom[0] / allowed))) / t;
      for (let axis = 0; axis < dim; axis++) {
        const { low, width } = intervals[axis];
        const coordinates = mesh.axes[axis];
        const factors = this.#sum.factors[axis];
        factors.select(countBelow(coordinates, low - reach), endAt(coordinates, low + width + reach));
        for (let row = 0; row < factors.count; row++) {
          this.#gaussian.set(factors, row, coordinates[factors.first + row], intervals[axis], t, terms);
        }
      }
      this.#sum.addTo(field, mesh, series, terms, weight);
    }
    return residual.terms.length;
  }

  /** The Gaussians from `first` on only multiply ρ(x) by their integral. Each face that x lies on halves the leaf's share. */
  #addTail(field: Float64Array, mesh: Mesh, { intervals, series, residual, radius }: NearbyLeaf, first: number): void {
    intervals.forEach((interval, axis) => {
      const { low, width } = interval;
      const coordinates = mesh.axes[axis];
      const factors = this.#sum.factors[axis];
      factors.select(countBelow(coordinates, low), endAt(coordinates, low + width));
      for (let row = 0; row < factors.count; row++) {
        const x = coordinates[factors.first + row];
        factors.setPolynomials(row, x, interval, x === low || x === low + width ? 0.5 : 1);
      }
    });
    const integral = residual.asymptotics(first)[0] * radius ** intervals.length;
    this.#sum.addTo(field, mesh, series(), series().order, integral);
  }
}
