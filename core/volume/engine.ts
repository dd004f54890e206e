/** The continuous DMK algorithm (§3.6) for one tree and one tolerance: recorded once, and run for any density on it. */
import { VOLUME } from "../accuracy/budgets.ts";
import { FarField } from "../far-field/far-field.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { maxAbs, memoize, norm, powerOfTwoNear } from "../math/arrays.ts";
import { type Phase, type PhaseTimes, type Progress, runPhases } from "../problem/phases.ts";
import type { Executor } from "../simd/executor.ts";
import { type Job, Program } from "../simd/program.ts";
import { errorOf, type TunedSplitting, tuneSplitting } from "../splitting/tune.ts";
import type { Grid } from "./density.ts";
import { VolumeLeaves } from "./leaves.ts";
import { volumeNearField } from "./near-field.ts";
import { NodeArray } from "./node-arrays.ts";
import { type ResidualGaussians, residualGaussians, volumeRoute } from "./residual-gaussians.ts";

/** The splitting for a root of the given side, with leaves down to `depth`, each exchanging its own plane waves. */
export function volumeSplitting(
  kernel: KernelFacts,
  side: number,
  depth: number,
  tolerance: number,
  order: number,
) {
  const problem = { kernel, family: "gaussian", route: volumeRoute, side, smoothLevel: Infinity } as const;
  const splitting = tuneSplitting(problem, depth + 1, { tolerance, order });
  const { scale, c } = splitting.series;
  const residualBelow = memoize((level: number) =>
    residualGaussians(scale(level + 1), c, VOLUME.nearShare * tolerance)
  );
  return { splitting, residualBelow };
}

export class VolumeEngine {
  readonly splitting: TunedSplitting;
  readonly #residualBelow: (level: number) => ResidualGaussians;
  readonly #far: FarField;
  readonly #density: NodeArray;
  readonly #potential: NodeArray;
  readonly #jobs: [Phase, Job][];

  constructor(
    readonly executor: Executor,
    kernel: KernelFacts,
    readonly grid: Grid,
    readonly tolerance: number,
    threads: number,
  ) {
    const { arena } = executor;
    const program = new Program(arena);
    const { tree, domain } = grid;
    const { splitting, residualBelow } = volumeSplitting(kernel, domain.side, tree.depth, tolerance, 0);
    this.splitting = splitting;
    this.#residualBelow = residualBelow;
    const density = this.#density = new NodeArray(arena, grid);
    const potential = this.#potential = new NodeArray(arena, grid);

    const far = this.#far = new FarField(program, tree, splitting, { tolerance, order: 0 }, true);
    const volumeLeaves = new VolumeLeaves(program, grid, far.leafPacking);
    const farJobs = far.record({
      hasSources: () => true,
      hasTargets: () => true,
      anterpolate: (job, leaf, to) => volumeLeaves.anterpolate(job, leaf, density, to),
      evaluate: (job, leaf, from) => volumeLeaves.evaluate(job, leaf, from, potential),
    });
    arena.checkFits();
    this.#jobs = [["near", volumeNearField(program, grid, residualBelow, density, potential)], ...farJobs];
    executor.load(program, threads);
  }

  get isAtFloor(): boolean {
    return this.splitting.isAtFloor ?? false;
  }

  /** The potential at the nodes, and the estimated ℓ2 norm of its error. */
  apply(values: Float64Array, onProgress?: Progress): { values: Float64Array; error: number; seconds: PhaseTimes } {
    const { side, dim } = this.grid.domain;
    const unit = powerOfTwoNear(maxAbs(values));
    this.#density.write(values, 1 / unit);
    this.#potential.clear();
    const seconds = runPhases(this.#jobs, (job, report) => this.executor.run(job, report), onProgress);
    return {
      values: this.#potential.read(unit * side ** dim),
      error: this.#estimate(values, unit) * side ** dim,
      seconds,
    };
  }

  /** As for points: each level's error per unit charge, times the charge that the level sees. */
  #estimate(values: Float64Array, unit: number): number {
    const { grid } = this;
    const { tree } = grid;
    const moments = this.executor.arena.doubles(this.#far.largestMoments, tree.count);
    const nodes = new Float64Array(tree.count);
    for (let box = tree.count - 1; box >= 0; box--) {
      if (tree.isLeaf(box)) nodes[box] = grid.nodesPerLeaf;
      if (box > 0) nodes[tree.parent(box)] += nodes[box];
    }
    const seen = (box: number): number => unit * moments[box] * Math.sqrt(tree.sumOverColleagues(box, nodes));
    const { window, differences } = this.splitting;
    const far = [
      errorOf(window)[0] * seen(0),
      ...differences.map((term, level) => errorOf(term)[0] * norm(tree.levels[level].map(seen))),
    ];
    const near = grid.leaves.map((leaf) => {
      const level = tree.level(leaf);
      return this.#residualBelow(level).error * tree.sideAt(level + 1) ** tree.dim * norm(grid.on(leaf, values));
    });
    // A smooth density gives the levels errors of one sign, so they add.
    return VOLUME.typicalFar[grid.domain.dim] * far.reduce((a, b) => a + b) + VOLUME.typicalNear * norm(near);
  }
}
