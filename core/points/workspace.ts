/**
 * A problem's points, sorted into the trees of its subdomains, with the engines and direct sums that have been built on them.
 *
 * One tree serves every tolerance down to a tenth of eps. Much tighter ones want larger leaves, and may find the kernel
 * smooth only at a deeper level. So tolerances fall into grades, each with a workspace of its own. Most plans need only
 * grade 0.
 */
import { ErrorModel } from "../accuracy/error-model.ts";
import type { Sample, SampleSize } from "../accuracy/sample.ts";
import { totalOrder } from "../coupling/coupling.ts";
import { GeneratedSum, generatedSumCost, type GeneratedSumOptions } from "../direct/generated-sum.ts";
import { maxAbs, powerOfTwoNear } from "../math/arrays.ts";
import { copyToDuplicates, mergePositions, sumOverDuplicates } from "../problem/coincident.ts";
import type { Field, Strengths } from "../problem/field.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { type LeafSums, sourceGroups, type Units, writeStrengths } from "../problem/records.ts";
import { subdomainsFor } from "../problem/size.ts";
import { LEAST_TOLERANCE } from "../splitting/precision.ts";
import { tightestEngineSeconds } from "../tuning.ts";
import { Engine } from "./engine.ts";
import { type Setup, setUp, type Subdomain } from "./setup.ts";

/** The ratio between the tightest tolerances of two grades in a row. */
const GRADE_RATIO = 1000;

/** A grade's direct sum is this many times tighter than its tightest engine, which it has to check. */
const REFERENCE_MARGIN = 10;

/** Engines are kept for later strengths until they take this much memory. Then all are dropped to make room. */
const KEPT_BYTES = 32e6;

/** A direct sum gives every subdomain all its targets. So a divided sum has none at more targets than this. */
const MOST_TARGETS_EVERYWHERE = 1e5;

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
  /** The strengths of this rank's distinct sources, in the caller's units. */
  readonly strengths: Strengths;
  readonly units: Units;
  /** The net charge in those units. It matters only in a cell, and not where channels are mixed, which leaves out k = 0. */
  readonly netCharge: number;
  /** By subdomain, and then by kind. */
  readonly leafSums: readonly LeafSums[][];
}

export class Workspace {
  readonly setup: Setup;
  /** This rank's distinct points, in their original order and units. */
  readonly distinct: Positions;
  /** The tolerance of the direct sum that checks this workspace's engines. */
  readonly referenceTolerance: number;
  /** By subdomain, how many of the caller's targets each sorted one stands for, if any were merged. */
  readonly multiplicities?: Float64Array[];
  readonly model: ErrorModel;
  readonly #problem: Problem;
  /** For the sources, and then for the targets if they are separate. */
  readonly #duplicates?: Duplicates[];
  /** Where the points end in each arena, and the engines and direct sums begin. */
  readonly #pointsEnds: number[];
  readonly #engines = new Map<number, Engine>();
  readonly #directSums = new Map<DirectTargets, GeneratedSum>();

  /** With several `vectors`, its engines take so many at once, and no fewer. */
  constructor(problem: Problem, positions: Positions, readonly grade: number, vectors = 1) {
    const { dim } = problem.kernel;
    const tightest = tightestOfGrade(problem.eps, grade);
    this.#problem = problem;
    this.referenceTolerance = Math.max(LEAST_TOLERANCE, tightest / REFERENCE_MARGIN);

    const options = { tightest, vectors, perRank: vectors > 1 ? 1 : subdomainsFor(problem, 10 * tightest) };
    const setup = setUp(problem, positions, { ...options, isMerged: false });
    const merged = setup ? undefined : mergePositions(dim, positions);
    this.distinct = merged?.positions ?? positions;
    this.setup = setup ?? setUp(problem, this.distinct, { ...options, isMerged: true })!;
    this.#duplicates = merged?.indices.map((index, i) => ({ index, distinct: this.distinct.clouds[i].length / dim }));
    this.multiplicities = this.#duplicates && this.#countsAtTargets(this.#duplicates.at(-1)!);
    this.#pointsEnds = this.#tops();

    const { subdomains, ghosts } = this.setup;
    const modelled = subdomains.map((each, here) => {
      return { ...each, unit: each.frame.unit, multiplicity: this.multiplicities?.[here] };
    });
    this.model = new ErrorModel(problem.ranks, modelled, ghosts);
  }

  /** This rank's first subdomain. It tells what all have in common, such as the frame and the levels of the tree. */
  get first(): Subdomain {
    return this.setup.subdomains[0];
  }

