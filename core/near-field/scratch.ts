/** The near field's working space in each thread, as offsets in bytes. */
import { CLUSTER_SIZE } from "../tuning.ts";

/** The most points that the runs of one call may hold. */
export const MAX_CANDIDATES = 4096;

/** A cluster's list is taken in batches of this many points. */
export const BATCH = 64;

/**
 * What a table's `locate` leaves for its `evaluate`. First comes a double for each point of the cluster: the argument t
 * of its pair's polynomials. Then comes a word for each: the address of its pair's slot.
 */
export const LOOKUP = { t: 0, slots: 8 * CLUSTER_SIZE, bytes: 12 * CLUSTER_SIZE } as const;

/** A column has a word for each candidate, and some padding, since whole vectors are stored past the last entry. */
export const COLUMN_BYTES = 4 * MAX_CANDIDATES + 320;

export const SCRATCH = {
  /** The columns of the candidates' local coordinates. The one after the last axis has their records' addresses. */
  column: (axis: number): number => axis * COLUMN_BYTES,
  /** The column that holds the current cluster's list. */
  list: 4 * COLUMN_BYTES,
  /** The origin of the local coordinates, a double for each axis. */
  origin: 5 * COLUMN_BYTES,
  /** A `LOOKUP` for each point of a batch. */
  lookups: 5 * COLUMN_BYTES + 64,
  bytes: 5 * COLUMN_BYTES + 64 + BATCH * LOOKUP.bytes,
} as const;
