/**
 * The direct sum at chosen targets, in generated loops. It checks an engine's result at a sample, and at all the targets
 * it is a plan's last resort.
 *
 * In free space it takes every pair. In a cell it is an Ewald sum (§3.1), split at a larger radius and to a tighter
 * tolerance than the engine's. Its smooth part varies so slowly across a box that a few Chebyshev terms hold it.
 */
import { channelCount, slotCount } from "../coupling/coupling.ts";
import { blockLoops } from "../far-field/block-loops.ts";
import { Packing } from "../far-field/blocks.ts";
import type { LatticeSum, TopBoxes } from "../far-field/leaves.ts";
import { type PointLeaves, pointLeaves } from "../far-field/point-leaves.ts";
import { chooseShape } from "../far-field/resolution.ts";
import { expansionUnit, farFieldLanes } from "../far-field/single-precision.ts";
import { joined, tabulate } from "../math/arrays.ts";
import { keptWith } from "../math/kept.ts";
import { type ResidualLevel, wholeKernel } from "../near-field/residual-tables.ts";
import { generatedEwaldCutoff } from "../periodic/cutoff.ts";
import { smoothPart } from "../periodic/smooth-part.ts";
import type { Cell } from "../problem/cell.ts";
import { addToPotential, inDoubles, type SortedPoints } from "../problem/records.ts";
import { entrywiseSum, type Ranks } from "../ranks/ranks.ts";
import { type Job, Program } from "../simd/program.ts";
import { LEAST_TOLERANCE, type Precision } from "../splitting/precision.ts";
import { keptSplitting } from "../splitting/tune.ts";
import { generatedPairSeconds } from "../tuning.ts";
import { GeneratedPairs, type SortedSum } from "./generated-pairs.ts";

/** The table gets this share of the tolerance, since it alone can err at its worst for many pairs together. */
const TABLE_SHARE = 0.3;

/** What a generated sum is built for. */
export interface GeneratedSumOptions {
  readonly precision: Precision;
  /** About how many targets a call will choose. */
  readonly targetCount: number;
  /** Pairs within about this distance, in the tree's unit, have the table's errors bounded. That slows them. */
  readonly closeDistance: number;
}

/** The time that a generated sum takes, and how it is done in a cell. */
interface GeneratedSumCost {
  readonly seconds: number;
  /** The radius that it is split at, in the tree's unit. */
  readonly radius: number;
  /** The level in whose boxes it takes the sources: the engine's top level, or a coarser one. */
  readonly top: number;
}

/** The cost for a mean subdomain. `subdomains` are this rank's. */
export function generatedSumCost(
  ranks: Ranks,
  subdomains: readonly SortedSum[],
  { precision, targetCount }: GeneratedSumOptions,
): GeneratedSumCost {
  const [{ kernel, cell, frame, tree, top: engineTop }] = subdomains;
  const mean = (count: (sum: SortedSum) => number): number =>
    ranks.total(...subdomains.map(count)) / (ranks.size * subdomains.length);
  const sources = mean(({ points }) => points.sources.count);
  if (!cell) {
    return { seconds: generatedPairSeconds(sources * targetCount, precision.order), radius: Infinity, top: 0 };
  }

  const widths = frame.widths.map((width) => frame.unit * width);
  const choices = [engineTop, engineTop - 1].map((top) => {
    const { seconds, radius } = generatedEwaldCutoff(kernel, cell, widths, {
      sources,
      targets: targetCount,
      boxes: mean((sum) => sum.tree.levels[top].filter((box) => sum.points.sources.size(box) > 0).length),
      boxSide: frame.unit * tree.sideAt(top),
      precision,
    });
    return { seconds, radius: radius / frame.unit, top };
  });
  return choices.sort((a, b) => a.seconds - b.seconds)[0];
}

/** The lattice sum of the mollified kernel M, from the sources' moments in one subdomain's boxes of the top level. */
class SmoothSum {
  /** What is left of the kernel, for the pairs. */
  readonly residual: ResidualLevel;
  readonly latticeSum: LatticeSum;
  readonly #sum: SortedSum;
  readonly #constant: number;
  readonly #leaves: PointLeaves;
  readonly #boxes: TopBoxes;
  readonly #toModes: Job;
  readonly #fromModes: Job;

