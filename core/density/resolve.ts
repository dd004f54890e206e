/**
 * Builds the level-restricted tree that resolves a density (§3.6). There is one criterion: the leaves' errors
 * together, in the L² norm over the box, are at most eps times the density's own norm. Until they are, the leaves
 * with the largest errors are split.
 */
import { checkEps, checkFunction, checkOptions, checkPositive, checkWhole, show } from "../arguments.ts";
import { norm } from "../math/arrays.ts";
import { defaultOrder } from "../tuning.ts";
import type { Density } from "./density.ts";
import { type Box, checkBox, checkPoint, type Domain } from "./domain.ts";
import { type Assessment, refineTree } from "./refine.ts";
import { SampledTree, type TreeSampling } from "./sampled-tree.ts";
import type { DensityFunction, Misfit } from "./sampler.ts";

/** A place where the density varies over a small distance, and about that distance. */
export interface Feature {
  center: ArrayLike<number>;
  width: number;
}

/** The options of `resolveDensity`. */
export interface DensityOptions {
  /** ρ(x, y) or ρ(x, y, z). It is called only inside the box. */
  density: DensityFunction;
  box: Box;
  /** The bound on the relative L² error of the polynomials, from 1e-12 to 1e-2. By default 1e-6. */
  eps?: number;
  /** The nodes along each axis of a leaf, from 4 to 32. By default it follows from `eps`. */
  order?: number;
  /** Features too narrow to be found by sampling: below about 1/300 of the box in 3D, or 1/2000 in 2D. */
  features?: readonly Feature[];
  /** Called with the number of nodes so far, as the tree grows. If it throws, the work stops. */
  onProgress?: (nodes: number) => void;
}

/** Checks the caller's features, and returns them in the tree's units. */
function checkFeatures(
  features: readonly Feature[] | undefined,
  domain: Domain,
): TreeSampling["features"] {
  if (features === undefined) return undefined;
  if (!Array.isArray(features)) throw new TypeError(`features must be an array, but is ${show(features)}`);

  return features.map((feature: Feature, i: number) => {
    checkOptions(`features[${i}]`, feature, ["center", "width"]);
    const center = checkPoint(`features[${i}].center`, feature.center, [domain.dim]);
    const width = checkPositive(`features[${i}].width`, feature.width);
    return { center: center.map((x, axis) => (x - domain.min[axis]) / domain.side), width: width / domain.side };
  });
}

/** Checks the options that say what to sample, and how. */
export function checkSampling(options: Omit<DensityOptions, "onProgress">): TreeSampling {
  const domain = checkBox(options.box);
  const eps = checkEps(options.eps);
  checkFunction("density", options.density);
  const order = checkWhole("order", options.order ?? defaultOrder(domain.dim, eps), 4, 32);
  return { density: options.density, domain, order, eps, features: checkFeatures(options.features, domain) };
}

/** The tree that holds a density to its eps. */
export function resolvedTree(sampling: TreeSampling, onProgress?: (nodes: number) => void): SampledTree {
  const sampled = new SampledTree(sampling);
  const assess = (): Assessment => ({
    errors: new Map([...sampled.samples].map(([leaf, { error }]) => [leaf, error])),
    allowed: sampling.eps * norm([...sampled.samples.values()].map(({ size }) => size)),
  });
  refineTree(sampled, assess, onProgress);
  return sampled;
}

/** What is remembered of a resolved density, in case a potential needs more of it. */
export interface Origin {
  readonly sampling: TreeSampling;
  /** By box. */
  readonly misfits: ReadonlyMap<number, Misfit>;
  /** The norm of the values, which shows whether the caller has overwritten them. */
  readonly norm: number;
}

const origins = new WeakMap<Density, Origin>();

/** Where a density came from, if its values are still those that `resolveDensity` gave it. */
export function originOf(density: Density): Origin | undefined {
  const origin = origins.get(density);
  return origin?.norm === norm(density.values) ? origin : undefined;
}

/**
 * Samples a density on an adaptive tree, until tensor Legendre polynomials hold it to `eps`.
 *
 * @example
 * ```ts
 * const rho = resolveDensity({ density: (x, y) => Math.exp(-500 * (x * x + y * y)), box: { center: [0, 0], side: 1 } });
 * ```
 */
export function resolveDensity(options: DensityOptions): Density {
  checkOptions("resolveDensity", options, ["density", "box", "eps", "order", "features", "onProgress"]);
  const sampling = checkSampling(options);
  if (options.onProgress !== undefined) checkFunction("onProgress", options.onProgress);

  const sampled = resolvedTree(sampling, options.onProgress);
  const density = sampled.toDensity();

  const misfits = new Map<number, Misfit>();
  for (const [leaf, { values: _values, ...misfit }] of sampled.samples) misfits.set(leaf, misfit);
  origins.set(density, { sampling, misfits, norm: norm(density.values) });
  return density;
}
