/** The discrete DMK algorithm (§3.5) for fixed points and one tolerance: recorded once, and run for any charges. */
import { firstMargin, NEAR_FIELD_SHARE, nearCoherence, typicalError } from "../accuracy/budgets.ts";
import { ErrorEstimate } from "../accuracy/error-estimate.ts";
import { FarField } from "../far-field/far-field.ts";
import { pointLeaves } from "../far-field/point-leaves.ts";
import { compensatedSum, maxAbs, norm, powerOfTwoNear } from "../math/arrays.ts";
import { EvenSeries } from "../math/chebyshev.ts";
import { type NearField, nearField } from "../near-field/near-field.ts";
import { type ResidualLevel, ResidualTables } from "../near-field/residual-tables.ts";
import { type SmoothPart, smoothPart } from "../periodic/smooth-part.ts";
import type { Field, Strengths } from "../problem/field.ts";
import type { Frame } from "../problem/frame.ts";
import { type Phase, type PhaseTimes, type Progress, runPhases } from "../problem/phases.ts";
import type { Positions } from "../problem/placement.ts";
import { type Problem, totalOrder } from "../problem/problem.ts";
import { readField, writeStrengths } from "../problem/records.ts";
import type { Executor } from "../simd/executor.ts";
import { type Job, Program } from "../simd/program.ts";
import { amplitudeAt, type Magnitudes } from "../splitting/amplitude.ts";
import { integralRoute } from "../splitting/gaussian-integral.ts";
import { LEAST_TOLERANCE, type Precision } from "../splitting/precision.ts";
import { Scale } from "../splitting/scale.ts";
import { type TunedSplitting, tuneSplitting } from "../splitting/tune.ts";
import type { Sorting } from "./sorting.ts";

/** What an engine is built from. */
export interface EngineSetup {
  readonly executor: Executor;
  readonly problem: Problem;
  /** The tolerance per pair, if the points are many and well spread. */
  readonly tolerance: number;
  readonly sorting: Sorting;
  /** It has the tree's unit of length. */
  readonly frame: Frame;
  readonly threads: number;
  /** Whether to take every pair in the near field, with K itself and no far field. */
  readonly allPairs: boolean;
  /** How many of the caller's targets each target stands for, if not one. */
  readonly multiplicities?: Float64Array;
}

export interface Evaluation {
  readonly field: Field;
  /** The estimated ℓ2 norms of the errors in its parts. */
  readonly error: Magnitudes;
  readonly seconds: PhaseTimes;
}

/** Among few points the worst case is what counts. For plane waves that is the tolerance; for dropped terms, far more. */
function precisionFor(setup: EngineSetup, estimate: ErrorEstimate, forMany: number): Required<Precision> {
  const { problem, frame: { unit }, sorting: { tree, top } } = setup;
  const order = totalOrder(problem);
  const amplitudes = tree.levels.map((_, level) => amplitudeAt(problem.kernel, unit * tree.sideAt(level)));
  const expected = setup.allPairs ? typicalError(Infinity) : estimate.expectedOverTolerance(amplitudes, order, top);
  const toleranceFor = (typical: number): number => forMany * typicalError(Infinity) / typical;
  const tolerance = Math.max(LEAST_TOLERANCE, toleranceFor(Math.min(1, expected)));
  return { order, tolerance, truncation: Math.min(1, toleranceFor(expected) / tolerance) };
}

function split(
  { problem, frame, sorting: { tree, smoothLevel, top } }: EngineSetup,
  precision: Precision,
): TunedSplitting {
  const { kernel, cell, splitting: family } = problem;
  const side = frame.unit * tree.side;
  // A lattice sum needs M's transform, which the trapezoidal sum of Gaussians does not have in closed form.
  const route = cell && family === "gaussian" ? integralRoute : undefined;
  return tuneSplitting({ kernel, family, route, side, smoothLevel, top }, tree.depth, precision);
}

function residualLevels({ problem, frame, sorting }: EngineSetup, splitting?: TunedSplitting): ResidualLevel[] {
  const { kernel } = problem;
  const { tree, smoothLevel } = sorting;
  if (!splitting) {
    // M = 0, out to twice the root's side, which is beyond every pair.
    const treeSide = 2 * tree.side;
    const radius = frame.unit * treeSide;
    const nothing = new EvenSeries([-kernel.value(radius)]);
    return [{ level: 0, scale: new Scale(kernel, radius, { mollify: () => nothing }), treeSide }];
  }
  return tree.levels.flatMap((boxes, level) => {
    const hasResidual = level < smoothLevel && boxes.some((box) => tree.isLeaf(box));
    return hasResidual ? [{ level, scale: splitting.series.scale(level), treeSide: tree.sideAt(level) }] : [];
  });
}

