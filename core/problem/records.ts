/**
 * How points are stored in the arena, and the copying of strengths in and of the field out. Each point has one record,
 * a run of doubles in this order:
 *
 *     coordinates   dim numbers
 *     low parts     dim numbers, if rounding errors of the coordinates are kept
 *     strengths     each kind of the coupling in turn: a charge, say, and then a dipole
 *     field         each of its parts: the potential, say, and then the gradient
 *     tally         1 number for each part, in the probes of a direct sum
 *
 * The strengths and the field belong to one vector. For several vectors at once, the near field has wide records in which
 * they repeat. A slot is a position within a record, counted in doubles.
 */
import { firstSlot, type Quantities, slotCount } from "../coupling/coupling.ts";
import { range } from "../math/arrays.ts";
import type { Arena } from "../simd/arena.ts";
import { PointSet } from "../tree/point-set.ts";
import type { Tree } from "../tree/tree.ts";
import type { Field, Strengths } from "./field.ts";

/** What a record holds. `low`, `strengths`, `field` and `tally` are offsets in bytes. */
export interface RecordLayout extends Quantities {
  /** Distinguishes the generated routines of a plan's layouts. */
  readonly name: "points" | "images" | "probes";
  readonly dim: number;
  /** The low parts: what rounding took from the coordinates, if that is kept. */
  readonly low?: number;
  readonly strengths: number;
  readonly field: number;
  /** The point's own tally of the errors of close pairs, if it does not share one. See `near-field/tally.ts`. */
  readonly tally?: number;
  /** How many vectors a record has room for, and the size of each one's share. The offsets above are the first's. */
  readonly vectors: number;
  readonly vectorBytes: number;
  /** The size of a whole record. */
  readonly bytes: number;
}

/** What a record must hold. Periodic images that are only sources have no parts. */
interface RecordContents extends Quantities {
  readonly dim: number;
  /** Whether the coordinates have low parts. */
  readonly hasLowParts?: boolean;
}

export function recordLayout({ dim, kinds, parts, hasLowParts }: RecordContents): RecordLayout {
  const pointBytes = 8 * dim;
  const strengths = hasLowParts ? 2 * pointBytes : pointBytes;
  const field = strengths + 8 * slotCount(kinds);
  const bytes = field + 8 * slotCount(parts);
  return {
    name: parts.length === 0 ? "images" : "points",
    dim,
    kinds,
    parts,
    low: hasLowParts ? pointBytes : undefined,
    strengths,
    field,
    vectors: 1,
    vectorBytes: bytes - strengths,
    bytes,
  };
}

/** The layout of each vector's share of a record. */
export function layoutsByVector(layout: RecordLayout): RecordLayout[] {
  const { strengths, field, vectors, vectorBytes } = layout;
  return range(vectors).map((vector) => {
    const shift = vector * vectorBytes;
    return { ...layout, strengths: strengths + shift, field: field + shift };
  });
}

/** The offset of each number of each kind of strength. */
export function strengthOffsets({ kinds, strengths }: RecordLayout): number[][] {
  return kinds.map(({ width }, kind) => range(width).map((k) => strengths + 8 * (firstSlot(kinds, kind) + k)));
}

/** The number of doubles in so many bytes, which turns an offset into a slot and a record's size into its stride. */
export function inDoubles(bytes: number): number {
  return bytes >> 3;
}

/** Room for so many records. */
export function reserveSet(arena: Arena, { bytes }: RecordLayout, count: number): PointSet {
  const address = arena.reserve(count * bytes);
  arena.commit();
  return new PointSet(arena.doubles(address, inDoubles(bytes) * count), inDoubles(bytes), count);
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
  /** Where a sum is divided, each set's ghosts: its points in other subdomains' leaves that are near this one's own. */
  readonly ghosts?: ReadonlyMap<PointSet, PointSet>;
}

/** A set, and then its ghosts if it has any. */
export function withGhosts({ ghosts }: SortedPoints, set: PointSet): PointSet[] {
  return ghosts ? [set, ghosts.get(set)!] : [set];
}

/** The sources, then the targets if they are separate, and then the images if there are any. */
export function pointGroups({ layout, sources, targets, images }: SortedPoints): PointGroup[] {
  const own = (targets === sources ? [sources] : [sources, targets]).map((set) => ({ layout, set }));
  return images ? [...own, images] : own;
}

