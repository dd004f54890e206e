/**
 * Fast kernel sums by the dual-space multilevel kernel-splitting (DMK) method of Jiang and Greengard.
 *
 * @module
 */
export { directSum } from "./core/direct/direct.ts";
export { ewaldSum } from "./core/paper/ewald.ts";
export { multilevelEwaldSum } from "./core/paper/multilevel-ewald.ts";
export { referenceDmkSum, type ReferenceOptions, type ReferenceResult } from "./core/paper/linear/algorithm.ts";
export type { OperationCounts } from "./core/paper/linear/counts.ts";
export type { PaperParameters } from "./core/paper/linear/parameters.ts";
export { gaussian } from "./core/kernels/gaussian.ts";
export type { Dimension, Kernel } from "./core/kernels/kernel.ts";
export { laplace } from "./core/kernels/laplace.ts";
export { matern } from "./core/kernels/matern.ts";
export { inverseMultiquadric, inverseQuadratic } from "./core/kernels/multiquadric.ts";
export { power, sqrtLaplace } from "./core/kernels/power.ts";
export { radialKernel, type RadialKernelOptions } from "./core/kernels/radial.ts";
export { yukawa } from "./core/kernels/yukawa.ts";
export { createPlan, dmkSum, type Plan, type PlanUpdate } from "./core/points/plan.ts";
export {
  createHelmholtzPlan,
  directHelmholtzSum,
  type HelmholtzPlan,
  type HelmholtzPlanUpdate,
  helmholtzSum,
} from "./core/helmholtz/plan.ts";
export type { HelmholtzPlanOptions, HelmholtzResult, HelmholtzSumOptions } from "./core/helmholtz/options.ts";
export {
  createStokesPlan,
  directStokesSum,
  type StokesPlan,
  type StokesPlanUpdate,
  stokesSum,
} from "./core/stokes/plan.ts";
export type { StokesPlanOptions, StokesResult, StokesStrengths, StokesSumOptions } from "./core/stokes/options.ts";
export type { Lattice } from "./core/problem/lattice.ts";
export type { DipoleSumOptions, PlanOptions, SumOptions, SumResult } from "./core/problem/problem.ts";
export type { Communicator } from "./core/ranks/communicator.ts";
export type { PlanStats } from "./core/points/stats.ts";
export type { SplittingFamily } from "./core/splitting/route.ts";
export { splitKernel, type SplitOptions, type Splitting } from "./core/splitting/split-kernel.ts";
export type { Density } from "./core/density/density.ts";
export { densityFromGrid, type GridOptions } from "./core/density/from-grid.ts";
export type { Box } from "./core/density/domain.ts";
export {
  createVolumePlan,
  type VolumeFunctionOptions,
  type VolumeOptions,
  type VolumePlan,
  volumePotential,
} from "./core/volume/plan.ts";
export type { VolumeStats } from "./core/volume/stats.ts";
export type { VolumePotential } from "./core/volume/potential.ts";
export { type DensityOptions, type Feature, resolveDensity } from "./core/density/resolve.ts";
export type { Phase, Progress } from "./core/problem/phases.ts";
export { startThreads } from "./core/simd/start-threads.ts";
