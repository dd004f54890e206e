/** The options and result that all the point sums share, and their checking. */
import { checkChoice, checkEps, checkFinite, checkFunction, checkOptions, checkWhole, lengthOf } from "../arguments.ts";
import { checkKernel, type Kernel, type KernelFacts } from "../kernels/kernel.ts";
import type { SplittingFamily } from "../splitting/route.ts";
import { chooseRoute } from "../splitting/routes.ts";

/** The steps of an evaluation, in the order that they run. */
export type Phase = "near" | "upward" | "planeWaves" | "downward";

/** What a plan needs: everything but the charges. */
export interface PlanOptions {
  kernel: Kernel;
  /** Interleaved coordinates, x0, y0, z0, x1, …, in any units. */
  sources: ArrayLike<number>;
  /** Where to evaluate the sum. By default, at the sources. */
  targets?: ArrayLike<number>;
  /** The bound on the relative ℓ2 error, from 1e-12 to 1e-2. By default 1e-6. */
  eps?: number;
  /** Whether to return ∇u as well. */
  gradient?: boolean;
  /** The function that splits the kernel. By default `"pswf"`, which is the faster. */
  splitting?: SplittingFamily;
  /** The most points in a leaf, n_s. By default a cost model chooses it, and tiny problems skip the tree. */
  leafSize?: number;
  /** The most threads to use, the caller's among them. By default one per core. */
  threads?: number;
  /** Called as an evaluation goes from 0 to 1. If it throws, the evaluation stops. */
  onProgress?: (fraction: number, phase: Phase) => void;
}

/** A plan's options, and one charge per source. */
export interface SumOptions extends PlanOptions {
  charges: ArrayLike<number>;
}

/** The field at the targets. The caller owns the arrays. */
export interface SumResult {
  potential: Float64Array;
  /** ∇u at each target, interleaved. Present if `gradient` was set. */
  gradient?: Float64Array;
}

/** Checked options, with defaults filled in. */
export interface Problem extends PlanOptions {
  kernel: KernelFacts;
  eps: number;
  gradient: boolean;
  splitting: SplittingFamily;
  sourceCount: number;
  targetCount: number;
}

const PLAN_OPTIONS = [
  "kernel",
  "sources",
  "targets",
  "eps",
  "gradient",
  "splitting",
  "leafSize",
  "threads",
  "onProgress",
];

const MOST_THREADS = 1024;

function countPoints(name: string, cloud: unknown, dim: number): number {
  const length = lengthOf(name, cloud);
  if (length % dim === 0) return length / dim;
  throw new RangeError(`${name} must hold ${dim} coordinates per point, but its length is ${length}`);
}

/** Checks everything but the entries of the arrays, so that a problem's size can be refused before they are read. */
export function checkProblem(caller: string, options: PlanOptions, further: readonly string[] = []): Problem {
  checkOptions(caller, options, [...PLAN_OPTIONS, ...further]);
  const { sources, targets, leafSize, threads, onProgress, gradient = false, splitting = "pswf" } = options;
  const kernel = checkKernel(options.kernel), eps = checkEps(options.eps);
  checkChoice("gradient", gradient, [true, false]);
  chooseRoute(kernel, checkChoice("splitting", splitting, ["pswf", "gaussian"]));
  if (leafSize !== undefined) checkWhole("leafSize", leafSize, 1);
  if (threads !== undefined) checkWhole("threads", threads, 1, MOST_THREADS);
  if (onProgress !== undefined) checkFunction("onProgress", onProgress);
  if (gradient && eps < 0.999 * (kernel.gradientLimit ?? 0)) {
    throw new RangeError(
      `eps must be at least ${kernel.gradientLimit} for the gradient of a kernel that is differentiated ` +
        `numerically, but is ${eps}; give radialKernel a derivative to go further`,
    );
  }
  const sourceCount = countPoints("sources", sources, kernel.dim);
  const targetCount = targets === undefined ? sourceCount : countPoints("targets", targets, kernel.dim);
  return {
    kernel,
    sources,
    targets,
    eps,
    gradient,
    splitting,
    leafSize,
    threads,
    onProgress,
    sourceCount,
    targetCount,
  };
}

export function checkCoordinates({ sources, targets }: Problem): void {
  checkFinite("sources", sources);
  if (targets) checkFinite("targets", targets);
}

export function checkCharges(charges: ArrayLike<number>, sourceCount: number): void {
  const length = lengthOf("charges", charges);
  if (length !== sourceCount) {
    throw new RangeError(`charges must have one entry per source, ${sourceCount} in all, but its length is ${length}`);
  }
  checkFinite("charges", charges);
}

/** Refuses a result that double precision cannot hold. */
export function checkResult(result: SumResult): SumResult {
  for (const [name, values] of Object.entries(result) as [string, Float64Array][]) {
    for (let i = 0; i < values.length; i++) {
      if (!Number.isFinite(values[i])) throw new RangeError(`the sum overflows double precision at ${name}[${i}]`);
    }
  }
  return result;
}
