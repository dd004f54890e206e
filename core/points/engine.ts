/** The discrete DMK algorithm (§3.5) for sorted points and one tolerance: recorded once, and run for any strengths. */
import { totalOrder } from "../coupling/coupling.ts";
import type { SortedSum } from "../direct/generated-pairs.ts";
import type { Packing } from "../far-field/blocks.ts";
import { FarField } from "../far-field/far-field.ts";
import { pointLeaves } from "../far-field/point-leaves.ts";
import { farFieldLanes } from "../far-field/single-precision.ts";
import { type NearField, nearField } from "../near-field/near-field.ts";
import { residualPolynomials } from "../near-field/residual-polynomials.ts";
import type { TablePrecision } from "../near-field/table-layout.ts";
import { type ResidualLevel, ResidualTables, wholeKernel } from "../near-field/residual-tables.ts";
import type { WideRecords } from "../near-field/wide-records.ts";
import { type SmoothPart, smoothPart } from "../periodic/smooth-part.ts";
import type { Field } from "../problem/field.ts";
import { type Phase, type PhaseTimes, type Progress, runPhases } from "../problem/phases.ts";
import { hasDipoles, type Problem } from "../problem/problem.ts";
import { addImageFields, addToPotential, clearFields, readField, type Units } from "../problem/records.ts";
import { DOUBLE } from "../simd/lanes.ts";
import { type Job, Program } from "../simd/program.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import { LEAST_TOLERANCE, type Precision } from "../splitting/precision.ts";
import { keptSplitting, type TunedSplitting } from "../splitting/tune.ts";
import { POINTS_FOR_DEEP_TABLES } from "../tuning.ts";
import type { Sorting } from "./sorting.ts";

/** The residual tables' share of the tolerance. */
const TABLE_SHARE = 0.5;

/**
 * The loosest relative tolerance of a close pair, over eps, at which one that dominates the result usually passes the
 * check. Dipoles reach it only on a surface, where they lie across their neighbours and so err less.
 */
const LOOSEST_CLOSE_PAIR = { charges: 1.5, dipoles: 10 };

/** Once rounding limits the plane waves, keeping more Chebyshev terms still helps a source at a corner of its box. */
const TIGHTEST_TRUNCATION = 0.03;

/** What an engine is built from. */
export interface EngineSetup extends SortedSum, Sorting {
  readonly problem: Problem;
  /** Whether to take every pair in the near field, with K itself and no far field. */
  readonly allPairs: boolean;
  /** The records for taking several vectors' near fields at once, if the points were sorted for that. */
  readonly wide?: WideRecords;
}

export interface EngineRun {
  /** The field, in the caller's order and units. It is also left in the targets' records. */
  readonly field: Field;
  /** The bound on the errors of close pairs for each part of the field, in the arena's units. */
  readonly closePairErrors: Magnitudes;
  readonly seconds: PhaseTimes;
}

function split({ problem, frame, tree, smoothLevel, top }: EngineSetup, precision: Precision): TunedSplitting {
  const { kernel, splitting: family } = problem;
  return keptSplitting({ kernel, family, side: frame.unit * tree.side, smoothLevel, top }, tree.depth, precision);
}

/** The levels that have leaves, and a residual between them. */
function residualLevels({ tree, smoothLevel }: EngineSetup, { series }: TunedSplitting): ResidualLevel[] {
  return tree.levels.flatMap((boxes, level) => {
    const hasResidual = level < smoothLevel && boxes.some((box) => tree.isLeaf(box));
    return hasResidual ? [{ level, scale: series.scale(level), treeSide: tree.sideAt(level) }] : [];
  });
}

/** The tables' share of the tolerance, and the most that a pair's relative error may be whatever the tolerance. */
export function tableLimits({ problem, allPairs }: EngineSetup): { share: number; loosestRelative: number } {
  // Where the squares of a term have no finite mean over space, a few close pairs can outweigh all the rest, unseen.
  const { dim, exponent = dim - 2 } = problem.kernel;
  const mayBeDominated = 2 * (exponent + totalOrder(problem.coupling)) >= dim;
  const overEps = hasDipoles(problem) ? LOOSEST_CLOSE_PAIR.dipoles : LOOSEST_CLOSE_PAIR.charges;
  return { share: allPairs ? 1 : TABLE_SHARE, loosestRelative: mayBeDominated ? overEps * problem.eps : Infinity };
}

function tablePrecision(setup: EngineSetup, { tolerance, order }: Precision): TablePrecision {
  const { tree, coupling, allPairs } = setup;
  const { share, loosestRelative } = tableLimits(setup);
  return {
    formula: allPairs ? coupling.whole : coupling.residual,
    order,
    tolerance: share * tolerance,
    relativeTolerance: Math.min(share * tolerance, loosestRelative),
    // In a tree, a close pair is one that only a target or so in each leaf has: within an eighth of a side in 3D, and a
    // sixteenth in 2D. A lone leaf tells a sample nothing of where to look, so there every pair counts as close.
    closeExponent: tree.isLeaf(0) ? 0 : tree.dim === 3 ? -6 : -8,
  };
}

