/** Volume potentials, u(x) = ∫ K(x − y) ρ(y) dy (§3.6), and the plan that computes many on one tree. */
import { type Computation, control, FIRST_AIM } from "../accuracy/controller.ts";
import { checkEps, checkOptions, checkResultFinite, checkRunOptions } from "../arguments.ts";
import { type Density, type Grid, gridOf } from "../density/density.ts";
import { volumeOf } from "../density/domain.ts";
import { checkKernel, type Kernel, type KernelFacts } from "../kernels/kernel.ts";
import { norm } from "../math/arrays.ts";
import { Attempts, PlanState, type Progress } from "../problem/phases.ts";
import { checkFits } from "../simd/arena.ts";
import { Executor } from "../simd/executor.ts";
import { coreCount } from "../simd/threads.ts";
import { amplitudeAt } from "../splitting/amplitude.ts";
import { NODES_PER_THREAD } from "../tuning.ts";
import { VOLUME } from "./budgets.ts";
import { VolumeEngine } from "./engine.ts";
import { potentialOn, type VolumePotential } from "./potential.ts";
import { checkIntegrable } from "./residual-gaussians.ts";
import type { VolumeStats } from "./stats.ts";

/** The options of `volumePotential` and `createVolumePlan`. */
export interface VolumeOptions {
  /** Any built-in kernel that is integrable at r = 0. */
  kernel: Kernel;
  density: Density;
  /** The bound on the relative ℓ2 error, from 1e-12 to 1e-2. By default 1e-6. */
  eps?: number;
  /** The most threads to use, the caller's among them. By default one per core. */
  threads?: number;
  /** Called as an evaluation goes from 0 to 1. If it throws, the evaluation stops. */
  onProgress?: Progress;
}

/** Everything about a volume potential that depends only on the tree. Dispose of it, or declare it with `using`. */
export interface VolumePlan extends Disposable {
  /** The potential of the density with these values at the nodes. */
  apply(values: ArrayLike<number>): VolumePotential;
  readonly stats: VolumeStats;
  dispose(): void;
}

/** The least memory that a plan needs for each node: one double of density, and one of potential. */
const BYTES_PER_NODE = 16;

/** The floor, over the kernel's size across the box times ∫ |ρ|. */
const FLOOR_FACTOR = 1e-13;

/** The potential at the nodes, and the tolerance that gave it. */
interface AtNodes {
  readonly tolerance: number;
  readonly values: Float64Array;
}

/** The ℓ2 norm over the nodes of the error that rounding may leave. */
function floorOf(kernel: KernelFacts, grid: Grid, density: Float64Array): number {
  const { side, dim } = grid.domain;
  let mass = 0;
  for (const leaf of grid.leaves) {
    const meanSize = norm(grid.valuesOn(leaf, density)) / Math.sqrt(grid.nodesPerLeaf);
    mass += meanSize * volumeOf(grid.intervals(leaf)) * side ** dim;
  }
  return FLOOR_FACTOR * amplitudeAt(kernel, side)[0] * mass * Math.sqrt(grid.nodeCount);
}

class BoxPlan implements VolumePlan {
  readonly #kernel: KernelFacts;
  readonly #grid: Grid;
  readonly #eps: number;
  readonly #threads: number;
  readonly #onProgress?: Progress;
  /** The engines built so far, by tolerance. The first is enough unless the integral cancels. */
  readonly #engines = new Map<number, VolumeEngine>();
  readonly #state = new PlanState();
  stats: VolumeStats;