/** The sources, and then their images if they have any. */
export function sourceGroups({ layout, sources, images }: SortedPoints): PointGroup[] {
  const own = { layout, set: sources };
  return images ? [own, images] : [own];
}

/** The images, if they are half a halo and so have fields. */
export function halfHalo({ images }: SortedPoints): PointGroup | undefined {
  return images?.layout.parts.length ? images : undefined;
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

function clearField({ layout, set: { records, stride, count } }: PointGroup): void {
  const fieldSlot = inDoubles(layout.field);
  for (let at = 0; at < stride * count; at += stride) {
    for (let slot = fieldSlot; slot < stride; slot++) records[at + slot] = 0;
  }
}

/** Zeroes every field that an engine adds to. */
export function clearFields(points: SortedPoints): void {
  for (const set of withGhosts(points, points.targets)) clearField({ layout: points.layout, set });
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
  const slots = slotCount(layout.parts);
  for (let i = 0; i < count; i++) {
    const from = stride * i + inDoubles(images.layout.field);
    const to = sources.stride * placeOf[order[i]] + inDoubles(layout.field);
    for (let k = 0; k < slots; k++) sources.records[to + k] += records[from + k];
  }
}

/** Adds a constant to the potential of the targets from `start` up to `end`. */
export function addToPotential({ layout, targets }: SortedPoints, constant: number, start: number, end: number): void {
  if (constant === 0) return;
  const { records, stride } = targets;
  const slot = inDoubles(layout.field);
  for (let i = start; i < end; i++) records[stride * i + slot] += constant;
}

/** One kind of strength in each leaf, images included, in the arena's units. Other boxes have zeros. */
export interface LeafSums {
  /** The numbers to a source. */
  readonly width: number;
  /** Per box, the `width` sums of the strengths, and the sum of all their squares. */
  readonly net: Float64Array;
  readonly squares: Float64Array;
}

/** Copies the caller's values, times each factor in turn, to the slots from `slot` on in one set's records. */
function writeValues(
  tree: Tree,
  set: PointSet,
  slot: number,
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
        records[stride * i + slot + k] = value;
        sum += value;
        sumOfSquares += value * value;
      }
      net[width * box + k] += sum;
      squares[box] += sumOfSquares;
    }
  }
}

/**
 * Writes strengths into the records. `byGroup` has those that each of the `sourceGroups` takes by its `order`.
 * Returns the leaves' sums of each kind.
 */
export function writeStrengths(
  tree: Tree,
  points: SortedPoints,
  byGroup: readonly Strengths[],
  units: Units,
): LeafSums[] {
  return points.layout.kinds.map(({ width, order }, kind) => {
    const sums = { width, net: new Float64Array(width * tree.count), squares: new Float64Array(tree.count) };
    const factors = [1 / units.length ** order, 1 / units.charge];
    for (const [group, { layout, set }] of sourceGroups(points).entries()) {
      writeValues(tree, set, inDoubles(strengthOffsets(layout)[kind][0]), byGroup[group][kind], factors, sums);
    }
    return sums;
  });
}

/** The slot of each number that the caller gets of one part. */
function slotsOfPart({ field, parts }: RecordLayout, part: number): number[] {
  return parts[part].components.map((place) => inDoubles(field) + firstSlot(parts, part) + place);
}

/** One part at the targets, in the caller's order and units, or undefined if a record's is not finite. */
function readPart(targets: PointSet, layout: RecordLayout, part: number, units: Units): Float64Array | undefined {
  const { records, stride, order, count } = targets;
  const slots = new Int32Array(slotsOfPart(layout, part));
  const width = slots.length;

  // The factors are applied one by one, since their product could overflow or underflow.
  const n = layout.parts[part].order;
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
  const field = layout.parts.map((_, part) => readPart(targets, layout, part, units));
  return field.every((part) => part !== undefined) ? field : undefined;
}

/** The field in the records of some targets, in the arena's units, as field[target][part][component]. */
export function fieldAt({ layout, targets }: SortedPoints, chosen: readonly number[]): number[][][] {
  const { records, stride } = targets;
  const slots = layout.parts.map((_, part) => slotsOfPart(layout, part));
  return chosen.map((target) => slots.map((ofPart) => ofPart.map((slot) => records[stride * target + slot])));
}

/** A magnitude of a part of order n, from the arena's units to the caller's. */
export function inCallerUnits(magnitude: number, n: number, units: Units): number {
  return magnitude / (n > 0 ? units.length : 1) / (n > 1 ? units.length : 1) * units.charge;
}
