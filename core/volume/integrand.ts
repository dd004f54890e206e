/**
 * The density that a volume potential integrates: polynomials on a tree, and what is known of their error. Where that
 * error matters to the potential, a density that came from a function is refined, as far as the potential needs.
 */
import { type Density, gridOf } from "../density/density.ts";
import { refineTree } from "../density/refine.ts";
import { originOf, resolvedTree } from "../density/resolve.ts";
import { SampledTree, type TreeSampling } from "../density/sampled-tree.ts";
import { norm } from "../math/arrays.ts";
import { LeafEffects } from "./density-error.ts";
import { KernelResponse } from "./kernel-response.ts";

export interface Integrand {
  readonly density: Density;
  /** The root mean square over the nodes of the potential's error, from the polynomials' differing from the density. */
  readonly error: number;
  /** An integrand whose error is at most `allowed`. This one may be spoilt by making it. */
  refined(allowed: number): Integrand;
}

/** Leaves are split until projection could bring the error down to this share of what is allowed. */
const SPLIT_SHARE = 0.8;

/** Before a potential is known, it is guessed to be this share of the bound on that of |ρ|. */
const GUESSED_SHARE = 0.15;

/** The density that is exactly its polynomials. */
export function exactIntegrand(density: Density): Integrand {
  const integrand = { density, error: 0, refined: () => integrand };
  return integrand;
}

/** Projects the density on the leaves that gain most by it, until the error is at most `allowed`. */
function reduceAliasing(sampled: SampledTree, effects: LeafEffects, allowed: number): void {
  const gains = [...sampled.samples]
    .map(([leaf, sample]) => ({ leaf, gain: effects.ofDensity(leaf, sample.aliasing - sample.leastAliasing) }))
    .filter(({ gain }) => gain > 0)
    .sort((a, b) => b.gain - a.gain);

  // If most of the gain is in as few leaves as meet at a corner, it comes from a point. Splitting is quicker there.
  const gainOf = (some: typeof gains): number => some.reduce((sum, { gain }) => sum + gain, 0);
  const few = gains.slice(0, sampled.tree.octants);
  if (gainOf(few) > gainOf(gains) / 2) {
    for (const { leaf, gain } of few) if (gain > few[0].gain / few.length) sampled.split(leaf);
    return;
  }

  let error = effects.bound(sampled.samples, "aliasing").total;
  for (const { leaf, gain } of gains) {
    if (error <= allowed) return;
    sampled.project(leaf);
    error -= gain;
  }
}

/** Splits leaves until projection could meet what is allowed. That may depend on what the samples show of the density. */
function splitWorst(sampled: SampledTree, response: KernelResponse, allowed: (effects: LeafEffects) => number): void {
  refineTree(sampled, () => {
    const effects = new LeafEffects(sampled, response);
    return { errors: effects.bound(sampled.samples, "leastAliasing").blames, allowed: SPLIT_SHARE * allowed(effects) };
  });
}

function integrandOn(sampled: SampledTree, response: KernelResponse): Integrand {
  const errorNow = (): number => new LeafEffects(sampled, response).bound(sampled.samples, "aliasing").total;
  return {
    density: sampled.toDensity(),
    error: errorNow(),
    refined(allowed) {
      while (errorNow() > allowed) {
        splitWorst(sampled, response, () => allowed);
        if (errorNow() > allowed) reduceAliasing(sampled, new LeafEffects(sampled, response), allowed);
      }
      return integrandOn(sampled, response);
    },
  };
}

/** A function, sampled well enough for a potential that does not cancel. */
export function sampledIntegrand(sampling: TreeSampling, response: KernelResponse): Integrand {
  const sampled = new SampledTree(sampling);
  const sizeOn = (leaf: number): number => sampled.samples.get(leaf)!.size;
  const allowed = (effects: LeafEffects): number =>
    sampling.eps * GUESSED_SHARE * effects.ofWholeDensity(sampled.samples.keys(), sizeOn);

  splitWorst(sampled, response, allowed);
  return integrandOn(sampled, response);
}

/** A caller's density. If it came from a function and proves too coarse, it is sampled again on a tree of its own. */
export function givenIntegrand(density: Density, response: KernelResponse): Integrand {
  // The caller may overwrite the values later, while the potential still needs them.
  const copy = density.withValues(density.values);
  const origin = originOf(density);
  if (!origin) return exactIntegrand(copy);

  return {
    density: copy,
    error: new LeafEffects(gridOf(density), response).bound(origin.misfits, "aliasing").total,
    refined(allowed) {
      const again = integrandOn(resolvedTree(origin.sampling), response);
      if (norm(again.density.values) === origin.norm) return again.refined(allowed);
      throw new RangeError(
        "the density is too coarse for this potential, and its function has changed since it was resolved; " +
          "resolve it to a smaller eps, or pass the function itself",
      );
    },
  };
}
