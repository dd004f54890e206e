/**
 * Generated code that holds a cluster in SIMD variables. A cluster is up to `CLUSTER_SIZE` consecutive points of a leaf,
 * which share one search for neighbours (§3.4). Each number of its points takes a few vectors, which are indexed by v.
 */
import { slotCount, slotOrders } from "../coupling/coupling.ts";
import type { Source } from "../coupling/pair-formula.ts";
import { range, tabulate } from "../math/arrays.ts";
import { layoutsByVector, type RecordLayout, strengthOffsets } from "../problem/records.ts";
import { F64, F64x2, type Floats, type I32 } from "../simd/expression.ts";
import type { Lanes } from "../simd/lanes.ts";
import { assign, store, variable, when } from "../simd/routine.ts";
import { CLUSTER_SIZE } from "../tuning.ts";

/** The precision and the units in which a pair loop works, which need not be those of the records. */
export interface PairUnits {
  readonly lanes: Lanes;
  /** These convert from the records' units. */
  coordinate(x: F64x2, axis: number): F64x2;
  strength(value: F64x2, order: number): F64x2;
  /** The factor that converts a part of order n back to them. */
  fieldFactor(n: number): F64x2;
}

/** The points of a cluster, with one vector of strengths and its field. */
export interface Cluster {
  readonly layout: RecordLayout;
  readonly units: PairUnits;
  /** The records run from `first` up to `end`. */
  readonly first: I32;
  readonly end: I32;
  /** The coordinates, as x[axis][v]. */
  readonly x: Floats[][];
  /** Their low parts, as xLow[axis][v], if the records have them. */
  readonly xLow?: Floats[][];
  /** The strengths, as strengths[kind][component][v]. */
  readonly strengths: Floats[][][];
  /** The sums to be added to the points' fields, as field[slot][v]. They start at zero. */
  readonly field: Floats[][];
}

/** The addresses from which a cluster is loaded. */
interface ClusterAddresses {
  /** The records run from `first` up to `end`. */
  readonly first: I32;
  readonly end: I32;
  /** The records from here on count as having no strengths. */
  readonly chargedEnd: I32;
  /** A double that is 0, which is read in place of their strengths. */
  readonly zero: I32;
}

/**
 * Loads a cluster, and starts its sums for the parts of `target`, once for each vector of its records. A short
 * cluster is padded with uncharged copies of its first point.
 */
export function loadCluster(
  layout: RecordLayout,
  units: PairUnits,
  { first, end, chargedEnd, zero }: ClusterAddresses,
  target: RecordLayout,
): Cluster[] {
  const { low } = layout;
  const { lanes } = units;
  const axes = range(layout.dim);
  const vectors = CLUSTER_SIZE / lanes.count;
  const records = tabulate(CLUSTER_SIZE, (i) => variable(first.plus(i * layout.bytes)));

  /** Loads the double at `offset` from each of the cluster's addresses. */
  const gather = (addresses: I32[], offset: number, convert = (pair: F64x2): F64x2 => pair): Floats[] =>
    tabulate(vectors, (v) => {
      const own = addresses.slice(lanes.count * v);
      return variable(lanes.fromDoubles((i) => convert(F64x2.gather(own[i], own[i + 1], offset))));
    });

  const padded = records.map((record) => variable(record.below(end).select(record, first)));
  const x = axes.map((axis) => gather(padded, 8 * axis, (pair) => units.coordinate(pair, axis)));
  const xLow = low === undefined ? undefined : axes.map((axis) => gather(padded, low + 8 * axis));

  const ifCharged = (offset: number): I32[] =>
    records.map((record) => record.below(chargedEnd).select(record.plus(offset), zero));
  return layoutsByVector(layout).map((own) => {
    const strengths = strengthOffsets(own).map((offsets, kind) => {
      const convert = (pair: F64x2): F64x2 => units.strength(pair, own.kinds[kind].order);
      return offsets.map((offset) => gather(ifCharged(offset), 0, convert));
    });

    const field = tabulate(slotCount(target.parts), () => tabulate(vectors, () => variable(lanes.of(0))));
    return { layout: own, units, first, end, x, xLow, strengths, field };
  });
}

/** Moves the cluster's sums to the fields in its points' records. The sums of the padding are dropped. */
export function flushClusterField({ layout, units, first, end, field }: Cluster): void {
  const { lanes } = units;
  const pairsByOutput = field.map((sums, output) => {
    const factor = units.fieldFactor(slotOrders(layout.parts)[output]);
    return sums.flatMap(lanes.toDoubles).map((pair) => variable(pair.times(factor)));
  });
  for (const sum of field.flat()) assign(sum, lanes.of(0));

  for (const point of range(CLUSTER_SIZE)) {
    const record = variable(first.plus(point * layout.bytes));
    when(record.below(end), () => {
      for (const [output, pairs] of pairsByOutput.entries()) {
        const offset = layout.field + 8 * output;
        store(record, offset, F64.load(record, offset).plus(pairs[point >> 1].lane(point & 1)));
      }
    });
  }
}

/**
 * Vector v of a cluster, as the source of a pair. Seen from the other point, d has the opposite sign. Keeping d, and not
 * reversing the strengths of odd order, gives the right parts of even order and the negatives of the rest.
 */
export function clusterSource({ strengths }: Cluster, v: number): Source {
  return strengths.map((kind) => kind.map((component) => component[v]));
}

/** Loads the strengths of one point into every lane. */
export function loadSource(record: I32, layout: RecordLayout, units: PairUnits): Source {
  return strengthOffsets(layout).map((offsets, kind) => {
    const { order } = layout.kinds[kind];
    return offsets.map((offset) => {
      const value = units.lanes.splat(units.strength(F64x2.broadcast(record, offset), order));
      return variable(order % 2 === 1 ? value.negated() : value);
    });
  });
}

/** Loads the `dim` doubles at `offset` in a record, each into both lanes of a variable. */
export function broadcastComponents(record: I32, offset: number, dim: number): F64x2[] {
  return tabulate(dim, (axis) => variable(F64x2.broadcast(record, offset + 8 * axis)));
}
