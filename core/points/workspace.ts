/**
 * A problem's points, sorted into a tree in one arena, with the engines and direct sums that have been built on them.
 *
 * One tree serves every tolerance down to a tenth of eps. Much tighter ones want larger leaves, and may find the kernel
 * smooth only at a deeper level. So tolerances fall into grades, each with a workspace of its own. Most plans need only
 * grade 0.
 */
import { ErrorModel } from "../accuracy/error-model.ts";
import type { SampleSize } from "../accuracy/sample.ts";
import { channelCount, totalOrder } from "../coupling/coupling.ts";
import { GeneratedSum, type GeneratedSumOptions } from "../direct/generated-sum.ts";
import { holdsCore } from "../kernels/kernel.ts";
import { compensatedSum, maxAbs, powerOfTwoNear } from "../math/arrays.ts";
import { WideRecords } from "../near-field/wide-records.ts";
import { copyToDuplicates, mergePositions, sumOverDuplicates } from "../problem/coincident.ts";
import type { Field, Strengths } from "../problem/field.ts";
import { checkSeparation, frameOf } from "../problem/frame.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { inDoubles, type LeafSums, type Units, writeStrengths } from "../problem/records.ts";
import { Executor } from "../simd/executor.ts";
import { coreCount } from "../simd/threads.ts";
import { LEAST_TOLERANCE } from "../splitting/precision.ts";
import { isAllPairsQuicker, threadsWorthStarting } from "../tuning.ts";
import { Engine, type EngineSetup } from "./engine.ts";
import { sortPoints } from "./sorting.ts";

/** The ratio between the tightest tolerances of two grades in a row. */
const GRADE_RATIO = 1000;

/** A grade's direct sum is this many times tighter than its tightest engine, which it has to check. */
const REFERENCE_MARGIN = 10;

/** Engines are kept for later strengths until they take this much memory. Then all are dropped to make room. */
const KEPT_BYTES = 32e6;

function tightestOfGrade(eps: number, grade: number): number {
  return Math.max(LEAST_TOLERANCE, eps / 10 / GRADE_RATIO ** grade);
}

/** The first grade that serves a tolerance. */
export function gradeOf(eps: number, tolerance: number): number {
  let grade = 0;
  // The slack allows for rounding in a tolerance that is a grade's tightest.
  while (tightestOfGrade(eps, grade) > 1.01 * tolerance) grade++;
  return grade;
}

/** For one cloud whose coincident points were merged, the distinct point that stands for each of the caller's. */
interface Duplicates {
  readonly index: Int32Array;
  readonly distinct: number;
}

/** The targets that a direct sum is built for: a sample of some size, or all of them. */
type DirectTargets = SampleSize | "all";

/** Strengths that have been written into a workspace's records. */
export interface Loaded {
  /** The strengths of the distinct sources, in the caller's units. */
  readonly strengths: Strengths;
  readonly units: Units;
  /** The net charge in those units. It matters only in a cell, and not where channels are mixed, which leaves out k = 0. */
  readonly netCharge: number;
  readonly leafSums: readonly LeafSums[];
}

/** Sorts the points into a new arena. Returns nothing if they need merging first. */
function sortInto(
  problem: Problem,
  positions: Positions,
  { tightest, vectors }: { tightest: number; vectors: number },
  isMerged: boolean,
): EngineSetup | undefined {
  const { kernel, coupling, cell, eps } = problem;
  const { dim, wavenumber = 0 } = kernel;
  const frame = frameOf(dim, positions.clouds, Math.max(0, ...cell?.sides ?? []));
  checkSeparation(dim, positions.clouds, frame);

  const [sourceCount, targetCount] = positions.clouds.map((cloud) => cloud.length / dim);
  const extent = frame.unit * frame.extent;
  const isQuicker = isAllPairsQuicker({ dim, eps, phase: wavenumber * extent }, sourceCount, targetCount);
  const allPairs = !cell && (problem.leafSize === undefined && isQuicker || !holdsCore(kernel, extent));
  const scalarPoints = channelCount(coupling) * (sourceCount + (targetCount ?? 0));
  const worthwhile = threadsWorthStarting(dim, 10 * tightest, scalarPoints);
  const threads = Math.min(problem.threads ?? coreCount(), worthwhile);

  return Executor.build((executor) => {
    executor.startWorkers(threads);
    // A linear plan keeps to one tree, however many vectors come.
    const request = {
      positions,
      frame,
      isMerged,
      rootOnly: allPairs,
      threads,
      vectors: problem.isLinear ? 1 : vectors,
    };
    const sorting = sortPoints(executor, problem, request, { tolerance: tightest, order: totalOrder(coupling) });
    const wide = sorting && vectors > 1 ? new WideRecords(executor.arena, sorting.points, vectors) : undefined;
    return sorting && { ...sorting, executor, threads, problem, kernel, coupling, cell, frame, allPairs, wide };
  });
}

export class Workspace {
  readonly setup: EngineSetup;
  /** The tolerance of the direct sum that checks this workspace's engines. */
  readonly referenceTolerance: number;
  /** How many of the caller's targets each sorted one stands for, if any were merged. */
  readonly multiplicity?: Float64Array;
  readonly model: ErrorModel;
  /** For the sources, and then for the targets if they are separate. */
  readonly #duplicates?: Duplicates[];
  /** Where the points end in the arena, and the engines and direct sums begin. */
  readonly #pointsEnd: number;
  readonly #engines = new Map<number, Engine>();
  readonly #directSums = new Map<DirectTargets, GeneratedSum>();

