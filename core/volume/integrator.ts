/** Integrates densities against one kernel, to eps. It keeps the engines of the latest tree, and drives the controller. */
import { type Attempt, type Computation, control, FIRST_AIM } from "../accuracy/controller.ts";
import { checkResultFinite } from "../arguments.ts";
import { type Density, Grid, gridOf } from "../density/density.ts";
import { volumeOf } from "../density/domain.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { norm } from "../math/arrays.ts";
import { Attempts, type Progress } from "../problem/phases.ts";
import { checkFits } from "../simd/arena.ts";
import { Executor } from "../simd/executor.ts";
import { coreCount } from "../simd/threads.ts";
import { NODES_PER_THREAD } from "../tuning.ts";
import { VOLUME } from "./budgets.ts";
import { LeafEffects } from "./density-error.ts";
import { VolumeEngine } from "./engine.ts";
import type { Integrand } from "./integrand.ts";
import { KernelResponse } from "./kernel-response.ts";
import type { Solution } from "./potential.ts";
import type { VolumeStats } from "./stats.ts";

/** The least memory that a plan needs for each node: one double of density, and one of potential. */
const BYTES_PER_NODE = 16;

/** The floor, over the bound on the potential of |ρ|. */
const FLOOR_FACTOR = 5e-14;

/** The density's own error may take this share of eps. Refining it aims lower, so that once is enough. */
const DENSITY_SHARE = 0.7;
const DENSITY_AIM = 0.6;

export interface IntegratorOptions {
  readonly kernel: KernelFacts;
  readonly response: KernelResponse;
  readonly eps: number;
  readonly threads?: number;
  readonly onProgress?: Progress;
}

/** One run of an engine on a density. */
interface Run {
  readonly engine: VolumeEngine;
  readonly density: Density;
  readonly values: Float64Array;
}

export class Integrator {
  readonly #options: IntegratorOptions;
  /** The engines built for the latest tree, by tolerance. The first is enough unless the integral cancels. */
  readonly #engines = new Map<number, VolumeEngine>();
  #grid?: Grid;
  #planSeconds = 0;

  constructor(options: IntegratorOptions) {
    this.#options = options;
  }

  /** Builds the first engine for a tree, and returns the statistics of a plan that has yet to be applied. */
  prepare(grid: Grid): VolumeStats {
    const attempts = new Attempts();
    const engine = attempts.timed("plan", () => this.#engineFor(grid, this.#options.eps));
    return this.#stats(engine, attempts, 0);
  }

  /** The potential of an integrand. `attempts` holds any time that has been spent on it already. */
  solve(integrand: Integrand, attempts: Attempts = new Attempts(this.#options.onProgress)): Solution {
    const { kernel, eps } = this.#options;
    const { result: { engine, density, values }, estimatedError } = control(this.#computation(integrand, attempts));
    const stats = this.#stats(engine, attempts, estimatedError);
    attempts.finish();

    const source = { kernel, density, tolerance: engine.tolerance, threads: this.#threadsFor(gridOf(density)) };
    return { source, atNodes: values, eps, stats };
  }

  /** Gives up the engines' memory and threads. */
  release(): void {
    for (const { executor } of this.#engines.values()) executor.release();
    this.#engines.clear();
  }

  /** The potential in the form that the controller drives. Its errors are bounded and not sampled. */
  #computation(first: Integrand, attempts: Attempts): Computation<Run> {
    const { kernel, eps } = this.#options;
    let integrand = first;
    const floor = (): number => this.#floorOf(integrand.density);

    const attempt = (tolerance: number): Attempt<Run> => {
      const { density } = integrand;
      const engine = attempts.timed("plan", () => this.#engineFor(gridOf(density), tolerance));
      const { values, error, seconds } = engine.apply(density.values, attempts.begin());
      attempts.end(seconds);
      const size = norm(checkResultFinite("the potential", values));

      // Only now is it known how well the density is needed. The true potential may be larger by the engine's error.
      const rootCount = Math.sqrt(density.nodeCount);
      const densityError = integrand.error * rootCount;
      const allowed = eps * (size + error);
      if (densityError > DENSITY_SHARE * allowed && densityError > floor()) {
        const aim = DENSITY_AIM * Math.max(allowed, floor()) / rootCount;
        integrand = attempts.timed("plan", () => integrand.refined(aim));
        return attempt(tolerance);
      }

      const errors = [Math.hypot(error, densityError)];
      return { result: { engine, density, values }, norms: [size], errors, isTightest: engine.isAtFloor };
    };

    return {
      eps,
      subject: `${kernel.name} on this density`,
      parts: ["potential"],
      // Nothing is known beforehand, so the first attempt is at the tolerance eps.
      forecast: () => ({ norms: [1], errorPerTolerance: [FIRST_AIM] }),
      attempt,
      floor: () => [floor()],
    };
  }

  /** The ℓ2 norm over the nodes of the error that rounding may leave. */
  #floorOf(density: Density): number {
    const grid = gridOf(density);
    const sizeOn = (leaf: number): number =>
      norm(grid.valuesOn(leaf, density.values)) * Math.sqrt(volumeOf(grid.intervals(leaf)) / grid.nodesPerLeaf);
    const bound = new LeafEffects(grid, this.#options.response).ofWholeDensity(grid.leaves, sizeOn);
    return FLOOR_FACTOR * bound * Math.sqrt(grid.nodeCount);
  }

  #threadsFor(grid: Grid): number {
    return Math.min(this.#options.threads ?? coreCount(), Math.ceil(grid.nodeCount / NODES_PER_THREAD));
  }

  /** The engine for a tolerance. It is built on first use, and kept for later densities on the same tree. */
  #engineFor(grid: Grid, tolerance: number): VolumeEngine {
    if (grid !== this.#grid) this.release();
    this.#grid = grid;
    const known = this.#engines.get(tolerance);
    if (known) return known;

    checkFits(BYTES_PER_NODE * grid.nodeCount);
    const { kernel } = this.#options;
    const engine = Executor.build((executor) => {
      // The workers start up while the engine is being recorded.
      const threads = this.#threadsFor(grid);
      executor.startWorkers(threads);
      const perPair = VOLUME.firstShare[kernel.dim] * tolerance;
      return new VolumeEngine(executor, { kernel, grid, tolerance: perPair, threads });
    });
    this.#engines.set(tolerance, engine);
    return engine;
  }

  #stats({ executor, splitting }: VolumeEngine, attempts: Attempts, estimatedError: number): VolumeStats {
    this.#planSeconds += attempts.seconds.plan;
    return {
      threads: executor.usableThreads(this.#threadsFor(this.#grid!)),
      bandwidth: splitting.series.c,
      bytes: [...this.#engines.values()].reduce((bytes, engine) => bytes + engine.executor.arena.top, 0),
      seconds: { ...attempts.seconds, plan: this.#planSeconds },
      estimatedError,
      refinements: Math.max(0, attempts.count - 1),
    };
  }
}
