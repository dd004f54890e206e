/**
 * What a leaf's density does to one group of its neighbours through the residual (§3.6.2): each Gaussian is a product
 * of one-dimensional tables, from the leaf's nodes to those of the group's grid that it reaches. Lengths are in units
 * of the source leaf's side.
 */
import { memoize, range, tabulate } from "../math/arrays.ts";
import { derivativeFunctional, legendreValues, nodalBasis } from "../math/legendre.ts";
import type { Arena } from "../simd/arena.ts";
import { type Interval, pointIn } from "./domain.ts";
import { gaussianIntegrals } from "./gaussian-integrals.ts";
import type { ResidualGaussians } from "./residual-gaussians.ts";
import { padded } from "./tensor-loops.ts";
import { Matrix, type Term } from "./tensors.ts";

/** One axis of a group's grid: its intervals' nodes end to end, each interval padded to a multiple of four. */
export class Axis {
  readonly length: number;
  /** The least distance from a node to a face of the source. */
  readonly clearance: number;
  /** The table of one Gaussian, on the rows within its reach. */
  readonly table: (rate: number, reach: number) => { start: number; matrix: Matrix } | undefined;

  constructor(
    arena: Arena,
    order: number,
    width: number,
    intervals: readonly Interval[],
    row: (rate: number, x: number) => Float64Array,
  ) {
    const { nodes } = nodalBasis(order);
    const zeros = new Float64Array(order);
    const positions = intervals.flatMap((interval) =>
      tabulate(padded(order), (i) => i < order ? pointIn(interval, nodes[i]) : NaN)
    );
    this.length = positions.length;
    this.clearance = Math.min(
      ...positions.filter(Number.isFinite).map((x) => Math.min(Math.abs(x), Math.abs(x - width))),
    );
    const matrices = memoize((rate: number) =>
      memoize((span: number) => {
        const start = Math.floor(span / 1024);
        const rows = positions.slice(start, start + span % 1024);
        return new Matrix(arena, rows.map((x) => Number.isNaN(x) ? zeros : row(rate, x)));
      })
    );
    this.table = (rate, reach) => {
      const isReached = (x: number): boolean => x > -reach && x < width + reach;
      const first = positions.findIndex(isReached);
      if (first < 0) return undefined;
      const count = padded(positions.findLastIndex(isReached) + 1 - first);
      const start = Math.min(first, this.length - count);
      return { start, matrix: matrices(rate)(1024 * start + count) };
    };
  }
}

/** The tables that all of a plan's stencils share. */
export class StencilTables {
  readonly #axes: (key: string) => Axis;
  /** d²/dx² at the nodes of an interval of the given width. */
  readonly secondDerivative: (width: number) => Matrix;

  constructor(arena: Arena, order: number) {
    const basis = nodalBasis(order);
    const rows = memoize((width: number) =>
      memoize((rate: number) =>
        memoize((x: number) => basis.onNodes(gaussianIntegrals(order, rate, x, x - width, width)))
      )
    );
    this.#axes = memoize((key) => {
      const [width, intervals] = JSON.parse(key) as [number, Interval[]];
      return new Axis(arena, order, width, intervals, (rate, x) => rows(width)(rate)(x));
    });
    this.secondDerivative = memoize((width) =>
      new Matrix(
        arena,
        basis.nodes.map((xi) =>
          basis.onNodes(derivativeFunctional(derivativeFunctional(legendreValues(order, xi)))).map((a) =>
            a * (2 / width) ** 2
          )
        ),
      )
    );
  }

  axis(width: number, intervals: readonly Interval[]): Axis {
    return this.#axes(JSON.stringify([width, intervals]));
  }
}

/**
 * The terms for a grid, and the coefficients of ρ, Δρ and Δ²ρ that stand for the Gaussians too narrow to reach a face
 * of the source from any node. Those act on the source's own polynomial alone, so a density may jump at a face.
 */
export function stencil(
  axes: readonly Axis[],
  residual: ResidualGaussians,
  radius: number,
): { terms: Term[]; asymptotics(): number[] } {
  const clearance = Math.min(...axes.map((axis) => axis.clearance)) / radius;
  const count = residual.terms.findLastIndex(({ reach }) => reach > clearance) + 1;
  const terms = range(count).flatMap((g) => {
    const { weight, rate, reach } = residual.terms[g];
    const tables = axes.map((axis) => axis.table(rate / radius, reach * radius));
    if (tables.includes(undefined)) return [];
    return [{ weight, matrices: tables.map((table) => table!.matrix), starts: tables.map((table) => table!.start) }];
  });
  function asymptotics(): number[] {
    // In a sliver of a leaf, derivatives are mostly rounding error. The Gaussians that would magnify it are negligible.
    const narrow = residual.terms.findLastIndex(({ rate }) => rate * clearance < 0.1) + 1;
    const moments = [residual.asymptotics(count)[0], ...residual.asymptotics(Math.max(count, narrow)).slice(1)];
    return moments.map((moment, k) => moment * radius ** (axes.length + 2 * k));
  }
  return { terms, asymptotics };
}
