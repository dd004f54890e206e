/** The pair loop in double precision, with R from a table. The words of its list are the addresses of records. */
import { tabulate } from "../math/arrays.ts";
import { keeping } from "../math/kept.ts";
import { layoutsByVector, type RecordLayout } from "../problem/records.ts";
import { F64x2, type Floats, I32 } from "../simd/expression.ts";
import { DOUBLE } from "../simd/lanes.ts";
import { advance, repeat, variable } from "../simd/routine.ts";
import { broadcastComponents, type Cluster, clusterSource, loadSource, type PairUnits } from "./cluster.ts";
import {
  type PairArguments,
  type PairLoop,
  pairLoop,
  type PairLoopOptions,
  type PairMethod,
  targetOf,
} from "./pair-loop.ts";
import type { TableFormat } from "./table-layout.ts";
import { LOOKUP, SCRATCH } from "./scratch.ts";
import { tableLookup } from "./table-lookup.ts";
import { tallyClosePairs } from "./tally.ts";

/** It works in the records' own units, so that a separation is exact however close its pair. */
const RECORD_UNITS: PairUnits = {
  lanes: DOUBLE,
  coordinate: (x) => x,
  strength: (value) => value,
  fieldFactor: () => F64x2.of(1),
};

/**
 * Loads the position y of the point whose record is at `other`. Returns a function that generates the components of
 * the separation d = x − y for vector v of the cluster, with the low parts of whichever ends have them.
 */
function separationsFrom(cluster: Cluster, other: I32, otherLayout: RecordLayout): (v: number) => F64x2[] {
  const { dim } = cluster.layout;
  const { x, xLow } = cluster;
  const y = broadcastComponents(other, 0, dim);
  const yLow = otherLayout.low === undefined ? undefined : broadcastComponents(other, otherLayout.low, dim);

  const component = (axis: number, v: number): Floats => {
    const high = x[axis][v].minus(y[axis]);
    if (xLow && yLow) return high.minus(yLow[axis].minus(xLow[axis][v] as F64x2));
    if (xLow) return high.plus(xLow[axis][v]);
    if (yLow) return high.minus(yLow[axis]);
    return high;
  };
  return (v) => tabulate(dim, (axis) => variable(component(axis, v) as F64x2));
}

function tableMethod(options: PairLoopOptions, format: TableFormat, args: PairArguments): PairMethod {
  const { listLayout, receiver, formula } = options;
  const table = tableLookup(args.table, format, formula);

  return {
    units: RECORD_UNITS,
    forEachPoint(clusters, batch, batchEnd, addPairs) {
      function forEachRecord(body: (record: I32, lookup: I32) => void): void {
        const lookup = variable(args.scratch.plus(SCRATCH.lookups));
        repeat(batch, batchEnd, 4, (entry) => {
          body(variable(I32.load(entry)), lookup);
          advance(lookup, LOOKUP.bytes);
        });
      }

      // The slots are located for the whole batch before any is read, which hides the latency.
      forEachRecord((record, lookup) => table.locate(lookup, separationsFrom(clusters[0], record, listLayout)));

      forEachRecord((record, lookup) => {
        const separation = formula.usesSeparation ? separationsFrom(clusters[0], record, listLayout) : () => [];
        addPairs({ record, separation, factors: (v) => table.evaluate(lookup, v) });

        tallyClosePairs({
          target: targetOf(options),
          formula,
          sources: () =>
            layoutsByVector(listLayout).map((layout, i) => {
              const other = receiver === "list" ? [] : [loadSource(record, layout, RECORD_UNITS)];
              return (v) => receiver === "cluster" ? other : [clusterSource(clusters[i], v), ...other];
            }),
          separation,
          table: args.table,
          lookup,
          tally: listLayout.tally === undefined ? args.tally : record.plus(listLayout.tally),
        });
      });
    },
  };
}

export const tablePairLoop = keeping((options: PairLoopOptions, format: TableFormat): PairLoop => {
  return pairLoop("table", options, (args) => tableMethod(options, format, args));
});
