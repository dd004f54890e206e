/** The generated loop that adds R_l between a cluster of points and a list of others: step 4 of §3.5. */
import { range, tabulate } from "../math/arrays.ts";
import type { RecordLayout } from "../problem/records.ts";
import { F64, F64x2, I32, I32x4 } from "../simd/expression.ts";
import { advance, assign, repeat, routine, store, variable, when } from "../simd/routine.ts";
import { CLUSTER } from "../tuning.ts";
import { pairTerms, type Source, sumOf, type Terms } from "./pair-terms.ts";
import { TABLE_HEADER, type TableFormat } from "./residual-table.ts";

/** Who receives: the cluster, the list, or both, which uses each value of R twice. */
export type Flow = "toCluster" | "toList" | "mutual";

/** The records at the two ends of a pair, and who receives. */
export interface Meeting {
  readonly cluster: RecordLayout;
  readonly list: RecordLayout;
  readonly flow: Flow;
  /** Whether to add up the squares of the terms, for each order of derivative. That shows how far they cancel. */
  readonly isTallied: boolean;
}

/** Table addresses are found for this many points of the list before any is used, which hides their latency. */
const BLOCK = 32;

/** Per point of a block: a double for each pair, its place in its piece; then a word for each, its slot. */
const LOOKUP_BYTES = 12 * CLUSTER;

export const PAIR_SCRATCH_BYTES = BLOCK * LOOKUP_BYTES;

/**
 * The cluster's records run from `first` to `end`, and those from `chargedEnd` on count as uncharged. From
 * `list` to `listEnd` are the addresses of the other records.
 */
