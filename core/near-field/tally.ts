/**
 * Generated code for the near field's tally, which bounds the error of close pairs. A sample of targets would miss
 * those errors, as they can be large at a very few. Each piece of a residual table knows its own worst error, so the
 * tally adds up (that error × the source's strength)² over the close pairs, for each order of derivative.
 */
import type { RecordLayout } from "../problem/records.ts";
import { F64, F64x2, I32 } from "../simd/expression.ts";
import { store, variable, when } from "../simd/routine.ts";
import { type Cluster, CLUSTER_VECTORS } from "./cluster.ts";
import { dotTerms, type Source, sumOf } from "./pair-terms.ts";
import { TABLE_HEADER } from "./residual-table.ts";
import { anySlotBelow, slotsOf } from "./table-lookup.ts";

/** The pairs between a cluster and one other point. */
export interface TalliedPairs {
  /** The layout of the end that receives. */
  readonly target: RecordLayout;
  /** The ends that act as sources. */
  readonly cluster?: Cluster;
  readonly other?: Source;
  /** The addresses of the table's header, of the pairs' `LOOKUP`, and of the tally's double for each order. */
  readonly table: I32;
  readonly lookup: I32;
  readonly tally: I32;
}

/** The squares of the charges, and then those of the dipoles per box side, summed over the given sources. */
function squaredStrengths(sources: Source[], table: I32): F64x2[] {
  const charges = sources.map(({ q }) => q);
  const ofCharges = variable(sumOf(dotTerms(charges, charges)));
  if (!sources[0].w) return [ofCharges];

  const inverseSide = F64x2.broadcast(table, TABLE_HEADER.inverseSide);
  const components = sources.flatMap(({ w }) => w!.map((component) => variable(component.times(inverseSide))));
  return [ofCharges, variable(sumOf(dotTerms(components, components)))];
}

/** Adds the pairs to the tally if any of them is close. That is rare, so the tally stays in memory. */
export function tallyClosePairs({ target, cluster, other, table, lookup, tally }: TalliedPairs): void {
  when(anySlotBelow(lookup, I32.load(table, TABLE_HEADER.closeEnd)), () => {
    const toErrors = variable(I32.load(table, TABLE_HEADER.errorOffset));
    const sums: F64x2[] = [];

    for (let v = 0; v < CLUSTER_VECTORS; v++) {
      const inCluster = cluster && { q: cluster.q[v], w: cluster.dipole?.map((component) => component[v]) };
      const strengths = squaredStrengths([inCluster, other].filter((source) => source !== undefined), table);
      const [first, second] = slotsOf(lookup, v).map((slot) => variable(slot.plus(toErrors)));

      for (let n = 0; n <= target.order; n++) {
        // A dipole takes one more derivative of R than a charge.
        const squaredErrors = strengths.map((_, extra) => F64x2.gather(first, second, 8 * (n + extra)));
        sums[n] = variable(sumOf(dotTerms(squaredErrors, strengths), sums[n]));
      }
    }
    sums.forEach((sum, n) => store(tally, 8 * n, F64.load(tally, 8 * n).plus(sum.sumOfLanes())));
  });
}
