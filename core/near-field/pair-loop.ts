/**
 * The generated loop that sums the residual kernel R_l over all pairs between a cluster (a few consecutive points of a
 * leaf) and a list of other points: step 4 of §3.5.
 */
import { memoize } from "../math/arrays.ts";
import { layoutsByVector, type RecordLayout } from "../problem/records.ts";
import { F64, F64x2, I32 } from "../simd/expression.ts";
import { advance, assign, repeat, routine, store, variable } from "../simd/routine.ts";
import {
  broadcastComponents,
  type Cluster,
  CLUSTER_VECTORS,
  loadCluster,
  separationsFrom,
  storeClusterField,
} from "./cluster.ts";
import { pairTerms, type Source, sumOf, type TermsOf } from "./pair-terms.ts";
import { TABLE_HEADER, type TableFormat } from "./residual-table.ts";
import { LOOKUP, type TableLookup, tableLookup } from "./table-lookup.ts";
import { tallyClosePairs } from "./tally.ts";

/** Which end of each pair is the target, whose field is added to. With "both", each value of R is used twice. */
export type Receiver = "cluster" | "list" | "both";

/** What a pair loop is specialised for. */
export interface PairLoopOptions {
  readonly clusterLayout: RecordLayout;
  readonly listLayout: RecordLayout;
  readonly receiver: Receiver;
}

/** The table's slots are located for this many points of the list before any is read, which hides the latency. */
const BATCH = 32;

/** The scratch holds one `LOOKUP` for each point of a batch. */
export const PAIR_SCRATCH_BYTES = BATCH * LOOKUP.bytes;

/** The routine's parameters, which are all addresses. */
const PARAMETERS = [
  // The cluster's records run from `first` up to `end`. Those from `chargedEnd` on count as uncharged.
  "first",
  "end",
  "chargedEnd",
  // The words from `list` up to `listEnd` are the addresses of the other points' records.
  "list",
  "listEnd",
  // The header of the level's residual table.
  "table",
  // `PAIR_SCRATCH_BYTES` of scratch.
  "lookups",
  // The tally of the errors of close pairs, unless the list's points have their own. See `tally.ts`.
  "tally",
] as const;

/** What the body of the loop works with: the options, and the variables that are set up before the loop. */
interface LoopState extends PairLoopOptions {
  /** The layout of the end that receives. */
  readonly target: RecordLayout;
  /** The number of factors F_k of R that the target's outputs need. */
  readonly factorCount: number;
  /** The same cluster with each vector of strengths. */
  readonly clusters: Cluster[];
  readonly table: TableLookup;
  readonly format: TableFormat;
  /** The addresses of the table's header, and of the tally. */
  readonly header: I32;
  readonly tally: I32;
}

/** Generates the loop for one combination of options and table format. */
export function pairLoop(options: PairLoopOptions, format: TableFormat) {
  const { clusterLayout, listLayout, receiver } = options;
  const target = receiver === "list" ? listLayout : clusterLayout;
  // A dipole's field takes one more derivative of R than a charge's.
  const highestDerivative = target.dipole === undefined ? target.order : target.order + 1;
  const factorCount = highestDerivative + 1;

  return routine(`${receiver}_${clusterLayout.name}_${listLayout.name}`, PARAMETERS, (args) => {
    const { first, end, chargedEnd, list, listEnd, lookups } = args;

    const zero = args.table.plus(TABLE_HEADER.zero);
    const clusters = loadCluster(clusterLayout, { first, end, chargedEnd, zero }, target.outputs.length);
    const table = tableLookup(args.table, format, factorCount);
    const state: LoopState = {
      ...options,
      target,
      factorCount,
      clusters,
      table,
      format,
      header: args.table,
      tally: args.tally,
    };

    repeat(list, listEnd, 4 * BATCH, (batch) => {
      const remainingBytes = variable(listEnd.minus(batch));
      const batchEnd = variable(batch.plus(remainingBytes.min(4 * BATCH)));

      forEachInBatch(batch, batchEnd, lookups, (other, lookup) => {
        table.locate(lookup, separationsFrom(clusters[0], other, listLayout));
      });
      forEachInBatch(batch, batchEnd, lookups, (other, lookup) => addPairs(state, other, lookup));
    });

    if (receiver !== "list") clusters.forEach(storeClusterField);
  });
}