export class Engine {
  readonly splitting?: TunedSplitting;
  readonly farField?: FarField;
  readonly smoothPart?: SmoothPart;
  /** Whether a tighter tolerance would gain nothing. */
  readonly isAtFloor: boolean;
  readonly tolerance: number;
  readonly #precision: Required<Precision>;
  readonly #tables: ResidualTables;
  readonly #near: NearField;
  readonly #jobs: [Phase, Job][];
  readonly #estimate: ErrorEstimate;

  constructor(readonly setup: EngineSetup) {
    const { executor, problem, frame, allPairs } = setup;
    const { cell } = problem;
    this.tolerance = setup.tolerance;
    const { tree, points } = setup.sorting;
    const program = new Program(executor.arena);

    const { isOrdered } = this.#estimate = new ErrorEstimate(tree, points, setup.multiplicities);
    const tolerance = setup.tolerance / firstMargin(isOrdered, cell);
    const precision = this.#precision = precisionFor(setup, this.#estimate, tolerance);
    const { order } = precision;
    this.splitting = allPairs ? undefined : split(setup, precision);
    this.isAtFloor = this.splitting?.isAtFloor ?? tolerance <= LEAST_TOLERANCE;

    this.#tables = new ResidualTables(executor.arena, residualLevels(setup, this.splitting), {
      ...precision,
      tolerance: NEAR_FIELD_SHARE * precision.tolerance / nearCoherence(order, isOrdered),
    });
    // Tallying slows the near field by a sixth or more. For the potential and gradient of scattered charges in the cost
    // model's small leaves, the far field's errors are a guide to the near field's too.
    const isTallied = order > 1 || problem.hasDipoles || isOrdered || allPairs || problem.leafSize !== undefined;
    this.#near = nearField(program, tree, points, this.#tables, isTallied);
    this.#jobs = [["near", this.#near.job]];

    if (this.splitting) {
      const far = new FarField(program, tree, { splitting: this.splitting, precision });
      this.farField = far;
      const leaves = pointLeaves(program, tree, points, far.leafPacking);
      this.smoothPart = cell && smoothPart(program, tree, cell, frame, this.splitting);
      this.#jobs.push(
        ...far.record(leaves, this.smoothPart && { ...leaves, recordSmoothPart: this.smoothPart.record }),
      );
    }
    executor.load(program, setup.threads);
  }

  apply(strengths: Strengths, onProgress?: Progress): Evaluation {
    const { executor, frame: { unit }, sorting: { tree, points } } = this.setup;
    const { splitting, farField, smoothPart } = this;
    // Strengths are scaled to about 1, which keeps their squares in range and rounds nothing.
    const strongest = Math.max(maxAbs(strengths.charges), maxAbs(strengths.dipoles ?? []) / unit);
    const units = { charge: powerOfTwoNear(strongest), length: unit };
    for (;;) {
      const summary = writeStrengths(tree, points, strengths, units);
      this.#near.clear();
      const seconds = runPhases(this.#jobs, (job, report) => executor.run(job, report), onProgress);
      const field = readField(points, units);
      // A pair too close for the tables leaves a NaN.
      if (!field) {
        this.#tables.deepen();
        continue;
      }
      const offset = smoothPart ? smoothPart.constant * compensatedSum(strengths.charges) : 0;
      const [potential] = field;
      if (offset !== 0) { for (let i = 0; i < potential.length; i++) potential[i] += offset; }

      const error = this.#estimate.total({
        splitting,
        smoothPart,
        truncation: this.#precision.truncation,
        tables: this.#tables,
      }, {
        ...summary,
        chargeNorm: smoothPart ? norm(strengths.charges) / units.charge : 0,
        termNorms: this.#near.termNorms(),
        largestMoments: executor.arena.doubles(farField?.largestMoments ?? 0, farField ? tree.count : 0),
        topMoments: executor.arena.doubles(farField?.topMoments ?? 0, smoothPart ? tree.count : 0),
      });
      return {
        field,
        error: error.map((size, n) => size / (n > 0 ? unit : 1) / (n > 1 ? unit : 1) * units.charge),
        seconds,
      };
    }
  }

  /** The positions that it was built from, in their original order and units. */
  positions(): Positions {
    const { frame: { unit }, sorting: { points: { layout: { dim, low }, sources, targets } } } = this.setup;
    const vectorsAt = (offset: number): Float64Array[] =>
      [...new Set([sources, targets])].map(({ records, stride, order, count }) => {
        const cloud = new Float64Array(dim * count);
        for (let i = 0, at = offset >> 3; i < count; i++, at += stride) {
          for (let axis = 0; axis < dim; axis++) cloud[dim * order[i] + axis] = unit * records[at + axis];
        }
        return cloud;
      });
    return { clouds: vectorsAt(0), lowParts: low === undefined ? undefined : vectorsAt(low) };
  }
}