export function pairLoop({ cluster: own, list: theirs, flow, isTallied }: Meeting, { terms, bits }: TableFormat) {
  const target = flow === "toList" ? theirs : own;
  const { dim, outputs } = target;
  const axes = range(dim);
  const vectors = range(CLUSTER / 2);
  const factors = range(target.order + (target.dipole === undefined ? 1 : 2));
  const slotBytes = 8 * terms * factors.length;
  const parameters = ["first", "end", "chargedEnd", "list", "listEnd", "table", "lookups", "tally"] as const;

  /** Horner's rule, with a different polynomial in each lane. */
  function polynomial(slots: I32[], offset: number, t: F64x2): F64x2 {
    let sum: F64x2 | undefined;
    for (let k = terms - 2; k >= 0; k -= 2) {
      const [a, b] = slots.map((slot) => variable(F64x2.load(slot, offset + 8 * k)));
      const odd = a.shuffle(1, b, 1);
      sum = variable(a.shuffle(0, b, 0).plusProduct(sum ? odd.plusProduct(sum, t) : odd, t));
    }
    return sum!;
  }

  return routine(`${flow}_${own.name}_${theirs.name}`, parameters, (args) => {
    const { first, end, chargedEnd, list, listEnd, table, lookups, tally } = args;
    // A short cluster is filled up with uncharged copies of its first point.
    const records = tabulate(CLUSTER, (i) => variable(first.plus(i * own.bytes)));
    const inLanes = (addresses: I32[], offset: number): F64x2[] =>
      vectors.map((v) => variable(F64x2.gather(addresses[2 * v], addresses[2 * v + 1], offset)));
    const positions = records.map((record) => variable(record.below(end).select(record, first)));
    const x = axes.map((axis) => inLanes(positions, 8 * axis));
    const xLow = own.low === undefined ? undefined : axes.map((axis) => inLanes(positions, own.low! + 8 * axis));
    const zero = table.plus(TABLE_HEADER.zero);
    const strength = (offset: number): F64x2[] =>
      inLanes(records.map((record) => record.below(chargedEnd).select(record.plus(offset), zero)), 0);
    const q = strength(own.charge);
    const dipole = own.dipole === undefined ? undefined : axes.map((axis) => strength(own.dipole! + 8 * axis));
    const field = outputs.map(() => vectors.map(() => variable(F64x2.of(0))));

    const squares = tabulate(isTallied ? target.order + 1 : 0, () => variable(F64x2.of(0)));
    const scaled = (value: F64x2): F64x2 => variable(value.times(F64x2.broadcast(table, TABLE_HEADER.inverseSize)));
    const count = (value: F64x2, output: number): void => {
      const sum = squares[outputs[output].length];
      assign(sum, sum.plusProduct(value, value));
    };
    /** `start` plus the terms of an output. A dipole's are tallied here, and the charges' for both ends at once. */
    const added = (start: F64x2 | undefined, each: Terms, output: number): F64x2 => {
      if (!isTallied || !dipole) return sumOf(each, start);
      const value = variable(sumOf(each));
      count(scaled(value), output);
      return start?.plus(value) ?? value;
    };
    const sizes = isTallied && !dipole ? q.map((charge) => scaled(charge.abs())) : undefined;

    const inverseSide = variable(F64x2.broadcast(table, TABLE_HEADER.inverseSide));
    const inverseSquare = variable(inverseSide.times(inverseSide));
    const lowest = variable(I32x4.splat(I32.load(table, TABLE_HEADER.lowest)));
    const origin = variable(I32x4.splat(I32.load(table, TABLE_HEADER.origin)));
    const [highest, slotSize] = [1023 * 2 ** bits, slotBytes].map((n) => variable(I32x4.splat(I32.of(n))));
    const lowBits = variable(I32x4.of(-1, 2 ** (20 - bits) - 1, -1, 2 ** (20 - bits) - 1));
    const [one, middle] = [1, 1 + 2 ** -(bits + 1)].map((value) => variable(F64x2.of(value)));

    const forEachOther = (start: I32, stop: I32, body: (other: I32, lookup: I32) => void): void => {
      const lookup = variable(lookups);
      repeat(start, stop, 4, (entry) => {
        body(variable(I32.load(entry)), lookup);
        advance(lookup, LOOKUP_BYTES);
      });
    };
    const vectorAt = (other: I32, offset: number): F64x2[] =>
      axes.map((axis) => variable(F64x2.broadcast(other, offset + 8 * axis)));
    /** Returns d, for each vector of the cluster. */
    const separationFrom = (other: I32): (v: number) => F64x2[] => {
      const y = vectorAt(other, 0);
      const yLow = theirs.low === undefined ? undefined : vectorAt(other, theirs.low);
      return (v) =>
        axes.map((axis) => {
          const d = x[axis][v].minus(y[axis]);
          const ownLow = xLow?.[axis][v];
          if (!yLow) return variable(ownLow ? d.plus(ownLow) : d);
          return variable(d.minus(ownLow ? yLow[axis].minus(ownLow) : yLow[axis]));
        });
    };

    repeat(list, listEnd, 4 * BLOCK, (start) => {
      const stop = variable(start.plus(variable(listEnd.minus(start)).min(4 * BLOCK)));

      forEachOther(start, stop, (other, lookup) => {
        const separation = separationFrom(other);
        for (let v = 0; v < vectors.length; v += 2) {
          const s = [v, v + 1].map((w) => {
            const [d, ...rest] = separation(w);
            return variable(rest.reduce((sum, e) => sum.plusProduct(e, e), d.times(d)).times(inverseSquare));
          });
          const leading = variable(s[0].highWords(s[1]).shiftRight(20 - bits));
          const piece = leading.max(lowest).min(highest).plus(leading.isZero());
          store(lookup, 8 * CLUSTER + 8 * v, piece.times(slotSize).plus(origin));
          s.forEach((each, w) => store(lookup, 16 * (v + w), each.and(lowBits).or(one).minus(middle)));
        }
      });

      forEachOther(start, stop, (other, lookup) => {
        const separation = factors.length > 1 ? separationFrom(other) : () => [];
        const source: Source = {
          q: variable(F64x2.broadcast(other, theirs.charge)),
          w: theirs.dipole === undefined ? undefined : vectorAt(other, theirs.dipole).map((v) => variable(v.negated())),
        };
        const back: F64x2[] = [];
        const size = sizes && scaled(source.q.abs());
        for (const v of vectors) {
          const slots = [0, 4].map((lane) => variable(I32.load(lookup, 8 * CLUSTER + 8 * v + lane)));
          const t = variable(F64x2.load(lookup, 16 * v));
          const termsOf = pairTerms(target, factors.map((k) => polynomial(slots, 8 * terms * k, t)), separation(v));
          if (size) {
            const both = flow === "toCluster" ? size : flow === "toList" ? sizes[v] : variable(size.plus(sizes[v]));
            termsOf({ q: both }).forEach((each, o) => count(variable(sumOf(each)), o));
          }
          if (flow !== "toList") termsOf(source).forEach((each, o) => assign(field[o][v], added(field[o][v], each, o)));
          // At the other end d is reversed. That reverses a dipole, and then the gradient.
          if (flow === "toCluster") continue;
          termsOf({ q: q[v], w: dipole?.map((each) => each[v]) }).forEach((each, o) =>
            back[o] = variable(added(back[o], each, o))
          );
        }
        back.forEach((sum, o) => {
          const offset = theirs.field + 8 * o;
          const old = F64.load(other, offset);
          store(other, offset, outputs[o].length === 1 ? old.minus(sum.sumOfLanes()) : old.plus(sum.sumOfLanes()));
        });
      });
    });

    squares.forEach((sum, n) => store(tally, 8 * n, F64.load(tally, 8 * n).plus(sum.sumOfLanes())));
    if (flow === "toList") return;
    records.forEach((record, i) =>
      when(record.below(end), () =>
        field.forEach((sums, o) => {
          const offset = own.field + 8 * o;
          store(record, offset, F64.load(record, offset).plus(sums[i >> 1].lane(i & 1)));
        }))
    );
  });
}
