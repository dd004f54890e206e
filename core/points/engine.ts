/** The discrete DMK algorithm (§3.5) for sorted points and one tolerance: recorded once, and run for any strengths. */
import type { SortedSum } from "../direct/generated-pairs.ts";
import { FarField } from "../far-field/far-field.ts";
import { pointLeaves } from "../far-field/point-leaves.ts";
import { type NearField, nearField } from "../near-field/near-field.ts";
import type { TablePrecision } from "../near-field/residual-table.ts";
import { type ResidualLevel, ResidualTables, wholeKernel } from "../near-field/residual-tables.ts";
import { type SmoothPart, smoothPart } from "../periodic/smooth-part.ts";
import type { Field } from "../problem/field.ts";
import { type Phase, type PhaseTimes, type Progress, runPhases } from "../problem/phases.ts";
import { type Problem, totalOrder } from "../problem/problem.ts";
import { addToPotential, clearField, readField, type Units } from "../problem/records.ts";
import { type Job, Program } from "../simd/program.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import { integralRoute } from "../splitting/gaussian-integral.ts";
import { LEAST_TOLERANCE, type Precision } from "../splitting/precision.ts";
import { type TunedSplitting, tuneSplitting } from "../splitting/tune.ts";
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
}

export interface EngineRun {
  /** The field, in the caller's order and units. It is also left in the targets' records. */
  readonly field: Field;
  /** The bound on the errors of close pairs for each order of derivative, in the arena's units. */
  readonly closePairErrors: Magnitudes;
  readonly seconds: PhaseTimes;
}

function split({ problem, frame, tree, smoothLevel, top }: EngineSetup, precision: Precision): TunedSplitting {
  const { kernel, cell, splitting: family } = problem;
  const side = frame.unit * tree.side;
  // A lattice sum needs M's transform, which the trapezoidal sum of Gaussians does not have in closed form.
  const route = cell && family === "gaussian" ? integralRoute : undefined;
  return tuneSplitting({ kernel, family, route, side, smoothLevel, top }, tree.depth, precision);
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
  const mayBeDominated = 2 * (exponent + totalOrder(problem)) >= dim;
  const overEps = problem.hasDipoles ? LOOSEST_CLOSE_PAIR.dipoles : LOOSEST_CLOSE_PAIR.charges;
  return { share: allPairs ? 1 : TABLE_SHARE, loosestRelative: mayBeDominated ? overEps * problem.eps : Infinity };
}

function tablePrecision(setup: EngineSetup, { tolerance, order }: Precision): TablePrecision {
  const { tree } = setup;
  const { share, loosestRelative } = tableLimits(setup);
  return {
    order,
    tolerance: share * tolerance,
    relativeTolerance: Math.min(share * tolerance, loosestRelative),
    // In a tree, a close pair is one that only a target or so in each leaf has: within an eighth of a side in 3D, and a
    // sixteenth in 2D. A lone leaf tells a sample nothing of where to look, so there every pair counts as close.
    closeExponent: tree.isLeaf(0) ? 0 : tree.dim === 3 ? -6 : -8,
  };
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
  /** The passes, in the order that they run. */
  readonly #jobs: [Phase, Job][];

  constructor(readonly setup: EngineSetup, tolerance: number) {
    const { executor, problem, kernel, cell, frame, tree, points } = setup;
    const program = new Program(executor.arena);
    const precision = { tolerance, order: totalOrder(problem) };
    const splitting = setup.allPairs ? undefined : split(setup, precision);
    this.splitting = splitting;
    this.isTightest = splitting?.isAtFloor || tolerance <= LEAST_TOLERANCE;

    const levels = splitting ? residualLevels(setup, splitting) : [wholeKernel(kernel, tree, frame.unit)];
    this.#tables = new ResidualTables(executor.arena, levels, tablePrecision(setup, precision), "poison");
    this.#near = nearField(program, tree, points, this.#tables);
    this.#jobs = [["near", this.#near.job]];

    if (splitting) {
      const truncation = this.isTightest ? TIGHTEST_TRUNCATION : 1;
      this.farField = new FarField(program, tree, { splitting, precision: { ...precision, truncation } });
      const leaves = pointLeaves(program, tree, points, this.farField.leafPacking);
      this.smoothPart = cell && smoothPart(program, splitting, { ...setup, cell });
      const periodicity = this.smoothPart && { ...leaves, recordSmoothPart: this.smoothPart.record };
      this.#jobs.push(...this.farField.record(leaves, periodicity));
    }
    executor.load(program, setup.threads);
  }

  /** Sums the strengths that are in the records. They are in `units`, and so is `netCharge`. */
  run(units: Units, netCharge: number, onProgress?: Progress): EngineRun {
    const { executor, points } = this.setup;
    const { count } = points.targets;
    while (true) {
      clearField(points, 0, count);
      this.#near.clear();
      const seconds = runPhases(this.#jobs, (job, report) => executor.run(job, report), onProgress);
      if (this.smoothPart) addToPotential(points, this.smoothPart.constant * netCharge, 0, count);

      const field = readField(points, units);
      if (field) return { field, closePairErrors: this.#near.closePairErrors(), seconds };
      // A pair that is too close for the tables leaves a NaN.
      this.#tables.deepen();
    }
  }
}
