/**
 * The near field of one source leaf on one group of its neighbours (§3.6.2), as recorded calls. The stencil takes the
 * source's density to a field on the group's grid, and each neighbour's part of that field is added to its potential.
 * The source's own group also applies the asymptotic correction, for the Gaussians that the stencil leaves out.
 */
import type { Grid } from "../density/density.ts";
import type { Interval } from "../density/domain.ts";
import { memoize, range } from "../math/arrays.ts";
import type { Program, Recorder } from "../simd/program.ts";
import { digitOf, type IntervalStart, type Neighbours, startsOf } from "./neighbours.ts";
import type { NodeArray } from "./node-arrays.ts";
import type { ResidualGaussians } from "./residual-gaussians.ts";
import { stencil, StencilTables, type StencilTerm } from "./stencil.ts";
import { padded } from "./tensor-loops.ts";
import { type Operation, stridesOf, Tensors } from "./tensors.ts";

/** The most intervals along an axis of a group's grid: two fine neighbours beside the source, and one past each end. */
const MAX_INTERVALS = 4;

export interface NearFieldInputs {
  readonly grid: Grid;
  /** The Gaussians of R_(l+1), for leaves of level l. */
  readonly residualBelow: (level: number) => ResidualGaussians;
  readonly density: NodeArray;
  readonly potential: NodeArray;
}

/** Records the calls that add a source's near field to a group, which must have the geometry that was planned for. */
export type GroupOperator = (job: Recorder, source: number, group: Neighbours) => void;

/**
 * How the field on a group's grid is stored: as a dense array whose axes are those of space, permuted. Each list has
 * one entry for each axis of that array. A row is an index along one axis, and each interval takes q of them.
 */
interface FieldLayout {
  /** The axis of space that each axis stands for. */
  readonly axisOrder: readonly number[];
  readonly intervalStarts: readonly IntervalStart[][];
  /** In bytes. */
  readonly strides: readonly number[];
  /** The first row that some term of the stencil writes, and the one after the last. */
  readonly firstRows: readonly number[];
  readonly endRows: readonly number[];
}

function permuted<T>(list: readonly T[], axisOrder: readonly number[]): T[] {
  return axisOrder.map((axis) => list[axis]);
}

/**
 * Orders the axes of space by how many of a group's intervals overlap the source along them, the fewest last. The loops
 * take the last axis first, so the partial results are smallest if it is the shortest.
 */
function axisOrderFor(intervals: readonly Interval[][]): number[] {
  const overlaps = intervals.map((along) => along.filter(({ low, width }) => low < 1 && low + width > 0).length);
  return range(intervals.length).sort((a, b) => overlaps[b] - overlaps[a]);
}

/** The range of rows that a stencil's terms write, along each axis. */
function writtenRows(terms: readonly StencilTerm[], dim: number): Pick<FieldLayout, "firstRows" | "endRows"> {
  return {
    firstRows: range(dim).map((i) => Math.min(...terms.map((term) => term.starts[i]))),
    endRows: range(dim).map((i) => Math.max(...terms.map((term) => term.starts[i] + term.matrices[i].rows))),
  };
}

/** Makes the operators of one near field, and holds the tables and the scratch that they share. */
export class GroupPlanner {
  readonly #inputs: NearFieldInputs;
  /** The nodes along an axis of a leaf, padded for the loops. */
  readonly #q: number;
  /** A leaf's array is a cube of side q. These are its lengths, its strides in bytes, and its number of entries. */
  readonly #leafLengths: number[];
  readonly #leafStrides: number[];
  readonly #leafSize: number;
  readonly #tensors: Tensors;
  readonly #tables: StencilTables;
  /** Scratch for the field on a group's grid. */
  readonly #field: number;
  /** Scratch for two arrays of a leaf's size. */
  readonly #leafBuffers: number[];

  constructor(program: Program, inputs: NearFieldInputs) {
    const { order, tree } = inputs.grid;
    const q = padded(order);
    this.#inputs = inputs;
    this.#q = q;
    this.#leafLengths = range(tree.dim).fill(q);
    this.#leafStrides = stridesOf(this.#leafLengths);
    this.#leafSize = q ** tree.dim;

    const largestField = (MAX_INTERVALS * q) ** tree.dim;
    this.#tensors = new Tensors(program, tree.dim, largestField);
    this.#tables = new StencilTables(program.arena, order);
    this.#field = program.scratch(8 * largestField);
    this.#leafBuffers = [program.scratch(8 * this.#leafSize), program.scratch(8 * this.#leafSize)];
  }

