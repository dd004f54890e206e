/**
 * How points are stored in the arena, and the copying of strengths in and of the field out. Each point has one record,
 * a run of doubles in this order:
 *
 *     coordinates   dim numbers
 *     low parts     dim numbers, if rounding errors of the coordinates are kept
 *     charge        1 number
 *     dipole        dim numbers, if there are dipoles
 *     field         the potential, the gradient and the Hessian's upper half, up to the order wanted
 *     tally         1 number for each order, in the probes of a direct sum
 *
 * The charge, the dipole and the field are one vector's part. For several vectors at once, the near field has wide records
 * in which that part repeats. A slot is a position within a record, counted in doubles.
 */
import { memoize, range } from "../math/arrays.ts";
import type { PointSet } from "../tree/point-set.ts";
import type { Tree } from "../tree/tree.ts";
import type { Field, Strengths } from "./field.ts";

/** The parts of a record. `low`, `charge`, `dipole`, `field` and `tally` are their offsets in bytes. */
export interface RecordLayout {
  /** Distinguishes the generated routines of a plan's layouts. */
  readonly name: "points" | "images" | "probes";
  readonly dim: number;
  /** The low parts: what rounding took from the coordinates, if that is kept. */
  readonly low?: number;
  readonly charge: number;
  readonly dipole?: number;
  readonly field: number;
  /** The point's own tally of the errors of close pairs, if it does not share one. See `near-field/tally.ts`. */
  readonly tally?: number;
  /** The highest derivative in the field. */
  readonly order: number;
  /**
   * For each number in the field, the axes along which the potential is differentiated. With a Hessian in 2D they are
   * [], [0], [1], [0, 0], [0, 1] and [1, 1].
   */
  readonly outputs: readonly (readonly number[])[];
  /** How many vectors a record has room for, and the size of each one's part. The offsets above are the first's. */
  readonly vectors: number;
  readonly vectorBytes: number;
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
  /** The highest derivative in the field. Without it the records are of periodic images that are only sources. */
  readonly order?: number;
  readonly hasDipoles?: boolean;
  /** Whether the coordinates have low parts. */
  readonly hasLowParts?: boolean;
}

export function recordLayout({ dim, order, hasDipoles, hasLowParts }: RecordContents): RecordLayout {
  const outputs = order === undefined ? [] : outputsByOrder(dim)[order];
  const pointBytes = 8 * dim;
  const charge = hasLowParts ? 2 * pointBytes : pointBytes;
  const afterCharge = charge + 8;
  const field = hasDipoles ? afterCharge + pointBytes : afterCharge;
  const bytes = field + 8 * outputs.length;
  return {
    name: order === undefined ? "images" : "points",
    dim,
    low: hasLowParts ? pointBytes : undefined,
    charge,
    dipole: hasDipoles ? afterCharge : undefined,
    field,
    order: order ?? 0,
    outputs,
    vectors: 1,
    vectorBytes: bytes - charge,
    bytes,
  };
}

/** The layout of each vector's part of a record. */
export function layoutsByVector(layout: RecordLayout): RecordLayout[] {
  const { charge, dipole, field, vectors, vectorBytes } = layout;
  return range(vectors).map((vector) => {
    const shift = vector * vectorBytes;
    return { ...layout, charge: charge + shift, dipole: dipole && dipole + shift, field: field + shift };
  });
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
  /**
   * In a periodic sum, the sources' images. Their set's `order` gives the source that each is an image of. They have
   * fields only in half a halo (see `periodic/halo.ts`).
   */
  readonly images?: PointGroup;
}

/** The sources, and then their images if they have any. */
export function sourceGroups({ layout, sources, images }: SortedPoints): PointGroup[] {
  const own = { layout, set: sources };
  return images ? [own, images] : [own];
}