  engine(tolerance: number): Engine {
    const isFull = this.#tops().reduce((bytes, top, here) => bytes + top - this.#pointsEnds[here], 0) > KEPT_BYTES;
    if (!this.#engines.has(tolerance) && this.#problem.ranks.some(isFull)) this.#dropAll();
    return this.#kept(this.#engines, tolerance, () => new Engine(this.setup, tolerance));
  }

  /** Whether the direct sum at every target is about as quick as the tightest engine. */
  isDirectSumQuick(): boolean {
    const { ranks } = this.#problem;
    const { subdomains, ghosts } = this.setup;
    const options = this.#directOptions("all");
    if (ghosts && options.targetCount > MOST_TARGETS_EVERYWHERE) return false;

    const seconds = ranks.size * subdomains.length * generatedSumCost(ranks, subdomains, options).seconds;
    return seconds <= tightestEngineSeconds(this.#countOf("sources") + options.targetCount);
  }

  directSum(targets: DirectTargets): GeneratedSum {
    const build = (): GeneratedSum =>
      new GeneratedSum(this.#problem.ranks, this.setup.subdomains, this.#directOptions(targets));
    return this.#kept(this.#directSums, targets, build);
  }

  /** Writes the caller's strengths into the records. */
  load(given: Strengths): Loaded {
    const { ranks, cell, coupling: { kinds, mixing } } = this.#problem;
    const { subdomains, shipping, ghosts } = this.setup;
    const { unit } = this.first.frame;
    const sources = this.#duplicates?.[0];
    const strengths = given.map((values, kind) =>
      sources ? sumOverDuplicates(sources.index, sources.distinct, values, kinds[kind].width) : values
    );

    // Strengths are scaled to about 1, which keeps their squares in range and rounds nothing.
    const strongest = Math.max(...kinds.map(({ order }, kind) => maxAbs(strengths[kind]) / unit ** order));
    const units = { charge: powerOfTwoNear(ranks.max(strongest)), length: unit };
    const netCharge = cell && !mixing ? ranks.compensatedSum(strengths[0]) / units.charge : 0;

    const arrived = strengths.map((values, kind) => shipping.toSources(values, kinds[kind].width));
    const leafSums = subdomains.map(({ tree, points }, here) => {
      const byGroup = sourceGroups(points).map((_, group) => arrived.map((ofKind) => ofKind[here][group]));
      return writeStrengths(tree, points, byGroup, units);
    });
    ghosts?.fetchStrengths();
    return { strengths, units, netCharge, leafSums };
  }

  /** Gives every one of the caller's targets its part of a field at the distinct ones. */
  withDuplicates(field: Field): Field {
    const targets = this.#duplicates?.at(-1);
    const { parts } = this.#problem.coupling;
    return targets
      ? field.map((values, i) => copyToDuplicates(targets.index, values, parts[i].components.length))
      : field;
  }

  /** For each target of a whole sample, its place among this rank's distinct ones, or −1 if it is another rank's. */
  distinctTargets({ targets }: Sample): number[] {
    const { ranks } = this.#problem;
    const { subdomains, shipping } = this.setup;
    const places = subdomains.flatMap(({ points }, here) =>
      targets[here].map((sorted) => [subdomains.length * ranks.rank + here, points.targets.order[sorted]])
    );
    return ranks.concatRows(places, 2).map(([subdomain, place]) => shipping.originOf(subdomain, place));
  }

  /** The same among the caller's own targets. Of several at one place, it takes the first. */
  callersTargets(sample: Sample): number[] {
    return this.distinctTargets(sample).map((distinct) =>
      this.#duplicates?.at(-1)?.index.indexOf(distinct) ?? distinct
    );
  }

  /** Gives up the memory and the threads. */
  release(): void {
    for (const { executor } of this.setup.subdomains.toReversed()) executor.release();
  }

  /** What the direct sum is built for: a sample at this grade's tolerance, or all the targets to rounding. */
  #directOptions(targets: DirectTargets): GeneratedSumOptions {
    const { coupling, cell, allPairs } = this.first;
    const order = totalOrder(coupling);
    return targets !== "all"
      ? {
        precision: { tolerance: this.referenceTolerance, order },
        targetCount: targets.count,
        closeDistance: allPairs ? Infinity : this.model.typicalLeafSide(),
      }
      : {
        precision: { tolerance: LEAST_TOLERANCE, order },
        targetCount: this.#countOf("targets"),
        // In a cell, the table's errors are below the rounding of the rest.
        closeDistance: cell ? 0 : Infinity,
      };
  }

  /** The distinct sources or targets of all the ranks. */
  #countOf(set: "sources" | "targets"): number {
    return this.#problem.ranks.total(...this.setup.subdomains.map(({ points }) => points[set].count));
  }

  #countsAtTargets({ index, distinct }: Duplicates): Float64Array[] {
    const { subdomains, shipping } = this.setup;
    const counts = shipping.toTargets(sumOverDuplicates(index, distinct, new Uint8Array(index.length).fill(1)), 1);
    return subdomains.map(({ points }, here) =>
      Float64Array.from(points.targets.order, (place) => counts[here][place])
    );
  }

  /** Looks something up, or builds it in the arenas. If that fails on any rank, the arenas are left as they were. */
  #kept<Key, Value>(known: Map<Key, Value>, key: Key, build: () => Value): Value {
    const tops = this.#tops();
    try {
      if (!known.has(key)) known.set(key, this.#problem.ranks.together(build));
      return known.get(key)!;
    } catch (error) {
      this.#resetTo(tops);
      throw error;
    }
  }

  #dropAll(): void {
    this.#engines.clear();
    this.#directSums.clear();
    this.#resetTo(this.#pointsEnds);
  }

  #tops(): number[] {
    return this.setup.subdomains.map(({ executor }) => executor.arena.top);
  }

  #resetTo(tops: readonly number[]): void {
    this.setup.subdomains.forEach(({ executor }, here) => executor.arena.reset(tops[here]));
  }
}
