/**
 * A stencil is the residual's action from a source leaf on one group of its neighbours (§3.6.2), as a sum of separable
 * terms. Each Gaussian gives one term: a product of one-dimensional tables, from the source's nodes to the nodes of the
 * group's grid that it reaches. Lengths are in units of the source's side, and measured from its lower faces.
 */
import { type Interval, pointIn } from "../density/domain.ts";
import { memoize, tabulate } from "../math/arrays.ts";
import { derivativeFunctional, legendreValues, nodalBasis } from "../math/legendre.ts";
import type { Arena } from "../simd/arena.ts";
import { gaussianIntegrals } from "./gaussian-integrals.ts";
import type { ResidualGaussians } from "./residual-gaussians.ts";
import { padded } from "./tensor-loops.ts";
import { Matrix, type Term } from "./tensors.ts";

/** More rows than any axis has, so that a range of rows can be the single key `start * ROW_LIMIT + count`. */
const ROW_LIMIT = 1024;

/** A Gaussian counts as wide if its rate, times the least distance from a node to a face, is below this. */
const WIDE_GAUSSIAN = 0.1;

/** One Gaussian along one axis: a matrix from the source's nodes to the axis's rows from `start` on. */
interface Table {
  readonly start: number;
  readonly matrix: Matrix;
}

interface AxisOptions {
  readonly order: number;
  readonly sourceWidth: number;
  /** The group's intervals along this axis. */
  readonly intervals: readonly Interval[];
  /** The weights on the source's nodes that give ∫ exp(−rate² (x − y)²) ρ(y) dy over the source's interval. */
  weightsAt(rate: number, x: number): Float64Array;
}

/** One axis of a group's grid. Its rows are the nodes of its intervals in turn, each padded to a multiple of four. */
export class Axis {
  /** The number of rows. */
  readonly length: number;
  /** The least distance from a node to a face of the source. */
  readonly clearance: number;
  readonly #sourceWidth: number;
  /** The coordinate of each row, or NaN for a row of padding. */
  readonly #coordinates: number[];
  /** The tables' matrices, by rate and then by range of rows. */
  readonly #matrices: (rate: number) => (rowRange: number) => Matrix;

  constructor(arena: Arena, { order, sourceWidth, intervals, weightsAt }: AxisOptions) {
    const { nodes } = nodalBasis(order);
    const coordinates = intervals.flatMap((interval) =>
      tabulate(padded(order), (i) => i < order ? pointIn(interval, nodes[i]) : NaN)
    );
    const toFaces = coordinates.filter(Number.isFinite).map((x) => Math.min(Math.abs(x), Math.abs(x - sourceWidth)));
    this.length = coordinates.length;
    this.clearance = Math.min(...toFaces);
    this.#sourceWidth = sourceWidth;
    this.#coordinates = coordinates;

    const zeros = new Float64Array(order);
    function matrixFor(rate: number, rowRange: number): Matrix {
      const start = Math.floor(rowRange / ROW_LIMIT);
      const count = rowRange % ROW_LIMIT;
      const rows = coordinates.slice(start, start + count).map((x) => Number.isNaN(x) ? zeros : weightsAt(rate, x));
      return new Matrix(arena, rows);
    }
    this.#matrices = memoize((rate) => memoize((rowRange) => matrixFor(rate, rowRange)));
  }

