/** The options and the result that all sums over points share, and the checking of those options. */
import {
  checkChoice,
  checkEps,
  checkFinite,
  checkOptions,
  checkRunOptions,
  checkWhole,
  countPoints,
} from "../arguments.ts";
import { type Coupling, highestOrder } from "../coupling/coupling.ts";
import { scalarCoupling } from "../coupling/scalar.ts";
import { checkDerivative } from "../kernels/check-derivative.ts";
import { checkKernel, type Kernel, type KernelFacts } from "../kernels/kernel.ts";
import { asDoubles } from "../math/arrays.ts";
import type { Communicator } from "../ranks/communicator.ts";
import { type Ranks, ranksOf } from "../ranks/ranks.ts";
import type { SplittingFamily } from "../splitting/route.ts";
import { chooseRoute } from "../splitting/routes.ts";
import type { Cell } from "./cell.ts";
import { checkExclusions, type ExclusionOptions, type Exclusions } from "./exclusions.ts";
import { frameOf } from "./frame.ts";
import type { LatticeParameters } from "./lattice-parameters.ts";
import { checkLattice, type Lattice } from "./lattice.ts";
import type { Progress } from "./phases.ts";
import { type Positions, wrapIntoCell } from "./placement.ts";

/** The options that every sum over points has, whatever its kernel. */
export interface PointOptions {
  /** Interleaved coordinates, x0, y0, z0, x1, …, in any units. */
  sources: ArrayLike<number>;
  /** Where to evaluate the sum. By default, at the sources. */
  targets?: ArrayLike<number>;
  /** The bound on the relative ℓ2 error, from 1e-12 to 1e-2. By default 1e-6. */
  eps?: number;
  /**
   * Whether the sum is one fixed linear operator, as a Krylov solver needs. `eps` then bounds the error for charges of
   * random sign, and not for each vector.
   */
  linear?: boolean;
  /** The most points in a leaf, n_s. By default a cost model chooses it, and tiny problems skip the tree. */
  leafSize?: number;
  /** The most threads to use, the caller's among them. By default one per core. */
  threads?: number;
  /** Called as an evaluation goes from 0 to 1. If it throws, the evaluation stops. */
  onProgress?: Progress;
}

/** The option of the sums that several processes can share. */
export interface SharingOptions {
  /**
   * The processes that take this sum together, from `connectMpi`. Each gives its own points, and gets the field of all
   * the sources at its own targets. `threads` is then 1 by default.
   */
  communicator?: Communicator;
}

/** What a plan needs: everything but the charges. */
export interface PlanOptions extends PointOptions, ExclusionOptions, SharingOptions {
  kernel: Kernel;
  /** Whether to return ∇u as well. */
  gradient?: boolean;
  /** Whether to return ∇∇u as well. */
  hessian?: boolean;
  /** Whether to return the virial as well. It is for charges, with the targets at the sources. */
  virial?: boolean;
  /**
   * A vector v for each source, interleaved, which adds v·∇_y K(x − y). A plan keeps them for when `apply` is given
   * none, and may instead be told `true`, to be given them every time.
   */
  dipoles?: ArrayLike<number> | boolean;
  /**
   * Period vectors, or a cell's `{ lengths, angles }` with the angles in degrees. The sum is then over every image of
   * the sources, by Ewald's convention.
   */
  lattice?: Lattice | LatticeParameters;
  /** Whether a uniform background cancels the net charge of a fully periodic cell. */
  background?: boolean;
  /** The function that splits the kernel. By default `"pswf"`, which is the faster. */
  splitting?: SplittingFamily;
}

/** A plan's options, and one charge per source. */
export interface SumOptions extends PlanOptions {
  charges: ArrayLike<number>;
}

/** The options of a sum with dipoles, which needs no charges. */
export interface DipoleSumOptions extends PlanOptions {
  charges?: ArrayLike<number>;
  dipoles: ArrayLike<number>;
}

/** The field at the targets. The caller owns the arrays. */
export interface SumResult {
  potential: Float64Array;
  /** ∇u at each target, interleaved. Present if `gradient` was set. */
  gradient?: Float64Array;
  /** ∇∇u at each target, as a whole symmetric matrix of dim × dim numbers. Present if `hessian` was set. */
  hessian?: Float64Array;
  /** −∂E/∂strain, a symmetric dim × dim matrix, where E = ½ Σ q u. Present if `virial` was set. */
  virial?: Float64Array;
}

/** Checked options, with defaults filled in. */
export interface Problem extends Pick<PointOptions, "sources" | "targets" | "leafSize" | "threads" | "onProgress"> {
  /** A copy of the caller's. Splittings and tables are kept with it, and so last as long as the plan does. */
  kernel: KernelFacts;
  eps: number;
  coupling: Coupling;
  /** The numbers of the coupling's parts that are wanted. Only a Hessian brings a part that may not be: the gradient. */
  wanted: number[];
  /** The highest derivative at the targets. */
  order: number;
  hasVirial: boolean;
  isLinear: boolean;
  exclusions?: Exclusions;
  /** The periodic cell, which is absent in free space. */
  cell?: Cell;
  splitting: SplittingFamily;
  /** The processes that share the sum. The points and their counts are this one's own. */
  ranks: Ranks;
  sourceCount: number;
  targetCount: number;
  /** The fewest subdomains that each rank is to have, whatever the size. Tests and experiments set it. */
  leastSubdomains?: number;
}

export const POINT_OPTIONS = ["sources", "targets", "eps", "linear", "leafSize", "threads", "onProgress"];

export const PLAN_OPTIONS = [
  "kernel",
  ...POINT_OPTIONS,
  "gradient",
  "hessian",
  "virial",
  "dipoles",
  "exclusions",
  "exclusionScales",
  "lattice",
  "background",
  "splitting",
];

