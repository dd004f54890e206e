/**
 * Generated code for the near field's tally, which bounds the error of close pairs. A sample of targets would miss
 * those errors, as they can be large at a very few. Each piece of a residual table knows its own worst error, so the
 * tally adds up (that error × the source's strength)² over the close pairs, for each part of the field.
 */
import { dotTerms, type PairFormula, type Source, sumOf } from "../coupling/pair-formula.ts";
import { memoize } from "../math/arrays.ts";
import type { RecordLayout } from "../problem/records.ts";
import { F64, F64x2, type Floats, I32 } from "../simd/expression.ts";
import { store, variable, when } from "../simd/routine.ts";
import { TABLE_HEADER } from "./table-layout.ts";
import { anySlotBelow, CLUSTER_VECTORS, slotsOf } from "./table-lookup.ts";

/** The ends that act as sources, in the pairs with vector v of the cluster. */
type SourceEnds = (v: number) => Source[];

/** The pairs between a cluster and one other point. */
export interface TalliedPairs {
  /** The layout of the end that receives. */
  readonly target: RecordLayout;
  readonly formula: PairFormula;
  /** Loads the sources, for each vector of strengths. */
  readonly sources: () => SourceEnds[];
  /** Generates d for vector v of the cluster. */
  readonly separation: (v: number) => Floats[];
  /** The addresses of the table's header, of the pairs' `LOOKUP`, and of the tally's double for each vector and part. */
  readonly table: I32;
  readonly lookup: I32;
  readonly tally: I32;
}

/** It keeps a coincident pair, which has no direction and no error, from dividing by zero. */
const LEAST_SQUARE = 1e-300;

/** The pairs' squared errors for one vector of strengths, by part. `toErrors` leads from a slot to its errors. */
function squaredErrors(pairs: TalliedPairs, sourcesAt: SourceEnds, toErrors: I32): Floats[] {
  const { target, formula, separation, table, lookup } = pairs;
  const inverseSide = F64x2.broadcast(table, TABLE_HEADER.inverseSide);
  const sums: Floats[] = [];

  for (let v = 0; v < CLUSTER_VECTORS; v++) {
    // For a kind of strength: the sources' values per box side, and their squares in all and along the separation.
    const scaled = memoize((kind: number) => {
      const strengths = sourcesAt(v).map((source) => source[kind]);
      if (target.kinds[kind].order === 0) return strengths;
      return strengths.map((strength) => strength.map((component) => variable(component.times(inverseSide))));
    });
    const whole = memoize((kind: number) => variable(sumOf(dotTerms(scaled(kind).flat(), scaled(kind).flat()))));
    const along = memoize((kind: number) => {
      const d = separation(v);
      const perSquare = variable(F64x2.of(1).over(sumOf(dotTerms(d, d)).max(LEAST_SQUARE) as F64x2));
      return variable(sumOf(scaled(kind).map((strength) => [formula.squaredAlong(strength, d, perSquare)])));
    });

    const [first, second] = slotsOf(lookup, v).map((slot) => variable(slot.plus(toErrors)));
    formula.errors.forEach(({ part, kind, isAlong }, entry) => {
      const squaredError = F64x2.gather(first, second, 8 * entry);
      sums[part] = variable(sumOf([[squaredError, (isAlong ? along : whole)(kind)]], sums[part]));
    });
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
      for (const [part, sum] of sums.entries()) {
        const offset = 8 * (vector * sums.length + part);
        store(tally, offset, F64.load(tally, offset).plus((sum as F64x2).sumOfLanes()));
      }
    }
  });
}
