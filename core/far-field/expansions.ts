/**
 * The Chebyshev expansions of a tree's boxes (§3.3): which terms they keep, and where they lie in memory.
 *
 * A box that exchanges plane waves has one array for each channel. It first holds the box's proxy charges, as the
 * Chebyshev moments Σ q T_n(y), which are the charges on the nodes in another basis. It then holds the local expansion Λ.
 */
import { channelCount, type Channels } from "../coupling/coupling.ts";
import { memoize } from "../math/arrays.ts";
import { keptWith } from "../math/kept.ts";
import { DOUBLE, type Lanes } from "../simd/lanes.ts";
import type { Program } from "../simd/program.ts";
import type { Precision } from "../splitting/precision.ts";
import type { TunedSplitting } from "../splitting/tune.ts";
import type { Tree } from "../tree/tree.ts";
import { Packing, type Shape } from "./blocks.ts";
import { expansionUnit } from "./single-precision.ts";
import { type Tier, tiersOf } from "./tiers.ts";
import { Translation } from "./translation.ts";

export interface ExpansionOptions {
  readonly splitting: TunedSplitting;
  readonly precision: Precision;
  readonly channels: Channels;
  /** The precision of the arithmetic. By default it is double. */
  readonly lanes?: Lanes;
  /** Whether leaves exchange their own level's plane waves, and so have arrays, as in the box code. */
  readonly leavesExchange?: boolean;
}

/** How the boxes of one level hold their expansions. */
export interface LevelLayout {
  /** The terms for a box's own level's kernel and for those above, in rows along the first axis. */
  readonly full: Packing;
  /** The terms for the kernels of the levels above, in rows along the last axis. A box and its parent pass these. */
  readonly reduced: Packing;
  /** The form in which leaves give and take expansions, in rows along the last axis. */
  readonly leafPacking: Packing;

  /** For each of those packings, the address of the `map` that places its blocks in a box's array. See `blockLoops`. */
  readonly fullMap: number;
  readonly reducedMap: number;
  readonly leafMap: number;

  /** The translations between a box and its children. */
  readonly translation: Translation;
  /** Scratch, in `leafPacking`, for the expansion of a leaf that has an array. */
  readonly leafScratch: number;
}

/** Returns the function that gives the layout of a tier's boxes, whose parents are in the tier `above`. */
function layoutMaker(program: Program, options: ExpansionOptions): (tier: Tier, above: Tier) => LevelLayout {
  const { leavesExchange, lanes = DOUBLE } = options;
  const packed = (shape: Shape, axis: number): Packing =>
    keptWith(shape, [axis, lanes], () => new Packing(shape, axis, lanes));
  const alongLastAxis = (shape: Shape): Packing => packed(shape, shape.dim - 1);

  const ofTier = memoize((tier: Tier) => {
    const full = packed(tier.full, 0);
    const translation = new Translation(program, alongLastAxis(tier.reduced), full);
    const putMap = memoize((part: Packing) => program.arena.put(part.offsetsIn(full)));

    return memoize((above: Tier): LevelLayout => {
      const reduced = alongLastAxis(above.reduced);
      const leafPacking = leavesExchange ? alongLastAxis(tier.full) : reduced;
      const maps = { fullMap: putMap(full), reducedMap: putMap(reduced), leafMap: putMap(leafPacking) };
      return { full, reduced, leafPacking, ...maps, translation, leafScratch: program.scratch(leafPacking.bytes) };
    });
  });
  return (tier, above) => ofTier(tier)(above);
}

/** The memory that the three passes share. */
export class Expansions {
  readonly channels: Channels;
  readonly tiers: readonly Tier[];
  /** By level. Those above a periodic sum's top level have the same as that one. */
  readonly layouts: readonly LevelLayout[];

  /** The potential that a 1 in a local expansion stands for. */
  readonly unit: number;

  /** The address of the local expansions of W_0, in the root's `full` packing. The downward pass adds them to its own. */
  readonly windowExpansion: number;

  /**
   * The address of one double per box, its largest moment: the charge that its level sees, after cancellation. Only the
   * box code has them, for its bound on the error.
   */
  readonly largestMoments?: number;

  /** The boxes of each level that have an array. In free space the root always has one, for W_0. */
  readonly boxesWithArrays: number[][];
  /** In a periodic sum, the address of the `reduced` arrays of each box of the top level. See `TopBoxes`. */
  readonly topArrays = new Map<number, number>();
  /** Per box, as `arrayOf` gives it. Addresses can be too large for an Int32Array. */
  readonly #arrays: Float64Array;

  constructor(readonly program: Program, readonly tree: Tree, options: ExpansionOptions) {
    const { arena } = program;
    const { splitting, channels, leavesExchange, lanes = DOUBLE } = options;
    const isPeriodic = splitting.top !== 0;
    this.channels = channels;
    this.unit = expansionUnit(splitting, lanes);

    this.tiers = tiersOf(tree, splitting, options.precision);
    const tierAt = (level: number): Tier => this.tiers.findLast((tier) => tier.firstLevel <= level) ?? this.tiers[0];
    const layoutFor = layoutMaker(program, options);
    this.layouts = tree.levels.map((_, level) => layoutFor(tierAt(level), tierAt(level - 1)));

    const reserve = (packing: Packing): number => arena.reserve(channelCount(channels) * packing.bytes);
    this.windowExpansion = reserve(this.layouts[0].full);
    if (leavesExchange) this.largestMoments = arena.put(new Float64Array(tree.count));

    if (isPeriodic) {
      for (const box of tree.levels[splitting.top]) this.topArrays.set(box, reserve(this.layoutOf(box).reduced));
    }

    const needsArray = (box: number): boolean => leavesExchange || box === 0 || !tree.isLeaf(box);
    this.boxesWithArrays = tree.levels.map((boxes, level) => level >= splitting.top ? boxes.filter(needsArray) : []);
    this.#arrays = new Float64Array(tree.count);
    for (const box of this.boxesWithArrays.flat()) this.#arrays[box] = reserve(this.layoutOf(box).full);

    arena.checkFits();
  }

  layoutOf(box: number): LevelLayout {
    return this.layouts[this.tree.level(box)];
  }

  /** The address of a box's array, which is in its `full` packing, or 0 if it has none. The channels' follow each other. */
  arrayOf(box: number, channel = 0): number {
    const first = this.#arrays[box];
    return first && first + channel * this.layoutOf(box).full.bytes;
  }
}
