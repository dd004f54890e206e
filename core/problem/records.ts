/** How points lie in the arena: one record each, of coordinates, strengths and then the field there. */
import { memoize, range } from "../math/arrays.ts";
import type { PointSet } from "../tree/point-set.ts";
import type { Tree } from "../tree/tree.ts";
import type { Field, Strengths } from "./field.ts";

/** Offsets within a record, in bytes. */
export interface RecordLayout {
  /** It tells the routines for two layouts apart. */
  readonly name: "points" | "images";
  readonly dim: number;
  /** What rounding took from the coordinates, if that is kept. */
  readonly low?: number;
  readonly charge: number;
  readonly dipole?: number;
  readonly field: number;
  /** The highest derivative in the field. */
  readonly order: number;
  /** For each number in the field, the axes along which the potential is differentiated. A Hessian is held by its upper half. */
  readonly outputs: readonly (readonly number[])[];
  readonly bytes: number;
}

/** For each order, the derivatives up to it. */
const outputsOf = memoize((dim: number) => {
  const axes = range(dim);
  const all = [[], ...axes.map((a) => [a]), ...axes.flatMap((a) => axes.slice(a).map((b) => [a, b]))];
  return range(3).map((order) => all.filter(({ length }) => length <= order));
});

/** Without an `order`, the records are of images, which are never targets. */
export function recordLayout(
  { dim, order, hasDipoles, hasLows }: { dim: number; order?: number; hasDipoles?: boolean; hasLows?: boolean },
): RecordLayout {
  const outputs = order === undefined ? [] : outputsOf(dim)[order];
  const charge = 8 * dim * (hasLows ? 2 : 1);
  const field = charge + 8 + (hasDipoles ? 8 * dim : 0);
  return {
    name: order === undefined ? "images" : "points",
    dim,
    low: hasLows ? 8 * dim : undefined,
    charge,
    dipole: hasDipoles ? charge + 8 : undefined,
    field,
    order: order ?? 0,
    outputs,
    bytes: field + 8 * outputs.length,
  };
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
  /** In a periodic sum, the sources' images. Their `order` names the source of each. */
  readonly images?: PointGroup;
}

/** The sources, and then their images if they have any. */
export function sourceGroups({ layout, sources, images }: SortedPoints): PointGroup[] {
  return [{ layout, set: sources }, ...images ? [images] : []];
}

/** The address of a point's record. */
export function addressOf(set: PointSet, point: number): number {
  return set.address + 8 * set.stride * point;
}

function clearField({ records, stride }: PointSet, { field }: RecordLayout, start: number, end: number): void {
  for (let slot = field >> 3; slot < stride; slot++) {
    for (let at = stride * start + slot; at < stride * end; at += stride) records[at] = 0;
  }
}

/** What strengths and fields are divided by in the arena. Both are powers of two. */
export interface Units {
  readonly charge: number;
  readonly length: number;
}

/** Writes one leaf's strengths, and adds up the squares and the fourth powers of their sizes. A dipole's is per leaf side. */
function writeLeaf(
  { layout, set }: PointGroup,
  tree: Tree,
  leaf: number,
  from: Strengths,
  units: Units,
  powers: Float64Array,
): void {
  const { records, stride, order } = set;
  const { dim } = layout;
  const { charges, dipoles } = from;
  const slot = layout.charge >> 3;
  const factor = 1 / units.charge;
  const side = tree.sideAt(tree.level(leaf));
  let squares = 0;
  let fourths = 0;
  for (let i = set.start(leaf), end = set.end(leaf); i < end; i++) {
    const q = records[stride * i + slot] = factor * charges[order[i]];
    let square = q * q;
    if (dipoles) {
      for (let a = 0; a < dim; a++) {
        const v = records[stride * i + slot + 1 + a] = dipoles[dim * order[i] + a] / units.length * factor;
        square += (v / side) ** 2;
      }
    }
    squares += square;
    fourths += square * square;
  }
  powers[0] += squares;
  powers[1] += fourths;
}

/** How large the strengths are, in the arena's units. */
export interface StrengthSummary {
  /** Per leaf, the ℓ2 norm of its charges. */
  readonly leafNorms: ArrayLike<number>;
  /** (Σq²)²/Σq⁴: how many sources carry the charge. */
  readonly carriers: number;
}

/** Writes the strengths and clears the field. It goes leaf by leaf, and so passes over memory once. */
export function writeStrengths(
  tree: Tree,
  points: SortedPoints,
  strengths: Strengths,
  units: Units,
): StrengthSummary {
  const { layout, targets } = points;
  const [own, images] = sourceGroups(points);
  const leafNorms = new Float64Array(tree.count);
  const powers = new Float64Array(2);
  let squares = 0;
  let fourths = 0;
  for (let box = 0; box < tree.count; box++) {
    if (!tree.isLeaf(box)) continue;
    writeLeaf(own, tree, box, strengths, units, powers.fill(0));
    squares += powers[0];
    fourths += powers[1];
    if (images) writeLeaf(images, tree, box, strengths, units, powers);
    leafNorms[box] = Math.sqrt(powers[0]);
    clearField(targets, layout, targets.start(box), targets.end(box));
  }
  return { leafNorms, carriers: squares ** 2 / fourths || 1 };
}

/** Copies one derivative from the records to the points' original places. Returns nothing if a number is not finite. */
function unsort(
  { records, stride, order, count }: PointSet,
  layout: RecordLayout,
  n: number,
  units: Units,
): Float64Array | undefined {
  const { dim, field, outputs } = layout;
  const width = dim ** n;
  const to = new Float64Array(width * count);
  const slots = Int32Array.from(range(width), (k) => {
    const axes = [k % dim, Math.floor(k / dim)].slice(0, n).sort().join();
    return (field >> 3) + outputs.findIndex((output) => output.join() === axes);
  });
  const first = n > 0 ? 1 / units.length : 1;
  const second = n > 1 ? 1 / units.length : 1;
  const factor = units.charge;
  for (let i = 0; i < count; i++) {
    for (let k = 0; k < width; k++) {
      const value = records[stride * i + slots[k]];
      if (value - value !== 0) return undefined;
      to[width * order[i] + k] = value * first * second * factor;
    }
  }
  return to;
}

/** The field in the caller's order and units, or nothing if it holds a NaN. */
export function readField({ layout, targets }: SortedPoints, units: Units): Field | undefined {
  const field = range(layout.order + 1).map((n) => unsort(targets, layout, n, units));
  return field.every((part) => part !== undefined) ? field : undefined;
}
