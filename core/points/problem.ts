/** The options and result that all the point sums share, and their checking. */
import {
  checkChoice,
  checkEps,
  checkFinite,
  checkOptions,
  checkResultFinite,
  checkRunOptions,
  checkWhole,
  countPoints,
  lengthOf,
} from "../arguments.ts";
import { checkKernel, type Kernel, type KernelFacts } from "../kernels/kernel.ts";
import type { Progress } from "../passes/phases.ts";
import type { SplittingFamily } from "../splitting/route.ts";
import { chooseRoute } from "../splitting/routes.ts";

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
  onProgress?: Progress;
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

/** Checks everything but the entries of the arrays, so that a problem's size can be refused before they are read. */
export function checkProblem(caller: string, options: PlanOptions, further: readonly string[] = []): Problem {
  checkOptions(caller, options, [...PLAN_OPTIONS, ...further]);
  const { sources, targets, leafSize, threads, onProgress, gradient = false, splitting = "pswf" } = options;
  const kernel = checkKernel(options.kernel), eps = checkEps(options.eps);
  checkChoice("gradient", gradient, [true, false]);
  chooseRoute(kernel, checkChoice("splitting", splitting, ["pswf", "gaussian"]));
  if (leafSize !== undefined) checkWhole("leafSize", leafSize, 1);
  checkRunOptions(options);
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
  checkResultFinite("the potential", result.potential);
  if (result.gradient) checkResultFinite("the gradient", result.gradient);
  return result;
}
