/**
 * Typed WebAssembly expressions, so that a generated loop reads as its formula.
 *
 * An expression is only WebAssembly text. It is evaluated wherever a statement (see `routine.ts`) uses it, and again at
 * every use, so wrap it in `variable` to evaluate it once. Addresses and offsets are in bytes.
 */
import { HAS_SLOW_SHUFFLES, hasFusedMultiplyAdd } from "./features.ts";

/** Anything with a WebAssembly value. */
export abstract class Expression {
  abstract readonly type: "i32" | "f32" | "f64" | "v128";
  constructor(readonly text: string) {}

  toString(): string {
    return this.text;
  }

  /** Another expression of this one's type. */
  like(text: string): this {
    return new (this.constructor as new (text: string) => this)(text);
  }
}

/** The arithmetic that every numeric type shares. A plain number stands for a constant. */
abstract class Numeric extends Expression {
  /** What the names of this type's instructions start with, as in `f64x2.add`. */
  protected abstract readonly prefix: string;
  /** The text of a constant of this type. A vector has the value in every lane. */
  protected abstract constant(value: number): string;

  /** The text of a binary instruction, applied to this and `other`. */
  protected operate(operation: string, other: this | number): string {
    const right = typeof other === "number" ? this.constant(other) : other;
    return `(${this.prefix}.${operation} ${this} ${right})`;
  }

  plus(other: this | number): this {
    return this.like(this.operate("add", other));
  }
  minus(other: this | number): this {
    return this.like(this.operate("sub", other));
  }
  times(other: this | number): this {
    return this.like(this.operate("mul", other));
  }
}

/** A 32-bit integer: a count, a truth value or a byte address. Comparisons are unsigned. */
export class I32 extends Numeric {
  readonly type = "i32";
  protected readonly prefix = "i32";
  protected constant(value: number): string {
    return `(i32.const ${value | 0})`;
  }

  static of(value: I32 | number): I32 {
    return typeof value === "number" ? new I32(`(i32.const ${value | 0})`) : value;
  }
  static load(address: I32, offset = 0): I32 {
    return new I32(`(i32.load offset=${offset} ${address})`);
  }

  and(other: I32 | number): I32 {
    return new I32(`(i32.and ${this} ${I32.of(other)})`);
  }
  equals(other: I32 | number): I32 {
    return new I32(`(i32.eq ${this} ${I32.of(other)})`);
  }
  below(other: I32 | number): I32 {
    return new I32(`(i32.lt_u ${this} ${I32.of(other)})`);
  }
  atMost(other: I32 | number): I32 {
    return new I32(`(i32.le_u ${this} ${I32.of(other)})`);
  }
  /** Evaluates its operands twice, so use it on variables. */
  min(other: I32 | number): I32 {
    return this.below(other).select(this, I32.of(other));
  }
  shiftRight(bits: number): I32 {
    return new I32(`(i32.shr_u ${this} ${I32.of(bits)})`);
  }
  countOnes(): I32 {
    return new I32(`(i32.popcnt ${this})`);
  }
  /** `ifTrue` if this is not zero, and otherwise `ifFalse`. Both are evaluated, and there is no branch. */
  select<T extends Expression>(ifTrue: T, ifFalse: T): T {
    return ifTrue.like(`(select ${ifTrue} ${ifFalse} ${this})`);
  }
}

/** One double. */
export class F64 extends Numeric {
  readonly type = "f64";
  protected readonly prefix = "f64";
  protected constant(value: number): string {
    return F64.of(value).text;
  }

  static of(value: number): F64 {
    return new F64(`(f64.const ${value})`);
  }
  static load(address: I32, offset = 0): F64 {
    return new F64(`(f64.load offset=${offset} ${address})`);
  }

  toSingle(): F32 {
    return new F32(`(f32.demote_f64 ${this})`);
  }
}

/** One single-precision number, on its way to or from memory. */
export class F32 extends Expression {
  readonly type = "f32";

  static load(address: I32, offset = 0): F32 {
    return new F32(`(f32.load offset=${offset} ${address})`);
  }

  toDouble(): F64 {
    return new F64(`(f64.promote_f32 ${this})`);
  }
}

