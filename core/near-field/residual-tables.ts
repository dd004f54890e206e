/**
 * The tables of the residual kernel R_l (§3.4) for all the levels that have leaves. It chooses one format for them,
 * puts them in the arena, and extends them inward if a pair turns out to be too close.
 */
import type { Arena } from "../simd/arena.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import type { Precision } from "../splitting/precision.ts";
import type { Scale } from "../splitting/scale.ts";
import { UnsplittableError } from "../splitting/tune.ts";
import {
  type FitOptions,
  type ResidualTable,
  residualTable,
  TABLE_FORMATS,
  TABLE_HEADER,
  type TableFormat,
  tableHeader,
  type TableRequest,
  tallyUnit,
} from "./residual-table.ts";

/** The octaves of r² that the tables cover at first, and after each `deepen`. The last reach every allowed pair. */
const OCTAVES = [64, 192, 960];

/**
 * A flaw is a piece of a table that could not be fitted. One at more than this distance, in box sides, is refused at
 * once. One further in matters only if some pair falls on it.
 */
const MAX_FLAW_DISTANCE = 1e-4;

/** A level that needs a table. */
export interface ResidualLevel {
  readonly level: number;
  /** The splitting at this level, which has the residual. */
  readonly scale: Scale;
  /** The length that the scale's radius stands for, in the units of the points' records. */
  readonly treeSide: number;
}

export class ResidualTables {
  /** The cheapest format that fits every level without a flaw, or else the most accurate. */
  readonly format: TableFormat;
  /** Each level's root mean square error. */
  readonly errors: Map<number, Magnitudes> = new Map();
  /** The largest error that is relative to a term, at any level. */
  relativeError = 0;

  readonly #arena: Arena;
  readonly #levels: readonly ResidualLevel[];
  readonly #precision: Precision;
  /** The address of each level's header. It stays the same when the table is rebuilt, as recorded calls refer to it. */
  readonly #headers: Map<number, number>;
  /** How many times the tables have been deepened, which is the index into `OCTAVES`. */
  #deepenings = 0;
  /** If a table has a flaw, the error to throw when the near field comes out as NaN. */
  #flawError?: UnsplittableError;

  constructor(arena: Arena, levels: readonly ResidualLevel[], precision: Precision) {
    this.#arena = arena;
    this.#levels = levels;
    this.#precision = precision;
    this.#headers = new Map(levels.map(({ level }) => [level, arena.reserve(TABLE_HEADER.bytes)]));

    // With flaws allowed, building either succeeds or throws, so a format is always found.
    const mostAccurate = TABLE_FORMATS.at(-1);
    this.format = TABLE_FORMATS.find((format) => this.#tryBuild(format, { allowFlaws: format === mostAccurate }))!;
  }

  /** Whether the level has a table. */
  has(level: number): boolean {
    return this.#headers.has(level);
  }

  /** The address of the level's `TABLE_HEADER`. */
  header(level: number): number {
    return this.#headers.get(level)!;
  }

  /** What the level's terms are divided by before their squares are tallied. */
  tallyUnit(level: number): number {
    const { scale } = this.#levels.find((each) => each.level === level)!;
    return tallyUnit(scale);
  }

  /**
   * Extends the tables inward. Call it when the near field has a NaN, which means that a pair fell outside them. It
   * throws if a table has a flaw, or if the tables can go no further.
   */
  deepen(): void {
    if (this.#flawError) throw this.#flawError;
    if (this.#deepenings === OCTAVES.length - 1) {
      throw new RangeError("the sum overflows: the kernel is too large for double precision at the closest points");
    }

    this.#deepenings++;
    this.#tryBuild(this.format, { allowFlaws: true });
    this.#arena.commit();
  }

  /** Builds every level's table and puts it in the arena. If any fit gives up, it puts nothing and returns false. */
  #tryBuild(format: TableFormat, options: FitOptions): boolean {
    const built: { level: number; request: TableRequest; table: ResidualTable }[] = [];
    for (const { level, scale, treeSide } of this.#levels) {
      const request: TableRequest = { ...this.#precision, scale, treeSide, octaves: OCTAVES[this.#deepenings] };
      const table = residualTable(request, format, options);
      if (!table) return false;
      built.push({ level, request, table });
    }

    for (const { level, request, table } of built) {
      if (table.flaw !== undefined) this.#noteFlaw(request.scale, table.flaw);

      const slotsAddress = this.#arena.put(table.slots);
      this.#arena.put(tableHeader(request, format, slotsAddress), this.header(level));

      // Only the first tables set the errors, so that a result never depends on whether an earlier run deepened them.
      if (this.#deepenings === 0) {
        this.errors.set(level, table.error);
        this.relativeError = Math.max(this.relativeError, table.relativeError);
      }
    }
    return true;
  }

  /** Keeps the error for a flaw at `distance` box sides, and throws it at once unless the flaw is very close in. */
  #noteFlaw({ kernel, radius }: Scale, distance: number): void {
    const reason = `near r = ${(distance * radius).toPrecision(3)} it jumps, has a kink, oscillates or is noisy`;
    this.#flawError = new UnsplittableError(kernel.name, reason);
    if (distance > MAX_FLAW_DISTANCE) throw this.#flawError;
  }
}