/** The images, if they are half a halo and so have fields. */
export function halfHalo({ images }: SortedPoints): PointGroup | undefined {
  return images?.layout.outputs.length ? images : undefined;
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

/** Zeroes the field of a set's points from `start` up to `end`. */
export function clearField({ layout, set }: PointGroup, start = 0, end: number = set.count): void {
  const { records, stride } = set;
  const firstSlot = inDoubles(layout.field);
  for (let at = stride * start; at < stride * end; at += stride) {
    for (let slot = firstSlot; slot < stride; slot++) records[at + slot] = 0;
  }
}

/** Zeroes every field that an engine adds to. */
export function clearFields(points: SortedPoints): void {
  clearField({ layout: points.layout, set: points.targets });
  const images = halfHalo(points);
  if (images) clearField(images);
}

/** Adds the field of each image, if the images have one, to that of its source. */
export function addImageFields(points: SortedPoints): void {
  const images = halfHalo(points);
  if (!images) return;

  const { layout, sources } = points;
  const placeOf = new Int32Array(sources.count);
  for (let i = 0; i < sources.count; i++) placeOf[sources.order[i]] = i;

  const { records, stride, order, count } = images.set;
  for (let i = 0; i < count; i++) {
    const from = stride * i + inDoubles(images.layout.field);
    const to = sources.stride * placeOf[order[i]] + inDoubles(layout.field);
    for (let k = 0; k < layout.outputs.length; k++) sources.records[to + k] += records[from + k];
  }
}

/** Adds a constant to the potential of the targets from `start` up to `end`. */
export function addToPotential({ layout, targets }: SortedPoints, constant: number, start: number, end: number): void {
  if (constant === 0) return;
  const { records, stride } = targets;
  const slot = inDoubles(layout.field);
  for (let i = start; i < end; i++) records[stride * i + slot] += constant;
}

/** The charges or the dipoles of each leaf, images included, in the arena's units. Other boxes have zeros. */
export interface LeafSums {
  /** The numbers to a source: 1 for charges, and dim for dipoles. */
  readonly width: number;
  /** Per box, the `width` sums of the strengths, and the sum of all their squares. */
  readonly net: Float64Array;
  readonly squares: Float64Array;
}

/** Copies the caller's values, times each factor in turn, to the slots from `firstSlot` on in one set's records. */
function writeValues(
  tree: Tree,
  set: PointSet,
  firstSlot: number,
  values: Float64Array,
  factors: number[],
  sums: LeafSums,
): void {
  const { records, stride, order } = set;
  const { width, net, squares } = sums;
  const [first, second] = factors;

  for (let box = 0; box < tree.count; box++) {
    if (!tree.isLeaf(box)) continue;
    const end = set.end(box);
    for (let k = 0; k < width; k++) {
      let sum = 0;
      let sumOfSquares = 0;
      for (let i = set.start(box); i < end; i++) {
        const value = values[width * order[i] + k] * first * second;
        records[stride * i + firstSlot + k] = value;
        sum += value;
        sumOfSquares += value * value;
      }
      net[width * box + k] += sum;
      squares[box] += sumOfSquares;
    }
  }
}

/** Writes the strengths into the records. Returns the leaves' sums of the charges, and then those of any dipoles. */
export function writeStrengths(tree: Tree, points: SortedPoints, strengths: Strengths, units: Units): LeafSums[] {
  const { charges, dipoles } = strengths;
  const kinds = [{ values: charges, width: 1, slotOffset: 0, perLength: 1 }];
  if (dipoles) kinds.push({ values: dipoles, width: tree.dim, slotOffset: 1, perLength: 1 / units.length });

  return kinds.map(({ values, width, slotOffset, perLength }) => {
    const sums = { width, net: new Float64Array(width * tree.count), squares: new Float64Array(tree.count) };
    for (const { layout, set } of sourceGroups(points)) {
      writeValues(tree, set, inDoubles(layout.charge) + slotOffset, values, [perLength, 1 / units.charge], sums);
    }
    return sums;
  });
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

/** The field in the records of some targets, in the arena's units, as field[target][order][component]. */
export function fieldAt({ layout, targets }: SortedPoints, chosen: readonly number[]): number[][][] {
  const { records, stride } = targets;
  const slots = range(layout.order + 1).map((n) => [...derivativeSlots(layout, n)]);
  return chosen.map((target) => slots.map((ofOrder) => ofOrder.map((slot) => records[stride * target + slot])));
}

/** A magnitude of the n-th derivative, from the arena's units to the caller's. */
export function inCallerUnits(magnitude: number, n: number, units: Units): number {
  return magnitude / (n > 0 ? units.length : 1) / (n > 1 ? units.length : 1) * units.charge;
}