/** The text of a vector of two doubles, picked from those of `vectors` by moving lanes, with no shuffle. */
function movedDoubles(vectors: readonly Expression[], [first, second]: readonly number[]): string {
  const picked = (pick: number): string => `(f64x2.extract_lane ${pick % 2} ${vectors[pick >> 1]})`;
  if (first % 2 === 0) return `(f64x2.replace_lane 1 ${vectors[first >> 1]} ${picked(second)})`;
  if (second % 2 === 1) return `(f64x2.replace_lane 0 ${vectors[second >> 1]} ${picked(first)})`;
  return `(f64x2.replace_lane 1 (f64x2.splat ${picked(first)}) ${picked(second)})`;
}

/** The bitwise operations and shuffles that the three 128-bit types share. */
abstract class Vector extends Numeric {
  readonly type = "v128";

  and(mask: Vector): this {
    return this.like(`(v128.and ${this} ${mask})`);
  }
  or(bits: Vector): this {
    return this.like(`(v128.or ${this} ${bits})`);
  }
  /** The bytes of this vector at the positions that `order` lists. */
  swizzle(order: Vector): this {
    return this.like(`(i8x16.swizzle ${this} ${order})`);
  }
  /** The text of a shuffle that picks four 32-bit words. They are numbered 0 to 3 here and 4 to 7 in `other`. */
  protected words(other: Vector, picks: number[]): string {
    const picksDoubles = [0, 2].every((i) => picks[i] % 2 === 0 && picks[i + 1] === picks[i] + 1);
    if (picksDoubles && HAS_SLOW_SHUFFLES) return movedDoubles([this, other], [picks[0] / 2, picks[2] / 2]);

    const bytes = picks.flatMap((word) => [0, 1, 2, 3].map((byte) => 4 * word + byte));
    return `(i8x16.shuffle ${bytes.join(" ")} ${this} ${other})`;
  }
}

/** A vector of two doubles or of four singles. `lanes.ts` has what differs between them. */
export abstract class Floats extends Vector {
  /** this + a b, in one rounding where the runtime can. */
  plusProduct(a: this, b: this): this {
    if (!hasFusedMultiplyAdd()) return this.plus(a.times(b));
    return this.like(`(${this.prefix}.relaxed_madd ${a} ${b} ${this})`);
  }
  /** this − a b, in one rounding where the runtime can. */
  minusProduct(a: this, b: this): this {
    if (!hasFusedMultiplyAdd()) return this.minus(a.times(b));
    return this.like(`(${this.prefix}.relaxed_nmadd ${a} ${b} ${this})`);
  }
  over(other: this | number): this {
    return this.like(this.operate("div", other));
  }
  min(other: this | number): this {
    return this.like(this.operate("pmin", other));
  }
  max(other: this | number): this {
    return this.like(this.operate("pmax", other));
  }
  negated(): this {
    return this.like(`(${this.prefix}.neg ${this})`);
  }
  abs(): this {
    return this.like(`(${this.prefix}.abs ${this})`);
  }
  sqrt(): this {
    return this.like(`(${this.prefix}.sqrt ${this})`);
  }
  /** A mask for `and`, which keeps the lanes where this is less than the other. */
  below(other: this | number): this {
    return this.like(this.operate("lt", other));
  }
  /** The lanes that `picks` lists. Those of `other` are numbered after this vector's. Without it, use a variable. */
  shuffled(picks: readonly number[], other: this = this): this {
    const wordsPerLane = 4 / picks.length;
    const words = picks.flatMap((lane) => [0, 1].slice(0, wordsPerLane).map((word) => wordsPerLane * lane + word));
    return this.like(this.words(other, words));
  }
}

/** Two doubles. */
export class F64x2 extends Floats {
  protected readonly prefix = "f64x2";
  protected constant(value: number): string {
    return F64x2.of(value).text;
  }

  static of(first: number, second = first): F64x2 {
    return new F64x2(`(v128.const f64x2 ${first} ${second})`);
  }
  static load(address: I32, offset = 0): F64x2 {
    return new F64x2(`(v128.load offset=${offset} ${address})`);
  }
  /** One double from memory, in both lanes. */
  static broadcast(address: I32, offset = 0): F64x2 {
    return new F64x2(`(v128.load64_splat offset=${offset} ${address})`);
  }
  /** One double from each of two addresses. */
  static gather(first: I32, second: I32, offset = 0): F64x2 {
    const low = `(v128.load64_zero offset=${offset} ${first})`;
    return new F64x2(`(v128.load64_lane offset=${offset} 1 ${second} ${low})`);
  }