  /** The table of one Gaussian, on the rows within its reach of the source, if there are any. */
  table(rate: number, reach: number): Table | undefined {
    const isReached = (x: number): boolean => x > -reach && x < this.#sourceWidth + reach;
    const first = this.#coordinates.findIndex(isReached);
    if (first < 0) return undefined;
    const last = this.#coordinates.findLastIndex(isReached);

    // Widen the range to a multiple of four rows, and move it back if it would then pass the end.
    const count = padded(last + 1 - first);
    const start = Math.min(first, this.length - count);
    return { start, matrix: this.#matrices(rate)(start * ROW_LIMIT + count) };
  }
}

/** The matrix, by rows, from values at the nodes of an interval to second derivatives at the same nodes. */
function secondDerivativeRows(order: number, width: number): Float64Array[] {
  const basis = nodalBasis(order);
  return basis.nodes.map((xi) => {
    const ofPolynomials = derivativeFunctional(derivativeFunctional(legendreValues(order, xi)));
    return basis.onNodes(ofPolynomials).map((entry) => entry * (2 / width) ** 2);
  });
}

/** The tables that all of a plan's stencils share, each computed once. */
export class StencilTables {
  /** d²/dx² at the nodes of an interval of the given width. */
  readonly secondDerivative: (width: number) => Matrix;
  /** By the arguments of `axis`, as JSON. */
  readonly #axes: (key: string) => Axis;

  constructor(arena: Arena, order: number) {
    this.secondDerivative = memoize((width) => new Matrix(arena, secondDerivativeRows(order, width)));

    // Different axes have many rows in common, so the rows are remembered too.
    const basis = nodalBasis(order);
    const rows = memoize((width: number) =>
      memoize((rate: number) =>
        memoize((x: number) => basis.onNodes(gaussianIntegrals(order, rate, x, x - width, width)))
      )
    );
    this.#axes = memoize((key) => {
      const [sourceWidth, intervals] = JSON.parse(key) as [number, Interval[]];
      const weightsAt = (rate: number, x: number): Float64Array => rows(sourceWidth)(rate)(x);
      return new Axis(arena, { order, sourceWidth, intervals, weightsAt });
    });
  }

  /** The axis from a source that covers [0, sourceWidth] to the nodes of the given intervals. */
  axis(sourceWidth: number, intervals: readonly Interval[]): Axis {
    return this.#axes(JSON.stringify([sourceWidth, intervals]));
  }
}

/** A stencil's term always says at which rows it starts. */
export type StencilTerm = Required<Term>;

export interface Stencil {
  /** The terms of the Gaussians that are wide enough to reach a face of the source from some node. */
  readonly terms: StencilTerm[];
  /**
   * The coefficients of ρ, Δρ, Δ²ρ and so on that stand for all the narrower Gaussians. Those act on the source's own
   * polynomial alone, so a density may jump at a face.
   */
  asymptotics(): number[];
}

/** The stencil on a grid with the given axes, for a residual of the given radius. */
export function stencil(axes: readonly Axis[], residual: ResidualGaussians, radius: number): Stencil {
  // The clearance is in units of the radius, as the residual's rates and reaches are.
  const clearance = Math.min(...axes.map((axis) => axis.clearance)) / radius;
  const tabulatedCount = residual.terms.findLastIndex(({ reach }) => reach > clearance) + 1;

  const terms: StencilTerm[] = [];
  for (const { weight, rate, reach } of residual.terms.slice(0, tabulatedCount)) {
    const tables = axes.map((axis) => axis.table(rate / radius, reach * radius));
    if (!tables.every((table) => table !== undefined)) continue;
    terms.push({ weight, matrices: tables.map(({ matrix }) => matrix), starts: tables.map(({ start }) => start) });
  }

  function asymptotics(): number[] {
    // In a sliver of a leaf, derivatives are mostly rounding error, which wide Gaussians would magnify. Any wide ones
    // that were not tabulated are negligible, so they are left out of the coefficients of the derivatives.
    const wideCount = residual.terms.findLastIndex(({ rate }) => rate * clearance < WIDE_GAUSSIAN) + 1;
    const [ofDensity] = residual.asymptotics(tabulatedCount);
    const [, ...ofDerivatives] = residual.asymptotics(Math.max(tabulatedCount, wideCount));

    // From units of the radius to units of the source's side.
    const dim = axes.length;
    return [ofDensity, ...ofDerivatives].map((coefficient, k) => coefficient * radius ** (dim + 2 * k));
  }
  return { terms, asymptotics };
}
