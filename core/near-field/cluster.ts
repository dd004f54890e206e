/**
 * Generated code that holds a cluster in SIMD variables. A cluster is up to `CLUSTER_SIZE` consecutive points of a leaf,
 * which share one search for neighbours (§3.4).
 */
import { range, tabulate } from "../math/arrays.ts";
import { layoutsByVector, type RecordLayout } from "../problem/records.ts";
import { F64, F64x2, type I32 } from "../simd/expression.ts";
import { store, variable, when } from "../simd/routine.ts";
import { CLUSTER_SIZE } from "../tuning.ts";

/** One number for each point of a cluster takes this many vectors. Vector v has points 2v and 2v + 1. */
export const CLUSTER_VECTORS = CLUSTER_SIZE / 2;

/** The points of a cluster, with one vector of strengths and its field. */
export interface Cluster {
  readonly layout: RecordLayout;
  /** The address of each point's record. In a short cluster, the last of them are at or beyond `end`. */
  readonly records: I32[];
  /** The address just past the last record. */
  readonly end: I32;
  /** The coordinates, as x[axis][v]. */
  readonly x: F64x2[][];
  /** Their low parts, as xLow[axis][v], if the records have them. */
  readonly xLow?: F64x2[][];
  /** The charges, as q[v]. */
  readonly q: F64x2[];
  /** The dipoles, as dipole[axis][v], if the records have them. */
  readonly dipole?: F64x2[][];
  /** The sums to be added to the points' fields, as field[output][v]. They start at zero. */
  readonly field: F64x2[][];
}

/** The addresses from which a cluster is loaded. */
interface ClusterAddresses {
  /** The records run from `first` up to `end`. */
  readonly first: I32;
  readonly end: I32;
  /** The records from here on count as having no charge and no dipole. */
  readonly chargedEnd: I32;
  /** A double that is 0, which is read in place of their strengths. */
  readonly zero: I32;
}

/** Loads the double at `offset` from each of a cluster's addresses. */
function gather(addresses: I32[], offset: number): F64x2[] {
  return tabulate(CLUSTER_VECTORS, (v) => variable(F64x2.gather(addresses[2 * v], addresses[2 * v + 1], offset)));
}

/**
 * Loads a cluster, and starts its sums for `outputCount` outputs, once for each vector of its records. A short
 * cluster is padded with uncharged copies of its first point.
 */
export function loadCluster(layout: RecordLayout, from: ClusterAddresses, outputCount: number): Cluster[] {
  const { first, end, chargedEnd, zero } = from;
  const { low } = layout;
  const axes = range(layout.dim);
  const records = tabulate(CLUSTER_SIZE, (i) => variable(first.plus(i * layout.bytes)));

  const padded = records.map((record) => variable(record.below(end).select(record, first)));
  const x = axes.map((axis) => gather(padded, 8 * axis));
  const xLow = low === undefined ? undefined : axes.map((axis) => gather(padded, low + 8 * axis));

  const loadStrength = (offset: number): F64x2[] => {
    const addresses = records.map((record) => record.below(chargedEnd).select(record.plus(offset), zero));
    return gather(addresses, 0);
  };
  return layoutsByVector(layout).map((own) => {
    const q = loadStrength(own.charge);
    const dipole = own.dipole === undefined ? undefined : axes.map((axis) => loadStrength(own.dipole! + 8 * axis));

    const field = tabulate(outputCount, () => tabulate(CLUSTER_VECTORS, () => variable(F64x2.of(0))));
    return { layout: own, records, end, x, xLow, q, dipole, field };
  });
}

/** Adds the cluster's sums to the fields in its points' records. The sums of the padding are dropped. */
export function storeClusterField({ layout, records, end, field }: Cluster): void {
  for (const [point, record] of records.entries()) {
    when(record.below(end), () => {
      for (const [output, sums] of field.entries()) {
        const offset = layout.field + 8 * output;
        const sum = sums[point >> 1].lane(point & 1);
        store(record, offset, F64.load(record, offset).plus(sum));
      }
    });
  }
}

/** Loads the `dim` doubles at `offset` in a record, each into both lanes of a variable. */
export function broadcastComponents(record: I32, offset: number, dim: number): F64x2[] {
  return tabulate(dim, (axis) => variable(F64x2.broadcast(record, offset + 8 * axis)));
}

/**
 * Loads the position y of the point whose record is at `other`. Returns a function that generates the components of
 * the separation d = x − y for vector v of the cluster, with the low parts of whichever ends have them.
 */
export function separationsFrom(cluster: Cluster, other: I32, otherLayout: RecordLayout): (v: number) => F64x2[] {
  const { dim } = cluster.layout;
  const y = broadcastComponents(other, 0, dim);
  const yLow = otherLayout.low === undefined ? undefined : broadcastComponents(other, otherLayout.low, dim);

  const component = (axis: number, v: number): F64x2 => {
    const { x, xLow } = cluster;
    const high = x[axis][v].minus(y[axis]);
    if (xLow && yLow) return high.minus(yLow[axis].minus(xLow[axis][v]));
    if (xLow) return high.plus(xLow[axis][v]);
    if (yLow) return high.minus(yLow[axis]);
    return high;
  };
  return (v) => tabulate(dim, (axis) => variable(component(axis, v)));
}
