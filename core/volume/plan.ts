/** Volume potentials, u(x) = ∫ K(x − y) ρ(y) dy (§3.6), and the plan that computes many on one tree. */
import { checkEps, checkOptions, checkRunOptions } from "../arguments.ts";
import { type Density, densityOn, type Grid, gridOf } from "../density/density.ts";
import type { Domain } from "../density/domain.ts";
import { checkSampling, type DensityOptions } from "../density/resolve.ts";
import { checkKernel, type Kernel } from "../kernels/kernel.ts";
import { Attempts, PlanState, type Progress } from "../problem/phases.ts";
import { explainingMemory } from "../simd/memory.ts";
import { exactIntegrand, givenIntegrand, type Integrand, sampledIntegrand } from "./integrand.ts";
import { Integrator, type IntegratorOptions } from "./integrator.ts";
import { KernelResponse } from "./kernel-response.ts";
import { potentialOn, type Solution, type VolumePotential } from "./potential.ts";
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

/** The options of `volumePotential` for a density that is a function. */
export interface VolumeFunctionOptions
  extends Omit<VolumeOptions, "density">, Pick<DensityOptions, "density" | "box" | "order" | "features"> {}

/** Everything about a volume potential that depends only on the tree. Dispose of it, or declare it with `using`. */
export interface VolumePlan extends Disposable {
  /** The potential of the density with these values at the nodes. */
  apply(values: ArrayLike<number>): VolumePotential;
  readonly stats: VolumeStats;
  dispose(): void;
}

/** The options that every caller has, and those that come with a function. */
const COMMON_OPTIONS = ["kernel", "density", "eps", "threads", "onProgress"];
const SAMPLING_OPTIONS = ["box", "order", "features"];

/** Checks the options that every caller has, for a density in this domain and of this order. */
function checkIntegration(
  options: Omit<VolumeOptions, "density">,
  { domain, order }: { domain: Domain; order: number },
): IntegratorOptions {
  const kernel = checkKernel(options.kernel);
  if (kernel.dim !== domain.dim) {
    throw new RangeError(`the kernel is ${kernel.name}, but the density is in ${domain.dim}D`);
  }
  checkIntegrable(kernel);
  checkRunOptions(options);

  const { threads, onProgress } = options;
  const response = new KernelResponse(kernel, domain.side, order);
  return { kernel, response, eps: checkEps(options.eps), threads, onProgress };
}

class BoxPlan implements VolumePlan {
  readonly #grid: Grid;
  readonly #integrator: Integrator;
  readonly #state = new PlanState();
  stats: VolumeStats;

  constructor(options: VolumeOptions) {
    checkOptions("createVolumePlan", options, COMMON_OPTIONS);
    this.#grid = gridOf(options.density);
    this.#integrator = new Integrator(checkIntegration(options, this.#grid));
    this.stats = this.#integrator.prepare(this.#grid);
  }

  apply(values: ArrayLike<number>): VolumePotential {
    return this.#state.whileBusy(() => {
      const density = densityOn(this.#grid, this.#grid.checkValues(values));
      const solution = explainingMemory(() => this.#integrator.solve(exactIntegrand(density)));
      this.stats = solution.stats;
      return potentialOn(solution);
    });
  }

  dispose(): void {
    this.#state.dispose();
    this.#integrator.release();
  }

  [Symbol.dispose](): void {
    this.dispose();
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
  return explainingMemory(() => new BoxPlan(options));
}

/** Solves for one integrand, whose making counts as planning. */
function solveOnce(options: IntegratorOptions, makeIntegrand: () => Integrand): Solution {
  const attempts = new Attempts(options.onProgress);
  const integrator = new Integrator(options);
  try {
    return explainingMemory(() => integrator.solve(attempts.timed("plan", makeIntegrand), attempts));
  } finally {
    integrator.release();
  }
}

function potentialOfFunction(options: VolumeFunctionOptions): VolumePotential {
  checkOptions("volumePotential", options, [...COMMON_OPTIONS, ...SAMPLING_OPTIONS]);
  const sampling = checkSampling(options);
  const integration = checkIntegration(options, sampling);
  return potentialOn(solveOnce(integration, () => sampledIntegrand(sampling, integration.response)));
}

function potentialOfDensity(options: VolumeOptions): VolumePotential {
  checkOptions("volumePotential", options, COMMON_OPTIONS);
  const { density } = options;
  const integration = checkIntegration(options, gridOf(density));
  return potentialOn(solveOnce(integration, () => givenIntegrand(density, integration.response)), density);
}

/**
 * u(x) = ∫ K(x − y) ρ(y) dy over a box, in time linear in the nodes, to a relative ℓ2 error of `eps`. A density that is
 * given as a function is sampled as finely as the potential needs, and may have jumps, cusps and singularities.
 *
 * @example
 * ```ts
 * const box = { center: [0, 0, 0], side: 1 };
 * volumePotential({ kernel: laplace({ dim: 3 }), density: () => 1, box }).evaluate([0, 0, 0]); // [2.380077…]
 * ```
 */
export function volumePotential(options: VolumeOptions | VolumeFunctionOptions): VolumePotential {
  const hasFunction = typeof options?.density === "function";
  return hasFunction
    ? potentialOfFunction(options as VolumeFunctionOptions)
    : potentialOfDensity(options as VolumeOptions);
}