  /** With several `vectors`, its engines take so many at once, and no fewer. */
  constructor(problem: Problem, positions: Positions, readonly grade: number, vectors = 1) {
    const { dim } = problem.kernel;
    const tightest = tightestOfGrade(problem.eps, grade);
    this.referenceTolerance = Math.max(LEAST_TOLERANCE, tightest / REFERENCE_MARGIN);

    let setup = sortInto(problem, positions, { tightest, vectors }, false);
    if (!setup) {
      const merged = mergePositions(dim, positions);
      this.#duplicates = merged.indices.map((index, i) => ({
        index,
        distinct: merged.positions.clouds[i].length / dim,
      }));
      setup = sortInto(problem, merged.positions, { tightest, vectors }, true)!;

      const { index, distinct } = this.#duplicates.at(-1)!;
      const counts = sumOverDuplicates(index, distinct, new Uint8Array(index.length).fill(1));
      this.multiplicity = Float64Array.from(setup.points.targets.order, (target) => counts[target]);
    }
    this.setup = setup;
    this.#pointsEnd = setup.executor.arena.top;
    this.model = new ErrorModel({ ...setup, unit: setup.frame.unit, multiplicity: this.multiplicity });
  }

  engine(tolerance: number): Engine {
    if (!this.#engines.has(tolerance) && this.setup.executor.arena.top - this.#pointsEnd > KEPT_BYTES) this.#dropAll();
    return this.#kept(this.#engines, tolerance, () => new Engine(this.setup, tolerance));
  }

  /** What the direct sum is built for: a sample at this grade's tolerance, or all the targets to rounding. */
  directOptions(targets: DirectTargets): GeneratedSumOptions {
    const order = totalOrder(this.setup.coupling);
    return targets !== "all"
      ? {
        precision: { tolerance: this.referenceTolerance, order },
        targetCount: targets.count,
        closeDistance: this.setup.allPairs ? Infinity : this.model.typicalLeafSide(),
      }
      : {
        precision: { tolerance: LEAST_TOLERANCE, order },
        targetCount: this.setup.points.targets.count,
        // In a cell, the table's errors are below the rounding of the rest.
        closeDistance: this.setup.cell ? 0 : Infinity,
      };
  }

  directSum(targets: DirectTargets): GeneratedSum {
    return this.#kept(this.#directSums, targets, () => new GeneratedSum(this.setup, this.directOptions(targets)));
  }

  /** Writes the caller's strengths into the records. */
  load(given: Strengths): Loaded {
    const { tree, points, frame, cell, coupling: { kinds, mixing } } = this.setup;
    const sources = this.#duplicates?.[0];
    const strengths = given.map((values, kind) =>
      sources ? sumOverDuplicates(sources.index, sources.distinct, values, kinds[kind].width) : values
    );

    // Strengths are scaled to about 1, which keeps their squares in range and rounds nothing.
    const strongest = Math.max(...kinds.map(({ order }, kind) => maxAbs(strengths[kind]) / frame.unit ** order));
    const units = { charge: powerOfTwoNear(strongest), length: frame.unit };
    const leafSums = writeStrengths(tree, points, strengths, units);
    const netCharge = cell && !mixing ? compensatedSum(strengths[0]) / units.charge : 0;
    return { strengths, units, netCharge, leafSums };
  }

  /** Gives every one of the caller's targets its part of a field at the distinct ones. */
  withDuplicates(field: Field): Field {
    const targets = this.#duplicates?.at(-1);
    const { parts } = this.setup.coupling;
    return targets
      ? field.map((values, i) => copyToDuplicates(targets.index, values, parts[i].components.length))
      : field;
  }

  /** One of the caller's targets that a sorted target stands for. */
  callersTarget(sorted: number): number {
    const distinct = this.setup.points.targets.order[sorted];
    return this.#duplicates?.at(-1)?.index.indexOf(distinct) ?? distinct;
  }

  /** The distinct points, in their original order and units. */
  distinctPositions(): Positions {
    const { frame, points: { layout, sources, targets } } = this.setup;
    const { dim } = layout;
    const vectorsFrom = (firstSlot: number): Float64Array[] =>
      [...new Set([sources, targets])].map(({ records, stride, order, count }) => {
        const cloud = new Float64Array(dim * count);
        for (let i = 0; i < count; i++) {
          for (let axis = 0; axis < dim; axis++) {
            cloud[dim * order[i] + axis] = frame.unit * records[stride * i + firstSlot + axis];
          }
        }
        return cloud;
      });
    return {
      clouds: vectorsFrom(0),
      lowParts: layout.low === undefined ? undefined : vectorsFrom(inDoubles(layout.low)),
    };
  }

  /** Looks something up, or builds it in the arena. If that fails, the arena is left as it was. */
  #kept<Key, Value>(known: Map<Key, Value>, key: Key, build: () => Value): Value {
    const { arena } = this.setup.executor;
    const top = arena.top;
    try {
      if (!known.has(key)) known.set(key, build());
      return known.get(key)!;
    } catch (error) {
      arena.reset(top);
      throw error;
    }
  }

  #dropAll(): void {
    this.#engines.clear();
    this.#directSums.clear();
    this.setup.executor.arena.reset(this.#pointsEnd);
  }
}
