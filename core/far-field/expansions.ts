/**
 * The Chebyshev expansions of a tree's boxes (§3.3): which terms they keep, and where they lie in memory.
 *
 * A box that exchanges plane waves has one array. It first holds the box's proxy charges, as the Chebyshev moments
 * Σ q T_n(y), which are the charges on the nodes in another basis. It then holds the local expansion Λ.
 */
import { memoize } from "../math/arrays.ts";
import { keptWith } from "../math/kept.ts";
import { DOUBLE, type Lanes } from "../simd/lanes.ts";
import type { Program } from "../simd/program.ts";
import type { Precision } from "../splitting/precision.ts";
import type { TunedSplitting } from "../splitting/tune.ts";
import type { Tree } from "../tree/tree.ts";
import { Packing, Shape } from "./blocks.ts";
import { chooseShape } from "./resolution.ts";
import { expansionUnit } from "./single-precision.ts";
import { Translation } from "./translation.ts";

export interface ExpansionOptions {
  readonly splitting: TunedSplitting;
  readonly precision: Precision;
  /** The precision of the arithmetic. By default it is double. */
  readonly lanes?: Lanes;
  /** Whether leaves exchange their own level's plane waves, and so have arrays, as in the box code. */
  readonly leavesExchange?: boolean;
}

/** The shapes of the `full` and the `reduced` expansions. */
function chooseShapes(tree: Tree, { splitting, precision }: ExpansionOptions): { full: Shape; reduced: Shape } {
  const { dim } = tree;
  const windows = splitting.windows.map((window) => [window]);
  const differences = [...splitting.differences];

  // In a periodic sum the window stands in for the smooth part, which acts on the top level's reduced expansions only.
  const ownKernels = splitting.top === 0 ? [...windows, differences] : [differences];
  const ownLevel = chooseShape(ownKernels, { dim, side: 1, precision });

  // A box is at most half as wide as those of the levels above. A tree of one box has no such levels.
  const levelsAbove = tree.isLeaf(0) ? ownLevel : chooseShape([...windows, differences], { dim, side: 0.5, precision });

  return {
    full: new Shape(dim, (index) => ownLevel.has(index) || levelsAbove.has(index)),
    reduced: levelsAbove,
  };
}

/** The memory that the three passes share. */
export class Expansions {
  /** The terms for a box's own level's kernel and for those above, in rows along the first axis. */
  readonly full: Packing;
  /** The terms for the kernels of the levels above, in rows along the last axis. Parents and children pass these. */
  readonly reduced: Packing;
  /** The form in which leaves give and take expansions, in rows along the last axis. */
  readonly leafPacking: Packing;

  /** For each of those packings, the address of the `map` that places its blocks in a box's array. See `blockLoops`. */
  readonly fullMap: number;
  readonly reducedMap: number;
  readonly leafMap: number;

  /** The potential that a 1 in a local expansion stands for. */
  readonly unit: number;

  readonly translation: Translation;
  /** Scratch, in `leafPacking`, for the expansion of a leaf that has an array. */
  readonly leafScratch: number;
  /** The address of the local expansion of W_0, in the `full` packing. The downward pass adds it to the root's. */
  readonly windowExpansion: number;

  /**
   * The address of one double per box, its largest moment: the charge that its level sees, after cancellation. Only the
   * box code has them, for its bound on the error.
   */
  readonly largestMoments?: number;

  /** The boxes of each level that have an array. In free space the root always has one, for W_0. */
  readonly boxesWithArrays: number[][];
  /** In a periodic sum, the address of a `reduced` array for each box of the top level. See `TopBoxes`. */
  readonly topArrays = new Map<number, number>();
  /** Per box, as `arrayOf` gives it. Addresses can be too large for an Int32Array. */
  readonly #arrays: Float64Array;

  constructor(readonly program: Program, readonly tree: Tree, options: ExpansionOptions) {
    const { arena } = program;
    const { splitting, leavesExchange, lanes = DOUBLE } = options;
    const isPeriodic = splitting.top !== 0;
    const lastAxis = tree.dim - 1;

    const shapes = keptWith(splitting, options.precision, () => chooseShapes(tree, options));
    const packed = (shape: Shape, axis: number): Packing =>
      keptWith(shape, [axis, lanes], () => new Packing(shape, axis, lanes));
    this.full = packed(shapes.full, 0);
    this.reduced = packed(shapes.reduced, lastAxis);
    this.leafPacking = leavesExchange ? packed(shapes.full, lastAxis) : this.reduced;

    this.unit = expansionUnit(splitting, lanes);

    const putMap = memoize((part: Packing) => arena.put(part.offsetsIn(this.full)));
    this.fullMap = putMap(this.full);
    this.reducedMap = putMap(this.reduced);
    this.leafMap = putMap(this.leafPacking);

    this.translation = new Translation(program, this.reduced, this.full);
    this.leafScratch = program.scratch(this.leafPacking.bytes);
    this.windowExpansion = arena.reserve(this.full.bytes);
    if (leavesExchange) this.largestMoments = arena.put(new Float64Array(tree.count));

    if (isPeriodic) {
      for (const box of tree.levels[splitting.top]) this.topArrays.set(box, arena.reserve(this.reduced.bytes));
    }

    const needsArray = (box: number): boolean => leavesExchange || box === 0 || !tree.isLeaf(box);
    this.boxesWithArrays = tree.levels.map((boxes, level) => level >= splitting.top ? boxes.filter(needsArray) : []);
    this.#arrays = new Float64Array(tree.count);
    for (const box of this.boxesWithArrays.flat()) this.#arrays[box] = arena.reserve(this.full.bytes);

    arena.checkFits();
  }

  /** The address of a box's array, which is in the `full` packing, or 0 if it has none. */
  arrayOf(box: number): number {
    return this.#arrays[box];
  }
}
