/**
 * A model of a point sum's error. It guesses the first tolerance, and says where a sample should look. No result is
 * accepted on its word, so its constants decide only speed. They were fitted to inputs of the corpus.
 */
import { highestOrder, totalOrder } from "../coupling/coupling.ts";
import type { Ghosts } from "../decomposition/ghosts.ts";
import { compensatedSum } from "../math/arrays.ts";
import type { LeafSums } from "../problem/records.ts";
import type { Ranks } from "../ranks/ranks.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import { cornerTargets } from "./corners.ts";
import { type Exposure, type ModelSetup, SubdomainModel } from "./exposure.ts";
import type { Importance, Sample, Stratum } from "./sample.ts";
import { importanceWithin } from "./within-leaf.ts";

const MODEL = {
  /** The root mean square error of a pair over the tolerance, by dimension. */
  perPair: { 2: 0.026, 3: 0.05 } as Record<number, number>,
  /** The bandwidth is tuned for the highest derivative. If there is one, it errs by this much less than a potential. */
  derivative: 0.45,
  /** Each lower derivative errs by this much less again. */
  perLowerOrder: 0.1,
};

/** The shares of a sample that follow the model, that are even over the targets, and that are even over the leaves. */
const SHARES = { model: 0.6, targets: 0.25, leaves: 0.15 };

/** The model's view of one set of strengths, in the arena's units. */
export interface Expectation {
  /** For each part of the field, the ℓ2 norm of the error over the tolerance. */
  readonly errorPerTolerance: Magnitudes;
  /** The same at each target of a sample, as a root mean square. */
  at(sample: Sample): Magnitudes[];
  /** For each of this rank's subdomains. */
  readonly importances: Importance[];
}

/** The variance of one part's error over the tolerance, in units of `scale` squared. */
interface PartVariance {
  /** By subdomain and then by leaf, its sum over the targets there. */
  readonly variances: Float64Array[];
  /** Its sum over the targets of every rank. */
  readonly total: number;
  readonly scale: number;
}

export class ErrorModel {
  readonly #ranks: Ranks;
  readonly #ghosts?: Ghosts;
  readonly #subdomains: SubdomainModel[];
  /** By subdomain. */
  readonly #corners: Stratum[];

  constructor(ranks: Ranks, subdomains: readonly ModelSetup[], ghosts?: Ghosts) {
    this.#ranks = ranks;
    this.#ghosts = ghosts;
    this.#subdomains = subdomains.map((setup) => new SubdomainModel(setup));
    this.#corners = this.#subdomains.map(({ setup, leaves }) =>
      cornerTargets(setup.tree, setup.points.targets, leaves)
    );
  }

  /** The side of the leaf of the median target, in the tree's unit. */
  typicalLeafSide(): number {
    const { tree } = this.#subdomains[0].setup;
    const byLevel = new Float64Array(tree.depth + 1);
    for (const { setup, leaves, targetCounts } of this.#subdomains) {
      for (const leaf of leaves) byLevel[setup.tree.level(leaf)] += targetCounts[leaf];
    }
    this.#ranks.addUp([byLevel]);

    let remaining = compensatedSum(byLevel) / 2;
    return tree.sideAt(byLevel.findIndex((count) => (remaining -= count) <= 0));
  }

  /** `sums` has the leaves' strengths, by subdomain and then by kind. */
  expect(sums: readonly LeafSums[][]): Expectation {
    const byPart = this.#variancesOf(sums);
    const atTarget = (here: number, target: number): number[] => {
      const { setup: { points }, leaves, targetCounts } = this.#subdomains[here];
      const i = leaves.findIndex((leaf) => points.targets.end(leaf) > target);
      return byPart.map(({ variances, scale }) => scale * Math.sqrt(variances[here][i] / targetCounts[leaves[i]]));
    };
    return {
      errorPerTolerance: byPart.map(({ total, scale }) => scale * Math.sqrt(total)),
      at: ({ targets }) => {
        const own = targets.flatMap((ofSubdomain, here) => ofSubdomain.map((target) => atTarget(here, target)));
        return this.#ranks.concatRows(own, byPart.length);
      },
      importances: this.#importances(byPart),
    };
  }

  /** Each subdomain's exposure to one kind of strength, whichever subdomain that is in. */
  #exposures(sums: readonly LeafSums[]): Exposure[] {
    const addUp = (bySubdomain: readonly Float64Array[], width = 1): void =>
      this.#ghosts?.sumByBox((here, box) => bySubdomain[here].subarray(width * box, width * (box + 1)));

    const nets = this.#subdomains.map((model, here) => model.netsOf(sums[here]));
    addUp(nets, sums[0].width);
    const wavelets = this.#subdomains.map((model, here) => model.wavelets(sums[here], nets[here]));
    addUp(wavelets.map(({ powers }) => powers));
    addUp(wavelets.map(({ below }) => below));
    return this.#subdomains.map((model, here) => model.exposure(wavelets[here]));
  }

  #variancesOf(sums: readonly LeafSums[][]): PartVariance[] {
    const subdomains = this.#subdomains;
    const { layout } = subdomains[0].setup.points;
    const byKind = layout.kinds.map((_, kind) => this.#exposures(sums.map((ofSubdomain) => ofSubdomain[kind])));

    const perPair = MODEL.perPair[layout.dim] * (totalOrder(layout) > 0 ? MODEL.derivative : 1);
    return layout.parts.map(({ order: n }) => {
      const bySubdomain = subdomains.map((model, here) =>
        model.variances(byKind.map((exposures) => exposures[here]), n)
      );
      const variances = bySubdomain.map((each) => each.variances);
      return {
        variances,
        total: this.#ranks.total(...variances.map(compensatedSum)),
        scale: perPair * MODEL.perLowerOrder ** (highestOrder(layout.parts) - n) * bySubdomain[0].scale,
      };
    });
  }

  #importances(byPart: readonly PartVariance[]): Importance[] {
    const ranks = this.#ranks;
    const subdomains = this.#subdomains;
    const allTargets = ranks.total(...subdomains.map(({ targetCounts }) => targetCounts[0]));
    const allLeaves = ranks.total(...subdomains.map(({ leaves }) => leaves.length));

    const mixtures = subdomains.map(({ leaves, targetCounts }, here) => {
      // Each part gets an equal share of the sample's attention.
      const modelled = new Float64Array(leaves.length);
      for (const { variances, total } of byPart) {
        if (total > 0) variances[here].forEach((variance, i) => modelled[i] += variance / total / byPart.length);
      }
      return modelled.map((share, i) =>
        SHARES.model * share + SHARES.targets * targetCounts[leaves[i]] / allTargets + SHARES.leaves / allLeaves
      );
    });

    const total = ranks.total(...mixtures.map(compensatedSum));
    return subdomains.map(({ setup, leaves }, here) => ({
      leaves,
      probabilities: mixtures[here].map((share) => share / total),
      within: (leaf) => importanceWithin(setup, leaf),
      corners: this.#corners[here],
    }));
  }
}
