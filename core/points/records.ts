/** How points lie in the arena: one record each, of coordinates, charge and then the field there. */
import type { PointSet } from "../tree/point-set.ts";
import type { Tree } from "../tree/tree.ts";
import type { ChargeSummary } from "./error-estimate.ts";
import type { SumResult } from "./problem.ts";

/** Offsets within a record, in bytes. */
export interface RecordLayout {
  readonly dim: number;
  readonly charge: number;
  readonly field: number;
  /** The numbers in the field: the potential, and then the gradient if it is wanted. */
  readonly outputs: number;
  readonly bytes: number;
}

export function recordLayout(dim: number, gradient: boolean): RecordLayout {
  const outputs = gradient ? 1 + dim : 1;
  return { dim, charge: 8 * dim, field: 8 * dim + 8, outputs, bytes: 8 * (dim + 1 + outputs) };
}

/** The sorted sources and targets, which are one set when the sum is taken at the sources. */
export interface SortedPoints {
  readonly layout: RecordLayout;
  readonly sources: PointSet;
  readonly targets: PointSet;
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

/** Writes the charges, times a factor, and clears the field. It goes leaf by leaf, and so passes over memory once. */
export function writeCharges(
  tree: Tree,
  { layout, sources, targets }: SortedPoints,
  charges: Float64Array,
  factor: number,
): Omit<ChargeSummary, "largestMoments"> {
  const { records, stride, order } = sources, slot = layout.charge >> 3, leafNorms = new Float64Array(tree.count);
  let squares = 0, fourths = 0;
  for (let box = 0; box < tree.count; box++) {
    if (!tree.isLeaf(box)) continue;
    let sum = 0;
    for (let i = sources.start(box), end = sources.end(box); i < end; i++) {
      const q = records[stride * i + slot] = factor * charges[order[i]];
      sum += q * q;
      fourths += q * q * q * q;
    }
    squares += sum;
    leafNorms[box] = Math.sqrt(sum);
    clearField(targets, layout, targets.start(box), targets.end(box));
  }
  return { leafNorms, carriers: squares ** 2 / fourths || 1 };
}

/** Copies `width` numbers from each record to its point's original place. Returns false if one is not finite. */
function unsort(
  { records, stride, order, count }: PointSet,
  slot: number,
  width: number,
  divisor: number,
  factor: number,
  to: Float64Array,
): boolean {
  for (let i = 0; i < count; i++) {
    for (let k = 0; k < width; k++) {
      const value = records[stride * i + slot + k];
      if (value - value !== 0) return false;
      to[width * order[i] + k] = value / divisor * factor;
    }
  }
  return true;
}

/** The field in the caller's order and units, or nothing if it holds a NaN. */
export function readField(
  { layout, targets }: SortedPoints,
  chargeUnit: number,
  lengthUnit: number,
): SumResult | undefined {
  const { dim, field, outputs } = layout, potential = new Float64Array(targets.count);
  if (!unsort(targets, field >> 3, 1, 1, chargeUnit, potential)) return undefined;
  if (outputs === 1) return { potential };
  const gradient = new Float64Array(dim * targets.count);
  return unsort(targets, (field >> 3) + 1, dim, lengthUnit, chargeUnit, gradient) ? { potential, gradient } : undefined;
}