  /**
   * The operator from a source of the given level to a group. `room` has, for each axis, the distance from the source's
   * lower face to the domain's upper one. That and all other lengths here are in units of the source's side.
   */
  plan(level: number, room: number[], group: Neighbours): GroupOperator {
    const { grid, residualBelow, density, potential } = this.#inputs;
    const { tree } = grid;
    const tensors = this.#tensors;
    const field = this.#field;

    // The intervals of the source and of the group, which the domain's upper faces may cut short.
    const sourceWidths = room.map((length) => Math.min(1, length));
    const neighbourSide = 2 ** -group.relativeLevel;
    const starts = range(tree.dim).map((axis) => startsOf(group, axis));
    const intervals = starts.map((along, axis) =>
      along.map(({ low }) => ({ low, width: Math.min(neighbourSide, room[axis] - low) }))
    );

    // The stencil, for the residual below the coarser of the two levels.
    const axisOrder = axisOrderFor(intervals);
    const axes = axisOrder.map((axis) => this.#tables.axis(sourceWidths[axis], intervals[axis]));
    const coarserLevel = level + Math.min(0, group.relativeLevel);
    const radius = tree.sideAt(coarserLevel + 1) / tree.sideAt(level);
    const { terms, asymptotics } = stencil(axes, residualBelow(coarserLevel), radius);

    const lengths = axes.map((axis) => axis.length);
    const strides = stridesOf(lengths);
    const { firstRows, endRows } = writtenRows(terms, tree.dim);
    const layout = { axisOrder, intervalStarts: permuted(starts, axisOrder), strides, firstRows, endRows };

    // The operations. Multiplying by the source's volume brings their integrals to the tree's units.
    const volume = tree.sideAt(level) ** tree.dim;
    const scaledTerms = terms.map((term) => ({ ...term, weight: volume * term.weight }));
    const convolve = tensors.separable(this.#q, lengths, scaledTerms);
    const transpose = this.#transposition(axisOrder);
    const correct = group.relativeLevel === 0
      ? this.#asymptoticCorrection(sourceWidths, asymptotics().map((coefficient) => volume * coefficient))
      : undefined;
    const scatterTo = memoize((position: number) => this.#scatter(layout, position));

    return (job, source, { boxes, positions }) => {
      let rho = density.addressOf(source);
      correct?.(job, rho, potential.addressOf(source));
      if (terms.length === 0) return;

      if (transpose) {
        const transposed = this.#leafBuffers[0];
        tensors.clear(job, transposed, this.#leafSize);
        transpose(job, rho, transposed);
        rho = transposed;
      }

      // Along the first axis, only the rows that will be written need clearing.
      tensors.clear(job, field + firstRows[0] * strides[0], (endRows[0] - firstRows[0]) * strides[0] / 8);
      convolve(job, rho, field);

      for (let i = 0; i < boxes.length; i++) {
        const scatter = scatterTo(positions[i]);
        scatter(job, field, potential.addressOf(boxes[i]));
      }
    };
  }

  /** The operation that adds a leaf's array to another with its axes in the given order, unless that is their own. */
  #transposition(axisOrder: readonly number[]): Operation | undefined {
    if (axisOrder.every((axis, i) => axis === i)) return undefined;
    return this.#tensors.block(this.#leafLengths, permuted(this.#leafStrides, axisOrder), this.#leafStrides);
  }

  /** The operation that adds Σ c_k Δ^k ρ on a leaf of the given widths, for `coefficients` c_k. */
  #asymptoticCorrection(widths: number[], coefficients: number[]): Operation {
    const tensors = this.#tensors;
    const strides = this.#leafStrides;
    const addTerms = coefficients.map((coefficient) => tensors.block(this.#leafLengths, strides, strides, coefficient));
    const secondDerivatives = widths.map((width, axis) =>
      tensors.alongAxis(axis, this.#tables.secondDerivative(width))
    );

    return (job, from, to) => {
      addTerms[0](job, from, to);
      // Each power is the Laplacian of the one before, so two buffers serve in turn.
      let previous = from;
      for (let k = 1; k < addTerms.length; k++) {
        const power = this.#leafBuffers[k % 2];
        tensors.clear(job, power, this.#leafSize);
        for (const addDerivative of secondDerivatives) addDerivative(job, previous, power);
        addTerms[k](job, power, to);
        previous = power;
      }
    };
  }

  /** The operation that adds a neighbour's part of the field to its own array. Only the written rows are passed on. */
  #scatter(layout: FieldLayout, position: number): Operation {
    const { axisOrder, intervalStarts, strides, firstRows, endRows } = layout;
    const q = this.#q;
    const leafStrides = permuted(this.#leafStrides, axisOrder);

    const lengths: number[] = [];
    let fieldOffset = 0;
    let leafOffset = 0;
    for (let i = 0; i < axisOrder.length; i++) {
      // The neighbour has the q rows from `leafRow` on, of which those from `first` to `end` are written.
      const digit = digitOf(position, axisOrder[i]);
      const leafRow = q * intervalStarts[i].findIndex((start) => start.digit === digit);
      const first = Math.max(leafRow, firstRows[i]);
      const end = Math.min(leafRow + q, endRows[i]);
      if (end <= first) return () => {};

      lengths.push(end - first);
      fieldOffset += first * strides[i];
      leafOffset += (first - leafRow) * leafStrides[i];
    }

    const add = this.#tensors.block(lengths, strides, leafStrides);
    return (job, from, to) => add(job, from + fieldOffset, to + leafOffset);
  }
}