/** Refuses a Hessian or dipoles for a kernel that lacks the higher derivatives that they take. */
function checkHigherDerivatives(kernel: KernelFacts, wanted: { hessian: boolean; hasDipoles: boolean }): void {
  if ((wanted.hessian || wanted.hasDipoles) && !kernel.factor) {
    const subject = wanted.hessian ? "a Hessian needs" : "dipoles need";
    throw new RangeError(`${subject} a built-in kernel, whose higher derivatives are known, but it is ${kernel.name}`);
  }
}

/** Refuses an eps that a gradient cannot meet because the kernel is differentiated numerically. */
function checkGradientEps({ gradientLimit }: KernelFacts, eps: number): void {
  // The margin lets through an eps that is at the limit but for rounding.
  if (eps < 0.999 * (gradientLimit ?? 0)) {
    throw new RangeError(
      `eps must be at least ${gradientLimit} for the gradient of a kernel that is differentiated ` +
        `numerically, but is ${eps}; give radialKernel a derivative to go further`,
    );
  }
}

/** Refuses the options that leave the virial undefined. */
function checkVirial({ targets, dipoles, linear }: PlanOptions): void {
  if (targets !== undefined) throw new RangeError("the virial needs the targets to be the sources; leave out targets");
  if (dipoles) throw new RangeError("the virial is for charges alone; leave out dipoles");
  if (linear) throw new RangeError("the virial is quadratic in the charges, so a linear plan cannot give it");
}

/** Refuses the options that need all the points in one process. */
function checkShareable({ communicator, virial, exclusions }: PlanOptions): void {
  const name = virial ? "virial" : exclusions !== undefined && "exclusions";
  if (communicator && name) {
    throw new RangeError(`a sum with a communicator cannot have ${name}; leave out one of them`);
  }
}

/** A problem in free space, with every part of a coupling wanted. It checks all but the entries of the arrays. */
export function pointProblem(kernel: KernelFacts, coupling: Coupling, options: PointOptions & SharingOptions): Problem {
  const { sources, targets, leafSize, threads, onProgress, linear = false } = options;
  const eps = checkEps(options.eps);
  checkChoice("linear", linear, [true, false]);
  if (leafSize !== undefined) checkWhole("leafSize", leafSize, 1);
  checkRunOptions(options);

  const sourceCount = countPoints("sources", sources, kernel.dim);
  const targetCount = targets === undefined ? sourceCount : countPoints("targets", targets, kernel.dim);
  return {
    kernel: { ...kernel },
    sources,
    targets,
    eps,
    coupling,
    wanted: [...coupling.parts.keys()],
    order: highestOrder(coupling.parts),
    hasVirial: false,
    isLinear: linear,
    splitting: "pswf",
    leafSize,
    // Ranks are usually started one to a core.
    threads: threads ?? (options.communicator && 1),
    onProgress,
    ranks: ranksOf(options),
    sourceCount,
    targetCount,
  };
}

/**
 * Checks everything but the entries of the arrays, so that a problem's size can be refused before they are read.
 * `caller` names the public function in messages, and `extraOptions` lists what it accepts besides a plan's options.
 */
export function checkProblem(caller: string, options: PlanOptions, extraOptions: readonly string[] = []): Problem {
  checkOptions(caller, options, [...PLAN_OPTIONS, ...extraOptions]);
  const { gradient = false, hessian = false, dipoles = false, virial = false, splitting = "pswf" } = options;
  const hasDipoles = dipoles !== false;

  const kernel = checkKernel(options.kernel);
  for (const [name, flag] of Object.entries({ gradient, hessian, virial })) checkChoice(name, flag, [true, false]);
  const wanted = [0];
  if (gradient) wanted.push(1);
  if (hessian) wanted.push(2);
  const problem = pointProblem(kernel, scalarCoupling(kernel.dim, { order: wanted.at(-1)!, hasDipoles }), options);

  checkShareable(options);
  if (virial) checkVirial(options);
  checkHigherDerivatives(kernel, { hessian, hasDipoles });
  // The route is chosen here only to refuse a kernel that has none.
  chooseRoute(kernel, checkChoice("splitting", splitting, ["pswf", "gaussian"]));
  if (gradient || virial) checkGradientEps(kernel, problem.eps);

  const { sourceCount, targets, targetCount } = problem;
  return {
    ...problem,
    wanted,
    hasVirial: virial,
    cell: checkLattice(kernel, options.lattice, options.background),
    exclusions: checkExclusions(options, { sources: sourceCount, targets: targets && targetCount }),
    splitting,
  };
}

/** Whether the sources carry anything that takes a derivative of K. */
export function hasDipoles({ coupling }: Pick<Problem, "coupling">): boolean {
  return highestOrder(coupling.kinds) > 0;
}

/** Refuses a coordinate that is not finite. */
export function checkCoordinates({ sources, targets }: Problem): void {
  checkFinite("sources", sources);
  if (targets) checkFinite("targets", targets);
}

/** A problem's points, checked, and moved into its cell if it has one. */
export function positionsOf(problem: Problem): Positions {
  checkCoordinates(problem);
  const { kernel, sources, targets, cell, eps, ranks } = problem;
  const clouds = (targets ? [sources, targets] : [sources]).map(asDoubles);
  if (kernel.hasUserDerivative && ranks.some(problem.sourceCount > 0)) {
    const { unit, extent } = frameOf(kernel.dim, clouds, { ranks });
    if (extent > 0) checkDerivative(kernel, unit * extent, eps);
  }
  return cell ? wrapIntoCell(cell, clouds, ranks) : { clouds };
}
