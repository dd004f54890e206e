/** The generated loop that adds R_l between a cluster of points and a list of others: step 4 of §3.5. */
import { range, tabulate } from "../math/arrays.ts";
import { Int, Ints, Pair, Real } from "../simd/expression.ts";
import { advance, assign, repeat, routine, store, variable, when } from "../simd/routine.ts";
import { CLUSTER } from "../tuning.ts";
import type { RecordLayout } from "./records.ts";
import { TABLE_HEADER, type TableFormat } from "./residual-table.ts";

/** Who receives: the cluster, the list, or both, which uses each value of R twice. */
export type Flow = "toCluster" | "toList" | "mutual";

/** Table addresses are found for this many points of the list before any is used, which hides their latency. */
const BLOCK = 32;

/** Per point of a block: a double for each pair, its place in its piece; then a word for each, its slot. */
const LOOKUP_BYTES = 12 * CLUSTER;

export const PAIR_SCRATCH_BYTES = BLOCK * LOOKUP_BYTES;

/**
 * The cluster's records run from `first` to `end`, and those from `chargedEnd` on count as uncharged. From
 * `list` to `listEnd` are the addresses of the other records.
 */
export function pairLoop(layout: RecordLayout, { terms, bits }: TableFormat, flow: Flow) {
  const { dim, outputs, bytes } = layout, axes = range(dim), vectors = range(CLUSTER / 2);
  const slotBytes = 8 * terms * (outputs > 1 ? 2 : 1);
  const parameters = ["first", "end", "chargedEnd", "list", "listEnd", "table", "lookups"] as const;

  /** Horner's rule, with a different polynomial in each lane. */
  function polynomial(slots: Int[], offset: number, t: Pair): Pair {
    let sum: Pair | undefined;
    for (let k = terms - 2; k >= 0; k -= 2) {
      const [a, b] = slots.map((slot) => variable(Pair.load(slot, offset + 8 * k)));
      const odd = a.beside(1, b, 1);
      sum = variable(a.beside(0, b, 0).plusProduct(sum ? odd.plusProduct(sum, t) : odd, t));
    }
    return sum!;
  }

  return routine(flow, parameters, ({ first, end, chargedEnd, list, listEnd, table, lookups }) => {
    // A short cluster is filled up with uncharged copies of its first point.
    const records = tabulate(CLUSTER, (i) => variable(first.plus(i * bytes)));
    const inLanes = (addresses: Int[], offset: number): Pair[] =>
      vectors.map((v) => variable(Pair.gather(addresses[2 * v], addresses[2 * v + 1], offset)));
    const positions = records.map((record) => variable(record.below(end).select(record, first)));
    const x = axes.map((axis) => inLanes(positions, 8 * axis));
    const zero = table.plus(TABLE_HEADER.zero);
    const q = inLanes(records.map((record) => record.below(chargedEnd).select(record.plus(layout.charge), zero)), 0);
    const field = tabulate(outputs, () => vectors.map(() => variable(Pair.of(0))));

    const inverseSide = variable(Pair.broadcast(table, TABLE_HEADER.inverseSide));
    const inverseSquare = variable(inverseSide.times(inverseSide));
    const lowest = variable(Ints.splat(Int.load(table, TABLE_HEADER.lowest)));
    const origin = variable(Ints.splat(Int.load(table, TABLE_HEADER.origin)));
    const [highest, slotSize] = [1023 * 2 ** bits, slotBytes].map((n) => variable(Ints.splat(Int.of(n))));
    const lowBits = variable(Ints.of(-1, 2 ** (20 - bits) - 1, -1, 2 ** (20 - bits) - 1));
    const [one, middle] = [1, 1 + 2 ** -(bits + 1)].map((value) => variable(Pair.of(value)));

    const forEachOther = (start: Int, stop: Int, body: (other: Int, lookup: Int) => void): void => {
      const lookup = variable(lookups);
      repeat(start, stop, 4, (entry) => {
        body(variable(Int.load(entry)), lookup);
        advance(lookup, LOOKUP_BYTES);
      });
    };
    const positionOf = (other: Int): Pair[] => axes.map((axis) => variable(Pair.broadcast(other, 8 * axis)));
    const separation = (y: Pair[], v: number): Pair[] => axes.map((axis) => variable(x[axis][v].minus(y[axis])));

    repeat(list, listEnd, 4 * BLOCK, (start) => {
      const stop = variable(start.plus(variable(listEnd.minus(start)).min(4 * BLOCK)));

      forEachOther(start, stop, (other, lookup) => {
        const y = positionOf(other);
        for (let v = 0; v < vectors.length; v += 2) {
          const s = [v, v + 1].map((w) => {
            const [d, ...rest] = separation(y, w);
            return variable(rest.reduce((sum, e) => sum.plusProduct(e, e), d.times(d)).times(inverseSquare));
          });
          const leading = variable(s[0].highWords(s[1]).shiftRight(20 - bits));
          const piece = leading.max(lowest).min(highest).plus(leading.isZero());
          store(lookup, 8 * CLUSTER + 8 * v, piece.times(slotSize).plus(origin));
          s.forEach((each, w) => store(lookup, 16 * (v + w), each.and(lowBits).or(one).minus(middle)));
        }
      });

      forEachOther(start, stop, (other, lookup) => {
        const charge = variable(Pair.broadcast(other, layout.charge)), y = outputs > 1 ? positionOf(other) : [];
        const back: Pair[] = [];
        for (const v of vectors) {
          const slots = [0, 4].map((lane) => variable(Int.load(lookup, 8 * CLUSTER + 8 * v + lane)));
          const t = variable(Pair.load(lookup, 16 * v));
          const effects = [polynomial(slots, 0, t)];
          if (outputs > 1) {
            const slopeOverR = polynomial(slots, 8 * terms, t);
            effects.push(...separation(y, v).map((d) => variable(d.times(slopeOverR))));
          }
          effects.forEach((effect, o) => {
            if (flow !== "toList") assign(field[o][v], field[o][v].plusProduct(effect, charge));
            if (flow !== "toCluster") back[o] = variable(back[o]?.plusProduct(effect, q[v]) ?? effect.times(q[v]));
          });
        }
        // The gradient at the other end points the other way.
        back.forEach((sum, o) => {
          const old = Real.load(other, layout.field + 8 * o);
          store(other, layout.field + 8 * o, o === 0 ? old.plus(sum.total()) : old.minus(sum.total()));
        });
      });
    });

    if (flow === "toList") return;
    records.forEach((record, i) =>
      when(record.below(end), () =>
        field.forEach((sums, o) => {
          const offset = layout.field + 8 * o;
          store(record, offset, Real.load(record, offset).plus(sums[i >> 1].lane(i & 1)));
        }))
    );
  });
}