/** A table that serves few pairs can be tighter at little cost. The bound on close pairs then seldom fails a result. */
function tightened(precision: TablePrecision): TablePrecision {
  return { ...precision, tolerance: precision.tolerance / 3, relativeTolerance: precision.relativeTolerance / 3 };
}

export class Engine {
  /** These are absent if every pair is taken, and the smooth part is absent in free space. */
  readonly splitting?: TunedSplitting;
  readonly farField?: FarField;
  readonly smoothPart?: SmoothPart;
  /** Whether a tighter tolerance would gain nothing. */
  readonly isTightest: boolean;
  readonly #tables: ResidualTables;
  readonly #near: NearField;
  /** The far field's passes, in the order that they run. */
  readonly #farJobs: [Phase, Job][] = [];

  constructor(readonly setup: EngineSetup, readonly tolerance: number) {
    const { executor, problem, kernel, coupling: channels, cell, frame, tree, points } = setup;
    const program = new Program(executor.arena);
    const precision = { tolerance, order: totalOrder(problem.coupling) };
    const splitting = setup.allPairs ? undefined : split(setup, precision);
    this.splitting = splitting;
    this.isTightest = splitting?.isAtFloor || tolerance <= LEAST_TOLERANCE;

    const levels = splitting ? residualLevels(setup, splitting) : [wholeKernel(kernel, tree, frame.unit)];
    const ofTables = tablePrecision(setup, precision);
    // A linear plan must be linear to the rounding of doubles. In a lone leaf, the table bounds every pair's error.
    const maySumInSingles = !problem.isLinear && !tree.isLeaf(0);
    const polynomials = maySumInSingles ? residualPolynomials(executor.arena, levels, ofTables) : undefined;
    const hasFewPairs = polynomials?.addresses.size === levels.length;
    const tables = new ResidualTables(executor.arena, levels, hasFewPairs ? tightened(ofTables) : ofTables, "poison");
    if (points.targets.count >= POINTS_FOR_DEEP_TABLES) tables.deepenAhead();
    this.#tables = tables;
    this.#near = nearField(program, tree, setup.wide?.points ?? points, { tables, polynomials });

    if (splitting) {
      const truncation = this.isTightest ? TIGHTEST_TRUNCATION : 1;
      const lanes = maySumInSingles ? farFieldLanes(splitting, tolerance, tree.sideAt(tree.depth)) : DOUBLE;
      this.farField = new FarField(program, tree, {
        splitting,
        precision: { ...precision, truncation },
        channels,
        lanes,
      });
      const { layouts, unit } = this.farField;
      const packingAt = (level: number): Packing => layouts[level].leafPacking;
      const leaves = pointLeaves(program, tree, points, { channels, packingAt, unit });
      this.smoothPart = cell && smoothPart(program, splitting, { ...setup, cell });
      const periodicity = this.smoothPart && { ...leaves, recordSmoothPart: this.smoothPart.record };
      this.#farJobs.push(...this.farField.record(leaves, periodicity));
    }
    executor.load(program, setup.threads);
  }

  /** Sums the strengths that are in the records. They are in `units`, and so is `netCharge`. */
  run(units: Units, netCharge: number, onProgress?: Progress): EngineRun {
    const { points } = this.setup;
    while (true) {
      clearFields(points);
      this.#near.clear();
      const seconds = this.#runPhases([["near", this.#near.job], ...this.#farJobs], onProgress);
      const field = this.#finishField(units, netCharge);
      if (field) return { field, closePairErrors: this.#near.closePairErrors(0), seconds };
      // A pair that is too close for the tables leaves a NaN.
      this.#tables.deepen();
    }
  }

  /** With wide records, this takes the place of `run`. It adds every vector's near field to those records. */
  runNearField(onProgress?: Progress): PhaseTimes {
    this.#near.clear();
    return this.#runPhases([["near", this.#near.job]], onProgress);
  }

  /** Then this adds the far field of one vector. It returns nothing if a pair was too close for the tables. */
  runFarField(vector: number, units: Units, netCharge: number, onProgress?: Progress): EngineRun | undefined {
    this.setup.wide!.restore(vector);
    const seconds = this.#runPhases(this.#farJobs, onProgress);
    const field = this.#finishField(units, netCharge);
    return field && { field, closePairErrors: this.#near.closePairErrors(vector), seconds };
  }

  #runPhases(jobs: [Phase, Job][], onProgress?: Progress): PhaseTimes {
    return runPhases(jobs, (job, report) => this.setup.executor.run(job, report), onProgress);
  }

  #finishField(units: Units, netCharge: number): Field | undefined {
    const { points } = this.setup;
    addImageFields(points);
    if (this.smoothPart) addToPotential(points, this.smoothPart.constant * netCharge, 0, points.targets.count);
    return readField(points, units);
  }
}
