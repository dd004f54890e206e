/** The discrete DMK algorithm (§3.5) for fixed points and one tolerance: recorded once, and run for any charges. */
import { largest, powerOfTwoNear } from "../math/arrays.ts";
import { EvenSeries } from "../math/chebyshev.ts";
import { FarField } from "../passes/far-field.ts";
import { type Course, type Phase, type Progress, runPhases } from "../passes/phases.ts";
import type { Machine } from "../simd/machine.ts";
import { type Job, Program } from "../simd/program.ts";
import { amplitudeAt, type Precision, type Sizes } from "../splitting/amplitude.ts";
import { Scale } from "../splitting/scale.ts";
import { type TunedSplitting, tuneSplitting } from "../splitting/tune.ts";
import { LEAST_TOLERANCE, NEAR_FIELD_SHARE, typicalError } from "../tuning.ts";
import { ErrorEstimate } from "./error-estimate.ts";
import { pointLeaves } from "./leaves.ts";
import { nearField } from "./near-field.ts";
import type { Problem, SumResult } from "./problem.ts";
import { readField, writeCharges } from "./records.ts";
import { type ResidualLevel, ResidualTables } from "./residual-tables.ts";
import type { Sorting } from "./sorting.ts";

/** What an engine is built from. */
export interface EngineSetup {
  readonly machine: Machine;
  readonly problem: Problem;
  /** The tolerance per pair, if the points are many and well spread. */
  readonly tolerance: number;
  readonly sorting: Sorting;
  /** The tree's unit of length. */
  readonly unit: number;
  readonly threads: number;
  /** Whether to take every pair in the near field, with K itself and no far field. */
  readonly allPairs: boolean;
  /** How many of the caller's targets each target stands for, if not one. */
  readonly multiplicities?: Float64Array;
}

export interface Evaluation {
  readonly result: SumResult;
  /** The estimated ℓ2 norms of the errors in the potential and in the gradient. */
  readonly error: Sizes;
  readonly seconds: Course;
}

export class Engine {
  readonly splitting?: TunedSplitting;
  readonly farField?: FarField;
  readonly #precision: Required<Precision>;
  readonly #tables: ResidualTables;
  readonly #jobs: [Phase, Job][];
  readonly #estimate: ErrorEstimate;

  constructor(readonly setup: EngineSetup) {
    const { machine, problem: { kernel, splitting: family, gradient }, unit, allPairs } = setup;
    const { tree, points, smoothLevel } = setup.sorting, program = new Program(machine.arena);

    this.#estimate = new ErrorEstimate(tree, points, setup.multiplicities);
    const amplitudes = tree.levels.map((_, level) => amplitudeAt(kernel, unit * tree.sideAt(level)));
    // Among few points the worst case is what counts. For plane waves that is the tolerance; for dropped terms, far more.
    const expected = allPairs ? typicalError(Infinity) : this.#estimate.expectedOverTolerance(amplitudes, gradient);
    const toleranceFor = (typical: number): number => setup.tolerance * typicalError(Infinity) / typical;
    const tolerance = Math.max(LEAST_TOLERANCE, toleranceFor(Math.min(1, expected)));
    const precision = this.#precision = {
      gradient,
      tolerance,
      truncation: Math.min(1, toleranceFor(expected) / tolerance),
    };

    let levels: ResidualLevel[];
    if (allPairs) {
      // M = 0, out to twice the root's side, which is beyond every pair.
      const treeSide = 2 * tree.side, radius = unit * treeSide;
      levels = [{ level: 0, scale: new Scale(kernel, radius, new EvenSeries([-kernel.value(radius)])), treeSide }];
    } else {
      this.splitting = tuneSplitting({ kernel, family, side: unit * tree.side, smoothLevel }, tree.depth, precision);
      const { scale } = this.splitting.telescope;
      levels = tree.levels.flatMap((boxes, level) => {
        const hasResidual = level < smoothLevel && boxes.some((box) => tree.isLeaf(box));
        return hasResidual ? [{ level, scale: scale(level), treeSide: tree.sideAt(level) }] : [];
      });
    }
    this.#tables = new ResidualTables(machine.arena, levels, {
      ...precision,
      tolerance: NEAR_FIELD_SHARE * precision.tolerance,
    });
    this.#jobs = [["near", nearField(program, tree, points, this.#tables)]];

    if (this.splitting) {
      const far = this.farField = new FarField(program, tree, this.splitting, precision);
      this.#jobs.push(...far.record(pointLeaves(program, tree, points, far.leafPacking)));
    }
    machine.load(program, setup.threads);
  }

  apply(charges: Float64Array, onProgress?: Progress): Evaluation {
    const { machine, unit, sorting: { tree, points } } = this.setup;
    // Charges are scaled to about 1, which keeps their squares in range and rounds nothing.
    const chargeUnit = powerOfTwoNear(largest(charges));
    for (;;) {
      const summary = writeCharges(tree, points, charges, 1 / chargeUnit);
      const seconds = runPhases(this.#jobs, (job, report) => machine.run(job, report), onProgress);
      const result = readField(points, chargeUnit, unit);
      // A pair too close for the tables leaves a NaN.
      if (!result) {
        this.#tables.deepen();
        continue;
      }
      const largestMoments = this.farField ? machine.arena.doubles(this.farField.largestMoments, tree.count) : [];
      const error = this.#estimate.total(this.splitting, this.#precision.truncation, this.#tables.errors, {
        ...summary,
        largestMoments,
      });
      return { result, error: { value: error.value * chargeUnit, slope: error.slope / unit * chargeUnit }, seconds };
    }
  }

  /** The coordinates that it was built from, in their original order and units. */
  clouds(): Float64Array[] {
    const { unit, sorting: { points: { layout: { dim }, sources, targets } } } = this.setup;
    return [...new Set([sources, targets])].map(({ records, stride, order, count }) => {
      const cloud = new Float64Array(dim * count);
      for (let i = 0; i < count; i++) {
        for (let axis = 0; axis < dim; axis++) cloud[dim * order[i] + axis] = unit * records[stride * i + axis];
      }
      return cloud;
    });
  }
}
