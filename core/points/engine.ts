/** The discrete DMK algorithm (§3.5) for fixed points and one tolerance: recorded once, and run for any charges. */
import { largest, powerOfTwoNear } from "../math/arrays.ts";
import { EvenSeries } from "../math/chebyshev.ts";
import { FarField } from "../passes/far-field.ts";
import { type Course, type Phase, type Progress, runPhases } from "../passes/phases.ts";
import type { Machine } from "../simd/machine.ts";
import { type Job, Program } from "../simd/program.ts";
import { amplitudeAt, type Sizes } from "../splitting/amplitude.ts";
import { Scale } from "../splitting/scale.ts";
import { type TunedSplitting, tuneSplitting } from "../splitting/tune.ts";
import { LEAST_TOLERANCE, NEAR_FIELD_SHARE, typicalError } from "../tuning.ts";
import { type ChargeSummary, ErrorEstimate } from "./error-estimate.ts";
import { pointLeaves } from "./leaves.ts";
import { nearField } from "./near-field.ts";
import type { Problem, SumResult } from "./problem.ts";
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
  readonly #tables: ResidualTables;
  readonly #jobs: [Phase, Job][];
  readonly #estimate: ErrorEstimate;

  constructor(readonly setup: EngineSetup) {
    const { machine, problem: { kernel, splitting: family, gradient }, unit, allPairs } = setup;
    const { tree, points, smoothLevel } = setup.sorting, program = new Program(machine.arena);

    this.#estimate = new ErrorEstimate(tree, points, setup.multiplicities);
    const amplitudes = tree.levels.map((_, level) => amplitudeAt(kernel, unit * tree.sideAt(level)));
    const tightening = typicalError(Infinity) / this.#estimate.expectedOverTolerance(amplitudes, gradient);
    const precision = { gradient, tolerance: Math.max(LEAST_TOLERANCE, setup.tolerance * (allPairs ? 1 : tightening)) };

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

  apply(charges: ArrayLike<number>, onProgress?: Progress): Evaluation {
    const { machine, unit, sorting: { points: { layout, sources } } } = this.setup;
    // Charges are scaled to about 1, which keeps their squares in range and rounds nothing.
    const chargeUnit = powerOfTwoNear(largest(charges)), { records, stride, order } = sources, slot = layout.charge / 8;
    for (let i = 0; i < sources.count; i++) records[stride * i + slot] = charges[order[i]] / chargeUnit;

    const run = (job: Job, report: ((fraction: number) => void) | undefined, phase: Phase): void =>
      phase === "near" ? this.#runNearField(job, report) : machine.run(job, report);
    const seconds = runPhases(this.#jobs, run, onProgress);
    const error = this.#estimate.total(this.splitting, this.#tables.errors, this.#summarise());
    return {
      result: this.#readField(chargeUnit),
      error: { value: error.value * chargeUnit, slope: error.slope / unit * chargeUnit },
      seconds,
    };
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

  /** Starts the field afresh with the near field. A pair too close for the tables leaves a NaN, and is retried. */
  #runNearField(job: Job, report?: (fraction: number) => void): void {
    const { machine, sorting: { points: { layout, targets: { records, stride } } } } = this.setup;
    const field = layout.field / 8, { outputs } = layout;
    for (;;) {
      for (let at = field; at < records.length; at += stride) for (let k = 0; k < outputs; k++) records[at + k] = 0;
      machine.run(job, report);
      let poison = 0;
      for (let at = field; at < records.length; at += stride) {
        for (let k = 0; k < outputs; k++) poison += 0 * records[at + k];
      }
      if (poison === 0) return;
      this.#tables.deepen();
    }
  }

  #summarise(): ChargeSummary {
    const { machine, sorting: { tree, points: { layout, sources } } } = this.setup, { records, stride } = sources;
    const leafNorms = new Float64Array(tree.count), slot = layout.charge / 8;
    let squares = 0, fourths = 0;
    for (let box = 0; box < tree.count; box++) {
      if (!tree.isLeaf(box)) continue;
      let sum = 0;
      for (let i = sources.start(box), end = sources.end(box); i < end; i++) {
        const square = records[stride * i + slot] ** 2;
        sum += square;
        fourths += square * square;
      }
      squares += sum;
      leafNorms[box] = Math.sqrt(sum);
    }
    const largestMoments = this.farField ? machine.arena.doubles(this.farField.largestMoments, tree.count) : [];
    return { largestMoments, leafNorms, carriers: squares ** 2 / fourths || 1 };
  }

  #readField(chargeUnit: number): SumResult {
    const { unit, sorting: { points: { layout, targets: { records, stride, order, count } } } } = this.setup;
    const { dim } = layout, field = layout.field / 8, potential = new Float64Array(count);
    for (let i = 0; i < count; i++) potential[order[i]] = records[stride * i + field] * chargeUnit;
    if (layout.outputs === 1) return { potential };
    const gradient = new Float64Array(dim * count);
    for (let i = 0; i < count; i++) {
      for (let axis = 0; axis < dim; axis++) {
        gradient[dim * order[i] + axis] = records[stride * i + field + 1 + axis] / unit * chargeUnit;
      }
    }
    return { potential, gradient };
  }
}
