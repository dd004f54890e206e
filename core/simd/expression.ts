/**
 * Typed WebAssembly expressions, so that a generated loop reads as its formula.
 * An expression is inert text until a statement (see `routine.ts`) uses it.
 */
import { hasFusedMultiplyAdd } from "./features.ts";

/** Anything with a WebAssembly value. */
export abstract class Expression {
  abstract readonly type: "i32" | "f64" | "v128";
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
  protected abstract readonly prefix: string;
  protected abstract constant(value: number): string;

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
export class Int extends Numeric {
  readonly type = "i32";
  protected readonly prefix = "i32";
  protected constant(value: number): string {
    return `(i32.const ${value | 0})`;
  }

  static of(value: Int | number): Int {
    return typeof value === "number" ? new Int(`(i32.const ${value | 0})`) : value;
  }
  static load(address: Int, offset = 0): Int {
    return new Int(`(i32.load offset=${offset} ${address})`);
  }

  and(other: Int | number): Int {
    return new Int(`(i32.and ${this} ${Int.of(other)})`);
  }
  equals(other: Int | number): Int {
    return new Int(`(i32.eq ${this} ${Int.of(other)})`);
  }
  below(other: Int | number): Int {
    return new Int(`(i32.lt_u ${this} ${Int.of(other)})`);
  }
  atMost(other: Int | number): Int {
    return new Int(`(i32.le_u ${this} ${Int.of(other)})`);
  }
  /** Evaluates this twice, so use it on a variable. */
  min(other: Int | number): Int {
    return this.below(other).select(this, Int.of(other));
  }
  shiftRight(bits: number): Int {
    return new Int(`(i32.shr_u ${this} ${Int.of(bits)})`);
  }
  countOnes(): Int {
    return new Int(`(i32.popcnt ${this})`);
  }
  select<T extends Expression>(ifTrue: T, ifFalse: T): T {
    return ifTrue.like(`(select ${ifTrue} ${ifFalse} ${this})`);
  }
}

/** One double. */
export class Real extends Numeric {
  readonly type = "f64";
  protected readonly prefix = "f64";
  protected constant(value: number): string {
    return Real.of(value).text;
  }

  static of(value: number): Real {
    return new Real(`(f64.const ${value})`);
  }
  static load(address: Int, offset = 0): Real {
    return new Real(`(f64.load offset=${offset} ${address})`);
  }
}

/** What the three 128-bit types share: their bits. */
abstract class Vector extends Numeric {
  readonly type = "v128";

  and(mask: Vector): this {
    return this.like(`(v128.and ${this} ${mask})`);
  }
  or(bits: Vector): this {
    return this.like(`(v128.or ${this} ${bits})`);
  }
  /** The bytes of this vector at the positions that `order` lists. */
  reordered(order: Vector): this {
    return this.like(`(i8x16.swizzle ${this} ${order})`);
  }
  /** Four 32-bit words, numbered 0 to 3 in this vector and 4 to 7 in `other`. */
  protected words(other: Vector, picks: number[]): string {
    const bytes = picks.flatMap((word) => [0, 1, 2, 3].map((byte) => 4 * word + byte));
    return `(i8x16.shuffle ${bytes.join(" ")} ${this} ${other})`;
  }
}

abstract class FloatVector extends Vector {
  /** this + a b, in one rounding where the runtime can. */
  plusProduct(a: this, b: this): this {
    if (!hasFusedMultiplyAdd()) return this.plus(a.times(b));
    return this.like(`(${this.prefix}.relaxed_madd ${a} ${b} ${this})`);
  }
  /** this − a b. */
  minusProduct(a: this, b: this): this {
    if (!hasFusedMultiplyAdd()) return this.minus(a.times(b));
    return this.like(`(${this.prefix}.relaxed_nmadd ${a} ${b} ${this})`);
  }
  min(other: this | number): this {
    return this.like(this.operate("pmin", other));
  }
  max(other: this | number): this {
    return this.like(this.operate("pmax", other));
  }
}

/** Two doubles. */
export class Pair extends FloatVector {
  protected readonly prefix = "f64x2";
  protected constant(value: number): string {
    return Pair.of(value).text;
  }