  /** `caller` is the name of the public function, for messages. */
  constructor(caller: string, options: VolumeOptions) {
    const start = performance.now();

    checkOptions(caller, options, ["kernel", "density", "eps", "threads", "onProgress"]);
    const kernel = checkKernel(options.kernel);
    const grid = gridOf(options.density);
    if (kernel.dim !== grid.domain.dim) {
      throw new RangeError(`the kernel is ${kernel.name}, but the density is in ${grid.domain.dim}D`);
    }
    checkIntegrable(kernel);
    checkRunOptions(options);
    const eps = checkEps(options.eps);
    checkFits(BYTES_PER_NODE * grid.nodeCount);

    this.#kernel = kernel;
    this.#grid = grid;
    this.#eps = eps;
    this.#onProgress = options.onProgress;
    this.#threads = Math.min(options.threads ?? coreCount(), Math.ceil(grid.nodeCount / NODES_PER_THREAD));

    const { splitting, executor } = this.#engineFor(eps);
    this.stats = {
      threads: executor.startWorkers(this.#threads),
      bandwidth: splitting.series.c,
      bytes: executor.arena.top,
      seconds: { ...new Attempts().seconds, plan: (performance.now() - start) / 1000 },
      estimatedError: 0,
      refinements: 0,
    };
  }

  apply(values: ArrayLike<number>): VolumePotential {
    return this.#state.whileBusy(() => {
      const density = this.#grid.checkValues(values);

      const attempts = new Attempts(this.#onProgress);
      const { result: last, estimatedError } = control(this.#computation(density, attempts));

      this.stats = {
        ...this.stats,
        bytes: this.#bytesHeld(),
        seconds: { ...attempts.seconds, plan: this.stats.seconds.plan + attempts.seconds.plan },
        estimatedError,
        refinements: attempts.count - 1,
      };
      attempts.finish();

      const source = {
        kernel: this.#kernel,
        grid: this.#grid,
        density,
        tolerance: last.tolerance,
        threads: this.#threads,
      };
      return potentialOn(source, { atNodes: last.values, eps: this.#eps, stats: this.stats });
    });
  }

  dispose(): void {
    this.#state.dispose();
    for (const { executor } of this.#engines.values()) executor.release();
    this.#engines.clear();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** The potential of one density, in the form that the controller drives. Its errors are bounded and not sampled. */
  #computation(density: Float64Array, attempts: Attempts): Computation<AtNodes> {
    return {
      eps: this.#eps,
      subject: `${this.#kernel.name} on this density`,
      parts: ["potential"],
      // Nothing is known beforehand, so the first attempt is at the tolerance eps.
      forecast: () => ({ norms: [1], errorPerTolerance: [FIRST_AIM] }),
      attempt: (tolerance) => {
        const engine = attempts.timed("plan", () => this.#engineFor(tolerance));
        const { values, error, seconds } = engine.apply(density, attempts.begin());
        attempts.end(seconds);
        const norms = [norm(checkResultFinite("the potential", values))];
        return {
          result: { tolerance: engine.tolerance, values },
          norms,
          errors: [error],
          isTightest: engine.isAtFloor,
        };
      },
      floor: () => [floorOf(this.#kernel, this.#grid, density)],
    };
  }

  /** The engine for a tolerance. It is built on first use, and kept for later densities. */
  #engineFor(tolerance: number): VolumeEngine {
    const known = this.#engines.get(tolerance);
    if (known) return known;

    const engine = Executor.build((executor) => {
      // The workers start up while the engine is being recorded.
      const threads = executor.startWorkers(this.#threads);
      const perPair = VOLUME.firstShare[this.#kernel.dim] * tolerance;
      return new VolumeEngine(executor, { kernel: this.#kernel, grid: this.#grid, tolerance: perPair, threads });
    });
    this.#engines.set(tolerance, engine);
    return engine;
  }

  /** The shared memory of all the engines. */
  #bytesHeld(): number {
    let bytes = 0;
    for (const { executor } of this.#engines.values()) bytes += executor.arena.top;
    return bytes;
  }
}

/**
 * Prepares volume potentials on a density's tree, to be applied to any values at its nodes.
 *
 * @example
 * ```ts
 * const rho = resolveDensity({ density: (x, y) => Math.cos(x + y), box: { center: [0, 0], side: 1 } });
 * using plan = createVolumePlan({ kernel: laplace({ dim: 2 }), density: rho });
 * const twice = plan.apply(plan.apply(rho.values).values);
 * ```
 */
export function createVolumePlan(options: VolumeOptions): VolumePlan {
  return new BoxPlan("createVolumePlan", options);
}

/**
 * u(x) = ∫ K(x − y) ρ(y) dy over the density's box, in time linear in its nodes, to a relative ℓ2 error of `eps`.
 *
 * @example
 * ```ts
 * const rho = resolveDensity({ density: () => 1, box: { center: [0, 0, 0], side: 1 } });
 * volumePotential({ kernel: laplace({ dim: 3 }), density: rho }).evaluate([0, 0, 0]); // [2.380077…]
 * ```
 */
export function volumePotential(options: VolumeOptions): VolumePotential {
  const plan = new BoxPlan("volumePotential", options);
  try {
    return plan.apply(options.density.values);
  } finally {
    plan.dispose();
  }
}
