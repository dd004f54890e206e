/**
 * A coupling says how the numbers that a source carries reach the numbers of a target's field, through one radial kernel
 * K. The engine knows nothing else of what it sums: scalar sums, Stokes flow and Helmholtz's equation are three couplings.
 *
 * The near field takes it as a formula for one pair. The far field takes it as channels, each of which is a scalar
 * expansion. Channels go up and down the tree apart, and meet only as plane waves, where derivatives are products.
 */
import { range } from "../math/arrays.ts";
import type { PairFormula } from "./pair-formula.ts";

/** A kind of strength at the sources, such as dipoles, or a part of the field at the targets, such as its gradient. */
export interface Quantity {
  readonly name: string;
  /** Its numbers in a point's record. Each has a slot, and slots count on from one kind or part to the next. */
  readonly width: number;
  /** The derivatives of K that it takes. That sets its units, and its sign when a pair's ends are exchanged. */
  readonly order: number;
}

export interface Part extends Quantity {
  /** For each number that the caller gets, its place in the `width`. The halves of a symmetric matrix share places. */
  readonly components: readonly number[];
}

/** A weighted sum of a source's strengths. */
export type Combination = readonly (readonly [slot: number, weight: number])[];

/** A channel that leaves the sources: the charge that each puts into it, and the components of its dipole. */
export interface InputChannel {
  readonly charge: Combination;
  readonly dipole?: readonly Combination[];
}

/** A channel that reaches the targets: each derivative of it that is taken, by its axes, and the slot that it adds to. */
export type OutputChannel = readonly { readonly axes: readonly number[]; readonly slot: number }[];

/** One plane wave of a smooth term of K, in a box. */
export interface Mode {
  /** |k|², with lengths in box sides. */
  readonly square: number;
  /** Its weight, and the imaginary part of that if K is complex. */
  readonly weight: number;
  readonly imaginary: number;
}

/** A box's side in the records' unit of length, and in the caller's. */
export interface BoxSide {
  readonly side: number;
  readonly radius: number;
}

/** What can be done to a channel's plane waves, however they are held. */
export interface WaveOperations<Wave> {
  /** The derivative along an axis, per box side. */
  derivative(axis: number, wave: Wave): Wave;
  sum(...waves: Wave[]): Wave;
  /** The product with one of the mode's multipliers. */
  times(multiplier: number, wave: Wave): Wave;
}

/** The matrix that takes the input channels' plane waves to those of the output channels, mode by mode. */
export interface Mixing {
  /** It stands for `mix` where generated loops are kept. */
  readonly name: string;
  readonly multiplierCount: number;
  multipliers(mode: Mode, box: BoxSide): number[];
  mix<Wave>(inputs: Wave[], operations: WaveOperations<Wave>): Wave[];
}

export interface Channels {
  readonly inputs: readonly InputChannel[];
  readonly outputs: readonly OutputChannel[];
  /** Without it there is one channel, whose waves are only weighted. */
  readonly mixing?: Mixing;
}

/** What the sources carry, and what the targets get. */
export interface Quantities {
  readonly kinds: readonly Quantity[];
  readonly parts: readonly Part[];
}

export interface Coupling extends Quantities, Channels {
  readonly dim: number;
  /** The formulas for the residual kernel R, and for the whole of K where every pair is taken. */
  readonly residual: PairFormula;
  readonly whole: PairFormula;
}

/** A part whose numbers all have places of their own. */
export function plainPart(name: string, width: number, order: number): Part {
  return { name, width, order, components: range(width) };
}

/** The number of slots that some kinds or parts take. */
export function slotCount(quantities: readonly Quantity[]): number {
  return quantities.reduce((count, { width }) => count + width, 0);
}

/** The first slot of one of them. */
export function firstSlot(quantities: readonly Quantity[], index: number): number {
  return slotCount(quantities.slice(0, index));
}

/** The order of each of their slots. */
export function slotOrders(quantities: readonly Quantity[]): number[] {
  return quantities.flatMap(({ width, order }) => new Array(width).fill(order));
}

export function highestOrder(quantities: readonly Quantity[]): number {
  return Math.max(0, ...quantities.map(({ order }) => order));
}

/** The highest derivative of K that a sum takes. */
export function totalOrder({ kinds, parts }: Quantities): number {
  return highestOrder(kinds) + highestOrder(parts);
}

/** The expansions that a box holds. Each takes an input channel up the tree, and then an output channel down. */
export function channelCount({ inputs, outputs }: Channels): number {
  return Math.max(inputs.length, outputs.length);
}
