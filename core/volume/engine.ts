/**
 * The continuous DMK algorithm (§3.6), which the paper calls the box code. An engine is for one tree and one tolerance:
 * it is recorded once, and then run for any density on that tree.
 */
import { type Grid, nodesPerBox } from "../density/density.ts";
import { scalarCoupling } from "../coupling/scalar.ts";
import { FarField } from "../far-field/far-field.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { maxAbs, memoize, norm, powerOfTwoNear } from "../math/arrays.ts";
import { type Phase, type PhaseTimes, type Progress, runPhases } from "../problem/phases.ts";
import type { Executor } from "../simd/executor.ts";
import { type Job, Program } from "../simd/program.ts";
import { termError, type TunedSplitting, tuneSplitting } from "../splitting/tune.ts";
import { VOLUME } from "./budgets.ts";
import { VolumeLeaves } from "./leaves.ts";
import { volumeNearField } from "./near-field.ts";
import { NodeArray } from "./node-arrays.ts";
import { type ResidualGaussians, residualGaussians, volumeRoute } from "./residual-gaussians.ts";

/** A Gaussian splitting, with its residuals in the form that the near field needs. */
export interface VolumeSplitting {
  readonly splitting: TunedSplitting;
  /** The Gaussians of R_(l+1), which is what remains between leaves of level l once they have exchanged D_l. */
  readonly residualBelow: (level: number) => ResidualGaussians;
}

/** One run of an engine, in the caller's units. */
interface VolumeRun {
  /** The potential at the nodes. */
  readonly values: Float64Array;
  /** The estimated ℓ2 norm of its error. */
  readonly error: number;
  readonly seconds: PhaseTimes;
}

/**
 * The splitting for a root of the given side, with leaves down to level `depth`. The tolerance holds for derivatives up
 * to the given `order`.
 */
export function volumeSplitting(
  kernel: KernelFacts,
  side: number,
  depth: number,
  tolerance: number,
  order: number,
): VolumeSplitting {
  const problem = { kernel, family: "gaussian", route: volumeRoute, side, smoothLevel: Infinity } as const;
  // The deepest leaves exchange plane waves too, so the series goes one level beyond the tree.
  const splitting = tuneSplitting(problem, depth + 1, { tolerance, order });

  const { scale, c } = splitting.series;
  const nearTolerance = VOLUME.nearShare * tolerance;
  const residualBelow = memoize((level: number) => residualGaussians(scale(level + 1), c, nearTolerance));
  return { splitting, residualBelow };
}

export class VolumeEngine {
  readonly executor: Executor;
  readonly tolerance: number;
  readonly splitting: TunedSplitting;
  readonly #grid: Grid;
  readonly #residualBelow: VolumeSplitting["residualBelow"];
  readonly #far: FarField;
  readonly #density: NodeArray;
  readonly #potential: NodeArray;
  /** The passes, in the order that they run. */
  readonly #jobs: [Phase, Job][];

  constructor(executor: Executor, options: { kernel: KernelFacts; grid: Grid; tolerance: number; threads: number }) {
    const { kernel, grid, tolerance, threads } = options;
    const { tree, domain } = grid;
    this.executor = executor;
    this.tolerance = tolerance;
    this.#grid = grid;

    const precision = { tolerance, order: 0 };
    const { splitting, residualBelow } = volumeSplitting(kernel, domain.side, tree.depth, tolerance, precision.order);
    this.splitting = splitting;
    this.#residualBelow = residualBelow;

    const { arena } = executor;
    const program = new Program(arena);
    this.#density = new NodeArray(arena, grid);
    this.#potential = new NodeArray(arena, grid);

    const channels = scalarCoupling(tree.dim, { order: 0, hasDipoles: false });
    this.#far = new FarField(program, tree, { splitting, precision, channels, leavesExchange: true });
    const volumeLeaves = new VolumeLeaves(program, grid, this.#far.layouts[0].leafPacking);
    const farJobs = this.#far.record({
      hasSources: () => true,
      hasTargets: () => true,
      anterpolate: (job, leaf, to) => volumeLeaves.anterpolate(job, leaf, this.#density, to),
      evaluate: (job, leaf, from) => volumeLeaves.evaluate(job, leaf, from, this.#potential),
    });
    arena.checkFits();

    const nearJob = volumeNearField(program, {
      grid,
      residualBelow,
      density: this.#density,
      potential: this.#potential,
    });
    this.#jobs = [["near", nearJob], ...farJobs];
    executor.load(program, threads);
  }

  /** Whether rounding error already limits the splitting, so that a tighter tolerance would gain nothing. */
  get isAtFloor(): boolean {
    return this.splitting.isAtFloor ?? false;
  }

  /** Computes the potential of the density that has the given values at the nodes. */
  apply(values: Float64Array, onProgress?: Progress): VolumeRun {
    // The passes see the density in a unit that brings it near 1, and integrate in the tree's units.
    const { side, dim } = this.#grid.domain;
    const densityUnit = powerOfTwoNear(maxAbs(values));
    const volumeUnit = side ** dim;

    this.#density.write(values, 1 / densityUnit);
    this.#potential.clear();
    const seconds = runPhases(this.#jobs, (job, report) => this.executor.run(job, report), onProgress);
    const potential = this.#potential.read(densityUnit * volumeUnit);

    const farError = VOLUME.typicalFar[dim] * this.#farErrorBound(densityUnit);
    const nearError = VOLUME.typicalNear * this.#nearErrorBound(values);
    return { values: potential, error: (farError + nearError) * volumeUnit, seconds };
  }

  /**
   * The ℓ2 norm over the nodes of the far field's error in the latest run. As for points, it is each level's error per
   * unit charge, times the charge that the level sees: the largest moment of each of its boxes.
   */
  #farErrorBound(densityUnit: number): number {
    const { tree } = this.#grid;
    const moments = this.executor.arena.doubles(this.#far.largestMoments!, tree.count);
    const nodes = nodesPerBox(tree, this.#grid.nodesPerLeaf);
    // A box's charge reaches every node of its colleagues. This is its ℓ2 norm over them.
    const chargeNorm = (box: number): number =>
      densityUnit * moments[box] * Math.sqrt(tree.sumOverColleagues(box, nodes));

    // A smooth density gives the levels errors of one sign, so they add directly rather than in squares.
    const { windows: [window], differences } = this.splitting;
    let bound = termError(window)[0] * chargeNorm(0);
    for (let level = 0; level < differences.length; level++) {
      bound += termError(differences[level])[0] * norm(tree.levels[level].map(chargeNorm));
    }
    return bound;
  }

  /** The same for the near field: in each leaf, the integral of its residual's error, times the density there. */
  #nearErrorBound(values: Float64Array): number {
    const grid = this.#grid;
    const { tree } = grid;
    const leafErrors = grid.leaves.map((leaf) => {
      const level = tree.level(leaf);
      const radius = tree.sideAt(level + 1);
      return this.#residualBelow(level).error * radius ** tree.dim * norm(grid.valuesOn(leaf, values));
    });
    return norm(leafErrors);
  }
}
