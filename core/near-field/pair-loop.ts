/**
 * The generated loop that sums the residual kernel R_l over all pairs between a cluster (a few consecutive points of a
 * leaf) and a list of other points: step 4 of §3.5. A method supplies the values of R: `table-pairs.ts` in double
 * precision, or `polynomial-pairs.ts` in single.
 */
import { slotOrders } from "../coupling/coupling.ts";
import { type PairFormula, sumOf, type TermsOf } from "../coupling/pair-formula.ts";
import { memoize } from "../math/arrays.ts";
import { layoutsByVector, type RecordLayout } from "../problem/records.ts";
import { F64, F64x2, type Floats, type I32 } from "../simd/expression.ts";
import { assign, repeat, type Routine, routine, store, variable } from "../simd/routine.ts";
import { type Cluster, clusterSource, flushClusterField, loadCluster, loadSource, type PairUnits } from "./cluster.ts";
import { TABLE_HEADER } from "./table-layout.ts";
import { BATCH } from "./scratch.ts";

/** Which end of each pair is the target, whose field is added to. With "both", each value of R is used twice. */
export type Receiver = "cluster" | "list" | "both";

/** What a pair loop is specialised for. */
export interface PairLoopOptions {
  readonly clusterLayout: RecordLayout;
  readonly listLayout: RecordLayout;
  readonly receiver: Receiver;
  readonly formula: PairFormula;
}

/** The routine's parameters, which are all addresses. */
const PARAMETERS = [
  // The cluster's records run from `first` up to `end`. Those from `chargedEnd` on count as uncharged.
  "first",
  "end",
  "chargedEnd",
  // From `list` up to `listEnd` is a word for each of the other points. Its meaning is the method's.
  "list",
  "listEnd",
  // The header of the level's residual table, and its polynomials if it has any.
  "table",
  "polynomials",
  // The thread's `SCRATCH`.
  "scratch",
  // The tally of the errors of close pairs, unless the list's points have their own. See `tally.ts`.
  "tally",
] as const;

export type PairLoop = Routine<typeof PARAMETERS[number]>;
export type PairArguments = Record<typeof PARAMETERS[number], I32>;

/** A point of the list, and its pairs with vector v of the cluster. */
export interface ListPoint {
  readonly record: I32;
  /** The components of d = x − y, from this point to the cluster's. */
  separation(v: number): Floats[];
  /** The formula's factors. */
  factors(v: number): Floats[];
}

/** A way to evaluate R, once its constants are loaded. */
export interface PairMethod {
  readonly units: PairUnits;
  /** Loops over the list's words from `batch` up to `batchEnd`. `clusters` has each vector of strengths. */
  forEachPoint(clusters: Cluster[], batch: I32, batchEnd: I32, addPairs: (point: ListPoint) => void): void;
  /** What is left to do after the last batch. */
  finish?(): void;
}

/** The layout of the end that receives. */
export function targetOf({ clusterLayout, listLayout, receiver }: PairLoopOptions): RecordLayout {
  return receiver === "list" ? listLayout : clusterLayout;
}

export function pairLoop(
  methodName: string,
  options: PairLoopOptions,
  startMethod: (args: PairArguments) => PairMethod,
): PairLoop {
  const { clusterLayout, listLayout, receiver, formula } = options;
  const target = targetOf(options);
  const otherLayouts = layoutsByVector(listLayout);

  return routine(`${methodName}_${receiver}_${clusterLayout.name}_${listLayout.name}`, PARAMETERS, (args) => {
    const method = startMethod(args);
    const zero = args.table.plus(TABLE_HEADER.zero);
    const clusters = loadCluster(clusterLayout, method.units, { ...args, zero }, target);

    function addPairs({ record, separation, factors }: ListPoint): void {
      // R is evaluated for the first vector of strengths, and the others use the same values.
      const termsAt = memoize((v: number) => formula.terms(factors(v), separation(v)));
      clusters.forEach((cluster, i) => addVector(receiver, cluster, record, otherLayouts[i], termsAt));
    }

    repeat(args.list, args.listEnd, 4 * BATCH, (batch) => {
      const remainingBytes = variable(args.listEnd.minus(batch));
      const batchEnd = variable(batch.plus(remainingBytes.min(4 * BATCH)));
      method.forEachPoint(clusters, batch, batchEnd, addPairs);
      // Short sums lose little to rounding, even in single precision.
      if (receiver !== "list") clusters.forEach(flushClusterField);
    });
    method.finish?.();
  });
}

/** Adds the pairs' terms for one vector of strengths. `termsAt(v)` is for the cluster's SIMD vector v. */
function addVector(
  receiver: Receiver,
  cluster: Cluster,
  other: I32,
  otherLayout: RecordLayout,
  termsAt: (v: number) => TermsOf,
): void {
  const otherSource = receiver === "list" ? undefined : loadSource(other, otherLayout, cluster.units);
  /** For each output, what the cluster has added to the other point so far. */
  const otherField: Floats[] = [];

  for (const v of cluster.x[0].keys()) {
    const termsOf = termsAt(v);

    if (otherSource) {
      for (const [output, terms] of termsOf(otherSource).entries()) {
        const sum = cluster.field[output][v];
        assign(sum, sumOf(terms, sum));
      }
    }

    if (receiver !== "cluster") {
      for (const [output, terms] of termsOf(clusterSource(cluster, v)).entries()) {
        otherField[output] = variable(sumOf(terms, otherField[output]));
      }
    }
  }
  storeOtherField(other, otherLayout, otherField, cluster.units);
}

/** Adds the cluster's sums to the field of a point of the list, two outputs at a time. */
function storeOtherField(record: I32, layout: RecordLayout, sums: Floats[], units: PairUnits): void {
  const factorFor = (output: number): F64x2 => {
    const n = slotOrders(layout.parts)[output];
    // The sums of odd order are subtracted: see `clusterSource`.
    return n % 2 === 1 ? units.fieldFactor(n).negated() : units.fieldFactor(n);
  };

  for (let output = 0; output < sums.length; output += 2) {
    const next = Math.min(output + 1, sums.length - 1);
    const offset = layout.field + 8 * output;
    const totals = units.lanes.sumsOfLanes(sums[output], sums[next]);
    const factors = factorFor(output).shuffled([0, 3], factorFor(next));

    if (next > output) store(record, offset, F64x2.load(record, offset).plusProduct(totals, factors));
    else store(record, offset, F64.load(record, offset).plus(totals.times(factors).lane(0)));
  }
}