  static of(first: number, second = first): Pair {
    return new Pair(`(v128.const f64x2 ${first} ${second})`);
  }
  static load(address: Int, offset = 0): Pair {
    return new Pair(`(v128.load offset=${offset} ${address})`);
  }
  /** One double from memory, in both lanes. */
  static broadcast(address: Int, offset = 0): Pair {
    return new Pair(`(v128.load64_splat offset=${offset} ${address})`);
  }
  /** One double from each of two addresses. */
  static gather(first: Int, second: Int, offset = 0): Pair {
    const low = `(v128.load64_zero offset=${offset} ${first})`;
    return new Pair(`(v128.load64_lane offset=${offset} 1 ${second} ${low})`);
  }

  negated(): Pair {
    return new Pair(`(f64x2.neg ${this})`);
  }
  abs(): Pair {
    return new Pair(`(f64x2.abs ${this})`);
  }
  lane(index: number): Real {
    return new Real(`(f64x2.extract_lane ${index} ${this})`);
  }
  /** Lane `mine` of this pair beside lane `theirs` of the other. */
  beside(mine: number, other: Pair, theirs: number): Pair {
    return new Pair(this.words(other, [2 * mine, 2 * mine + 1, 4 + 2 * theirs, 5 + 2 * theirs]));
  }
  swapped(): Pair {
    return new Pair(this.words(this, [2, 3, 0, 1]));
  }
  /** Evaluates this twice, so use it on a variable. */
  total(): Real {
    return this.plus(this.swapped() as this).lane(0);
  }
  /** The sign, exponent and leading 20 mantissa bits of the four doubles in two pairs. */
  highWords(other: Pair): Ints {
    return new Ints(this.words(other, [1, 3, 5, 7]));
  }
  /** The four doubles of two pairs, rounded to single precision. */
  singles(other: Pair): Singles {
    const [low, high] = [this, other].map((pair) => new Pair(`(f32x4.demote_f64x2_zero ${pair})`));
    return new Singles(low.words(high, [0, 1, 4, 5]));
  }
}

/** Four single-precision numbers. */
export class Singles extends FloatVector {
  protected readonly prefix = "f32x4";
  protected constant(value: number): string {
    return Singles.of(value).text;
  }

  static of(value: number): Singles {
    return new Singles(`(v128.const f32x4 ${value} ${value} ${value} ${value})`);
  }
  static load(address: Int, offset = 0): Singles {
    return new Singles(`(v128.load offset=${offset} ${address})`);
  }

  /** The lanes, moved round by `places`. */
  rotated(places: number): Singles {
    return new Singles(this.words(this, [0, 1, 2, 3].map((lane) => (lane + places) % 4)));
  }
  /** Bit i is set where lane i is less than the other's. */
  lanesBelow(other: this | number): Int {
    return new Int(`(i32x4.bitmask ${this.operate("lt", other)})`);
  }
}

/** Four 32-bit integers. */
export class Ints extends Vector {
  protected readonly prefix = "i32x4";
  protected constant(value: number): string {
    return Ints.of(value, value, value, value).text;
  }

  static of(...lanes: [number, number, number, number]): Ints {
    return new Ints(`(v128.const i32x4 ${lanes.map((lane) => lane | 0).join(" ")})`);
  }
  static splat(value: Int): Ints {
    return new Ints(`(i32x4.splat ${value})`);
  }
  static load(address: Int, offset = 0): Ints {
    return new Ints(`(v128.load offset=${offset} ${address})`);
  }

  min(other: this): this {
    return this.like(this.operate("min_u", other));
  }
  max(other: this): this {
    return this.like(this.operate("max_u", other));
  }
  /** Bit i is set where lane i is greater than the other's. */
  lanesAbove(other: this): Int {
    return new Int(`(i32x4.bitmask ${this.operate("gt_s", other)})`);
  }
  /** −1 in the lanes that are zero, and 0 in the rest. */
  isZero(): Ints {
    return new Ints(this.operate("eq", 0));
  }
  shiftRight(bits: number): Ints {
    return new Ints(`(i32x4.shr_u ${this} ${Int.of(bits)})`);
  }
}
