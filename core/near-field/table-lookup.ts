/**
 * Generated code that evaluates a residual table (see `residual-table.ts`) for the pairs between a cluster and one
 * other point. It has two steps: `locate` finds each pair's piece of the table, and `evaluate` sums its polynomials.
 */
import { dotTerms, type PairFormula, sumOf } from "../coupling/pair-formula.ts";
import { tabulate } from "../math/arrays.ts";
import { F64x2, I32, I32x4 } from "../simd/expression.ts";
import { store, variable } from "../simd/routine.ts";
import { CLUSTER_SIZE } from "../tuning.ts";
import { HIGH_MANTISSA_BITS, pieceNumberAt, TABLE_HEADER, type TableFormat } from "./table-layout.ts";
import { LOOKUP } from "./scratch.ts";

/** In double precision, one number for each point of a cluster takes this many vectors. */
export const CLUSTER_VECTORS = CLUSTER_SIZE / 2;

export interface TableLookup {
  /** Fills in the `LOOKUP` at address `lookup`. `separation(v)` generates d for vector v of the cluster. */
  locate(lookup: I32, separation: (v: number) => F64x2[]): void;
  /** Reads that `LOOKUP`, and returns the formula's factors for the two pairs of vector v. */
  evaluate(lookup: I32, v: number): F64x2[];
}

/** The addresses of the slots of the two pairs of vector v, from a `LOOKUP`. */
export function slotsOf(lookup: I32, v: number): I32[] {
  return tabulate(2, (lane) => variable(I32.load(lookup, LOOKUP.slots + 8 * v + 4 * lane)));
}

/** Whether any pair of a `LOOKUP` has its slot below an address. Slots are in order of distance. */
export function anySlotBelow(lookup: I32, address: I32): I32 {
  const slots = tabulate(CLUSTER_SIZE / 4, (i) => I32x4.load(lookup, LOOKUP.slots + 16 * i));
  return slots.reduce((a, b) => a.min(b)).lanesBelow(I32x4.splat(address));
}

/**
 * Horner's rule in t, with a different polynomial in each lane. Lane i's coefficients start at `offset` in `slots[i]`.
 * They are loaded two at a time and transposed, but for the highest of an odd number.
 */
function horner(slots: I32[], offset: number, terms: number, t: F64x2): F64x2 {
  const paired = terms - terms % 2;
  let sum = paired < terms ? F64x2.gather(slots[0], slots[1], offset + 8 * paired) : undefined;
  for (let k = paired - 2; k >= 0; k -= 2) {
    const [first, second] = slots.map((slot) => variable(F64x2.load(slot, offset + 8 * k)));
    const even = first.shuffled([0, 2], second);
    const odd = first.shuffled([1, 3], second);

    const fromOdd = sum ? odd.plusProduct(sum, t) : odd;
    sum = variable(even.plusProduct(fromOdd, t));
  }
  return sum!;
}

/** Loads the constants for the table whose header is at `table`, and whose slots hold a formula's factors. */
export function tableLookup(table: I32, format: TableFormat, formula: PairFormula): TableLookup {
  const { terms, bits } = format;
  const factorCount = formula.factors.length;
  const inEveryLane = (value: I32 | number): I32x4 => variable(I32x4.splat(I32.of(value)));

  const inverseSide = variable(F64x2.broadcast(table, TABLE_HEADER.inverseSide));
  const inverseSideSquared = variable(inverseSide.times(inverseSide));

  const tooClose = inEveryLane(I32.load(table, TABLE_HEADER.tooClosePiece));
  const slotOrigin = inEveryLane(I32.load(table, TABLE_HEADER.slotOrigin));
  const outOfReach = inEveryLane(pieceNumberAt(0, format));
  const slotBytes = inEveryLane(8 * terms * factorCount);

  // The trailing bits of the mantissa are those that are not in the piece's number. Given the exponent of 1, they make
  // a number in [1, 1 + 2^−bits), and t is its distance from the middle of that interval.
  const droppedBits = HIGH_MANTISSA_BITS - bits;
  const highWordMask = 2 ** droppedBits - 1;
  const trailingBits = variable(I32x4.of(-1, highWordMask, -1, highWordMask));
  const one = variable(F64x2.of(1));
  const middle = variable(F64x2.of(1 + 2 ** -(bits + 1)));

  /** s = (r/r_l)², for the separation d. */
  const scaledSquare = (d: F64x2[]): F64x2 => variable(sumOf(dotTerms(d, d)).times(inverseSideSquared));

  /** The slots outside a core come one later, because the piece in which the core ends has a slot for each side. */
  function pastCore(piece: I32x4, s: F64x2[]): I32x4 {
    const [first, second] = s.map((each) => variable(F64x2.broadcast(table, TABLE_HEADER.coreSquare).below(each)));
    return piece.minus(first.highWords(second));
  }

  function locate(lookup: I32, separation: (v: number) => F64x2[]): void {
    // Two vectors at a time, because their four piece numbers fill one vector of integers.
    for (let v = 0; v < CLUSTER_VECTORS; v += 2) {
      const s = [scaledSquare(separation(v)), scaledSquare(separation(v + 1))];

      // Clamping leads to the slot of NaNs at one end and to the slot of zeros at the other. Where s = 0, `isZero`
      // is −1, which steps down once more to the slot for coincident points.
      const leadingBits = variable(s[0].highWords(s[1]).shiftRight(droppedBits));
      const piece = leadingBits.max(tooClose).min(outOfReach).plus(leadingBits.isZero());
      const slot = formula.hasCore ? pastCore(piece, s) : piece;
      store(lookup, LOOKUP.slots + 8 * v, slot.times(slotBytes).plus(slotOrigin));

      for (const i of [0, 1]) {
        const t = s[i].and(trailingBits).or(one).minus(middle);
        store(lookup, LOOKUP.t + 16 * (v + i), t);
      }
    }
  }

  function evaluate(lookup: I32, v: number): F64x2[] {
    const slots = slotsOf(lookup, v);
    const t = variable(F64x2.load(lookup, LOOKUP.t + 16 * v));
    return tabulate(factorCount, (k) => horner(slots, 8 * terms * k, terms, t));
  }

  return { locate, evaluate };
}
