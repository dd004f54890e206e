/**
 * Projects a function on to the Legendre polynomials of a box, by adaptive quadrature along one axis inside another.
 * Where the function jumps, the polynomial through its values at the nodes has the wrong charge. The projection has
 * the right moments up to its degree, so its error has almost no field outside the box.
 *
 * Along a line, a jump is a single point. It is found by bisection, and the two sides are integrated separately.
 */
import { nodalBasis, orthonormalValues } from "../math/legendre.ts";
import type { CheckRule } from "./check-rule.ts";
import { type Interval, pointIn } from "./domain.ts";

/** A projection is given up beyond this many panels on one line, or in all. Splitting the box is then quicker. */
const MOST_PANELS = { line: 200, box: 3e5 };

/** A jump is located until the part of the integral that is still in doubt is this share of the tolerance. */
const JUMP_SHARE = 0.2;

/** A function on [−1, 1] with several components, which it writes into `into` from index `at` on. */
type LineFunction = (xi: number, into: Float64Array, at: number) => void;

class TooRough extends Error {}

/** What the lines of one projection share. */
interface Setup {
  readonly order: number;
  /** The points of the check and the nodes in turn, in increasing order. The nodes have the odd indices. */
  readonly points: Float64Array;
  /** The nodes' weights. */
  readonly weights: Float64Array;
  /** For each low moment, the weights on the points that give the difference between the two rules. */
  readonly checks: readonly Float64Array[];
  /** The error allowed on one panel, as a mean over the line. */
  readonly tolerance: number;
  panelsLeft: number;
}

/** Projects a function along one axis. A panel is an interval within [−1, 1]. */
class Line {
  readonly coefficients: Float64Array;
  readonly #setup: Setup;
  readonly #f: LineFunction;
  readonly #components: number;
  /** The function at the points of the latest panel, with its components fastest. */
  readonly #samples: Float64Array;
  readonly #polynomials: Float64Array;
  /** The two ends of each panel that is still to be integrated. */
  readonly #pending: number[] = [];

  constructor(setup: Setup, f: LineFunction, components: number) {
    this.coefficients = new Float64Array(setup.order * components);
    this.#setup = setup;
    this.#f = f;
    this.#components = components;
    this.#samples = new Float64Array(setup.points.length * components);
    this.#polynomials = new Float64Array(setup.order);
  }

  /** Fills in the orthonormal `coefficients`, degree after degree, with the function's components fastest. */
  project(): Float64Array {
    const setup = this.#setup;
    const { points, weights } = setup;
    this.coefficients.fill(0);

    this.#pending.push(-1, 1);
    for (let count = 1; this.#pending.length > 0; count++) {
      if (count > MOST_PANELS.line || setup.panelsLeft-- === 0) throw new TooRough();
      const high = this.#pending.pop()!;
      const low = this.#pending.pop()!;
      const halfWidth = (high - low) / 2;
      const middle = low + halfWidth;
      for (let i = 0; i < points.length; i++) this.#sample(i, middle + halfWidth * points[i]);

      const error = halfWidth * this.#disagreement();
      if (!Number.isFinite(error)) throw new TooRough();
      if (error <= setup.tolerance) {
        for (let i = 1; i < points.length; i += 2) {
          this.#add(i, middle + halfWidth * points[i], halfWidth * weights[i >> 1]);
        }
      } else if (!this.#splitAtJump(low, high)) {
        this.#pending.push(low, middle, middle, high);
      }
    }
    return this.coefficients;
  }

