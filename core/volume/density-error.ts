/**
 * Bounds what the leaves' polynomials do to a potential by differing from the density. A leaf's aliasing is a wrong
 * charge, which every node feels. The rest of its misfit has no low moments, so it is felt only in and beside the leaf.
 * Every result here bounds a root mean square over the nodes, in the caller's units.
 */
import { nodesPerBox } from "../density/density.ts";
import { type Domain, intervalsOf, volumeOf } from "../density/domain.ts";
import type { Misfit } from "../density/sampler.ts";
import { maxAbs, norm } from "../math/arrays.ts";
import type { Tree } from "../tree/tree.ts";
import type { KernelResponse } from "./kernel-response.ts";

/** A misfit is measured at few points, and its field spills into the neighbours. This factor allows for both. */
const MISFIT_MARGIN = 1.4;

/** A bound, with each leaf's blame for it. The blames are by box, and their ℓ2 norm is the total. */
export interface ErrorBound {
  readonly total: number;
  readonly blames: Map<number, number>;
}

/** The effects of each leaf of one tree. */
export class LeafEffects {
  readonly #tree: Tree;
  readonly #domain: Domain;
  readonly #response: KernelResponse;
  /** By box, the potential of a unit charge in it. */
  readonly #ofCharge: Float64Array;

  constructor({ tree, domain }: { tree: Tree; domain: Domain }, response: KernelResponse) {
    this.#tree = tree;
    this.#domain = domain;
    this.#response = response;

    const leaves = nodesPerBox(tree, 1);
    // For each box, the share of all the nodes that is in its colleagues.
    const nearShare = leaves.map((_, box) => tree.sumOverColleagues(box, leaves) / leaves[0]);

    // The nodes that are near a box's parent but not near the box are about the parent's side away.
    const beyond = new Float64Array(tree.count);
    for (let box = 1; box < tree.count; box++) {
      const parent = tree.parent(box);
      const inRing = response.toCharge(tree.level(parent)) * Math.sqrt(nearShare[parent] - nearShare[box]);
      beyond[box] = Math.hypot(beyond[parent], inRing);
    }
    this.#ofCharge = beyond.map((far, box) =>
      Math.hypot(far, response.toCharge(tree.level(box)) * Math.sqrt(nearShare[box]))
    );
  }

  /** The most potential that a density on a leaf can have, from its L² norm there. */
  ofDensity(leaf: number, size: number): number {
    return size * this.#rootVolume(leaf) * this.#ofCharge[leaf];
  }

  /** The most potential that a density can have, from its L² norm on each of these leaves. */
  ofWholeDensity(leaves: Iterable<number>, sizeOn: (leaf: number) => number): number {
    let bound = 0;
    for (const leaf of leaves) bound += this.ofDensity(leaf, sizeOn(leaf));
    return bound;
  }

  /** The error that these misfits cause, taking the given one of their two kinds of aliasing. */
  bound(misfits: ReadonlyMap<number, Misfit>, kind: "aliasing" | "leastAliasing"): ErrorBound {
    const leaves = [...misfits.keys()];
    const each = (effect: (leaf: number, misfit: Misfit) => number): number[] =>
      leaves.map((leaf) => effect(leaf, misfits.get(leaf)!));
    const coherent = each((leaf, misfit) => this.ofDensity(leaf, misfit[kind]));
    const unseen = each((leaf, misfit) => this.ofDensity(leaf, misfit.unseen));
    const nearby = each((leaf, { misfit }) =>
      MISFIT_MARGIN * this.#response.toMisfit(this.#tree.level(leaf)) * misfit / this.#rootVolume(leaf)
    );

    // Along a flat jump, every leaf's charge errs with one sign. What goes unseen is in few leaves, and adds in squares.
    // The nearby errors do not add at all. Taking the largest keeps a singular point from being averaged away.
    const largestNearby = maxAbs(nearby);
    const toLargest = largestNearby / norm(nearby) || 0;
    const scattered = unseen.map((error, i) => Math.hypot(error, toLargest * nearby[i]));
    const allScattered = norm(scattered);

    // Each leaf's part of the total.
    const parts = scattered.map((error, i) => coherent[i] + error * (error / allScattered || 0));
    const total = parts.reduce((a, b) => a + b);
    const blames = new Map(leaves.map((leaf, i) => [leaf, Math.sqrt(total) * Math.sqrt(parts[i])]));
    return { total, blames };
  }

  #rootVolume(leaf: number): number {
    return Math.sqrt(volumeOf(intervalsOf(this.#tree, leaf, this.#domain)));
  }
}
