/**
 * The tables of the residual kernel R_l (§3.4) for all the levels that have leaves. It chooses one format for them,
 * puts them in the arena, and extends them inward if a pair turns out to be too close.
 */
import type { PairFormula } from "../coupling/pair-formula.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { keptWith } from "../math/kept.ts";
import type { Arena } from "../simd/arena.ts";
import { type Scale, wholeScale } from "../splitting/scale.ts";
import { UnsplittableError } from "../splitting/tune.ts";
import { Tree } from "../tree/tree.ts";
import { type OnFlaw, type ResidualTable, residualTable, TALLY_SHRINK, tallyUnit } from "./residual-table.ts";
import {
  TABLE_HEADER,
  type TableFormat,
  tableFormats,
  tableHeader,
  type TablePrecision,
  type TableRequest,
} from "./table-layout.ts";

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

export function refuseOverflow(): never {
  throw new RangeError("the sum overflows: the kernel is too large for double precision at the closest points");
}

/** The level for taking every pair directly. M is zero and R is K itself, out to a radius that is beyond every pair. */
export function wholeKernel(kernel: KernelFacts, tree: Tree, unit: number): ResidualLevel {
  const treeSide = 2 * tree.side;
  const radius = unit * treeSide;
  if (!Number.isFinite(kernel.value(radius))) {
    throw new UnsplittableError(kernel.name, `at r = ${radius.toPrecision(3)} it is infinite`);
  }
  return { level: 0, scale: wholeScale(kernel, radius), treeSide };
}

export class ResidualTables {
  /** The cheapest format that fits every level without a flaw, or else the most accurate. */
  readonly format: TableFormat;
  readonly formula: PairFormula;
  /** The least tolerance that the tables would have met. */
  achieved = 0;

  readonly #arena: Arena;
  readonly #levels: readonly ResidualLevel[];
  readonly #precision: TablePrecision;
  readonly #onFlaw: OnFlaw;
  /** The address of each level's header. It stays the same when the table is rebuilt, as recorded calls refer to it. */
  readonly #headers: Map<number, number>;
  /** How many times the tables have been deepened, which is the index into `OCTAVES`. */
  #deepenings = 0;
  /** If a table has a flaw, the error to throw when the near field comes out as NaN. */
  #flawError?: UnsplittableError;

  /** `onFlaw` is what to do if even the most accurate format has a flaw. */
  constructor(arena: Arena, levels: readonly ResidualLevel[], precision: TablePrecision, onFlaw: "poison" | "keep") {
    this.formula = precision.formula;
    this.#onFlaw = onFlaw;
    this.#arena = arena;
    this.#levels = levels;
    this.#precision = precision;
    this.#headers = new Map(levels.map(({ level }) => [level, arena.reserve(TABLE_HEADER.bytes)]));

    // In the last format, building either succeeds or throws, so a format is always found.
    const formats = tableFormats(levels[0]?.scale.kernel);
    const mostAccurate = formats.at(-1);
    this.format = formats.find((format) => this.#tryBuild(format, format === mostAccurate ? onFlaw : "giveUp"))!;
  }

  /** Whether the level has a table. */
  has(level: number): boolean {
    return this.#headers.has(level);
  }

  /** The address of the level's `TABLE_HEADER`. */
  header(level: number): number {
    return this.#headers.get(level)!;
  }

  /** The ℓ2 norm of the errors in a part of order n that a level's tally stands for, in the records' units. */
  talliedError(level: number, n: number, tally: number): number {
    const { scale, treeSide } = this.#levels.find((each) => each.level === level)!;
    return Math.sqrt(tally) / TALLY_SHRINK * tallyUnit(scale) / treeSide ** n;
  }

  /**
   * Extends the tables inward. Call it when the near field has a NaN, which means that a pair fell outside them. It
   * throws if a table has a flaw, or if the tables can go no further.
   */
  deepen(): void {
    if (this.#flawError) throw this.#flawError;
    if (this.#deepenings === OCTAVES.length - 1) refuseOverflow();

    this.#deepenings++;
    this.#tryBuild(this.format, this.#onFlaw);
    this.#arena.commit();
  }

  /** Extends the tables once before any run, to spare a second run. Tables with a flaw stay as they are. */
  deepenAhead(): void {
    if (!this.#flawError) this.deepen();
  }

  /** Builds every level's table and puts it in the arena. If any fit gives up, it puts nothing and returns false. */
  #tryBuild(format: TableFormat, onFlaw: OnFlaw): boolean {
    const built: { level: number; request: TableRequest; table: ResidualTable }[] = [];
    for (const { level, scale, treeSide } of this.#levels) {
      const request: TableRequest = { ...this.#precision, scale, treeSide, octaves: OCTAVES[this.#deepenings] };
      const key = [{ ...request, scale: undefined }, format, onFlaw];
      const table = keptWith(scale, key, () => residualTable(request, format, onFlaw));
      if (!table) return false;
      built.push({ level, request, table });
    }

    for (const { level, request, table } of built) {
      if (table.flaw !== undefined && onFlaw === "poison") this.#noteFlaw(request.scale, table.flaw);

      this.achieved = Math.max(this.achieved, table.achieved);
      const addresses = { slots: this.#arena.put(table.slots), errors: this.#arena.put(table.errors) };
      this.#arena.put(tableHeader(request, format, addresses), this.header(level));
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