  #sample(i: number, xi: number): void {
    this.#f(xi, this.#samples, i * this.#components);
  }

  /** Adds the i-th sample as one term of a quadrature rule on [−1, 1]. */
  #add(i: number, xi: number, weight: number): void {
    const components = this.#components;
    if (components === 1 && this.#samples[i] === 0) return;

    const p = orthonormalValues(this.#setup.order, xi, this.#polynomials);
    for (let k = 0; k < components; k++) {
      const term = weight / 2 * this.#samples[i * components + k];
      for (let n = 0; n < p.length; n++) this.coefficients[components * n + k] += term * p[n];
    }
  }

  /** The largest difference between the two rules on the latest panel, in any low moment of any component. */
  #disagreement(): number {
    const components = this.#components;
    let largest = 0;
    for (const check of this.#setup.checks) {
      for (let k = 0; k < components; k++) {
        let difference = 0;
        for (let i = 0; i < check.length; i++) difference += check[i] * this.#samples[i * components + k];
        largest = Math.max(largest, Math.abs(difference));
      }
    }
    return largest;
  }

  /** The largest difference between two samples, in any component. */
  #step(i: number, j: number): number {
    const components = this.#components;
    let largest = 0;
    for (let k = 0; k < components; k++) {
      largest = Math.max(largest, Math.abs(this.#samples[i * components + k] - this.#samples[j * components + k]));
    }
    return largest;
  }

  /**
   * Narrows in on the largest step between the latest panel's samples, which it overwrites, and makes panels of the two
   * sides. A step that shrinks with its interval is only a slope, and then it returns false.
   */
  #splitAtJump(low: number, high: number): boolean {
    const { points, tolerance } = this.#setup;
    // The samples at the two ends of the step's interval, and a spare one for its centre.
    let lower = 0;
    for (let i = 1; i + 1 < points.length; i++) {
      if (this.#step(i, i + 1) > this.#step(lower, lower + 1)) lower = i;
    }
    let upper = lower + 1;
    let spare = (lower + 2) % points.length;

    const firstStep = this.#step(lower, upper);
    let below = low + (high - low) * (1 + points[lower]) / 2;
    let above = low + (high - low) * (1 + points[upper]) / 2;
    while ((above - below) * firstStep > JUMP_SHARE * tolerance && above - below > Number.EPSILON) {
      const centre = spare;
      const xi = (below + above) / 2;
      this.#sample(centre, xi);
      if (this.#step(lower, centre) > this.#step(centre, upper)) {
        spare = upper;
        upper = centre;
        above = xi;
      } else {
        spare = lower;
        lower = centre;
        below = xi;
      }
      const step = this.#step(lower, upper);
      if (!(step >= firstStep / 2 && step <= 2 * firstStep)) return false;
    }

    this.#add(lower, below, (above - below) / 2);
    this.#add(upper, above, (above - below) / 2);
    this.#pending.push(low, below, above, high);
    return true;
  }
}

export interface ProjectionOptions {
  /** The box, in the units of f's arguments. */
  readonly intervals: readonly Interval[];
  readonly rule: CheckRule;
  /** The error allowed in each low moment, in the function's own units. */
  readonly tolerance: number;
}

function setupFor({ rule, tolerance }: ProjectionOptions): Setup {
  const order = rule.points.length - 1;
  const { nodes, weights } = nodalBasis(order);
  const points = new Float64Array(2 * order + 1).map((_, i) => i % 2 === 0 ? rule.points[i >> 1] : nodes[i >> 1]);

  // A check is a moment of the misfit: of the function at the rule's points, less its interpolant from the nodes.
  const checks = rule.toLowMoments.map((row) => {
    const ofInterpolant = (node: number): number => row.reduce((sum, w, j) => sum + w * rule.fromNodes[j][node], 0);
    return points.map((_, i) => i % 2 === 0 ? row[i >> 1] : -ofInterpolant(i >> 1));
  });
  return {
    order,
    points,
    weights: new Float64Array(weights),
    checks,
    tolerance,
    panelsLeft: MOST_PANELS.box,
  };
}

/**
 * The orthonormal coefficients of f on a box, with the last axis fastest. There are none if f is too rough, or if a
 * sample lands on a singularity.
 */
export function project(f: (...x: number[]) => number, options: ProjectionOptions): Float64Array | undefined {
  const { intervals } = options;
  const setup = setupFor(options);
  const { order, points } = setup;
  const last = intervals.length - 1;

  // As for the check, what lies between its ends and the faces is not looked at.
  const first = points[0];
  const final = points[2 * order];
  const coordinate = (axis: number, xi: number): number =>
    pointIn(intervals[axis], xi < first ? first : xi > final ? final : xi);

  // Along the last axis the function is f. Along each one before, it is the projection along all that follow.
  const x = new Float64Array(last);
  let line = new Line(setup, (xi, into, at) => {
    into[at] = last === 2 ? f(x[0], x[1], coordinate(2, xi)) : f(x[0], coordinate(1, xi));
  }, 1);
  for (let axis = last - 1; axis >= 0; axis--) {
    const inner = line;
    line = new Line(setup, (xi, into, at) => {
      x[axis] = coordinate(axis, xi);
      into.set(inner.project(), at);
    }, inner.coefficients.length);
  }

  try {
    return line.project();
  } catch (error) {
    if (error instanceof TooRough) return undefined;
    throw error;
  }
}
