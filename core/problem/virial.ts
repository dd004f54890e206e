/**
 * The virial W = −∂E/∂strain, with E = ½ Σ q u. A strain changes the separation d of each pair, and so
 * W = −½ Σ q_i q_j d ∇K(d), over all pairs and images. That sum comes from fields that any method can give.
 *
 * - Along an open axis, d is the difference of two coordinates, and so W = −Σ q x ∇u.
 * - Among the periodic axes, d ∇K = ∇∇G − K I, where G is the kernel's antiderivative. That takes a second sum, with G.
 *
 * Everything here is along the cell's axes, of which the periodic ones come first.
 */
import { scalarCoupling } from "../coupling/scalar.ts";
import { antiderivativeOf } from "../kernels/antiderivative.ts";
import { compensatedSum, norm, range } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import { keptWith } from "../math/kept.ts";
import { tabulateGrid } from "../math/tensor.ts";
import type { Cell } from "./cell.ts";
import type { Field } from "./field.ts";
import { boundsOf } from "./frame.ts";
import type { Positions } from "./placement.ts";
import type { Problem } from "./problem.ts";

/** A mode that varies along the periodic axes falls by exp(−2π) in each period away from the points. So many bring it to rounding. */
const VACUUM_PERIODS = 7;

/**
 * A slab or a wire, made periodic along its open axes too by adding vacuum. That changes only the modes which are constant
 * along the true periods, and they add nothing to ∇∇G among those axes. Nor does a background.
 */
function withVacuum(cell: Cell, { clouds }: Positions): Cell {
  const { dim } = cell;
  const { low, high } = boundsOf(dim, clouds);
  const vacuum = VACUUM_PERIODS * Math.max(...cell.sides);
  const sides = range(dim).map((a) => cell.sides[a] ?? Math.max(0, high[a] - low[a]) + vacuum);
  const alongAxis = (a: number): DoubleDoubleVector =>
    new DoubleDoubleVector(dim).read(new Float64Array(dim).fill(sides[a], a, a + 1));
  return { ...cell, sides, vectors: sides.map((_, a) => cell.vectors[a] ?? alongAxis(a)), background: true };
}

/** The sums that a virial takes: the problem's own, with its gradient if an axis is open, and in a cell that of G. */
export function sumsForVirial(problem: Problem, positions: Positions): Problem[] {
  const { kernel, cell } = problem;
  const hasOpenAxis = (cell?.sides.length ?? 0) < kernel.dim;
  const withOrders = (wanted: number[]): Problem => {
    const order = wanted.at(-1)!;
    return { ...problem, wanted, order, coupling: scalarCoupling(kernel.dim, { order, hasDipoles: false }) };
  };

  const own = withOrders(range(3).filter((order) => problem.wanted.includes(order) || order === 1 && hasOpenAxis));
  if (!cell) return [own];
  const antiderivative = keptWith(kernel, "antiderivative", () => antiderivativeOf(kernel));
  return [own, { ...withOrders([2]), kernel: antiderivative, cell: withVacuum(cell, positions) }];
}

export class Virial {
  readonly #dim: number;
  readonly #periods: number;
  readonly #charges: Float64Array;
  /** q x along each axis, or nothing for a periodic one. The forces add up to zero, so x is taken from the charges' middle. */
  readonly #moments: Float64Array[];

  constructor({ kernel: { dim }, cell }: Problem, { clouds: [points] }: Positions, charges: Float64Array) {
    this.#dim = dim;
    this.#periods = cell?.sides.length ?? 0;
    this.#charges = charges;

    const size = norm(charges);
    this.#moments = range(dim).map((a) => {
      if (a < this.#periods || size === 0) return new Float64Array(0);
      const middle = compensatedSum(charges.map((q, i) => (q / size) ** 2 * points[dim * i + a]));
      return charges.map((q, i) => q * (points[dim * i + a] - middle));
    });
  }

  /** W, from the fields of `sumsForVirial`. */
  from([own, ofAntiderivative]: Field[]): Float64Array {
    const [potential, gradient] = own;
    const hessian = ofAntiderivative?.[2];
    const dim = this.#dim;
    const alongOpenAxis = (a: number, b: number): number =>
      -compensatedSum(this.#moments[a].map((moment, i) => moment * gradient[dim * i + b]));

    return tabulateGrid([dim, dim], ([row, column]) => {
      const [a, b] = [Math.max(row, column), Math.min(row, column)];
      if (b >= this.#periods) return (alongOpenAxis(a, b) + alongOpenAxis(b, a)) / 2;
      if (a >= this.#periods) return alongOpenAxis(a, b);
      const terms = this.#charges.map((q, i) => q * ((a === b ? potential[i] : 0) - hessian[dim * (dim * i + a) + b]));
      return compensatedSum(terms) / 2;
    });
  }

  /** About how large W is if nothing cancels, from the potential's ℓ2 norm. */
  typicalSize(potential: number): number {
    return norm(this.#charges) * potential / 2;
  }

  /** The most that W can change, by the Cauchy–Schwarz inequality, if those fields change by these ℓ2 norms. */
  bound({ potential, gradient, hessian }: Record<"potential" | "gradient" | "hessian", number>): number {
    const ofPeriodic = norm(this.#charges) * (Math.sqrt(this.#periods) * potential + hessian) / 2;
    return ofPeriodic + Math.SQRT2 * norm(this.#moments.map(norm)) * gradient;
  }
}
