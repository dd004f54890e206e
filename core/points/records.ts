/** How points lie in the arena: one record each, of coordinates, charge and then the field there. */
import type { PointSet } from "../tree/point-set.ts";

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
