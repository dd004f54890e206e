/**
 * The levels of a tree, grouped by the terms that their expansions keep (§3.3). A kernel that does not oscillate looks
 * alike at every level, and so has one tier. One that does has more waves across a larger box, and a tier for each band.
 */
import { keptWith } from "../math/kept.ts";
import type { Precision } from "../splitting/precision.ts";
import type { TunedSplitting, TunedTerm } from "../splitting/tune.ts";
import type { Tree } from "../tree/tree.ts";
import { Shape } from "./blocks.ts";
import { chooseShape } from "./resolution.ts";

/** Consecutive levels whose D_l share a lattice of modes. */
export interface Tier {
  readonly firstLevel: number;
  readonly differences: readonly TunedTerm[];
  /** The terms that a box of those levels needs, for its own level's kernel and for those above. */
  readonly full: Shape;
  /** The fewer terms that its children need, for the kernels of the levels above them. */
  readonly reduced: Shape;
}

/** The D_l, in runs that share a lattice. A splitting without any has one empty run. */
function runsOf({ differences }: TunedSplitting): TunedTerm[][] {
  const runs: TunedTerm[][] = [[]];
  for (const term of differences) {
    const previous = runs.at(-1)!.at(-1);
    if (previous && previous.waves.limit !== term.waves.limit) runs.push([]);
    runs.at(-1)!.push(term);
  }
  return runs;
}

function chooseTiers(tree: Tree, splitting: TunedSplitting, precision: Precision): Tier[] {
  const { dim } = tree;
  const tiers: Tier[] = [];
  let firstLevel = splitting.top;

  for (const differences of runsOf(splitting)) {
    const above = tiers.at(-1);
    // In free space, the parts of W_0 share a lattice.
    const windows = splitting.top === 0 ? [[...splitting.windows]] : splitting.windows.map((window) => [window]);
    const kernels = above ? [differences] : [...windows, differences];

    // In a periodic sum the window stands in for the smooth part, which acts on the top level's reduced expansions only.
    const ownLevel = chooseShape(splitting.top === 0 ? kernels : [differences], { dim, side: 1, precision });
    // A child is half as wide. A tree of one box has none.
    const reduced = tree.isLeaf(0) ? ownLevel : chooseShape(kernels, { dim, side: 0.5, precision });

    const shapes = above ? [ownLevel, reduced, above.reduced] : [ownLevel, reduced];
    const full = new Shape(dim, (index) => shapes.some((shape) => shape.has(index)));
    tiers.push({ firstLevel, differences, full, reduced });
    firstLevel += differences.length;
  }
  return tiers;
}

/** The tiers, from the top of the tree down. The last goes on to its leaves. */
export function tiersOf(tree: Tree, splitting: TunedSplitting, precision: Precision): Tier[] {
  return keptWith(splitting, precision, () => chooseTiers(tree, splitting, precision));
}
