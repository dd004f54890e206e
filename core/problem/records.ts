/**
 * How points are stored in the arena, and the copying of strengths in and of the field out. Each point has one record,
 * a run of doubles in this order:
 *
 *     coordinates   dim numbers
 *     low parts     dim numbers, if rounding errors of the coordinates are kept
 *     charge        1 number
 *     dipole        dim numbers, if there are dipoles
 *     field         the potential, the gradient and the Hessian's upper half, up to the order wanted
 *
 * A slot is a position within a record, counted in doubles.
 */
import { memoize, range } from "../math/arrays.ts";
import type { PointSet } from "../tree/point-set.ts";
import type { Tree } from "../tree/tree.ts";
import type { Field, Strengths } from "./field.ts";

/** The parts of a record. `low`, `charge`, `dipole` and `field` are their offsets in bytes. */
export interface RecordLayout {
  /** Distinguishes the generated routines of a plan's two layouts. */
  readonly name: "points" | "images";
  readonly dim: number;
  /** The low parts: what rounding took from the coordinates, if that is kept. */
  readonly low?: number;
  readonly charge: number;
  readonly dipole?: number;
  readonly field: number;
  /** The highest derivative in the field. */
  readonly order: number;
  /**
   * For each number in the field, the axes along which the potential is differentiated. With a Hessian in 2D they are
   * [], [0], [1], [0, 0], [0, 1] and [1, 1].
   */
  readonly outputs: readonly (readonly number[])[];
  /** The size of a whole record. */
  readonly bytes: number;
}

/** The `outputs` of a layout, for each order from 0 to 2. */
const outputsByOrder = memoize((dim: number): number[][][] => {
  const axes = range(dim);
  const potential: number[][] = [[]];
  const gradient = axes.map((a) => [a]);
  const hessian = axes.flatMap((a) => axes.slice(a).map((b) => [a, b]));
  return [potential, [...potential, ...gradient], [...potential, ...gradient, ...hessian]];
});

/** What a record must hold. */
interface RecordContents {
  readonly dim: number;
  /** The highest derivative in the field. Without it the records are of periodic images, which are never targets. */
  readonly order?: number;
  readonly hasDipoles?: boolean;
  /** Whether the coordinates have low parts. */
  readonly hasLowParts?: boolean;
}

export function recordLayout({ dim, order, hasDipoles, hasLowParts }: RecordContents): RecordLayout {
  const outputs = order === undefined ? [] : outputsByOrder(dim)[order];
  const vectorBytes = 8 * dim;
  const charge = hasLowParts ? 2 * vectorBytes : vectorBytes;
  const afterCharge = charge + 8;
  const field = hasDipoles ? afterCharge + vectorBytes : afterCharge;
  return {
    name: order === undefined ? "images" : "points",
    dim,
    low: hasLowParts ? vectorBytes : undefined,
    charge,
    dipole: hasDipoles ? afterCharge : undefined,
    field,
    order: order ?? 0,
    outputs,
    bytes: field + 8 * outputs.length,
  };
}

/** The number of doubles in so many bytes, which turns an offset into a slot and a record's size into its stride. */
export function inDoubles(bytes: number): number {
  return bytes >> 3;
}

/** A set of points, with the layout of its records. */
export interface PointGroup {
  readonly layout: RecordLayout;
  readonly set: PointSet;
}

/** The sorted sources and targets, which are one set when the sum is taken at the sources. */
export interface SortedPoints {
  readonly layout: RecordLayout;
  readonly sources: PointSet;
  readonly targets: PointSet;
  /** In a periodic sum, the sources' images. Their set's `order` gives the source that each is an image of. */
  readonly images?: PointGroup;
}

/** The sources, and then their images if they have any. */
export function sourceGroups({ layout, sources, images }: SortedPoints): PointGroup[] {
  const own = { layout, set: sources };
  return images ? [own, images] : [own];
}

/** The address of a point's record. */
export function addressOf(set: PointSet, point: number): number {
  return set.address + 8 * set.stride * point;
}

/** The units of charge and of length that the arena's numbers are in. Both are powers of two. */
export interface Units {
  readonly charge: number;
  readonly length: number;
}

/** Zeroes the field of the points from `start` up to `end`. */
function clearField({ records, stride }: PointSet, layout: RecordLayout, start: number, end: number): void {
  for (let slot = inDoubles(layout.field); slot < stride; slot++) {
    for (let at = stride * start + slot; at < stride * end; at += stride) records[at] = 0;
  }
}

