/**
 * Generated code for the near field's tally, which bounds the error of close pairs. A sample of targets would miss
 * those errors, as they can be large at a very few. Each piece of a residual table knows its own worst error, so the
 * tally adds up (that error × the source's strength)² over the close pairs, for each order of derivative.
 */
import type { RecordLayout } from "../problem/records.ts";
import { F64, F64x2, type Floats, I32 } from "../simd/expression.ts";
import { store, variable, when } from "../simd/routine.ts";
import type { Cluster } from "./cluster.ts";
import { dotTerms, type Source, sumOf, type Terms } from "./pair-terms.ts";
import { ERROR_ENTRY, TABLE_HEADER, type TableFormat } from "./residual-table.ts";
import { anySlotBelow, CLUSTER_VECTORS, slotsOf } from "./table-lookup.ts";

interface SourceEnds {
  readonly cluster?: Cluster;
  readonly other?: Source;
}

/** The pairs between a cluster and one other point. */
export interface TalliedPairs {
  /** The layout of the end that receives. */
  readonly target: RecordLayout;
  /** Loads the ends that act as sources, for each vector of strengths. */
  readonly sources: () => SourceEnds[];
  /** Generates d for vector v of the cluster. It is needed only for dipoles. */
  readonly separation: (v: number) => Floats[];
  readonly format: TableFormat;
  /** The addresses of the table's header, of the pairs' `LOOKUP`, and of the tally's double for each vector and order. */
  readonly table: I32;
  readonly lookup: I32;
  readonly tally: I32;
}

/** It keeps a coincident pair, which has no direction and no error, from dividing by zero. */
const LEAST_SQUARE = 1e-300;

/** The squares of the dipoles per box side, summed over the sources: in all, and along the separation d. */
function squaredDipoles(dipoles: Floats[][], d: Floats[], table: I32): { whole: Floats; along: Floats } {
  const inverseSide = F64x2.broadcast(table, TABLE_HEADER.inverseSide);
  const scaled = dipoles.map((w) => w.map((component) => variable(component.times(inverseSide))));
  const products = scaled.map((w) => variable(sumOf(dotTerms(w, d))));
  const squaredDistance = sumOf(dotTerms(d, d)).max(LEAST_SQUARE);
  return {
    whole: variable(sumOf(dotTerms(scaled.flat(), scaled.flat()))),
    along: variable(sumOf(dotTerms(products, products)).over(squaredDistance)),
  };
}

/** The pairs' squared errors for one vector of strengths, by order. `toErrors` leads from a slot to its errors. */
function squaredErrors(pairs: TalliedPairs, { cluster, other }: SourceEnds, toErrors: I32): Floats[] {
  const { target, separation, format, table, lookup } = pairs;
  const sums: Floats[] = [];

  for (let v = 0; v < CLUSTER_VECTORS; v++) {
    const inCluster = cluster && { q: cluster.q[v], w: cluster.dipole?.map((component) => component[v]) };
    const sources = [inCluster, other].filter((source) => source !== undefined);
    const charges = sources.map(({ q }) => q);
    const squaredCharges = variable(sumOf(dotTerms(charges, charges)));
    const dipoles = sources[0].w && squaredDipoles(sources.map(({ w }) => w!), separation(v), table);

    const [first, second] = slotsOf(lookup, v).map((slot) => variable(slot.plus(toErrors)));
    const squaredError = (n: number, entry: number): F64x2 =>
      F64x2.gather(first, second, 8 * (n * format.terms + entry));

    for (let n = 0; n <= target.order; n++) {
      const terms: Terms = [[squaredError(n, ERROR_ENTRY.along), squaredCharges]];
      if (dipoles) {
        // A dipole takes one more derivative of R than a charge. On a surface, most of it lies across d.
        terms.push([squaredError(n + 1, ERROR_ENTRY.along), dipoles.along]);
        terms.push([squaredError(n + 1, ERROR_ENTRY.across), dipoles.whole]);
      }
      sums[n] = variable(sumOf(terms, sums[n]));
    }
  }
  return sums;
}

/** Adds the pairs to the tally if any of them is close. That is rare, so the tally stays in memory. */
export function tallyClosePairs(pairs: TalliedPairs): void {
  const { table, lookup, tally } = pairs;
  when(anySlotBelow(lookup, I32.load(table, TABLE_HEADER.closeEnd)), () => {
    const toErrors = variable(I32.load(table, TABLE_HEADER.errorOffset));
    for (const [vector, ends] of pairs.sources().entries()) {
      const sums = squaredErrors(pairs, ends, toErrors);
      for (const [n, sum] of sums.entries()) {
        const offset = 8 * (vector * sums.length + n);
        store(tally, offset, F64.load(tally, offset).plus((sum as F64x2).sumOfLanes()));
      }
    }
  });
}