  lane(index: number): F64 {
    return new F64(`(f64x2.extract_lane ${index} ${this})`);
  }
  /** The two lanes of a variable, exchanged. */
  swapped(): this {
    return this.shuffled([1, 0]);
  }
  /** Evaluates this twice, so use it on a variable. */
  sumOfLanes(): F64 {
    return this.plus(this.swapped()).lane(0);
  }
  /** The upper 32 bits (sign, exponent and 20 bits of mantissa) of this vector's two doubles and then of `other`'s. */
  highWords(other: F64x2): I32x4 {
    return new I32x4(this.words(other, [1, 3, 5, 7]));
  }
  /** Their lower 32 bits. */
  lowWords(other: F64x2): I32x4 {
    return new I32x4(this.words(other, [0, 2, 4, 6]));
  }
  /** The two doubles as singles, and then two zeros. */
  toSingles(): F32x4 {
    return new F32x4(`(f32x4.demote_f64x2_zero ${this})`);
  }
}

/** Four single-precision numbers. */
export class F32x4 extends Floats {
  protected readonly prefix = "f32x4";
  protected constant(value: number): string {
    return F32x4.of(value).text;
  }

  static of(value: number): F32x4 {
    return new F32x4(`(v128.const f32x4 ${value} ${value} ${value} ${value})`);
  }
  static load(address: I32, offset = 0): F32x4 {
    return new F32x4(`(v128.load offset=${offset} ${address})`);
  }
  /** One number from memory, in all four lanes. */
  static broadcast(address: I32, offset = 0): F32x4 {
    return new F32x4(`(v128.load32_splat offset=${offset} ${address})`);
  }

  /** A variable with its first two lanes and its last two exchanged. */
  swappedHalves(): this {
    return this.shuffled([2, 3, 0, 1]);
  }
  /** Half 0 or half 1 of a variable's lanes, as doubles. */
  toDoubles(half: number): F64x2 {
    return new F64x2(`(f64x2.promote_low_f32x4 ${half === 0 ? this : this.swappedHalves()})`);
  }
  /** Bit i is set where lane i is less than the other's. */
  lanesBelow(other: this | number): I32 {
    return new I32(`(i32x4.bitmask ${this.below(other)})`);
  }
}

/** Four 32-bit integers. `min`, `max` and `shiftRight` take them as unsigned. */
export class I32x4 extends Vector {
  protected readonly prefix = "i32x4";
  protected constant(value: number): string {
    return I32x4.of(value, value, value, value).text;
  }

  static of(...lanes: [number, number, number, number]): I32x4 {
    return new I32x4(`(v128.const i32x4 ${lanes.map((lane) => lane | 0).join(" ")})`);
  }
  /** One integer, in all four lanes. */
  static splat(value: I32): I32x4 {
    return new I32x4(`(i32x4.splat ${value})`);
  }
  static load(address: I32, offset = 0): I32x4 {
    return new I32x4(`(v128.load offset=${offset} ${address})`);
  }

  min(other: this): this {
    return this.like(this.operate("min_u", other));
  }
  max(other: this): this {
    return this.like(this.operate("max_u", other));
  }
  /** Bit i is set where lane i is greater than the other's, as signed integers. */
  lanesAbove(other: this): I32 {
    return new I32(`(i32x4.bitmask ${this.operate("gt_s", other)})`);
  }
  /** A mask in which bit i is set where lane i is less than the other's, with both taken as unsigned. */
  lanesBelow(other: this): I32 {
    return new I32(`(i32x4.bitmask ${this.operate("lt_u", other)})`);
  }
  /** −1 in the lanes that are zero, and 0 in the rest. */
  isZero(): I32x4 {
    return new I32x4(this.operate("eq", 0));
  }
  lane(index: number): I32 {
    return new I32(`(i32x4.extract_lane ${index} ${this})`);
  }
  shiftLeft(bits: number): I32x4 {
    return new I32x4(`(i32x4.shl ${this} ${I32.of(bits)})`);
  }
  shiftRight(bits: number): I32x4 {
    return new I32x4(`(i32x4.shr_u ${this} ${I32.of(bits)})`);
  }
}