  constructor(program: Program, sum: SortedSum, cell: Cell, radius: number, wanted: Precision) {
    const { kernel, coupling: channels, frame, tree, top, points } = sum;
    const { dim } = tree;
    this.#sum = sum;

    // Where the radius spans several periods, the errors of a source's images add with one sign.
    const images = cell.sides.reduce((count, side) => count * Math.max(1, frame.unit * radius / side), 1);
    const precision = { ...wanted, tolerance: Math.max(LEAST_TOLERANCE, wanted.tolerance / images) };
    const problem = { kernel, family: "pswf", side: 2 * frame.unit * radius, smoothLevel: Infinity, top: 1 } as const;
    const splitting = keptSplitting(problem, 1, precision);
    this.residual = { level: 0, scale: splitting.series.scale(1), treeSide: radius };

    const options = { dim, side: tree.sideAt(top) / (2 * radius), precision };
    const windows = splitting.windows.map((window) => [window]);
    const lanes = farFieldLanes(splitting, precision.tolerance, tree.sideAt(top));
    const unit = expansionUnit(splitting, lanes);
    const packing = keptWith(splitting, options, () => new Packing(chooseShape(windows, options), dim - 1, lanes));
    const leaves = pointLeaves(program, tree, { ...points, images: undefined }, {
      channels,
      packingAt: () => packing,
      unit,
    });
    const arrays = new Map(
      tree.levels[top].map((box) => [box, program.arena.reserve(channelCount(channels) * packing.bytes)]),
    );
    this.#leaves = leaves;
    this.#boxes = {
      channels,
      packing,
      unit,
      senders: tree.levels[top].filter(leaves.hasSources),
      receivers: tree.levels[top].filter(leaves.hasTargets).sort((a, b) =>
        points.targets.start(a) - points.targets.start(b)
      ),
      arrayOf: (box, channel) => arrays.get(box)! + channel * packing.bytes,
    };

    const smooth = smoothPart(program, splitting, { ...sum, cell });
    this.#constant = smooth.constant;
    this.latticeSum = smooth.latticeSum(this.#boxes);
    this.#toModes = program.record((job) => {
      for (const box of this.#boxes.senders) {
        job.call(blockLoops(packing.format).clear, arrays.get(box)!, channels.inputs.length * packing.bytes);
        for (const channel of channels.inputs.keys()) {
          leaves.anterpolate(job, box, this.#boxes.arrayOf(box, channel), channel);
        }
        job.endTask();
      }
      job.barrier();
      this.latticeSum.recordModes(job);
    });
    this.#fromModes = program.record((job) => this.latticeSum.recordLocalExpansions(job));
    program.routines.push(...leaves.evaluationsAt(top));
  }

  /** Finds the subdomain's share of the modes. */
  findModes(): void {
    this.#sum.executor.run(this.#toModes);
  }

  /** Once the modes are whole, adds M's sum to the field of the chosen targets. `netCharge` is in the arena's units. */
  addTo(chosen: readonly number[], netCharge: number): void {
    const { executor, points } = this.#sum;
    const { arena } = executor;
    if (chosen.length === 0) return;
    executor.run(this.#fromModes);

    // The targets differ from call to call, so their job is recorded now, and freed once it has run.
    const top = arena.top;
    const evaluation = this.#toModes.program.record((job) => {
      let next = 0;
      for (const box of this.#boxes.receivers) {
        const boxEnd = points.targets.end(box);
        while (next < chosen.length && chosen[next] < boxEnd) {
          const start = chosen[next];
          let end = start;
          for (; chosen[next] === end && end < boxEnd; next++) end++;
          for (const channel of this.#boxes.channels.outputs.keys()) {
            this.#leaves.evaluateRun(job, box, this.#boxes.arrayOf(box, channel), channel, { start, end });
          }
          addToPotential(points, this.#constant * netCharge, start, end);
        }
        job.endTask();
      }
    });
    arena.commit();
    executor.run(evaluation);
    arena.reset(top);
  }
}

