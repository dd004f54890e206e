/**
 * A density from its values on a regular grid. Along each axis, a cell takes the polynomial through the samples around
 * it. That interpolant is then projected on to the polynomials of a uniform tree (§3.6), which keeps its charge and its
 * moments exactly.
 */
import {
  checkChoice,
  checkFinite,
  checkOptions,
  checkPositive,
  checkResultFinite,
  checkWhole,
  lengthOf,
} from "../arguments.ts";
import { asDoubles, dotDoubles, range, tabulate } from "../math/arrays.ts";
import { lagrange } from "../math/lagrange.ts";
import { legendreValues, nodalBasis } from "../math/legendre.ts";
import { gaussRule } from "../math/quadrature.ts";
import { applySeparable } from "../math/tensor.ts";
import { Tree } from "../tree/tree.ts";
import { type Density, densityOn, Grid } from "./density.ts";
import { checkBox, checkPoint, type Domain, type Interval, octantsInside } from "./domain.ts";
import { MAX_NODES } from "./sampled-tree.ts";

/** The options of `densityFromGrid`. */
export interface GridOptions {
  /** ρ at the grid's points. The last index runs fastest. */
  values: ArrayLike<number>;
  /** The number of points along each of two or three axes. */
  shape: ArrayLike<number>;
  /** The first point. By default it is at zero. */
  origin?: ArrayLike<number>;
  /** The distance between points: one for all the axes, or one for each. */
  spacing: number | ArrayLike<number>;
}

/**
 * The samples that a cell's polynomial goes through. They are centred on the cell, so there are fewer near an edge. At the
 * very edge they lie to one side, where any more would magnify noise too much.
 */
const STENCIL = { most: 12, least: 8 };

/** With this many nodes to a cell, a leaf's polynomials hold every wave that the interpolant gets right. */
const NODES_PER_CELL = 1.25;

/** The orders that a leaf may have. */
const ORDERS = [12, 16, 20];

/** The map from the samples along an axis to the nodes of an interval. Its rows begin at sample `first`. */
interface AxisMap {
  readonly first: number;
  readonly rows: Float64Array[];
}

/** The samples around a cell, of `count` in all. */
function stencilOf(cell: number, count: number): number[] {
  const centred = 2 * Math.min(cell + 1, count - 1 - cell);
  const size = Math.min(count, Math.max(STENCIL.least, Math.min(STENCIL.most, centred)));
  const first = Math.max(0, Math.min(count - size, cell + 1 - Math.floor(size / 2)));
  return tabulate(size, (i) => first + i);
}

/** Projects the interpolant of `count` samples on to an interval's polynomials. Lengths are in cells. */
function axisMap({ low, width }: Interval, count: number, order: number): AxisMap {
  const firstCell = Math.min(count - 2, Math.floor(low));
  const endCell = Math.max(firstCell + 1, Math.min(count - 1, Math.ceil(low + width)));
  const cells = range(endCell).slice(firstCell);
  const used = cells.flatMap((cell) => stencilOf(cell, count));
  const first = Math.min(...used);

  // For each sample, the Legendre coefficients of its part of the interpolant.
  const bySample = tabulate(Math.max(...used) + 1 - first, () => new Float64Array(order));
  const toXi = (x: number): number => 2 * (x - low) / width - 1;
  for (const cell of cells) {
    const stencil = stencilOf(cell, count);
    const from = cell === firstCell ? -1 : toXi(cell);
    const to = cell === endCell - 1 ? 1 : toXi(cell + 1);
    const { nodes, weights } = gaussRule((order + STENCIL.most) / 2, from, to);

    nodes.forEach((xi, i) => {
      const P = legendreValues(order, xi);
      for (const sample of stencil) {
        const weight = weights[i] * lagrange(stencil, sample, low + width * (1 + xi) / 2);
        for (let n = 0; n < order; n++) bySample[sample - first][n] += (n + 0.5) * weight * P[n];
      }
    });
  }

  const atNodes = nodalBasis(order).nodes.map((xi) => legendreValues(order, xi));
  return { first, rows: atNodes.map((P) => Float64Array.from(bySample, (series) => dotDoubles(series, P))) };
}

