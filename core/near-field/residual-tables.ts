/** The residual tables of all the levels that have leaves, in one format, and their place in the arena. */
import type { Arena } from "../simd/arena.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import type { Precision } from "../splitting/precision.ts";
import type { Scale } from "../splitting/scale.ts";
import { UnsplittableError } from "../splitting/tune.ts";
import {
  residualTable,
  TABLE_FORMATS,
  TABLE_HEADER,
  type TableFormat,
  tableHeader,
  type TableRequest,
  tallyUnit,
} from "./residual-table.ts";

/** The depths of table to try, in octaves of r². The last reaches the closest pair that is allowed. */
const DEPTHS = [64, 192, 960];

/** A flaw at more than this fraction of a box is refused at once. One further in matters only if a pair meets it. */
const EVIDENT_FLAW = 1e-4;

/** A level's residual, and the length, in the units of the points' records, that its radius stands for. */
export interface ResidualLevel {
  readonly level: number;
  readonly scale: Scale;
  readonly treeSide: number;
}

export class ResidualTables {
  readonly format: TableFormat;
  /** Each level's root mean square error. */
  readonly errors: Map<number, Magnitudes> = new Map();
  /** The largest error that is relative to a term, at any level. */
  relativeError = 0;
  readonly #arena: Arena;
  readonly #levels: readonly ResidualLevel[];
  readonly #precision: Precision;
  readonly #headers: Map<number, number>;
  #depth = 0;
  #hiddenFlaw?: UnsplittableError;

  constructor(arena: Arena, levels: readonly ResidualLevel[], precision: Precision) {
    this.#arena = arena;
    this.#levels = levels;
    this.#precision = precision;
    this.#headers = new Map(levels.map(({ level }) => [level, arena.reserve(TABLE_HEADER.bytes)]));
    this.format = TABLE_FORMATS.find((format) => this.#build(format, format === TABLE_FORMATS.at(-1)))!;
  }

  has(level: number): boolean {
    return this.#headers.has(level);
  }

  header(level: number): number {
    return this.#headers.get(level)!;
  }

  tallyUnit(level: number): number {
    return tallyUnit(this.#levels.find((each) => each.level === level)!.scale);
  }

  /** Answers a NaN in the near field, which means that a pair fell outside the tables, by extending them inward. */
  deepen(): void {
    if (this.#hiddenFlaw) throw this.#hiddenFlaw;
    if (this.#depth === DEPTHS.length - 1) {
      throw new RangeError("the sum overflows: the kernel is too large for double precision at the closest points");
    }
    this.#depth++;
    this.#build(this.format, true);
    this.#arena.commit();
  }

  #build(format: TableFormat, insist: boolean): boolean {
    const built = [];
    for (const { level, scale, treeSide } of this.#levels) {
      const request: TableRequest = { ...this.#precision, scale, treeSide, octaves: DEPTHS[this.#depth] };
      const table = residualTable(request, format, insist);
      if (!table) return false;
      built.push({ level, request, table });
    }
    for (const { level, request, table: { slots, error, relativeError, flaw } } of built) {
      if (flaw !== undefined) {
        const { kernel, radius } = request.scale;
        const reason = `near r = ${(flaw * radius).toPrecision(3)} it jumps, has a kink, oscillates or is noisy`;
        this.#hiddenFlaw = new UnsplittableError(kernel.name, reason);
        if (flaw > EVIDENT_FLAW) throw this.#hiddenFlaw;
      }
      this.#arena.put(tableHeader(request, format, this.#arena.put(slots)), this.header(level));
      // Deepening changes neither, so that a result never depends on what came before it.
      if (this.#depth > 0) continue;
      this.errors.set(level, error);
      this.relativeError = Math.max(this.relativeError, relativeError);
    }
    return true;
  }
}