/**
 * Writes the strengths of one leaf's points. It also adds Σs² to `powerSums[0]` and Σs⁴ to `powerSums[1]`, where
 * s² = q² + |v|²/side² is the squared size of a source with charge q and dipole v in a leaf of that side.
 */
function writeLeafStrengths(
  { layout, set }: PointGroup,
  tree: Tree,
  leaf: number,
  { charges, dipoles }: Strengths,
  units: Units,
  powerSums: Float64Array,
): void {
  const { records, stride, order } = set;
  const { dim } = layout;
  const chargeSlot = inDoubles(layout.charge);
  const dipoleSlot = chargeSlot + 1;
  const perCharge = 1 / units.charge;
  const side = tree.sideAt(tree.level(leaf));

  let squares = 0;
  let fourthPowers = 0;
  const end = set.end(leaf);
  for (let i = set.start(leaf); i < end; i++) {
    const source = order[i];
    const q = perCharge * charges[source];
    records[stride * i + chargeSlot] = q;

    let square = q * q;
    if (dipoles) {
      for (let a = 0; a < dim; a++) {
        const v = dipoles[dim * source + a] / units.length * perCharge;
        records[stride * i + dipoleSlot + a] = v;
        square += (v / side) ** 2;
      }
    }
    squares += square;
    fourthPowers += square * square;
  }
  powerSums[0] += squares;
  powerSums[1] += fourthPowers;
}

/** How large the strengths are, in the arena's units. A dipole v counts as a charge of |v| over its leaf's side. */
export interface StrengthSummary {
  /** Per box, the ℓ2 norm of its charges if it is a leaf, and otherwise zero. Images are included. */
  readonly leafNorms: ArrayLike<number>;
  /** (Σq²)²/Σq⁴, the effective number of sources that carry the charge. Images are left out. */
  readonly carriers: number;
}

/** Writes the strengths and clears the field. It does both leaf by leaf, so as to pass over memory once. */
export function writeStrengths(
  tree: Tree,
  points: SortedPoints,
  strengths: Strengths,
  units: Units,
): StrengthSummary {
  const { layout, targets } = points;
  const [own, images] = sourceGroups(points);
  const leafNorms = new Float64Array(tree.count);
  const powerSums = new Float64Array(2);

  let squares = 0;
  let fourthPowers = 0;
  for (let box = 0; box < tree.count; box++) {
    if (!tree.isLeaf(box)) continue;

    powerSums.fill(0);
    writeLeafStrengths(own, tree, box, strengths, units, powerSums);
    squares += powerSums[0];
    fourthPowers += powerSums[1];

    if (images) writeLeafStrengths(images, tree, box, strengths, units, powerSums);
    leafNorms[box] = Math.sqrt(powerSums[0]);

    clearField(targets, layout, targets.start(box), targets.end(box));
  }

  // The ratio is NaN if every strength is zero.
  return { leafNorms, carriers: (squares ** 2 / fourthPowers) || 1 };
}

/** The slot of each of the dim^n components of the n-th derivative. The two halves of a Hessian share their slots. */
function derivativeSlots({ dim, field, outputs }: RecordLayout, n: number): Int32Array {
  return Int32Array.from(range(dim ** n), (component) => {
    const axes = [component % dim, Math.floor(component / dim)].slice(0, n);
    const key = axes.sort().join();
    return inDoubles(field) + outputs.findIndex((output) => output.join() === key);
  });
}

/** The n-th derivative at the targets, in the caller's order and units, or undefined if a record's is not finite. */
function readDerivative(targets: PointSet, layout: RecordLayout, n: number, units: Units): Float64Array | undefined {
  const { records, stride, order, count } = targets;
  const width = layout.dim ** n;
  const slots = derivativeSlots(layout, n);

  // The factors are applied one by one, since their product could overflow or underflow.
  const firstPerLength = n > 0 ? 1 / units.length : 1;
  const secondPerLength = n > 1 ? 1 / units.length : 1;
  const chargeUnit = units.charge;

  const values = new Float64Array(width * count);
  for (let i = 0; i < count; i++) {
    for (let k = 0; k < width; k++) {
      const value = records[stride * i + slots[k]];
      // This holds for NaN and the infinities alone.
      if (value - value !== 0) return undefined;
      values[width * order[i] + k] = value * firstPerLength * secondPerLength * chargeUnit;
    }
  }
  return values;
}

/** The field in the caller's order and units, or undefined if the records hold a number that is not finite. */
export function readField({ layout, targets }: SortedPoints, units: Units): Field | undefined {
  const field = range(layout.order + 1).map((n) => readDerivative(targets, layout, n, units));
  return field.every((part) => part !== undefined) ? field : undefined;
}