/** One subdomain's loops. */
interface Loops {
  readonly points: SortedPoints;
  readonly pairs: GeneratedPairs;
  readonly smooth?: SmoothSum;
}

function loadLoops(sum: SortedSum, radius: number, { precision, closeDistance }: GeneratedSumOptions): Loops {
  const { executor, kernel, coupling, cell, tree, frame, points } = sum;
  const program = new Program(executor.arena);
  const smooth = cell && new SmoothSum(program, sum, cell, radius, precision);

  const tolerance = TABLE_SHARE * precision.tolerance;
  const tabulated = smooth?.residual ?? wholeKernel(kernel, tree, frame.unit);
  const pairs = new GeneratedPairs(program, sum, tabulated, {
    formula: cell ? coupling.residual : coupling.whole,
    order: precision.order,
    tolerance,
    relativeTolerance: tolerance,
    closeExponent: Math.min(0, Math.round(2 * Math.log2(closeDistance / tabulated.treeSide))),
  });
  executor.load(program, sum.threads);
  return { points, pairs, smooth };
}

/** Some targets' coordinates, each followed by its low parts. */
function coordinatesOf({ layout: { dim, low }, targets }: SortedPoints, chosen: readonly number[]): Float64Array {
  const coordinates = new Float64Array(2 * dim * chosen.length);
  const slots = low === undefined ? dim : 2 * dim;
  for (const [i, target] of chosen.entries()) {
    for (let k = 0; k < slots; k++) coordinates[2 * dim * i + k] = targets.records[targets.stride * target + k];
  }
  return coordinates;
}

export class GeneratedSum {
  /** The least tolerance that the table would have met, as of the latest sum. */
  achieved = 0;
  readonly #ranks: Ranks;
  readonly #subdomains: Loops[];

  constructor(ranks: Ranks, subdomains: readonly SortedSum[], options: GeneratedSumOptions) {
    const { radius, top } = generatedSumCost(ranks, subdomains, options);
    this.#ranks = ranks;
    this.#subdomains = subdomains.map((sum) => loadLoops({ ...sum, top }, radius, options));
  }

  /**
   * Overwrites the field in the records of the chosen targets of each subdomain, which must be in ascending order.
   * `netCharge` is in the arena's units. Returns the bound on the errors of close pairs, by part and then by target, for
   * every rank's targets.
   */
  writeAt(chosen: readonly number[][], netCharge: number, onProgress?: (fraction: number) => void): Float64Array[] {
    const ranks = this.#ranks;
    const subdomains = this.#subdomains;
    const [{ points: { layout: { dim, parts } }, pairs }] = subdomains;
    const slots = slotCount(parts);
    const width = slots + parts.length;

    const byRank = ranks.gather(
      joined(Float64Array, subdomains.map(({ points }, here) => coordinatesOf(points, chosen[here]))),
    );
    const everywhere = joined(Float64Array, byRank);
    const sums = ranks.sum(entrywiseSum(subdomains.map((each) => each.pairs.sumAt(everywhere, onProgress))));
    this.achieved = ranks.max(Math.max(...subdomains.map((each) => each.pairs.achieved)));

    let row = byRank.slice(0, ranks.rank).reduce((before, { length }) => before + length / (2 * dim), 0);
    for (const [here, { points: { layout, targets } }] of subdomains.entries()) {
      for (const target of chosen[here]) {
        targets.records.set(
          sums.subarray(width * row, width * row + slots),
          targets.stride * target + inDoubles(layout.field),
        );
        row++;
      }
    }
    if (subdomains[0].smooth) this.#addSmoothPart(chosen, netCharge);

    return parts.map((_, part) =>
      new Float64Array(tabulate(sums.length / width, (i) => pairs.talliedError(part, sums[width * i + slots + part])))
    );
  }

  #addSmoothPart(chosen: readonly number[][], netCharge: number): void {
    const smooths = this.#subdomains.map(({ smooth }) => smooth!);
    for (const smooth of smooths) smooth.findModes();
    this.#ranks.addUp(smooths.map(({ latticeSum }) => latticeSum.modes()));
    smooths.forEach((smooth, here) => smooth.addTo(chosen[here], netCharge));
  }
}