/** Loops over a batch of the list. `body` gets the addresses of each point's record and of its `LOOKUP`. */
function forEachInBatch(batch: I32, batchEnd: I32, lookups: I32, body: (other: I32, lookup: I32) => void): void {
  const lookup = variable(lookups);
  repeat(batch, batchEnd, 4, (entry) => {
    const other = variable(I32.load(entry));
    body(other, lookup);
    advance(lookup, LOOKUP.bytes);
  });
}

/** Adds the terms of the pairs between the cluster and the list's point whose record is at `other`. */
function addPairs(state: LoopState, other: I32, lookup: I32): void {
  const { listLayout, receiver, target, factorCount, clusters, table, format, header, tally } = state;

  // The potential of a charge is F_0 alone, which needs no separation.
  const separation = factorCount > 1 ? separationsFrom(clusters[0], other, listLayout) : () => [];
  // The table is evaluated for the first vector of strengths, and the others use the same values.
  const termsAt = memoize((v: number) => pairTerms(target, table.evaluate(lookup, v), separation(v)));

  const otherLayouts = layoutsByVector(listLayout);
  clusters.forEach((cluster, i) => addVector(receiver, cluster, other, otherLayouts[i], termsAt));

  tallyClosePairs({
    target,
    sources: () =>
      clusters.map((cluster, i) => ({
        cluster: receiver === "cluster" ? undefined : cluster,
        other: receiver === "list" ? undefined : loadSource(other, otherLayouts[i]),
      })),
    separation,
    format,
    table: header,
    lookup,
    tally: listLayout.tally === undefined ? tally : other.plus(listLayout.tally),
  });
}

/** Adds those terms for one vector of strengths. `termsAt(v)` is for the two pairs of the cluster's SIMD vector v. */
function addVector(
  receiver: Receiver,
  cluster: Cluster,
  other: I32,
  otherLayout: RecordLayout,
  termsAt: (v: number) => TermsOf,
): void {
  const otherSource = loadSource(other, otherLayout);
  /** For each output, what the cluster has added to the other point so far. */
  const otherField: F64x2[] = [];

  for (let v = 0; v < CLUSTER_VECTORS; v++) {
    const termsOf = termsAt(v);

    if (receiver !== "list") {
      for (const [output, terms] of termsOf(otherSource).entries()) {
        const sum = cluster.field[output][v];
        assign(sum, sumOf(terms, sum));
      }
    }

    if (receiver !== "cluster") {
      // Seen from the other point, d has the opposite sign. Keeping d and reversing the dipole instead (so that w is
      // the dipole itself) gives the right potential and Hessian, and the negative of the gradient.
      const clusterSource: Source = { q: cluster.q[v], w: cluster.dipole?.map((component) => component[v]) };
      for (const [output, terms] of termsOf(clusterSource).entries()) {
        otherField[output] = variable(sumOf(terms, otherField[output]));
      }
    }
  }
  storeOtherField(other, otherLayout, otherField);
}

/** Loads the strengths of one point into both lanes. */
function loadSource(record: I32, layout: RecordLayout): Source {
  const q = variable(F64x2.broadcast(record, layout.charge));
  if (layout.dipole === undefined) return { q };

  const dipole = broadcastComponents(record, layout.dipole, layout.dim);
  return { q, w: dipole.map((component) => variable(component.negated())) };
}

/** Adds the cluster's sums to the field of a point of the list. The gradient's are subtracted: see `addVector`. */
function storeOtherField(record: I32, layout: RecordLayout, sums: F64x2[]): void {
  for (const [output, sum] of sums.entries()) {
    const offset = layout.field + 8 * output;
    const isGradient = layout.outputs[output].length === 1;
    const old = F64.load(record, offset);
    store(record, offset, isGradient ? old.minus(sum.sumOfLanes()) : old.plus(sum.sumOfLanes()));
  }
}