/** The samples that a leaf's maps read, as a dense array. */
function blockOf(values: Float64Array, shape: readonly number[], maps: readonly AxisMap[]): Float64Array {
  let lineStarts = [0];
  for (const [axis, { first, rows }] of maps.slice(0, -1).entries()) {
    const offsets = range(rows[0].length);
    lineStarts = lineStarts.flatMap((start) => offsets.map((i) => (start + first + i) * shape[axis + 1]));
  }

  const { first, rows: [{ length }] } = maps.at(-1)!;
  const block = new Float64Array(lineStarts.length * length);
  lineStarts.forEach((start, line) => {
    for (let i = 0; i < length; i++) block[length * line + i] = values[start + first + i];
  });
  return block;
}

/** The uniform tree with the fewest nodes that are enough for the closest spacing, which is given in the tree's units. */
function gridFor(domain: Domain, spacing: number): Grid {
  const nodesAcross = NODES_PER_CELL / spacing;
  const depth = Math.max(0, Math.ceil(Math.log2(nodesAcross / ORDERS.at(-1)!)));
  const order = ORDERS.find((each) => each * 2 ** depth >= nodesAcross) ?? ORDERS.at(-1)!;

  const nodes = domain.extents.reduce((product, extent) => product * order * Math.ceil(extent * 2 ** depth), 1);
  if (!(nodes <= MAX_NODES)) {
    throw new RangeError(
      `the grid needs ${nodes.toPrecision(2)} nodes, and the limit is ${MAX_NODES.toExponential()}; ` +
        "it has too many points, or its spacings differ too much",
    );
  }

  const tree = new Tree(domain.dim, domain.min.map(() => 0), 1);
  // Children are appended, so this loop comes to them too.
  for (let box = 0; box < tree.count && tree.level(box) < depth; box++) {
    for (const octant of octantsInside(tree, box, domain)) tree.addChild(box, octant);
  }
  return new Grid(domain, tree, order);
}

/** Checks all but the values' entries, and returns the shape and the box from the first point to the last. */
function checkGrid(options: GridOptions): { shape: number[]; domain: Domain } {
  checkOptions("densityFromGrid", options, ["values", "shape", "origin", "spacing"]);
  const dim = checkChoice("the length of shape", lengthOf("shape", options.shape), [2, 3]);
  const shape = tabulate(dim, (axis) => checkWhole(`shape[${axis}]`, options.shape[axis], 2));
  const min = checkPoint("origin", options.origin ?? shape.map(() => 0), [dim]);

  const { spacing } = options;
  const spacings = typeof spacing === "object"
    ? checkPoint("spacing", spacing, [dim]).map((each, axis) => checkPositive(`spacing[${axis}]`, each))
    : shape.map(() => checkPositive("spacing", spacing));

  const count = shape.reduce((a, b) => a * b);
  if (lengthOf("values", options.values) !== count) {
    throw new RangeError(
      `values must have one entry per point, ${
        shape.join(" × ")
      } = ${count}, but its length is ${options.values.length}`,
    );
  }
  // The box is first placed at zero, so that a distant origin does not round its sides.
  const atZero = checkBox({ min: shape.map(() => 0), max: shape.map((points, axis) => (points - 1) * spacings[axis]) });
  return { shape, domain: { ...atZero, min } };
}

/**
 * The density that interpolates values on a regular grid, at order 8 to 12. It fills the box from the first point to the
 * last, and is zero outside.
 *
 * @example
 * ```ts
 * const rho = densityFromGrid({ values: [1, 2, 3, 4, 5, 6], shape: [2, 3], origin: [0, 0], spacing: 0.5 });
 * ```
 */
export function densityFromGrid(options: GridOptions): Density {
  const { shape, domain } = checkGrid(options);
  const spacings = shape.map((points, axis) => domain.extents[axis] / (points - 1));
  const grid = gridFor(domain, Math.min(...spacings));
  checkFinite("values", options.values);
  const samples = asDoubles(options.values);

  // Leaves that start at one place along an axis share their map.
  const known = shape.map(() => new Map<number, AxisMap>());
  function mapOf({ low, width }: Interval, axis: number): AxisMap {
    const inCells = { low: low / spacings[axis], width: width / spacings[axis] };
    if (!known[axis].has(low)) known[axis].set(low, axisMap(inCells, shape[axis], grid.order));
    return known[axis].get(low)!;
  }

  const values = new Float64Array(grid.nodeCount);
  for (const leaf of grid.leaves) {
    const maps = grid.intervals(leaf).map(mapOf);
    grid.valuesOn(leaf, values).set(applySeparable(maps.map(({ rows }) => rows), blockOf(samples, shape, maps)));
  }
  return densityOn(grid, checkResultFinite("the density", values));
}
