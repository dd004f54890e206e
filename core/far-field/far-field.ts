/**
 * The far field, W_0 + Σ D_l (§3.3, and steps 2 and 3 of §3.5), for any kind of source and target. It takes three
 * passes, each in its own file: proxy charges go up the tree, plane waves turn them into local expansions, and those go
 * down to the targets.
 *
 * In the point code, D_l is exchanged only between colleagues of which neither is a leaf, and the near field takes the
 * rest. In the box code, leaves exchange it too.
 *
 * Each channel of the sum goes up and down by itself. See `coupling/coupling.ts`.
 *
 * A periodic sum starts at some top level instead of the root, and has its own smooth part in place of W_0.
 */
import type { Phase } from "../problem/phases.ts";
import type { Reals } from "../simd/lanes.ts";
import type { Job, Program } from "../simd/program.ts";
import type { TunedSplitting } from "../splitting/tune.ts";
import type { Tree } from "../tree/tree.ts";
import { recordDownwardPass } from "./downward-pass.ts";
import { type ExpansionOptions, Expansions, type LevelLayout } from "./expansions.ts";
import type { LatticeSum, Leaves, Periodicity, TopBoxes } from "./leaves.ts";
import { recordDifferences, recordWindow } from "./plane-wave-pass.ts";
import { UpwardPass } from "./upward-pass.ts";

export class FarField {
  /** How the boxes of each level hold their expansions. */
  readonly layouts: readonly LevelLayout[];
  /** The potential that a 1 in a local expansion stands for. */
  readonly unit: number;
  /** The address of the boxes' largest moments. `Expansions` describes them. */
  readonly largestMoments?: number;
  /** A periodic sum's smooth part, once the passes are recorded. The upward pass ends with its modes. */
  latticeSum?: LatticeSum;

  readonly #splitting: TunedSplitting;
  readonly #expansions: Expansions;

  constructor(program: Program, tree: Tree, options: ExpansionOptions) {
    const expansions = new Expansions(program, tree, options);
    this.#splitting = options.splitting;
    this.#expansions = expansions;

    this.layouts = expansions.layouts;
    this.unit = expansions.unit;
    this.largestMoments = expansions.largestMoments;
  }

  /** A view of a box's proxy charges, as the upward pass leaves them. It is empty if the box has no array. */
  proxyCharges(box: number): Reals {
    const { program, channels } = this.#expansions;
    const { full } = this.#expansions.layoutOf(box);
    const array = this.#expansions.arrayOf(box);
    return program.arena.reals(full.format.lanes, array, array && channels.inputs.length * full.bytes);
  }

  /**
   * Records the three passes, in the order that they run. The `foreign` boxes get the proxy charges of sources in other
   * subdomains, after the upward pass.
   */
  record(leaves: Leaves, periodicity?: Periodicity, foreign?: ReadonlySet<number>): [Phase, Job][] {
    const expansions = this.#expansions;
    const { program, topArrays, channels } = expansions;
    const { reduced } = this.layouts[this.#splitting.top];

    const topBoxes = [...topArrays.keys()];
    const top: TopBoxes = {
      channels,
      packing: reduced,
      unit: this.unit,
      senders: topBoxes.filter((box) => periodicity?.own.hasSources(box)),
      receivers: topBoxes.filter(leaves.hasTargets),
      arrayOf: (box, channel) => topArrays.get(box)! + channel * reduced.bytes,
    };

    const latticeSum = periodicity?.latticeSum(top);
    this.latticeSum = latticeSum;

    const upward = program.record((job) => {
      for (const channel of channels.inputs.keys()) {
        const pass = new UpwardPass(job, expansions, channel);
        if (periodicity) pass.recordPeriodic(leaves, periodicity, top);
        else pass.record(leaves);
      }
      latticeSum?.recordModes(job);
    });

    const planeWaves = program.record((job) => {
      if (latticeSum) latticeSum.recordLocalExpansions(job);
      else recordWindow(job, expansions, this.#splitting.windows);
      const hasSources = (box: number): boolean => foreign?.has(box) || leaves.hasSources(box);
      recordDifferences(job, expansions, { ...leaves, hasSources });
    });

    const downward = program.record((job) => {
      for (const channel of channels.outputs.keys()) {
        recordDownwardPass(job, expansions, channel, leaves, periodicity ? top : undefined);
      }
    });

    return [["upward", upward], ["planeWaves", planeWaves], ["downward", downward]];
  }
}
